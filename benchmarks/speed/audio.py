"""The files that the benchmarks time, encoded from one real song."""

from fractions import Fraction
from pathlib import Path

import av
import numpy as np

from earmark.models.audio.recording import Recording

FORMATS = {
    "mp3": ("libmp3lame", 44_100, 192_000),
    "flac": ("flac", 44_100, None),
    "m4a": ("aac", 44_100, 192_000),
    "ogg": ("vorbis", 44_100, None),
    "opus": ("libopus", 48_000, 128_000),
}
"""By a file's ending: its encoder, sample rate and bit rate."""

_QUICK = {"aac": {"aac_coder": "fast"}, "libopus": {"compression_level": "0"}}


def encoded(folder: Path, song: Path, ending: str, seconds: int) -> Path:
    """Return the song's first 30 s, repeated for `seconds`, in stereo. It is kept in `folder`."""
    path = folder / f"{song.stem}-{seconds}.{ending}"
    if path.exists():
        return path
    codec, rate, bit_rate = FORMATS[ending]
    mono = Recording(song).read(0, min(seconds, 30)).at(rate)
    stereo = (np.stack([mono, np.roll(mono, 30)], axis=1).clip(-1, 1) * 32_767).astype(np.int16)
    folder.mkdir(parents=True, exist_ok=True)
    draft = path.with_stem("draft")
    with av.open(str(draft), "w") as output:
        options = {"strict": "experimental", **_QUICK.get(codec, {})}
        stream = output.add_stream(codec, rate, options=options, bit_rate=bit_rate or 0)
        assert isinstance(stream, av.AudioStream)
        for turn in range(max(1, seconds // 30)):
            frame = av.AudioFrame.from_ndarray(stereo.reshape(1, -1), "s16", "stereo")
            frame.sample_rate, frame.time_base = rate, Fraction(1, rate)
            frame.pts = turn * len(stereo)
            output.mux(stream.encode(frame))
        output.mux(stream.encode(None))
    if abs(Recording(draft).duration - seconds) > 1:
        raise RuntimeError(f"{draft} does not last {seconds} s.")
    return draft.replace(path)


def hour_long(folder: Path, song: Path) -> Path:
    """Return an MP3 of 60 minutes: the frames of the 5-minute one, twelve times."""
    with av.open(str(encoded(folder, song, "mp3", 300))) as container:
        frames = b"".join(map(bytes, container.demux()))
    (path := folder / "hour.mp3").write_bytes(12 * frames)
    return path
