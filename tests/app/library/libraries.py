"""Tagged files for the tests, and readers of them that share no code with Earmark's."""

import hashlib
import io

import av
import mutagen
from mutagen import asf, flac, id3, mp4
from tinytag import TinyTag

from earmark.app.library.index import Answer
from tests import sounds

FORMATS = ["mp3", "flac", "ogg", "opus", "m4a", "aiff", "wav", "wma"]
PICTURE = b"\xff\xd8\xff\xe0" + bytes(range(256)) * 8


def song(path, seed=0, *, genre=None, artist="Åse", seconds=1.0, kind=None, **timbre):
    """Write a melody with a title, an artist and, where the format has a place for one, a cover."""
    path.parent.mkdir(parents=True, exist_ok=True)
    plain = path.with_name(f"plain-{seed}.{kind or path.suffix[1:]}")
    audio = mutagen.File(sounds.write(plain, sounds.melody(seconds, seed=seed, **timbre)))
    if audio.tags is None:
        audio.add_tags()
    tags = audio.tags
    texts = {"title": "Första", "artist": artist} | ({"genre": genre} if genre else {})
    if isinstance(tags, id3.ID3):
        frames = {"title": id3.TIT2, "artist": id3.TPE1, "genre": id3.TCON}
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


def answer(genre="hiphop", confidence=0.9, confident=True, **others):
    return Answer(
        **{
            "genre": genre,
            "genre_confidence": confidence,
            "genre_confident": confident,
            "genre_in_scope": True,
            "styles": ["funk", "soul"],
            "instrument": "electric_guitar",
            "instrument_confidence": 0.4,
            "instrument_confident": False,
            "instrument_in_scope": True,
            "present": ["drums"],
            "genre_model": "genre@1",
            "instrument_model": "instrument@1",
            "duration": 1.0,
            "warnings": [],
        }
        | others
    )


def tiny(path):
    """The tags as tinytag reads them, going by content."""
    return TinyTag.get(file_obj=io.BytesIO(path.read_bytes()), image=True, duration=False)


def ffmpeg_tags(path):
    with av.open(io.BytesIO(path.read_bytes())) as container:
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
