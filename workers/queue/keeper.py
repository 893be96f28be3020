"""Watches over jobs from a worker's main process, where no analysis can crash or hang it."""

import logging
import time
from contextlib import suppress

import psutil
from celery import Celery
from kombu.exceptions import KombuError
from redis import RedisError, ResponseError

from earmark.models.errors import EarmarkError, ErrorCode
from earmark.workers.broker.faults import explain
from earmark.workers.logs import FaultLog
from earmark.workers.queue.ledger import Holding, Ledger
from earmark.workers.queue.tickets import TICKET_QUEUE, TicketSender
from earmark.workers.settings import Settings

log = logging.getLogger(__name__)

_MOST_TICKETS_A_ROUND = 100


class Keeper:
    """Call `make_round` every `interval` seconds."""

    def __init__(self, settings: Settings, celery: Celery, worker: str) -> None:
        self.interval = min(1.0, settings.lease_seconds / 5)
        self._settings = settings
        self._tickets = TicketSender(celery)
        self._fault_log = FaultLog(log, "the broker records jobs again")
        self._worker = worker
        self._ledger = Ledger(settings)
        self._in_touch_since = self._last_round = -float("inf")
        self._first_seen: dict[str, float] = {}
        self.slots = 1
        self.stopping = False

    def inspect_broker(self) -> None:
        """Log what is amiss, since the broker may have been down when the worker started."""
        try:
            with suppress(RedisError):
                self._ledger.check_permissions()
        except EarmarkError as error:
            log.error("%s", error.detail)
        with suppress(RedisError):  # a hosted Redis may forbid INFO
            self._ledger.warn_if_forgetful()

    def make_round(self) -> None:
        """Renew this worker's leases, free the jobs of the dead and replace lost tickets."""
        try:
            holdings = self._ledger.holdings()
            now = time.monotonic()
            if now - self._last_round > self._settings.lease_seconds / 2:
                self._in_touch_since = now
            self._last_round = now
            own = [each for each in holdings if each.holder.worker == self._worker]
            # Timed by this clock, not the broker's: it stands still while a laptop sleeps.
            self._first_seen = {each.job_id: self._first_seen.get(each.job_id, now) for each in own}
            alive = [each.job_id for each in own if self._check_child(each)]
            # After an outage of the broker every lease has run out. Let the living renew first.
            if now - self._in_touch_since >= self._settings.lease_seconds:
                for holding in holdings:
                    if holding.lease_left < 0 and holding not in own:
                        self._ledger.record_crash(holding)
            due = self._ledger.heartbeat(self._worker, alive, self.slots)
            self._ledger.try_write()
            self._fault_log.withdraw()
            self._replace_tickets(due)
        except (RedisError, KombuError, OSError) as error:
            self._tickets.disconnect()
            if isinstance(error, ResponseError):  # Celery reports a broker that does not answer
                self._fault_log.make(explain(error))
            log.debug("round skipped: %s", error)

    def _check_child(self, holding: Holding) -> bool:
        """Say whether one of this worker's jobs may go on, and end it if not."""
        child = _own_child(holding.holder.pid)
        limit = self._settings.job_timeout_seconds
        if child is None:
            del self._first_seen[holding.job_id]
            (self._ledger.hand_back if self.stopping else self._ledger.record_crash)(holding)
            return False
        if time.monotonic() - self._first_seen[holding.job_id] <= limit:
            return True
        error = EarmarkError(
            ErrorCode.ANALYSIS_TIMED_OUT,
            f"The analysis took longer than {limit:g} s. Ask for a part of the file with `start` "
            "and `duration`, or raise EARMARK_JOB_TIMEOUT_SECONDS.",
        )
        if self._ledger.give_up(holding.job_id, holding.holder, error, retry=False):
            with suppress(psutil.Error):
                child.kill()  # the one signal that reaches a loop in C
        return False

    def _replace_tickets(self, queued: int) -> None:
        if queued and not self.stopping:
            missing = queued - self._ledger.redis.llen(TICKET_QUEUE)
            for _ in range(min(missing, _MOST_TICKETS_A_ROUND)):
                self._tickets.send()

    def hand_over(self) -> None:
        """Stop what still runs, and return its jobs to the queue."""
        children = psutil.Process().children()
        for child in children:
            with suppress(psutil.Error):
                child.kill()
        psutil.wait_procs(children, timeout=2)
        with suppress(RedisError):  # their leases then run out instead
            self._ledger.retire(self._worker, crashed=False)


def _own_child(pid: int) -> psutil.Process | None:
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        if process.ppid() == psutil.Process().pid and process.status() != psutil.STATUS_ZOMBIE:
            return process
    return None
