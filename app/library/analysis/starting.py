"""The two ways to start a child: as a new program, or as a fork, which costs nearly nothing."""

import gc
import multiprocessing
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import IO, NamedTuple

from earmark.app.library.analysis.child import serve
from earmark.app.library.errors import RunError, reason_for
from earmark.models import system
from earmark.models.threads import ONE_THREAD, use_one_thread

_GARBAGE = 50_000  # allocations between collections; Python's own 700 slow imports by a tenth
# Not multiprocessing's spawn: that imports the parent's main module again, and cannot be given an
# environment of its own.
_PROGRAM = (
    f"import gc, os, sys; gc.set_threshold({_GARBAGE}); sys.path[:] = sys.argv[1:]; "
    "from earmark.app.library.analysis.child import serve; serve(os.dup(0), os.dup(1))"
)


class Started(NamedTuple):
    """A child and its pipes. `wait` takes seconds or None, and gives its status once it has one."""

    calls: IO[bytes]
    replies: IO[bytes]
    kill: Callable[[], None]
    wait: Callable[[float | None], int | None]


def spawned() -> Started:
    """Return a new Python that serves calls."""
    command = [sys.executable, "-c", _PROGRAM, *map(str, sys.path)]
    pipe, env = subprocess.PIPE, os.environ | ONE_THREAD
    try:
        with system.starting_child():
            process = subprocess.Popen(command, stdin=pipe, stdout=pipe, env=env)
    except OSError as error:
        raise RunError(f"Cannot start {sys.executable}: {reason_for(error)}.") from error

    def wait(seconds: float | None) -> int | None:
        with suppress(subprocess.TimeoutExpired):
            process.wait(seconds)
        return process.returncode

    assert process.stdin
    assert process.stdout
    return Started(process.stdin, process.stdout, process.kill, wait)


def forked(count: int) -> list[Started]:
    """Return up to `count` copies of this process that serve calls; none where that is unsafe.

    It is unsafe in a process with threads, and on the systems where Python itself avoids it.
    """
    import psutil

    if not count or multiprocessing.get_all_start_methods()[0] == "spawn":
        return []
    children: list[Started] = []
    with suppress(OSError, psutil.Error):
        while len(children) < count and psutil.Process().num_threads() == 1:
            children.append(_fork(children))
    return children


def _fork(siblings: Sequence[Started]) -> Started:
    (calls_end, calls), (replies, replies_end) = os.pipe(), os.pipe()
    parents = [calls, replies, *(end.fileno() for s in siblings for end in (s.calls, s.replies))]
    work = partial(_serve_as_fork, calls_end, replies_end, parents)
    process = multiprocessing.get_context("fork").Process(target=work, daemon=True)
    try:
        with system.starting_child():
            process.start()
    finally:
        os.close(calls_end)
        os.close(replies_end)

    def wait(seconds: float | None) -> int | None:
        process.join(seconds)
        return process.exitcode

    return Started(os.fdopen(calls, "wb"), os.fdopen(replies, "rb"), process.kill, wait)


def _serve_as_fork(calls_end: int, replies_end: int, parents: Sequence[int]) -> None:
    for end in parents:  # or the pipes would stay open when the parent has gone
        os.close(end)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    use_one_thread()
    gc.freeze()  # so that no collection copies the pages which it shares with the parent
    gc.set_threshold(_GARBAGE)
    serve(calls_end, replies_end)
