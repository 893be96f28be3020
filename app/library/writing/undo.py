"""Puts back the values that the latest run replaced.

A change stays in the journal until it is restored or discarded. One whose file is missing or was
edited waits: every later undo tries it again, and then goes on to the run before.
"""

import os
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from pathlib import Path

from earmark.app.library.analysis.processes import Processes
from earmark.app.library.errors import FILE_ERRORS, reason_for
from earmark.app.library.output import progress as display
from earmark.app.library.scan.reading import read_slots
from earmark.app.library.scan.walk import sweep, walk_by_name
from earmark.app.library.state.index import Index, stamp_of
from earmark.app.library.state.journal import Change, Journal
from earmark.app.library.state.moves import Finder
from earmark.app.library.writing.formats.base import OWN_FIELDS, Fields
from earmark.app.library.writing.formats.container import Edit, parts_of
from earmark.app.library.writing.writer import Writer
from earmark.models import system


class _Fate(Enum):
    RESTORED = auto()
    UNTOUCHED = auto()  # the run was killed between the journal and the swap
    EDITED = auto()
    MISSING = auto()
    FAILED = auto()


def undo(
    data_dir: Path,
    paths: Path | Sequence[Path] | None,
    *,
    dry_run: bool = False,
    discard: bool = False,
    keep_dates: bool = False,
) -> int:
    """Undo the latest run that wrote under `paths`, or anywhere. Return how many files failed.

    `discard` gives up the changes that cannot be restored. A file that kept its date when it was
    written keeps it again, and with `keep_dates` every file does.
    """
    asked = [paths] if isinstance(paths, Path) else list(paths or [])
    with (
        Journal(data_dir) as journal,
        journal.exclusive(),
        Index(data_dir) as index,
        Processes() as processes,
    ):
        finder = Finder(index, journal, processes)
        undoer = _Undoer(journal, index, processes, finder, asked, dry_run, discard, keep_dates)
        failures, kept = None, 0
        for run, *roots in journal.open_runs():
            fates, only_retried = undoer.undo_run(run, roots)
            if not fates:
                continue
            failures = fates[_Fate.MISSING] + fates[_Fate.FAILED]
            kept += failures + fates[_Fate.EDITED]
            display.say(
                f"{fates[_Fate.RESTORED]:,} {'to restore' if dry_run else 'restored'}, "
                f"{fates[_Fate.EDITED]:,} left as edited since, {failures:,} failed, "
                f"in {_named(roots)}"
            )
            if fates[_Fate.RESTORED] or fates[_Fate.FAILED] or discard or not only_retried:
                break
    if failures is None:
        display.say("Nothing to undo.")
    elif kept and discard:
        display.say(f"{kept:,} {'to discard' if dry_run else 'discarded'}.")
        return 0
    elif kept:
        display.say(
            f"The journal keeps {kept:,} for a later --undo. If the files moved, name their new "
            "folder; to give them up, add --discard."
        )
    return failures or 0


@dataclass(frozen=True)
class _Undoer:
    journal: Journal
    index: Index
    processes: Processes
    finder: Finder
    paths: list[Path]
    dry_run: bool
    discard: bool
    keep_dates: bool

    def undo_run(self, run: int, roots: list[Path]) -> tuple[Counter[_Fate], bool]:
        """Return what became of the run's changes, and whether all had been tried before."""
        fates: Counter[_Fate] = Counter()
        only_retried = True
        given = [path for path in self.paths if path.exists()]
        folders = [root for root in roots if root.exists()] + given
        for change in self.journal.changes(run):
            asked = self._covers(change.real) or self._covers(change.path)
            rest = change.edit
            try:
                system.put_back(change.real)
                real = self._locate(change, folders if asked else given, asked)
                if real is None and not asked:
                    continue
                fate, rest = self._restore(change, real) if real else (_Fate.MISSING, rest)
            except FILE_ERRORS as error:
                if not asked:
                    continue
                display.warn(f"{change.path}: Not restored: {reason_for(error).rstrip('.')}.")
                fate = _Fate.FAILED
            if fate is _Fate.MISSING:
                display.warn(
                    f"{change.path}: Not restored: its audio is nowhere in {_named(roots)}."
                )
                homes = [root for root in roots if system.is_within(change.real, root)] or roots
                homes = [root.parent if str(root) == change.real else root for root in homes]
                fate = fate if any(map(_holds_files, homes)) else _Fate.FAILED
            fates[fate] += 1
            only_retried &= change.waiting
            self._note(change, fate, rest)
        for folder in (given or folders) if fates and not self.dry_run else []:
            for found in walk_by_name(folder):
                sweep(found)
        return fates, only_retried

    def _covers(self, path: str) -> bool:
        """A path lies under a folder by its real name, or by the link that leads there."""
        files, folders = self._names
        return not self.paths or path in files or any(system.is_within(path, f) for f in folders)

    @cached_property
    def _names(self) -> tuple[set[str], set[str]]:
        """A playlist can name thousands of files, so those are looked up and not compared."""
        names = {name for p in self.paths for name in (system.real_path(p), os.path.abspath(p))}
        return names, {name for name in names if not os.path.isfile(name)}

    def _locate(self, change: Change, folders: list[Path], asked: bool) -> str | None:
        """Return where the changed file is. One not `asked` for counts only if it moved here."""
        exists = os.path.exists(change.real)
        if exists and (not asked or self.finder.is_in_place(change)):
            return change.real if asked else None
        edited = None
        for real in self.finder.candidates(change, folders):
            now = self.processes.call(read_slots, Path(real))
            ours, theirs = _sorted_out(change.edit, now)
            if ours.before or ours.after:
                return real
            if (
                theirs.after.keys() & now.keys() & OWN_FIELDS.keys()
            ):  # else a copy that was never tagged
                edited = edited or real
        if exists and not edited and not self._is_another_file(change):
            return change.real
        return edited

    def _is_another_file(self, change: Change) -> bool:
        """Other audio at the path is the same file, trimmed or mended, if it has the new tags."""
        now = self.processes.call(read_slots, Path(change.real))
        has_ours = all(now.get(slot) == texts for slot, texts in change.edit.after.items())
        return not has_ours or self.journal.wrote(self.finder.digest(change.real))

    def _restore(self, change: Change, real: str) -> tuple[_Fate, Edit]:
        stamp = stamp_of(real)
        now = self.processes.call(read_slots, Path(real))
        ours, theirs = _sorted_out(change.edit, now)
        fate = _Fate.RESTORED if ours.before or ours.after else _Fate.UNTOUCHED
        path = change.path if real == change.real else system.plain(real)
        if fate is _Fate.RESTORED:
            keep_dates = self.keep_dates or change.kept_dates
            writer = Writer(self.index, self.processes, None, keep_dates=keep_dates)
            writer.take_back(real, stamp, ours, dry_run=self.dry_run)
        if fate is _Fate.RESTORED and self.dry_run:
            held = {slot: now[slot] for slot in ours.before | ours.after if slot in now}
            display.show_change(path, _by_field(held), _by_field(ours.before))
        if names := sorted({_field(slot).lower() for slot in theirs.before | theirs.after}):
            display.warn(f"{path}: Its {' and '.join(names)} was edited since, and stays.")
            return _Fate.EDITED, theirs
        return fate, theirs

    def _note(self, change: Change, fate: _Fate, rest: Edit) -> None:
        if self.dry_run:
            return
        if fate in (_Fate.RESTORED, _Fate.UNTOUCHED):
            self.journal.settle(change)
        elif self.discard:
            self.journal.settle(change, discarded=True)
        elif fate is not _Fate.FAILED:
            self.journal.defer(change, rest)


def _sorted_out(edit: Edit, now: Fields) -> tuple[Edit, Edit]:
    """Split an edit into what is to be taken back, and the fields that were edited since."""
    slots = [slot for slot in edit.before | edit.after if now.get(slot) != edit.before.get(slot)]
    edited = {
        _field(slot)
        for slot in slots
        if now.get(slot) != edit.after.get(slot)
        and slot not in OWN_FIELDS
        and (slot in now or not parts_of(slot)[0])  # an editor may drop a secondary tag whole
    }

    def part(chosen: list[str]) -> Edit:
        before, after = ({s: f[s] for s in chosen if s in f} for f in (edit.before, edit.after))
        return replace(edit, before=before, after=after)

    ours = [
        s
        for s in slots
        if _field(s) not in edited and (s in now or s not in edit.after or s in OWN_FIELDS)
    ]
    return part(ours), part([slot for slot in edit.before | edit.after if _field(slot) in edited])


def _field(slot: str) -> str:
    """Earmark's own fields come and go with the tag that they describe."""
    name = parts_of(slot)[1]
    return OWN_FIELDS.get(name, name)


def _by_field(slots: Fields) -> Fields:
    return {parts_of(slot)[1]: slots[slot] for slot in sorted(slots, key=len, reverse=True)}


def _named(roots: list[Path]) -> str:
    others = f" and {len(roots) - 1:,} more" if roots[1:] else ""
    return system.plain(roots[0]) + others


def _holds_files(root: Path) -> bool:
    """An unplugged drive must not count as a library whose files have all been deleted."""
    with suppress(OSError):
        return root.is_file() or bool(os.listdir(root))
    return False
