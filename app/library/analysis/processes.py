"""Runs whatever opens an audio file in child processes, where a crash costs only that file."""

import pickle
import signal
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from importlib import import_module
from sys import executable
from typing import Any, ParamSpec, Self, TypeVar, cast

from earmark.app.library.analysis.child import GREETING, receive, send
from earmark.app.library.analysis.starting import Started, forked, spawned
from earmark.app.library.errors import MachineError, RunError
from earmark.models.errors import EarmarkError, ErrorCode

P = ParamSpec("P")
T = TypeVar("T")

_DYING_SECONDS = 5  # between a child's closing its pipe and its exit
_KILLED = 9


class CrashError(EarmarkError):
    """A call killed two children. `ending` says how the second one ended."""

    def __init__(self, ending: str) -> None:
        super().__init__(
            ErrorCode.ANALYSIS_CRASHED,
            f"The file crashed its process twice ({ending}). It is probably damaged; "
            "encode it again.",
        )
        self.ending = ending


def _load_ffmpeg() -> None:
    import_module("av")


class _Child:
    def __init__(self, process: Started) -> None:
        self.greeted = self.timed_out = False
        self._process = process

    def exchange(self, call: object, time_limit: float) -> Any:
        """Return the child's reply. Raises EOFError or OSError if it dies or runs out of time."""
        calls, replies = self._process.calls, self._process.replies
        alarm = threading.Timer(time_limit, self._time_out)
        alarm.daemon = True
        alarm.start()
        try:
            self.greeted = self.greeted or any(line.endswith(GREETING) for line in replies)
            send(calls, call)
            return pickle.loads(receive(replies))
        finally:
            alarm.cancel()

    def kill(self) -> None:
        self._process.kill()
        self._process.wait(None)

    def close(self) -> str:
        """Release a child that is dead or dying, and return how it ended."""
        status = self._process.wait(_DYING_SECONDS)
        self.kill()
        for pipe in (self._process.calls, self._process.replies):
            with suppress(OSError):
                pipe.close()
        if status is None:
            return "it stopped answering"
        if status == -_KILLED:
            return "killed, as when memory runs out"
        return (status < 0 and signal.strsignal(-status)) or f"exit status {status}"

    def _time_out(self) -> None:
        self.timed_out = True
        self._process.kill()


class Processes:
    """Low-priority children with one thread each, started as needed: one for each call in progress.

    In a ProcessPoolExecutor one crash breaks the whole pool, and nothing tells whose file it was.

    A command may ask for some `forks` at once, which need not load Python and Earmark again. It
    must not yet have opened anything that they would inherit, such as the index or a lock.
    """

    def __init__(self, time_limit: float = 1800, *, forks: int = 0) -> None:
        self.stopped = threading.Event()
        self._time_limit = time_limit
        self._lock = threading.Lock()
        self._idle = [_Child(process) for process in forked(forks)]
        self._all = set(self._idle)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def stop(self) -> None:
        """End the children. Calls in progress, and later ones, raise CancelledError."""
        with self._lock:
            self.stopped.set()
            for child in self._all:
                child.kill()
            while self._idle:
                self._idle.pop().close()

    def call(self, function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        """Return what the function returns in a child, or raise what it raises.

        Raises RunError if no child gets as far as the call.
        """
        for _ in range(2):  # a first death may be the system's doing, not the file's
            child = self._take()
            try:
                value, error = child.exchange((function, args, kwargs), self._time_limit)
            except (EOFError, OSError):
                ending = self._discard(child)
                if child.timed_out:
                    raise EarmarkError(
                        ErrorCode.ANALYSIS_TIMED_OUT,
                        f"The file was still being read after {self._time_limit:g} s.",
                    ) from None
                continue
            with self._lock:
                self._idle.append(child)
            if error:
                raise error
            return cast(T, value)
        if not child.greeted:
            raise RunError(
                f"{executable} ended ({ending}) before it had opened a file. No file is at "
                "fault; any message of its own stands above."
            )
        if function is _load_ffmpeg:
            raise MachineError(ending)
        self.call(_load_ffmpeg)  # which most calls do before they open their file
        raise CrashError(ending)

    def _take(self) -> _Child:
        with self._lock:
            if self.stopped.is_set():
                raise CancelledError
            child = self._idle.pop() if self._idle else _Child(spawned())
            self._all.add(child)
            return child

    def _discard(self, child: _Child) -> str:
        ending = child.close()
        with self._lock:
            self._all.remove(child)
        if self.stopped.is_set():
            raise CancelledError
        return ending
