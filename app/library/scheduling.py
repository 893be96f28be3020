"""Works on several files at once, and hands back their outcomes in the order of the walk."""

from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor

from earmark.app.library.tagger import Outcome, Tagger
from earmark.app.library.walk import Found

_AHEAD = 500  # files started beyond a slow one: it bounds memory, not throughput


def outcomes(files: Iterable[Found], tagger: Tagger, jobs: int) -> Generator[Outcome, None, None]:
    """Yield each file's outcome, with at most `jobs` files in progress.

    The threads only wait, for a child process or for the server. Closing the generator stops them.
    """
    waiting: deque[tuple[str, Outcome | Future[Outcome]]] = deque()
    started: set[str] = set()

    def oldest() -> Outcome:
        real, outcome = waiting.popleft()
        started.discard(real)
        return outcome.result() if isinstance(outcome, Future) else outcome

    def oldest_is_done() -> bool:
        return not isinstance(waiting[0][1], Future) or waiting[0][1].done()

    threads = ThreadPoolExecutor(jobs)
    try:
        for found in files:
            while found.real in started:  # a link and its target must not be written at once
                yield oldest()
            started.add(found.real)
            outcome = tagger.recall(found) or threads.submit(tagger.process, found)
            waiting.append((found.real, outcome))
            while waiting and (len(waiting) > _AHEAD + jobs or oldest_is_done()):
                yield oldest()
        while waiting:
            yield oldest()
    finally:
        tagger.processes.stop()
        threads.shutdown(cancel_futures=True)
