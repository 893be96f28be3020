"""Priority, Ctrl-C, and what cannot run here."""

import signal
import sys
import threading
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from concurrent.futures import Future

_T = TypeVar("_T")

_NICENESS = 10
_STARTING = threading.Lock()


def service_refusal(command: str) -> str | None:
    """Return why this command of the service cannot run here, or None if it can."""
    if sys.platform == "win32":
        return (
            f"`earmark {command}` does not run on Windows, as Celery does not: use WSL or Docker."
        )
    return None


def _signals(*names: str) -> list[signal.Signals]:
    return [getattr(signal, name) for name in names if hasattr(signal, name)]


@contextmanager
def interruptible() -> Iterator[None]:
    """Have `kill` and Ctrl-Break raise KeyboardInterrupt, as Ctrl-C does. For the main thread."""
    numbers = _signals("SIGTERM", "SIGBREAK")
    handlers = [signal.signal(number, signal.default_int_handler) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, handlers, strict=True):
            signal.signal(number, handler)


def first_done(futures: "Collection[Future[_T]]") -> "set[Future[_T]]":
    """Wait for one of the futures, and return those that are not done.

    On Windows, Ctrl-C does not end a wait for a thread, so this wakes up to notice it.
    """
    from concurrent.futures import FIRST_COMPLETED, wait

    while True:
        done, pending = wait(futures, 0.2, FIRST_COMPLETED)
        if done or not pending:
            return pending


@contextmanager
def starting_child() -> Iterator[None]:
    """Keep Ctrl-C from a process that is started in the block, from its first instruction on."""
    if sys.platform == "win32":
        from earmark.models.system._kernel32 import ignore_ctrl_c

        with _STARTING:
            ignore_ctrl_c(True)
            try:
                yield
            finally:
                ignore_ctrl_c(False)
    else:
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def become_background() -> None:
    """In a child: give way to the user's programs, and leave Ctrl-C to the parent."""
    for number in _signals("SIGINT", "SIGBREAK"):
        signal.signal(number, signal.SIG_IGN)

    import psutil

    with suppress(psutil.Error, OSError):
        process = psutil.Process()
        if sys.platform == "win32":
            process.nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
        else:
            process.nice(min(process.nice() + _NICENESS, 19))
