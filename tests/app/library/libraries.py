"""Tagged files and fixed answers for the tests."""

import hashlib
import io

import av
import mutagen
import soundfile
from mutagen import asf, flac, id3, mp4
from tinytag import TinyTag

from earmark.app.library.answers import Answer
from earmark.app.library.scan.reading import read_tags
from earmark.app.library.writing.copying import make_copy
from earmark.app.library.writing.plan import Existing, Policy, Write
from earmark.app.library.writing.spelling import Spelling
from earmark.models.names import Task
from tests import sounds

FORMATS = ["mp3", "flac", "ogg", "opus", "m4a", "aiff", "wav", "wma"]
PICTURE = b"\xff\xd8\xff\xe0" + bytes(range(256)) * 8


def song(path, seed=0, *, genre=None, artist="Åse", seconds=1.0, kind=None, more=None, **timbre):
    """Write a melody with a title, an artist and, where the format has a place for one, a cover."""
    path.parent.mkdir(parents=True, exist_ok=True)
    plain = path.with_name(f"plain-{seed}.{kind or path.suffix[1:]}")
    audio = mutagen.File(sounds.write(plain, sounds.melody(seconds, seed=seed, **timbre)))
    if audio.tags is None:
        audio.add_tags()
    tags = audio.tags
    texts = (
        {"title": "Första", "artist": artist} | ({"genre": genre} if genre else {}) | (more or {})
    )
    if isinstance(tags, id3.ID3):
        frames = {"title": id3.TIT2, "artist": id3.TPE1, "genre": id3.TCON, "album": id3.TALB}
        for name, text in texts.items():
            tags.add(frames[name](encoding=3, text=text))
        tags.add(id3.APIC(mime="image/jpeg", type=3, data=PICTURE))
    else:
        keys = {
            mp4.MP4Tags: {"title": "\xa9nam", "artist": "\xa9ART", "genre": "\xa9gen"},
            asf.ASFTags: {"title": "Title", "artist": "Author", "genre": "WM/Genre"},
        }.get(type(tags), {})
        for name, text in texts.items():
            tags[keys.get(name, name)] = [text]
    if isinstance(audio, mp4.MP4):
        tags["covr"] = [mp4.MP4Cover(PICTURE)]
    if isinstance(audio, flac.FLAC):
        picture = flac.Picture()
        picture.type, picture.mime, picture.data = 3, "image/jpeg", PICTURE
        audio.add_picture(picture)
    audio.save()
    return plain.rename(path)


def album(folder, real_data):
    """Write three 10 s tracks of a string orchestra as one album, and return their paths."""
    samples, rate = soundfile.read(real_data / "samples/string-orchestra.ogg", always_2d=True)
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"{title}.flac" for title in ("one", "two", "three")]
    for number, path in enumerate(paths):
        audio = mutagen.File(sounds.write(path, samples[10 * rate * number :][: 10 * rate].T, rate))
        audio.update(title=path.stem, album="Dances", artist="Strings")
        audio.save()
    return paths


def answers(genre="hiphop", confidence=0.9, confident=True, **others):
    """An answer for every task. `others` change the genre's."""
    styles = {"styles": ["funk", "soul"], "styles_confident": ["funk", "soul"]}
    drums = {"present": ["drums"], "present_confident": ["drums"]}
    first = Answer(genre, confidence, confident, True, "genre@1", {"style_confidence": 0.9}, styles)
    return {
        Task.GENRE: first._replace(**others),
        Task.INSTRUMENT: Answer("electric_guitar", 0.4, False, True, "instrument@1", lists=drums),
        Task.TEMPO: Answer("128", 0.95, True, True, "tempo@1", {"bpm": 127.9}),
        Task.KEY: Answer("F# minor", 0.9, True, True, "key@1", {"camelot": "11A"}),
        Task.MOOD: Answer("calm", 0.9, True, True, "mood@1"),
    }


def tagged(path, existing=Existing.KEEP, name=None, **policy):
    """Write a tagged copy and return it with its edit, or return why nothing is written."""
    spelling = Spelling({"hiphop": name} if name else {})
    plan = Policy(spelling, existing, **policy).decide(read_tags(path), answers())
    if not plan.values:
        return plan.reason or Write.UNCHANGED, None
    copy = path.with_name(f"tagged-{path.name}")
    return copy, make_copy(path, copy, plan.values).edit


def restored(copy, edit):
    make_copy(copy, back := copy.with_name(f"restored-{copy.name}"), edit)
    return back


def tiny(path):
    """The tags as tinytag reads them, going by content."""
    return TinyTag.get(file_obj=io.BytesIO(path.read_bytes()), image=True, duration=False)


def ffmpeg_tags(path):
    with av.open(io.BytesIO(path.read_bytes()), metadata_errors="replace") as container:
        tags = container.metadata | container.streams.audio[0].metadata
    return {name.lower(): value for name, value in tags.items()}


def decoded(path):
    """A digest of the samples that FFmpeg decodes."""
    with av.open(io.BytesIO(path.read_bytes())) as container:
        samples = b"".join(frame.to_ndarray().tobytes() for frame in container.decode(audio=0))
    assert samples
    return hashlib.sha256(samples).hexdigest()


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
