"""Training examples from the genres or moods that a library already has."""

import sys
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

from earmark.app.library.scan.albums import artist_key, is_various
from earmark.app.library.scan.reading import read_tags
from earmark.app.library.scan.walk import Kind, walk
from earmark.app.library.writing.formats.base import TagError
from earmark.app.library.writing.plan import users_values
from earmark.app.library.writing.spelling import key_of
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.labels.spelling import as_label
from earmark.models.training.data.examples import Example
from earmark.models.training.train import FEWEST_CLIPS

_TOO_VAGUE = {"", "misc", "default"}


def examples_from_tags(folder: Path, field: str = "genre") -> list[Example]:
    """Return an example for each file with a genre, or a mood, that Earmark did not write.

    A file's first value is its label and its artist, or else its folder, is its group.
    `extra["spelling"]` is how most of the library spells that value.
    """
    files: dict[str, list[tuple[Path, str]]] = defaultdict(list)
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    for path, genre, group in _tagged_files(folder, field.upper()):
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
            f"{folder} needs at least two {field}s with {FEWEST_CLIPS} tagged files each; about "
            "20 work well. Those that Earmark wrote do not count.",
        )
    return examples


def _tagged_files(folder: Path, tag: str) -> Iterator[tuple[Path, str, str]]:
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
        if genres := [name for name in users_values(tags, tag) if key_of(name) not in _TOO_VAGUE]:
            artist = "" if is_various(tags.artist) else artist_key(tags.artist)
            yield path, unicodedata.normalize("NFC", genres[0]), artist or ascii(str(path.parent))
