"""The Celery app and its one message.

A message is a ticket, which says only "run the next job". The job records hold the order and the
state, so a ticket that is delivered twice finds nothing to do, and a lost one is replaced by
counting (see `workers.keeper`).
"""

from contextlib import suppress
from typing import Any
from urllib.parse import quote, urlencode

from celery import Celery
from redis.connection import parse_url

from earmark.workers.queue.jobs import BROKER_TIMEOUT
from earmark.workers.settings import Settings

TICKET_FORMAT = 1
TICKET_QUEUE = "earmark:tickets"
TASK_NAME = "earmark.run_next_job"


def create_celery(settings: Settings) -> Celery:
    """Return the app that both sends and receives tickets."""
    celery = Celery("earmark")
    celery.conf.update(
        **_broker(settings.broker_url),
        accept_content=["json"],
        task_serializer="json",
        task_default_queue=TICKET_QUEUE,
        task_ignore_result=True,
        task_publish_retry=False,
        broker_connection_retry_on_startup=True,
        broker_channel_error_retry=True,
        broker_transport_options={
            "ack_emulation": False,  # leases, not a visibility timeout, bring jobs back
            "priority_steps": [0],
            "socket_timeout": BROKER_TIMEOUT,
            "socket_connect_timeout": BROKER_TIMEOUT,
            "max_retries": 0,
            "health_check_interval": 2,  # seconds until a half-open consumer reconnects
        },
    )
    return celery


class TicketSender:
    """Sends tickets from one thread, over a connection that is replaced after any fault.

    Celery's own pool would keep a connection to a primary that has become a replica.
    """

    def __init__(self, celery: Celery) -> None:
        self._celery = celery
        self._link: Any = None

    def send(self) -> None:
        """Wake one worker process."""
        try:
            self._link = self._link or self._celery.connection_for_write()
            self._celery.send_task(
                TASK_NAME,
                kwargs={"format": TICKET_FORMAT},
                ignore_result=True,
                connection=self._link,
            )
        except Exception:
            self.disconnect()
            raise

    def disconnect(self) -> None:
        link, self._link = self._link, None
        if link is not None:
            with suppress(Exception):  # it is broken already
                link.release()


def _broker(redis_url: str) -> dict[str, Any]:
    """Spell a redis-py address in Celery's way."""
    parts = parse_url(redis_url)
    user, password = (quote(parts.get(name, ""), safe="") for name in ("username", "password"))
    login = f"{user}:{password}@" if user or password else ""
    database = parts.get("db", 0)
    tls = None
    if "path" in parts:
        query = urlencode({"virtual_host": database})
        url = f"redis+socket://{login}{quote(parts['path'])}?{query}"
    else:
        host = parts.get("host", "localhost")
        host = f"[{host}]" if ":" in host else host
        url = f"redis://{login}{host}:{parts.get('port', 6379)}/{database}"
        if redis_url.startswith("rediss:"):
            asked = {name: value for name, value in parts.items() if name.startswith("ssl_")}
            tls = {"ssl_cert_reqs": "required"} | asked
    # Unlike `broker_url`, these two are not overridden by another project's CELERY_BROKER_URL.
    return {"broker_read_url": url, "broker_write_url": url, "broker_use_ssl": tls}
