"""What a run prints as it goes: a line for each album or track."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from earmark.app.library.answers import POOLED, Answers
from earmark.app.library.output.progress import say, show_change
from earmark.app.library.scan.albums import Basis
from earmark.app.library.tagger import Outcome
from earmark.app.library.writing.fields import STYLE, tag_of
from earmark.app.library.writing.formats.base import SEPARATOR
from earmark.app.library.writing.plan import Fate, Policy
from earmark.models import system
from earmark.models.labels.spelling import display_name, padded
from earmark.models.rounding import percent

_GENRE_WIDTH = 26
_CELL_WIDTH = 8
_CONTENT = {"speech": "Speech", "other": "Not music"}
_UNITS = {"bpm": "{} BPM", "energy": "Energy {}"}
_WHY_NOT = {
    Fate.KEPT: "kept",
    Fate.UNCHANGED: "already so",
    Fate.DROPPED: "dropped",
    Fate.UNSURE: "unsure",
}
_SOURCES = {
    Basis.ARTIST: "from {} by the artist",
    Basis.OWNER: "as you tagged {} by the artist",
}


class Lines:
    """Prints answers, or in a `dry_run` changes. `details` adds every tag that changes."""

    def __init__(
        self, paths: Sequence[Path], policy: Policy, *, dry_run: bool, details: bool
    ) -> None:
        self._policy, self._dry_run, self._details = policy, dry_run, details
        self._others = [name for name in policy.fields if name != "genre"]
        folders = [os.path.abspath(system.plain(path)) for path in paths]
        folders = [f if os.path.isdir(system.reachable(f)) else os.path.dirname(f) for f in folders]
        self._root = ""
        with suppress(ValueError):  # they lie on several drives
            self._root = os.path.join(os.path.commonpath(folders), "")

    def show(self, outcome: Outcome) -> None:
        """Print what a file got. An album's genre is printed with its first track."""
        if not outcome.answers:
            return
        path = outcome.row.path.removeprefix(self._root)
        if self._details and outcome.values:
            held = outcome.tags.fields
            show_change(outcome.row.path, held, held | outcome.values)
        elif self._dry_run or self._details:
            say(f"{path}: {self._changes(outcome)}")
        else:
            self._show_answers(outcome, path)

    def _changes(self, outcome: Outcome) -> str:
        changes, others = [], {reason: list[str]() for reason in _WHY_NOT.values()}
        for field, fate in outcome.fates.items():
            if field == STYLE and fate is Fate.DROPPED:  # most tracks have none
                continue
            if fate is not Fate.WRITE:
                others[_WHY_NOT[fate]].append(field)
            elif outcome.values:
                old = outcome.tags.values(tag_of(field)) if field != STYLE else []
                new = self._policy.choice(field, outcome.answers).text
                if old:  # with --merge, the new value holds the old one
                    new = SEPARATOR.join(outcome.values.get(tag_of(field), [new]))
                changes.append(f"{field} {SEPARATOR.join(old) + ' -> ' if old else ''}{new}")
        reasons = [f"{reason}: {', '.join(fields)}" for reason, fields in others.items() if fields]
        made = ", ".join(changes) or ("cannot be written" if outcome.row.error else "no change")
        return f"{made} ({'; '.join(reasons)})" if reasons else made

    def _show_answers(self, outcome: Outcome, path: str) -> None:
        row = outcome.row
        cells = [padded(self._cell(name, outcome), _CELL_WIDTH) for name in self._others]
        tracks = f"{row.genre_tracks} track{'s' * (row.genre_tracks != 1)}"
        source = _SOURCES.get(row.genre_basis or Basis.TRACK, "from {}").format(tracks)
        if outcome.in_album:
            if outcome.heading:
                folder = os.path.dirname(path) or os.path.basename(os.path.dirname(row.path))
                title = f'"{row.album}" in ' if outcome.entry.basis is Basis.ALBUM else ""
                say(f"{self._genre(outcome.heading)}  {title}{folder}{os.sep}, {source}")
            if cells:
                say("  ".join([" " * _GENRE_WIDTH, *cells, path]))
        else:
            own = [self._genre(outcome.answers)] if POOLED in outcome.answers else []
            helped = f", {source}" if row.genre_basis in _SOURCES else ""
            say("  ".join([*own, *cells, path + helped]))

    def _genre(self, answers: Answers) -> str:
        choice, answer = self._policy.choice("genre", answers), answers[POOLED]
        text = f"{choice.text or display_name(answer.value)} {percent(choice.confidence)}"
        if not choice.sure:
            content = None if answer.in_scope else _CONTENT.get(answer.content or "")
            text = content or f"{text} (not sure)"
        return padded(text, _GENRE_WIDTH)

    def _cell(self, name: str, outcome: Outcome) -> str:
        text = name in outcome.row.sure_fields and self._policy.choice(name, outcome.answers).text
        return _UNITS.get(name, "{}").format(text) if text else "-"
