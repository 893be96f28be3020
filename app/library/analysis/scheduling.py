"""Works on several files at once, and hands back their results in the order in which they came."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol, Self, TypeVar

from earmark.app.library.analysis.processes import Processes
from earmark.models import system
from earmark.models.threads import usable_cores

_AHEAD = 500  # files started beyond a slow one: it bounds memory, not throughput


class _AboutFile(Protocol):
    @property
    def real(self) -> str: ...


A = TypeVar("A", bound=_AboutFile)
R = TypeVar("R")


class Scheduler:
    """`jobs` threads, by default one a core. They only wait, for a child process or for the server.

    Leaving the `with` block ends the work in progress.
    """

    def __init__(self, jobs: int | None, processes: Processes) -> None:
        self._jobs = jobs or usable_cores()
        self._processes = processes
        self._threads: ThreadPoolExecutor | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._processes.stop()
        if self._threads:
            self._threads.shutdown(cancel_futures=True)

    def in_order(
        self, files: Iterable[A], quick: Callable[[A], R | None], slow: Callable[[A], R]
    ) -> Iterator[R]:
        """Yield each file's `quick` result or, if that is None, its `slow` one from a thread.

        Few calls are queued at a time, so that several such streams can share the threads.
        """
        waiting: deque[tuple[str, R | Future[R]]] = deque()
        started: set[str] = set()
        running: set[Future[R]] = set()

        def oldest() -> R:
            real, result = waiting.popleft()
            started.discard(real)
            if not isinstance(result, Future):
                return result
            system.first_done([result])  # a wait that Ctrl-C can end
            return result.result()

        def oldest_is_done() -> bool:
            return not isinstance(waiting[0][1], Future) or waiting[0][1].done()

        for file in files:
            while file.real in started:  # a link and its target must not be written at once
                yield oldest()
            result = quick(file)
            if result is not None and not waiting:
                yield result
                continue
            started.add(file.real)
            if result is None:
                running.add(future := self._started().submit(slow, file))
                waiting.append((file.real, future))
            else:
                waiting.append((file.real, result))
            if len(running) >= 2 * self._jobs:
                running = system.first_done(running)
            while waiting and (len(waiting) > _AHEAD + self._jobs or oldest_is_done()):
                yield oldest()
        while waiting:
            yield oldest()

    def _started(self) -> ThreadPoolExecutor:
        self._threads = self._threads or ThreadPoolExecutor(self._jobs)
        return self._threads
