"""The child's side of `processes`: it runs the calls that arrive pickled through a pipe."""

import os
import pickle
import sys
import threading
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any

from earmark.app.library.errors import FILE_ERRORS, RunError
from earmark.models import system
from earmark.models.errors import EarmarkError, ErrorCode

GREETING = b"earmark\n"
"""Ends whatever Python printed as it started."""


def send(pipe: IO[bytes], message: object) -> None:
    """Write a message that `receive` reads without yet importing what it names."""
    pipe.write(pickle.dumps(pickle.dumps(message)))
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes:
    """Return the next message, still pickled. Raises EOFError if the other side has gone."""
    try:
        message: bytes = pickle.load(pipe)
    except pickle.UnpicklingError:
        raise EOFError from None
    return message


def serve(calls_end: int, replies_end: int) -> None:
    """Answer calls until the parent has gone. The arguments are file descriptors."""
    calls, replies = os.fdopen(calls_end, "rb"), os.fdopen(replies_end, "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # so that nothing a library prints is taken for a reply
    system.become_background()
    waiting: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(calls, waiting), daemon=True).start()
    with suppress(BrokenPipeError):
        replies.write(GREETING)
        replies.flush()
        while True:
            send(replies, _attempt(waiting.get()))
    os._exit(1)


def _listen(calls: IO[bytes], waiting: SimpleQueue[bytes]) -> None:
    """The pipe closes however the parent ends, and a call in progress is then of no use."""
    with suppress(EOFError, OSError):
        while True:
            waiting.put(receive(calls))
    os._exit(1)


def _attempt(call: bytes) -> tuple[Any, Exception | None]:
    try:
        function, args, kwargs = pickle.loads(call)
        return function(*args, **kwargs), None
    except FILE_ERRORS as error:
        return None, error
    except ImportError as error:
        return None, RunError(f"{sys.executable} cannot load a part of Earmark: {error}")
    except Exception as error:  # a fault that one file provokes must not end the run
        return None, EarmarkError(ErrorCode.ANALYSIS_CRASHED, f"{type(error).__name__}: {error}")
