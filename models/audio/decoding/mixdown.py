"""From decoded frames of any format to one channel of float32."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from av.audio.fifo import AudioFifo
from av.audio.frame import AudioFrame
from av.audio.plane import AudioPlane

from earmark.models.arrays import Array, Samples
from earmark.models.audio.clip import Clip, resample

_TYPES = {"u8": "u1", "s16": "i2", "s32": "i4", "s64": "i8", "flt": "f4", "dbl": "f8"}
_BLOCK_VALUES = 1 << 22  # bounds memory at any rate and channel count
_MAX_KEPT_RATE = 96_000
_MAX_SAMPLE = 1e12  # float files may use an integer scale; squares of more would overflow


def mix_down(channels: Sequence[Samples]) -> Samples:
    """Average the channels, without the two harms of a plain mean.

    Unused channels are left out, so they do not lower the level, and a channel in opposite
    polarity to the loudest is flipped, so the two do not cancel.
    """
    if len(channels) == 1:
        return channels[0]
    count = len(channels[0])
    means = np.array([channel.sum() for channel in channels], np.float64) / count
    energy = np.array([channel @ channel for channel in channels], np.float64) / count - means**2
    loudest = int(energy.argmax())
    products = np.array([channel @ channels[loudest] for channel in channels], np.float64)
    overlap = products / count - means * means[loudest]
    opposed = overlap < -0.5 * np.sqrt(np.abs(energy * energy[loudest]))
    used = np.flatnonzero(energy >= min(1e-6 * energy[loudest], energy[loudest]))
    mixed: Samples = channels[used[0]]
    for index in used[1:]:
        combine = np.add if opposed[index] == opposed[used[0]] else np.subtract
        mixed = combine(mixed, channels[index])
    if len(used) > 1:
        mixed *= np.float32(1 / len(used))
    return mixed


class MonoBuffer:
    """Collects frames, whose format may change, into one clip."""

    def __init__(self) -> None:
        self.repaired = False
        self._fifo = AudioFifo()
        self._room = 0
        self._blocks: list[tuple[Samples, int]] = []

    def add(self, frame: AudioFrame) -> None:
        """Keep a decoded frame."""
        frame.pts = None  # or the queue insists that frames follow without a gap
        if self._room <= 0:
            self._flush()
            self._room = _BLOCK_VALUES // frame.layout.nb_channels
        try:
            self._fifo.write(frame)
            self._room -= frame.samples
        except ValueError:  # another format
            self._room = 0
            self.add(frame)

    def add_clip(self, clip: Clip) -> None:
        """Keep audio that is mono already."""
        self._flush()
        if clip.samples.size:
            self._blocks.append((clip.samples, clip.sample_rate))

    def take(self, start: float) -> Clip | None:
        """Return all that was kept, at the highest of its rates, and begin anew."""
        self._flush()
        blocks, self._blocks = self._blocks, []
        if not blocks:
            return None
        rate = max(rate for _, rate in blocks)
        pieces = [resample(*block, rate) for block in blocks]
        return Clip(np.concatenate(pieces) if len(pieces) > 1 else pieces[0], rate, start=start)

    def _flush(self) -> None:
        frame, self._fifo, self._room = self._fifo.read(), AudioFifo(), 0
        if frame is None:
            return
        channels = [self._as_float(values) for values in _channels(frame)]
        rate = min(frame.sample_rate, _MAX_KEPT_RATE)
        self._blocks.append((resample(mix_down(channels), frame.sample_rate, rate), rate))

    def _as_float(self, values: Array) -> Samples:
        if values.dtype.kind != "f":
            samples = values.astype(np.float32)
            if values.dtype.kind == "u":
                samples -= 128
            samples *= 2.0 ** (1 - 8 * values.itemsize)
            return samples
        with np.errstate(over="ignore", invalid="ignore"):
            suspect = not values @ values < _MAX_SAMPLE**2  # one pass, which NaN fails too
        if suspect and not (sane := np.abs(values) < _MAX_SAMPLE).all():
            values = np.where(sane, values, 0)
            self.repaired = True
        return np.ascontiguousarray(values, dtype=np.float32)


def _channels(frame: AudioFrame) -> list[Array]:
    """Return a view of each channel. PyAV's `planes` fails from eight channels on."""
    dtype, count = _TYPES[frame.format.packed.name], frame.layout.nb_channels
    if frame.format.is_planar:
        planes: list[Any] = [AudioPlane(frame, index) for index in range(count)]
        return [np.frombuffer(plane, dtype, frame.samples) for plane in planes]
    packed: Any = AudioPlane(frame, 0)
    return list(np.frombuffer(packed, dtype, frame.samples * count).reshape(-1, count).T)
