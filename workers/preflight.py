"""What a process checks before it starts, and what `earmark worker --check` asks later."""

import logging
import socket
from contextlib import suppress

from redis import AuthenticationError, RedisError, ResponseError

from earmark.models.errors import EarmarkError, ErrorCode
from earmark.workers.broker.addresses import tls_mismatch
from earmark.workers.broker.faults import NO_CHANNEL, explain, is_denied, misaddressed
from earmark.workers.queue.ledger import Ledger
from earmark.workers.settings import Settings
from earmark.workers.storage.sources import Sources
from earmark.workers.storage.uploads import cause_of, open_store

log = logging.getLogger(__name__)


def check_broker(ledger: Ledger, url: str) -> bool:
    """Refuse a wrong address, password or permission. Returns whether channels may be used.

    Raises `RedisError` while the broker does not answer.
    """
    try:
        return ledger.check_permissions()
    except AuthenticationError:
        detail = "Redis refuses the password in EARMARK_REDIS_URL."
    except EarmarkError as error:
        detail = error.detail
    except RedisError as error:
        if is_denied(error) or misaddressed(error):
            detail = explain(error)
        elif not isinstance(error, ResponseError) and (mismatch := tls_mismatch(url)):
            detail = mismatch
        else:
            raise
    raise EarmarkError(ErrorCode.INVALID_REQUEST, detail)


def check_setup(settings: Settings) -> None:
    """Raise `EarmarkError` for what waiting cannot mend. A broker that is down is no such case."""
    ledger = Ledger(settings)
    open_store(settings)
    Sources(settings)
    with ledger.redis, suppress(RedisError):
        if not check_broker(ledger, settings.broker_url):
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
        detail = tls_mismatch(settings.broker_url) or explain(error)
        raise EarmarkError(ErrorCode.UNAVAILABLE, detail) from None
    except OSError as error:
        detail = f"The upload store is down ({cause_of(error)})."
        raise EarmarkError(ErrorCode.UNAVAILABLE, detail) from None
    return f"{host} is ready to run {sum(each.slots for each in workers)} at once."
