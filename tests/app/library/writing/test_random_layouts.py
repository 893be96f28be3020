"""Random tags in every format are written and undone, and every reader's view is compared."""

import random
import struct

import mutagen
import pytest
from mutagen import asf

from earmark.app.library.writing.plan import Existing, Write
from tests.app.library import layouts
from tests.app.library.layouts import KINDS, atom, bare, box, chunk, frame
from tests.app.library.libraries import PICTURE, restored, tagged
from tests.app.library.readers import genre_in, views

SEEDS = range(4)
WORDS = ["Tune", "Sjöfn", "Песня", "夜曲", "AC/DC", "A Title That Runs Well Past Thirty Letters"]
KEYS = {
    # Vorbis and APEv2, ID3v2.2, ID3v2.3 and 2.4, INFO, MP4, WMA
    "title": (b"TT2", b"TIT2", "INAM", b"\xa9nam", "Title"),
    "artist": (b"TP1", b"TPE1", "IART", b"\xa9ART", "Author"),
    "album": (b"TAL", b"TALB", "IPRD", b"\xa9alb", "WM/AlbumTitle"),
    "composer": (b"TCM", b"TCOM", "IMUS", b"\xa9wrt", "WM/Composer"),
    "copyright": (b"TCR", b"TCOP", "ICOP", b"cprt", "Copyright"),
    "genre": (b"TCO", b"TCON", "IGNR", b"\xa9gen", "WM/Genre"),
}
WRITTEN = (
    "genre",
    "tcon",
    "\xa9gen",
    "bpm",
    "tbp",
    "tmpo",
    "beats",
    "key",
    "tke",
    "moo",
    "earmark",
)


class Layout(random.Random):
    """One file's texts, of which each of its tags holds a random part."""

    def __init__(self, seed):
        super().__init__(seed)
        self.texts = {name: self.choice(WORDS) for name in KEYS}
        self.texts["genre"] = self.choice(["Folk", "Other", "Other"])
        self.has_genre = False

    def maybe(self, make):
        return make() if self.random() < 0.5 else b""

    def some(self):
        texts = dict(self.sample(list(self.texts.items()), self.randint(1, len(KEYS))))
        self.has_genre |= texts.get("genre") == "Folk"
        return texts

    def id3v2(self):
        version = self.choice([2, 3, 4])
        frames = [frame(b"XYZW"[: min(version + 1, 4)], b"\1\2\3", version)]
        for name, text in self.some().items() if self.random() < 0.8 else []:
            body = b"\3" + text.encode() if version == 4 else b"\1" + text.encode("utf-16")
            frames.append(frame(KEYS[name][version > 2], body, version))
        if version > 2:
            frames.append(
                self.maybe(lambda: frame(b"APIC", b"\0image/jpeg\0\3\0" + PICTURE, version))
            )
        self.shuffle(frames)
        return layouts.id3v2(b"".join(frames) + bytes(self.choice([0, 100])), version)

    def apev2(self):
        items = {name.title(): text.encode() for name, text in self.some().items()}
        items |= self.choice([{}, {"Year": b"1999-05-01", "Catalog": b"one\0two", "Track": b"3"}])
        items |= self.choice([{}, {"Cover Art (Front)": b"cover.jpg\0" + PICTURE}])
        return layouts.apev2(items, header=self.random() < 0.8)

    def id3v1(self):
        texts = self.some()
        title, artist = (texts.get(name, "").encode() for name in ("title", "artist"))
        return layouts.id3v1(title, artist, {"Folk": 80, "Other": 12}.get(texts.get("genre"), 255))

    def trailer(self):
        return self.maybe(self.apev2) + self.maybe(self.id3v1)

    def info(self):
        return layouts.info(**{KEYS[name][2]: text.encode() for name, text in self.some().items()})

    def item_list(self):
        atoms = [atom(KEYS[name][3], text.encode()) for name, text in self.some().items()]
        atoms += self.sample([atom(b"stik", b"\0\1", 21), atom(b"\xa9lyr", b"One") * 2], 1)
        return layouts.item_list(b"".join(atoms))

    def by_mutagen(self, path):
        audio = mutagen.File(path)
        if audio.tags is None:
            audio.add_tags()
        is_wma = isinstance(audio, asf.ASF)
        for name, text in self.some().items():
            audio[KEYS[name][4] if is_wma else self.choice([name, name.upper()])] = [text]
        audio["Performer"] = ["First", "Second"]
        if not is_wma:  # long enough for the comments to end near the end of an Ogg page
            audio["lyrics"] = "x" * self.choice([1, 3900, 64_900])
        audio.save(padding=lambda _: self.choice([0, 300]))

    def write(self, path, kind):
        audio = bare(kind)
        if kind in ("mp3", "aac", "tta"):
            second = self.maybe(self.id3v2) if kind == "mp3" and self.random() < 0.4 else b""
            audio = self.maybe(self.id3v2) + second + audio + self.trailer()
        elif kind in ("wv", "ape", "mpc", "tak"):
            audio += self.trailer()
        elif kind in ("wav", "aiff"):
            name, order = (b"id3 ", "little") if kind == "wav" else (b"ID3 ", "big")
            chunks = [self.maybe(lambda: chunk(name, self.id3v2(), order))]
            if kind == "wav":
                broadcast = self.maybe(lambda: chunk(b"bext", b"Take 1".ljust(602, b"\0")))
                chunks += [self.maybe(self.info), broadcast]
            else:
                chunks.append(
                    self.maybe(lambda: chunk(b"NAME", self.texts["title"].encode(), order))
                )
            self.shuffle(chunks)
            audio = layouts.with_chunks(audio, b"".join(chunks[1:]), chunks[0])
        elif kind == "dsf":
            audio = layouts.with_dsf_tag(audio, self.maybe(self.id3v2))
        elif kind == "m4a":
            title = self.texts["title"].encode()
            quicktime = self.maybe(
                lambda: box(b"\xa9nam", struct.pack(">HH", len(title), 0x55C4) + title)
            )
            audio = layouts.with_user_data(
                audio, quicktime + self.maybe(self.item_list), self.maybe(self.item_list)
            )
        path.write_bytes(audio)
        if kind in ("flac", "ogg", "oga", "opus", "spx", "wma") and self.random() < 0.7:
            self.by_mutagen(path)
        if kind == "flac":
            path.write_bytes(self.maybe(self.id3v2) + path.read_bytes() + self.maybe(self.id3v1))


def others(view):
    return {key: texts for key, texts in view.items() if not any(word in key for word in WRITTEN)}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_every_reader_shows_what_it_showed_and_the_new_values(tmp_path, kind, seed):
    layout, path = Layout(f"{kind}{seed}"), tmp_path / f"a.{kind}"
    layout.write(path, kind)
    if layout.has_genre:
        assert tagged(path)[0] is Write.KEPT
    existing = Existing.OVERWRITE if layout.has_genre else layout.choice(list(Existing))
    copy, edit = tagged(path, existing, fields=("genre", "bpm", "key", "mood"))

    before, after = views(path), views(copy)
    has_id3v1 = path.read_bytes()[-128:].startswith(b"TAG")
    for reader, view in before.items():
        for key, texts in others(view).items():
            shown = after[reader].get(key)
            # ID3v1 cuts texts short and some readers take it for Latin-1: the whole text will do.
            mended = has_id3v1 and shown and {*shown} <= {*WORDS}
            renamed = key in ("tcm", "tcr") and texts in after[reader].values()  # from ID3v2.2
            assert shown == texts or mended or renamed, (reader, key, shown, texts)
        assert {*genre_in(after[reader])} <= {"Hip-Hop"}, reader
        # FFmpeg finds no tag at all in these formats once ID3v1 ends the file.
        blind = reader in ("pyav", "ffprobe") and kind in ("ape", "mpc", "tak") and has_id3v1
        if view or (reader in ("mutagen", "pyav", "ffprobe") and not blind):
            assert genre_in(after[reader]), reader
    if kind not in ("tak", "aac"):  # which TagLib does not open
        new = [after["taglib"][key] for key in ("genre", "bpm", "initialkey", "mood")]
        assert new == [["Hip-Hop"], ["128"], ["F#m"], ["Calm"]]

    back = restored(copy, edit)
    assert views(back) == before

    assert back.read_bytes() == path.read_bytes()
