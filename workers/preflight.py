"""What a process checks before it starts, and what `earmark worker --check` asks later."""

import logging
import socket
from contextlib import suppress

from redis import AuthenticationError, RedisError, ResponseError

from earmark.models.errors import EarmarkError, ErrorCode
from earmark.workers.broker.faults import NO_CHANNEL, explain, is_denied
from earmark.workers.queue.ledger import Ledger
from earmark.workers.settings import Settings
from earmark.workers.storage.sources import Sources
from earmark.workers.storage.uploads import cause_of, open_store

log = logging.getLogger(__name__)


def check_broker(ledger: Ledger) -> bool:
    """Refuse a wrong password or a missing permission. Returns whether channels may be used.

    Raises `RedisError` while the broker does not answer.
    """
    try:
        return ledger.check_permissions()
    except AuthenticationError:
        detail = "Redis refuses the password in EARMARK_REDIS_URL."
    except EarmarkError as error:
        detail = error.detail
    except ResponseError as error:
        if not is_denied(error):
            raise
        detail = explain(error)
    raise EarmarkError(ErrorCode.INVALID_REQUEST, detail)


def check_setup(settings: Settings) -> None:
    """Raise `EarmarkError` for what waiting cannot mend. A broker that is down is no such case."""
    ledger = Ledger(settings)
    open_store(settings)
    Sources(settings)
    with ledger.redis, suppress(RedisError):
        if not check_broker(ledger):
            log.warning(NO_CHANNEL)


def check_worker(settings: Settings) -> str:
    """Describe this machine's healthy worker, or raise `EarmarkError` with what is wrong."""
    host, ledger = socket.gethostname(), Ledger(settings)
    try:
        with ledger.redis:
            workers = [each for each in ledger.warm_workers() if each.name.endswith(f"@{host}")]
            ledger.try_write()
        if not workers:
            raise EarmarkError(ErrorCode.UNAVAILABLE, f"No worker on {host} is warm.")
        open_store(settings).probe()
    except RedisError as error:
        raise EarmarkError(ErrorCode.UNAVAILABLE, explain(error)) from None
    except OSError as error:
        detail = f"The upload store is down ({cause_of(error)})."
        raise EarmarkError(ErrorCode.UNAVAILABLE, detail) from None
    return f"{host} is ready to run {sum(each.slots for each in workers)} at once."
