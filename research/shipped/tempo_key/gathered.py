"""The whole songs and the electronic excerpts, and what stands in for their annotations."""

import csv
import re
from dataclasses import replace

from earmark.models.training.data.examples import Example
from research.shipped.corpus import Corpus
from research.shipped.tempo_key.references import peer_answers

# Each dance's usual tempo and each style's range are model-labelled. Dances that are counted at
# double or half the tapped beat, such as salsa, polka and two step, are left out.
_DANCES = {
    "bachata": 128,
    "cha cha": 120,
    "east coast swing": 138,
    "foxtrot": 124,
    "hustle": 116,
    "jive": 168,
    "merengue": 134,
    "nightclub": 68,
    "paso doble": 120,
    "rumba": 110,
    "samba": 102,
    "tango": 124,
    "triple two": 82,
    "waltz": 94,
    "west coast swing": 102,
    "viennese waltz": 57,  # its three quick steps are one tapped beat
}
_DANCE_REACH = 1.2  # so that a range holds no two tempi of which one is 1.5 times the other
_STYLES = {
    "house": "112-148",
    "techno": "116-156",
    "trance": "120-160",
    "breakbeat": "110-146",
    "drum_and_bass": "150-190",
}
_SUBGENRES = {
    **dict.fromkeys(("Disco", "Italo Disco"), "106-138"),
    **dict.fromkeys(("Futurepop", "Hardstyle"), "120-158"),
    **dict.fromkeys(("Happy Hardcore", "Freeform", "Trancecore"), "150-195"),
    **dict.fromkeys(("Gabber", "Happy Gabber", "Rotterdam"), "155-215"),
    **dict.fromkeys(("East Coast Rap", "West Coast Rap", "Gangsta Rap", "G-Funk"), "80-108"),
    **dict.fromkeys(("Hip Hop", "Progressive Hop", "Abstract Hip Hop"), "80-110"),
}
_GUESTS = re.compile(r",| & | feat\.", re.IGNORECASE)


def whole_songs(corpus: Corpus) -> list[Example]:
    """Return every whole song, grouped by its first artist.

    Its label is a rhythm game's tempo, the range of its dance, or empty.
    """
    listed = corpus.listed("songs")
    with listed.open(newline="", encoding="utf-8") as file:
        return [
            Example(
                listed.parent / row["path"],
                row["tempo"] or _dance_range(row["original"]),
                _GUESTS.split(row["group"])[0].strip().casefold() or row["path"],
                "songs",
                extra={"kind": "game" if row["tempo"] else row["original"]},
            )
            for row in csv.DictReader(file)
        ]


def with_peers_keys(songs: list[Example]) -> list[Example]:
    """Label songs with Essentia's key, and with Mixxx's as an alternative where it differs."""
    paths = [song.path for song in songs]
    peers = zip(peer_answers("essentia-key", paths), peer_answers("mixxx", paths), strict=True)
    return [
        replace(
            song,
            label=essentia.key or "",
            alternatives=() if mixxx.key == essentia.key else (mixxx.key or "",),
        )
        for song, (essentia, mixxx) in zip(songs, peers, strict=True)
    ]


def electronic_clips(corpus: Corpus) -> list[Example]:
    """Return the excerpts whose style has a usual range of tempi, grouped by subgenre."""
    listed = corpus.listed("more")
    with listed.open(newline="", encoding="utf-8") as file:
        return [
            Example(listed.parent / row["path"], usual, row["group"], "electronic")
            for row in csv.DictReader(file)
            if row["source"] == "ishkur"
            and (usual := _SUBGENRES.get(row["group"]) or _STYLES.get(row["style"]))
        ]


def _dance_range(dance: str) -> str:
    usual = _DANCES.get(dance)
    return f"{usual / _DANCE_REACH:.0f}-{usual * _DANCE_REACH:.0f}" if usual else ""
