"""One forward pass over a file's packets, decoding only those that are wanted."""

import math
from bisect import bisect
from collections.abc import Generator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, cast

import av
from av.audio.frame import AudioFrame
from av.audio.stream import AudioStream
from av.container import InputContainer
from av.stream import Discard, Disposition

from earmark.models.audio.clip import Clip
from earmark.models.audio.decoding import signatures
from earmark.models.audio.decoding.file_bytes import FileBytes, Part, PartView
from earmark.models.audio.decoding.marks import (
    MARK_SECONDS,
    Mark,
    is_info_frame,
    listed_marks,
    mp3_marks,
)
from earmark.models.audio.decoding.mixdown import MonoBuffer
from earmark.models.audio.decoding.opening import open_part
from earmark.models.audio.decoding.signatures import BARE_DEMUXERS
from earmark.models.errors import EarmarkError, ErrorCode

_RATES = range(1_000, 768_001)
_DSD_RATES = range(1_000, 6_144_001)  # up to DSD1024, of which FFmpeg gives one sample for 8 bits
_CHANNELS = range(1, 65)
_PREROLL_SECONDS = 0.4  # lets a decoder settle after skipped packets
_CLAIMS_PROVEN_SECONDS = 1.0
_SEEKABLE = ("flac", "mov,mp4,m4a,3gp,3g2,mj2")  # FFmpeg seeks in these to an exact packet
_LEAP_MARGIN_SECONDS = 1.0
_MAX_RESTARTS = 1000
_SEARCH_AFTER_BYTES = 1 << 18
_DAMAGED = "Damaged audio was skipped."
_UNREAD = "Another file or stream is joined to this one, and was not read."

JOINED = "The file joins several streams, which were read one after another."


@dataclass
class Findings:
    """What the passes over one track have learned about it."""

    codec: str = ""
    sample_rate: int = 0
    channels: int = 0
    tracks: int = 1
    estimate: float = math.inf
    """The length that FFmpeg expects of the part last opened: a hint, no more."""
    decoded: float = 0.0
    trusted: bool = True
    """Whether a packet's claimed length may stand in for decoding it, as none has lied yet."""
    marks: list[Mark] = field(default_factory=list)
    promised: dict[int, tuple[float, float]] = field(default_factory=dict)
    """By part: where it begins, and the length that its header states, in seconds."""
    warnings: dict[str, None] = field(default_factory=dict)

    def warn(self, warning: str) -> None:
        """Note a warning, once however often it is met."""
        self.warnings[warning] = None


class Reader:
    """Reads one audio track forward. `position` is in seconds."""

    def __init__(
        self, data: FileBytes, parts: Sequence[Part], track: int, findings: Findings
    ) -> None:
        self.position = 0.0
        self._data = data
        self._findings = findings
        self._parts, self._track, self._part, self._origin = parts, track, 0, 0
        self._packets = self._demux()
        self._seekable: AudioStream | None = None
        self._sought = False
        self._leap_seconds = 0.0
        self._buffer = MonoBuffer()
        self._ahead: Clip | None = None
        self._excess = 0.0

    def close(self) -> None:
        """Release the container."""
        self._packets.close()

    def skip_to(self, time: float) -> None:
        """Move to `time`, or to the end if that comes first."""
        if self.position >= time:
            return
        self._ahead = None
        self._jump_towards(time)
        findings, marks = self._findings, self._findings.marks
        next_mark = (marks[-1].seconds if marks else 0) + MARK_SECONDS
        while item := next(self._packets, None):
            (packet, claim), began = item, self.position
            proven = findings.trusted and findings.decoded >= _CLAIMS_PROVEN_SECONDS
            if began > next_mark and packet.pos:
                self._mark(packet, claim if proven else 0.0, time)
                next_mark = max(began, marks[-1].seconds if marks else 0) + MARK_SECONDS
                if self._jump_towards(time):
                    continue
            if proven and 0 < claim < time - began:
                self.position += claim
                continue
            frames = self._decode(packet, claim, settling=proven and claim > 0)
            if self.position >= time:
                for frame in frames:
                    self._buffer.add(frame)
                self._ahead = self._buffer.take(began)
                return

    def read(self, start: float, end: float) -> Clip | None:
        """Return the audio from `start`, which no earlier read has passed, to `end`."""
        self.skip_to(start - _PREROLL_SECONDS)
        origin = self.position
        if self._ahead:
            origin = self._ahead.start
            self._buffer.add_clip(self._ahead)
        while self.position < end and (item := next(self._packets, None)):
            for frame in self._decode(*item, settling=self.position < start - 0.1):
                self._buffer.add(frame)
        clip, self._ahead = self._buffer.take(origin), None
        if self._buffer.repaired:
            self._findings.warn("Samples that are not finite numbers were replaced by silence.")
        if clip is None:
            return None
        offset = max(0.0, start - origin)
        wanted = clip.cut(offset, end - origin - offset)
        self._ahead = clip.cut(offset + wanted.duration, clip.duration)
        return wanted if wanted.samples.size else None

    def _mark(self, packet: Any, claim: float, until: float) -> None:
        """Note where this packet lies and, in a stream whose claims hold, what lies ahead."""
        part, marks = self._parts[self._part], self._findings.marks
        if part.demuxer in BARE_DEMUXERS or (self._seekable and claim and packet.pts is not None):
            mark = Mark(self.position, self._part, self._origin + packet.pos, packet.pts or 0)
            marks.append(mark)
            if part.demuxer == "mp3" and claim:
                marks += mp3_marks(self._data, mark, frame_seconds=claim, until=until, end=part.end)
            elif self._seekable:
                marks += listed_marks(
                    self._seekable, part, mark, ticks=packet.duration, until=until
                )
        elif part.landmarks and claim:
            self._leap_seconds = until - self.position - _LEAP_MARGIN_SECONDS

    def _jump_towards(self, time: float) -> bool:
        """Go to the last mark before `time`, and return whether it was far enough ahead to pay."""
        marks = self._findings.marks
        before = bisect(marks, time - _PREROLL_SECONDS, key=lambda mark: mark.seconds)
        if not before or (mark := marks[before - 1]).seconds <= self.position + MARK_SECONDS:
            return False
        if self._parts[mark.part].demuxer in BARE_DEMUXERS:
            self._packets.close()
            self.position, self._packets = mark.seconds, self._demux(mark.part, mark.byte)
        else:
            self._seek(mark)
        return True

    def _seek(self, mark: Mark) -> None:
        """Move past a marked packet in a container, by seeking or else from the part's start."""
        self.position, self._sought = mark.seconds, True
        if not self._seekable or self._part != mark.part:
            self._reopen(mark.part)
        claim = None
        if stream := self._seekable:
            with suppress(av.FFmpegError):
                cast(InputContainer, stream.container).seek(mark.stamp, stream=stream)
                claim = self._pass(mark)
        if claim is None:
            self._reopen(mark.part)
            claim = self._pass(mark)
        self.position, self._sought = mark.seconds + (claim or 0.0), False

    def _reopen(self, part: int) -> None:
        self._packets.close()
        self._packets = self._demux(part)
        next(self._packets, None)

    def _pass(self, mark: Mark) -> float | None:
        """Drop packets up to the marked one and return its claim, or None if it was missed."""
        for packet, claim in self._packets:
            if self._part != mark.part or packet.pts is None or packet.pts > mark.stamp:
                break
            if packet.pts == mark.stamp and self._origin + (packet.pos or 0) == mark.byte:
                return float(claim)
        return None

    def _decode(self, packet: Any, claim: float, *, settling: bool = False) -> list[AudioFrame]:
        try:
            frames: list[AudioFrame] = packet.decode()
        except av.FFmpegError:
            if packet.size and not settling:
                self._findings.warn(_DAMAGED)
            return []
        seconds = 0.0
        for frame in frames:
            if frame.sample_rate not in _RATES or not self._findings.sample_rate:
                self._note_format(frame.sample_rate, frame.layout.nb_channels)
            seconds += frame.samples / frame.sample_rate
        if packet.size > 8192 and frames and packet.size > 8192 + _decoded_bytes(frames):
            self._findings.warn(_DAMAGED)  # junk that the demuxer took for part of a packet
        self.position += seconds
        self._findings.decoded += seconds
        self._excess += claim - seconds
        if abs(self._excess) > 0.15 + 0.02 * self._findings.decoded:
            self._findings.trusted = False
        return frames

    def _note_format(self, rate: int, channels: int) -> None:
        _check_format(rate, channels, self._findings.codec)
        self._findings.sample_rate, self._findings.channels = rate, channels

    def _demux(self, first: int = 0, byte: int = 0) -> Generator[tuple[Any, float], None, None]:
        """Yield each packet, from a part and a byte on, with the seconds that it claims or 0."""
        for index, whole in enumerate(self._parts[first:], first):
            part = replace(whole, start=max(byte, whole.start))
            self._part, self._origin = index, part.start
            try:
                view = PartView(self._data, part)
                with open_part(self._data, part, view) as container:
                    if stream := self._choose(container):
                        self._seekable = stream if container.format.name in _SEEKABLE else None
                        try:
                            yield from self._stream_packets(container, stream, part, view)
                        finally:
                            self._seekable = None  # its container is about to close
                    else:
                        self._findings.warn("A part of the file without audio was skipped.")
            except (av.FFmpegError, UnicodeError):
                self._findings.warn("Part of the file is too damaged to read and was skipped.")

    def _choose(self, container: InputContainer) -> AudioStream | None:
        """Return the track, counting the default one first, and switch the other streams off."""
        tracks = sorted(
            (stream for stream in container.streams.audio if stream.codec_context),
            key=lambda stream: not stream.disposition & Disposition.default,
        )
        self._findings.tracks = max(self._findings.tracks, len(tracks))
        if not tracks:
            return None
        chosen = tracks[min(self._track, len(tracks) - 1)]
        for stream in container.streams:
            if stream.index != chosen.index:
                stream.discard = Discard.all
        context = chosen.codec_context
        if context.sample_rate and context.channels:
            _check_format(context.sample_rate, context.channels, context.name)
        self._findings.estimate = (container.duration or math.inf) / av.time_base
        context.thread_count = 1
        if context.name == "flac":  # left alone, it plays a damaged frame as noise
            context.options = {"err_detect": "crccheck+explode"}
        self._findings.codec = self._findings.codec or context.codec.canonical_name
        return chosen

    def _stream_packets(
        self, container: InputContainer, stream: AudioStream, part: Part, view: PartView
    ) -> Generator[tuple[Any, float], None, None]:
        tick = float(stream.time_base or 0)
        stated = (stream.duration or 0) * tick if self._states_length(part) else 0.0
        began, claimed = self._findings.promised.setdefault(self._part, (self.position, stated))
        # These demuxers drop damaged frames silently, but their exact time stamps show the hole.
        exact = part.demuxer in ("flac", "ogg")
        gap = (0.05 if exact else 0.5) / (tick or 1)
        expected = last = landing = None
        for _ in range(_MAX_RESTARTS):
            try:
                for packet in container.demux(stream):
                    ticks, stamp = packet.duration or 0, packet.pts
                    drift = 0 if expected is None or stamp is None else stamp - expected
                    if landing is not None:
                        if stamp is None or stamp < landing:
                            continue
                        landing, expected = None, stamp + ticks
                        yield packet, (drift + ticks) * tick  # it stands for all that was left out
                        continue
                    if self._sought:
                        drift = 0
                    elif drift > gap:
                        self._findings.warn(_DAMAGED)
                    elif drift < -gap and part.demuxer == "mpegts":
                        self._findings.warn(JOINED)
                    if packet.pos:
                        last = packet
                    if stamp is not None:
                        expected = stamp + ticks if ticks else None
                    elif not exact:
                        expected = None
                    # Vorbis and Matroska round each duration; the stamps make up the difference.
                    if ticks and abs(drift) <= min(gap, 4 * ticks):
                        ticks += drift
                    yield packet, max(0.0, ticks * tick)
                    if self._leap_seconds:
                        if expected is not None:
                            landing = _leap(view, part, expected + self._leap_seconds / tick)
                        self._leap_seconds = 0.0
                break
            except IndexError:  # PyAV's answer to a stream that appears midway, once all is read
                if part.demuxer == "mpegts":
                    self._findings.warn(_UNREAD)
                break
            except av.InvalidDataError:  # a demuxer looks only so far for its next packet
                self._findings.warn(_DAMAGED)
        if last is not None and last.pos and not exact and not part.patches:
            self._look_after(part.start + last.pos + last.size, part.end)
        found = self.position - began
        if claimed > found + 1 + 0.01 * found:
            self._findings.warn(
                "The header promises more audio than there is: the file may be cut off or damaged."
            )

    def _look_after(self, start: int, end: int) -> None:
        """Warn of a file behind the last packet, in a container whose end was not known."""
        end = min(end, start + _SEARCH_AFTER_BYTES)
        kinds = signatures.CONTAINER, signatures.RARE_CONTAINER, signatures.TRANSPORT
        if (start < end and signatures.bare_frames(self._data, start, end)) or any(
            next(self._data.search(kind, start, end), None) for kind in kinds
        ):
            self._findings.warn(_UNREAD)

    def _states_length(self, part: Part) -> bool:
        """Whether the length is the file's own claim, not FFmpeg's guess from the bit rate."""
        return part.demuxer not in BARE_DEMUXERS or is_info_frame(self._data.at(part.start, 64))


def _leap(view: PartView, part: Part, until: float) -> int | None:
    """Keep an Ogg stream's pages before the time stamp `until` from FFmpeg; return where it lands.

    Unlike seeking, this leaves the decoder as it is. Time stamps are right again two pages on.
    """
    index = bisect(part.landmarks[:-2], until, key=lambda landmark: landmark.stamp) - 1
    if index >= 2 and view.omit_until(part.landmarks[index - 2].byte):
        return part.landmarks[index].stamp
    return None


def _decoded_bytes(frames: list[AudioFrame]) -> int:
    return sum(frame.samples * frame.layout.nb_channels * frame.format.bytes for frame in frames)


def _check_format(rate: int, channels: int, codec: str) -> None:
    if (
        rate not in (_DSD_RATES if codec.startswith(("dsd", "dst")) else _RATES)
        or channels not in _CHANNELS
    ):
        raise EarmarkError(
            ErrorCode.UNDECODABLE_AUDIO,
            f"The file claims {channels} channels at {rate} Hz. Up to {_CHANNELS[-1]} channels "
            f"at {_RATES[0]} to {_RATES[-1]} Hz can be read: export it again.",
        )
