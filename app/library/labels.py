"""Training examples from the genres that a library already has."""

import re
import sys
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

from earmark.app.library.formats import read_tags
from earmark.app.library.formats.base import TagError
from earmark.app.library.plan import users_genres
from earmark.app.library.spelling import key_of
from earmark.app.library.walk import Kind, walk
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.tasks.labels import as_label
from earmark.models.training.examples import Example
from earmark.models.training.train import FEWEST_CLIPS

_NO_GENRE = {"", "unknown", "unknowngenre", "other", "genre", "none", "misc", "default"}
_NO_ARTIST = {"", "unknown", "unknownartist", "various", "variousartists", "va"}
_GUESTS = re.compile(r"\s+[(\[]?(feat|ft|featuring)\b.*", re.IGNORECASE)


def examples_from_tags(folder: Path) -> list[Example]:
    """Return an example for each file with a genre that Earmark did not write.

    A file's first genre is its label and its artist, or else its folder, is its group.
    `extra["spelling"]` is how most of the library spells that genre.
    """
    files: dict[str, list[tuple[Path, str]]] = defaultdict(list)
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    for path, genre, group in _tagged_files(folder):
        files[key_of(genre)].append((path, group))
        spellings[key_of(genre)][genre] += 1

    examples, rare = [], []
    for key, members in files.items():
        [(spelling, _)] = spellings[key].most_common(1)
        label = key if key in ("hiphop", "rnb") else as_label(spelling)
        if len(members) < FEWEST_CLIPS:  # most libraries have many one-off genres
            rare.append(spelling)
        else:
            extra = {"spelling": spelling}
            examples += [Example(path, label, group, extra=extra) for path, group in members]
    if rare:
        listed = ", ".join(sorted(rare))
        print(f"Left out, with fewer than {FEWEST_CLIPS} files each: {listed}", file=sys.stderr)
    if len(files) - len(rare) < 2:
        raise EarmarkError(
            ErrorCode.INVALID_REQUEST,
            f"{folder} needs at least two genres with {FEWEST_CLIPS} tagged files each; about 20 "
            "work well. Genres that Earmark wrote do not count.",
        )
    return examples


def _tagged_files(folder: Path) -> Iterator[tuple[Path, str, str]]:
    seen = set()
    for found in walk(folder):
        if found.kind is not Kind.AUDIO or found.real in seen:
            continue
        seen.add(found.real)
        path = Path(found.path)
        try:
            tags = read_tags(path)
        except (OSError, TagError):
            continue
        if genres := [name for name in users_genres(tags) if key_of(name) not in _NO_GENRE]:
            artist = key_of(_GUESTS.sub("", tags.artist).casefold().removeprefix("the "))
            group = ascii(str(path.parent)) if artist in _NO_ARTIST else artist
            yield path, unicodedata.normalize("NFC", genres[0]), group
