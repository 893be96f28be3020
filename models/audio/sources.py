"""Audio in any form that a caller may hold it, as a file that `Recording` can read."""

import os
import shutil
import struct
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Real
from pathlib import Path
from typing import IO, BinaryIO, cast

import numpy as np
from numpy.typing import ArrayLike

from earmark.models import system
from earmark.models.errors import EarmarkError, ErrorCode

Source = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes] | ArrayLike

_MOST_CHANNELS = 8
_RATES = (1_000, 768_000)
_FLOAT_PCM, _UNKNOWN_SIZE = 3, 0xFFFFFFFF


@contextmanager
def as_file(source: Source, sample_rate: int | None = None) -> Iterator[Path]:
    """Yield the path of `source`, which is a temporary copy unless `source` is a path.

    An open file is read from where it stands, and is left open.
    """
    encoded = isinstance(source, str | os.PathLike | bytes | bytearray | memoryview)
    if sample_rate is not None and (encoded or hasattr(source, "read")):
        raise _refusal("sample_rate goes with an array of samples. A file says its own rate.")
    if isinstance(source, str | os.PathLike):
        yield Path(system.reachable(source))
        return
    with tempfile.TemporaryDirectory(prefix="earmark-", ignore_cleanup_errors=True) as folder:
        path = Path(folder, "audio")
        with path.open("wb") as file:
            if isinstance(source, bytes | bytearray | memoryview):
                file.write(source)
            elif hasattr(source, "read"):
                if not isinstance(source.read(0), bytes):
                    raise _refusal("The file is open as text or as samples. Open it with 'rb'.")
                shutil.copyfileobj(cast(IO[bytes], source), file)
            else:
                _write_wave(file, source, sample_rate)
        yield path


def _write_wave(file: BinaryIO, source: object, rate: int | None) -> None:
    """Write 32-bit floats, so that samples are mixed down and heard exactly as a file's are."""
    frames = _frames(source)
    if rate is None:
        raise _refusal("An array of samples needs sample_rate=, in Hz.")
    if not isinstance(rate, Real) or not _RATES[0] <= float(rate) <= _RATES[1]:
        raise _refusal(f"sample_rate is {rate!r}. Give {_RATES[0]} to {_RATES[1]} Hz.")
    rate, channels = round(rate), frames.shape[1]
    layout = (_FLOAT_PCM, channels, rate, 4 * channels * rate, 4 * channels, 32)
    file.write(struct.pack("<4sI4s", b"RIFF", min(frames.nbytes + 36, _UNKNOWN_SIZE), b"WAVE"))
    file.write(struct.pack("<4sIHHIIHH", b"fmt ", 16, *layout))
    file.write(struct.pack("<4sI", b"data", min(frames.nbytes, _UNKNOWN_SIZE)))
    frames.tofile(file)


def _frames(source: object) -> np.ndarray:
    """Return floats shaped (samples, channels), where full scale is 1."""
    try:
        samples = np.asarray(source)
    except ValueError:  # such as librosa's pair of samples and rate
        samples = np.asarray(None)
    if samples.dtype.kind not in "fiu" or not samples.ndim:
        raise _refusal(
            f"This {type(source).__name__} is no audio. Give one path, bytes, an open file, or an "
            "array of real numbers with sample_rate=."
        )
    frames = samples[:, None] if samples.ndim == 1 else samples
    if frames.ndim == 2 and 0 < len(frames) < frames.shape[1]:
        frames = frames.T
    if frames.ndim != 2 or not 0 < frames.shape[1] <= _MOST_CHANNELS:
        raise _refusal(
            f"The array is shaped {samples.shape}. Give (samples,), (samples, channels) or "
            f"(channels, samples), with up to {_MOST_CHANNELS} channels."
        )
    if samples.dtype.kind != "f":
        # Python's own integers become 64 bits wide, though they hold samples of 16 to 32.
        bits = 8 * samples.itemsize if samples.itemsize < 8 else 16
        while (
            bits < 64 and samples.itemsize == 8 and np.abs(frames).max(initial=0) > 2 ** (bits - 1)
        ):
            bits += 8
        frames = frames / np.float32(2 ** (bits - 1)) - (samples.dtype.kind == "u")
    return np.ascontiguousarray(frames, "<f4")


def _refusal(detail: str) -> EarmarkError:
    return EarmarkError(ErrorCode.INVALID_REQUEST, detail)
