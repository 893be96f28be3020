"""Starts a Celery prefork worker with its keeper."""

import gc
import logging
import os
import sys
import threading
import warnings
from itertools import count
from typing import Any

import psutil
from celery import signals
from celery.worker import state
from celery.worker.consumer import Consumer

from earmark.models.networks.install import ensure_networks
from earmark.models.threads import use_one_thread
from earmark.workers.logs import configure_logging
from earmark.workers.preflight import check_setup
from earmark.workers.queue.keeper import Keeper
from earmark.workers.queue.tickets import create_celery
from earmark.workers.settings import Settings

log = logging.getLogger(__name__)

_CHILD_MEMORY_KIB = 600 * 1024  # a child that has grown past this is replaced after its job
_CHILD_GROWTH_KIB = 250 * 1024  # but with large networks loaded, it may still grow by this much
_CHILD_START_SECONDS = 600  # a spawned child compiles everything if the cache is not writable
_KILL_MARGIN_SECONDS = 10


class _PromptConsumer(Consumer):
    """Reconnects twice a second. Celery's pauses grow to 30 s, in which leases would run out."""

    def ensure_connected(self, conn: Any) -> Any:
        tries = count()

        def complain(error: Exception, _interval: float) -> None:
            if next(tries) % 60 == 0:
                log.warning("waiting for the broker: %s", error)

        conn.ensure_connection(
            complain, interval_start=0.5, interval_max=0.5, callback=state.maybe_shutdown
        )
        # A ticket in hand when the broker dies needs no rescue, which would dump it to a file.
        conn.default_channel.do_restore = False
        return conn


def _quieten_celery() -> None:
    """Drop its advice on options that we do not offer, and its prints, which are not log lines."""
    warnings.filterwarnings("ignore", "You're running the worker with superuser privileges")
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())


def run_worker(settings: Settings, name: str, *, fork: bool = sys.platform == "linux") -> int:
    """Run jobs until SIGTERM or Ctrl-C, and return the exit status.

    Without `fork`, which macOS's system libraries do not survive, each child loads the compiled
    code for itself.
    """
    configure_logging(settings, "worker")
    celery = create_celery(settings)
    check_setup(settings)
    use_one_thread()  # the pool already has a process for each core
    _quieten_celery()

    from earmark.workers.tasks import get_warm

    ensure_networks(settings)
    get_warm()
    gc.freeze()  # or the forked children's collectors would copy every shared page
    warm_kib = psutil.Process().memory_info().rss // 1024

    celery.conf.update(
        include=["earmark.workers.tasks"],
        worker_pool_start_method="fork" if fork else "spawn",
        worker_prefetch_multiplier=1,
        worker_disable_prefetch=True,
        worker_enable_prefetch_count_reduction=False,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=True,  # spares early-acked tasks
        worker_proc_alive_timeout=_CHILD_START_SECONDS,
        worker_max_memory_per_child=max(_CHILD_MEMORY_KIB, warm_kib + _CHILD_GROWTH_KIB),
        # The keeper enforces the limit. This frees a child that hangs in a job since canceled.
        task_time_limit=settings.job_timeout_seconds + _KILL_MARGIN_SECONDS,
    )
    keeper = Keeper(settings, celery, name)

    def start_rounds(sender: Any, **_: object) -> None:
        def make_round() -> None:
            keeper.make_round()
            if not keeper.stopping:
                sender.pool.maintain_pool()  # Celery can overlook a dead child for 5 s

        keeper.slots = sender.pool.num_processes
        keeper.inspect_broker()
        make_round()
        sender.timer.call_repeatedly(keeper.interval, make_round)
        log.info("ready to run %d at once", sender.pool.num_processes)

    def stop_now() -> None:
        logging.getLogger("multiprocessing").disabled = True  # it would report our own kills
        keeper.hand_over()
        os._exit(0)

    def start_grace(**_: object) -> None:
        keeper.stopping = True
        # Celery takes seconds to stop even when idle.
        seconds = settings.shutdown_grace_seconds if state.reserved_requests else 0
        if seconds:
            log.info("stopping; running jobs have %g s to finish", seconds)
        grace = threading.Timer(seconds, stop_now)
        grace.daemon = True
        grace.start()

    signals.worker_ready.connect(start_rounds)
    signals.worker_shutting_down.connect(start_grace)
    worker = celery.Worker(
        hostname=name,
        pool="prefork",
        consumer_cls=_PromptConsumer,
        concurrency=settings.workers or "auto",
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    worker.start()
    keeper.hand_over()
    return 0 if keeper.stopping else 1
