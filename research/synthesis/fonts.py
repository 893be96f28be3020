"""Rendering MIDI parts with Debian's sound fonts."""

import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import mido
import numpy as np

from earmark.models.arrays import Array
from earmark.models.audio.clip import resample
from earmark.models.training.augmentation.effects import RATE
from research.synthesis.phrases import SECONDS
from research.synthesis.scores import Event

_RENDER_RATE = 44_100  # synthesisers alias when they play samples at a low rate
_SLOT_SECONDS = 4.0
_TICKS_PER_SECOND = 1000
_SOUND_OFF, _RESET = 120, 121  # MIDI controllers


@dataclass(frozen=True)
class Font:
    """A bank of sampled instruments, and the sources of real audio whose samples it holds."""

    name: str
    path: Path
    borrows: tuple[str, ...] = ()


FONTS = (
    Font("fluid", Path("/usr/share/sounds/sf2/FluidR3_GM.sf2")),
    Font("timgm", Path("/usr/share/sounds/sf2/TimGM6mb.sf2")),
    Font("csound", Path("/usr/share/sounds/sf2/sf_GMbank.sf2")),
    Font("freepats", Path("/etc/timidity/freepats.cfg")),
    Font("generaluser", Path("/usr/share/minuet/soundfonts/GeneralUser-v1.47.sf2")),
    Font("airfont", Path("/usr/share/sounds/sf2/A320U.sf2")),
    Font(
        "musescore",
        Path("/usr/share/sounds/sf3/MuseScore_General_Full.sf3"),
        borrows=("versilian", "splendid"),
    ),
)


def render(font: Font, parts: Sequence[list[Event]]) -> list[Array]:
    """Return three dry seconds of each part. An instrument that the font lacks gives silence."""
    with tempfile.TemporaryDirectory() as folder:
        score, sound = Path(folder, "parts.mid"), Path(folder, "parts.raw")
        _midi(parts).save(score)
        subprocess.run(_command(font, score, sound), check=True, capture_output=True)
        stereo = np.fromfile(sound, "<i2").reshape(-1, 2)
    mono = resample(stereo.mean(axis=1, dtype=np.float32) / 32768, _RENDER_RATE, RATE)
    slot = round(_SLOT_SECONDS * RATE)
    slots = np.pad(mono, (0, slot * len(parts)))[: slot * len(parts)].reshape(-1, slot)
    return list(slots[:, : round(SECONDS * RATE)])


def _command(font: Font, score: Path, sound: Path) -> list[str | Path]:
    rate = str(_RENDER_RATE)
    if font.path.suffix == ".cfg":  # Gravis patches, which only TiMidity plays
        dry = ["-EFreverb=0", "-EFchorus=0", "--preserve-silence", "-A40"]
        # Forget the system's default bank, which would fill the gaps in this one.
        forget = "\\n".join(["bank 0", *(f"#extension undef {program}" for program in range(128))])
        bank: list[str | Path] = ["-x", f"{forget}\\nsource {font.path}"]
        return ["timidity", *bank, *dry, "-OrS1sl", "-s", rate, "-o", sound, score]
    dry = ["-ni", "-R0", "-C0", "-g0.4", "-o", "synth.dynamic-sample-loading=1"]
    return ["fluidsynth", *dry, "-Traw", "-Os16", "-r", rate, "-F", sound, font.path, score]


def _midi(parts: Sequence[list[Event]]) -> mido.MidiFile:
    events: list[Event] = []
    for index, part in enumerate(parts):
        start = index * _SLOT_SECONDS
        events += [(start + time, kind, fields) for time, kind, fields in part]
        for channel in {fields.get("channel", 0) for *_, fields in part}:
            for control in (_SOUND_OFF, _RESET):
                fields = {"channel": channel, "control": control}
                events.append((start + SECONDS + 0.3, "control_change", fields))
    track, now = mido.MidiTrack(), 0
    for time, kind, fields in sorted(events, key=lambda event: event[0]):
        tick = round(time * _TICKS_PER_SECOND)
        track.append(mido.Message(kind, time=tick - now, **fields))
        now = tick
    return mido.MidiFile(
        ticks_per_beat=_TICKS_PER_SECOND // 2, tracks=[track]
    )  # 120 beats a minute
