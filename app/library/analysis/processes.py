"""Runs whatever opens an audio file in child processes, where a crash costs only that file."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, ParamSpec, Self, TypeVar, cast

from earmark.app.library.errors import FILE_ERRORS
from earmark.models.errors import EarmarkError, ErrorCode

P = ParamSpec("P")
T = TypeVar("T")

_NICENESS = 10
_THREAD_SETTINGS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


class _Child:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")  # forking a process with threads is unsafe
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end,), daemon=True)
        self.process.start()
        far_end.close()

    def end(self) -> None:
        self.process.kill()
        self.process.join()


class Processes:
    """Low-priority children, started as they are needed: one for each call in progress.

    In a ProcessPoolExecutor one crash breaks the whole pool, and nothing tells whose file it was.
    """

    def __init__(self, time_limit: float = 1800) -> None:
        self.stopped = threading.Event()
        self._time_limit = time_limit
        self._lock = threading.Lock()
        self._all: set[_Child] = set()
        self._idle: list[_Child] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def stop(self) -> None:
        """End the children. Calls in progress, and later ones, raise CancelledError."""
        with self._lock:
            self.stopped.set()
            for child in self._all:
                child.end()

    def call(self, function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        """Return what the function returns in a child, or raise what it raises."""
        for _ in range(2):  # a first death may be the system's doing, not the file's
            child = self._take()
            try:
                child.pipe.send((function, args, kwargs))
                answered = child.pipe.poll(self._time_limit)
                value, error = child.pipe.recv() if answered else (None, None)
            except (EOFError, OSError):
                self._discard(child)
                continue
            if not answered:
                self._discard(child)
                raise EarmarkError(
                    ErrorCode.ANALYSIS_TIMED_OUT,
                    f"The file was still being read after {self._time_limit:g} s.",
                )
            with self._lock:
                self._idle.append(child)
            if error:
                raise error
            return cast(T, value)
        raise EarmarkError(
            ErrorCode.ANALYSIS_CRASHED,
            f"The file crashed its process twice (status {child.process.exitcode}). "
            "It is probably damaged; encode it again.",
        )

    def _take(self) -> _Child:
        with self._lock:
            if self.stopped.is_set():
                raise CancelledError
            child = self._idle.pop() if self._idle else _Child()
            self._all.add(child)
            return child

    def _discard(self, child: _Child) -> None:
        with self._lock:
            child.end()
            self._all.remove(child)
        if self.stopped.is_set():
            raise CancelledError


def _serve(pipe: "Connection[Any, Any]") -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    with suppress(OSError):
        os.nice(_NICENESS)
    os.environ.update(dict.fromkeys(_THREAD_SETTINGS, "1"))  # read when NumPy loads, below
    threading.Thread(target=_die_with_parent, daemon=True).start()
    with suppress(EOFError, BrokenPipeError):
        while True:
            function, args, kwargs = pipe.recv()
            pipe.send(_attempt(function, args, kwargs))


def _attempt(function: Callable[..., T], args: Any, kwargs: Any) -> tuple[T | None, Any]:
    try:
        return function(*args, **kwargs), None
    except FILE_ERRORS as error:
        return None, error
    except Exception as error:  # a fault that one file provokes must not end the run
        return None, EarmarkError(ErrorCode.ANALYSIS_CRASHED, f"{type(error).__name__}: {error}")


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
