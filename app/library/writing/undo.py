"""Puts back the values that the latest run replaced.

A change stays in the journal until it is restored or discarded. One whose file is missing or was
edited waits: every later undo tries it again, and then goes on to the run before.
"""

import os
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum, auto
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
from earmark.app.library.writing.rewrite import rewrite


class _Fate(Enum):
    RESTORED = auto()
    UNTOUCHED = auto()  # the run was killed between the journal and the swap
    EDITED = auto()
    MISSING = auto()
    FAILED = auto()


def undo(
    data_dir: Path, folder: Path | None, *, dry_run: bool = False, discard: bool = False
) -> int:
    """Undo the latest run that wrote under `folder`, or anywhere. Return how many files failed.

    `discard` gives up the changes that cannot be restored.
    """
    with (
        Journal(data_dir) as journal,
        journal.exclusive(),
        Index(data_dir) as index,
        Processes() as processes,
    ):
        finder = Finder(index, journal, processes)
        undoer = _Undoer(journal, index, processes, finder, folder, dry_run, discard)
        failures, kept = None, 0
        for run, root in journal.open_runs():
            fates, only_retried = undoer.undo_run(run, root)
            if not fates:
                continue
            failures = fates[_Fate.MISSING] + fates[_Fate.FAILED]
            kept += failures + fates[_Fate.EDITED]
            display.say(
                f"{fates[_Fate.RESTORED]:,} {'to restore' if dry_run else 'restored'}, "
                f"{fates[_Fate.EDITED]:,} left as edited since, {failures:,} failed, in {root}"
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
    folder: Path | None
    dry_run: bool
    discard: bool

    def undo_run(self, run: int, root: Path) -> tuple[Counter[_Fate], bool]:
        """Return what became of the run's changes, and whether all had been tried before."""
        fates: Counter[_Fate] = Counter()
        only_retried = True
        folders = [folder for folder in (root, self.folder) if folder and folder.exists()]
        plugged_in = _holds_files(root)
        for change in self.journal.changes(run):
            asked = self._covers(change.real) or self._covers(change.path)
            rest = change.edit
            try:
                real = self._locate(change, folders if asked else folders[-1:], asked)
                if real is None and not asked:
                    continue
                fate, rest = self._restore(change, real) if real else (_Fate.MISSING, rest)
            except FILE_ERRORS as error:
                if not asked:
                    continue
                display.warn(f"{change.path}: Not restored: {reason_for(error).rstrip('.')}.")
                fate = _Fate.FAILED
            if fate is _Fate.MISSING:
                display.warn(f"{change.path}: Not restored: its audio is nowhere in {root}.")
                fate = fate if plugged_in else _Fate.FAILED
            fates[fate] += 1
            only_retried &= change.waiting
            self._note(change, fate, rest)
        if fates and folders and not self.dry_run:
            for found in walk_by_name(folders[-1]):
                sweep(found)
        return fates, only_retried

    def _covers(self, path: str) -> bool:
        """A path lies under the folder by its real name, or by the link that leads there."""
        if self.folder is None:
            return True
        names = (os.path.realpath(self.folder), os.path.abspath(self.folder))
        return any(f"{path}/".startswith(os.path.join(name, "")) for name in names)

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
        path = change.path if real == change.real else real
        if fate is _Fate.RESTORED and self.dry_run:
            held = {slot: now[slot] for slot in ours.before | ours.after if slot in now}
            display.show_change(path, _by_field(held), _by_field(ours.before))
        elif fate is _Fate.RESTORED:
            copy = rewrite(real, stamp, ours, self.processes)
            if copy and (record := self.index.get(real)).heard == stamp:
                self.index.put(real, record.rewritten(stamp_of(real), copy.tags, copy.audio))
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


def _holds_files(root: Path) -> bool:
    """An unplugged drive must not count as a library whose files have all been deleted."""
    with suppress(OSError):
        return root.is_file() or bool(os.listdir(root))
    return False
