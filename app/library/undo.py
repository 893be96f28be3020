"""Puts back the values that the latest run replaced."""

from collections import Counter
from pathlib import Path

from earmark.app.library import display
from earmark.app.library.errors import FILE_ERRORS, reason_for
from earmark.app.library.formats import read_tags
from earmark.app.library.formats.base import GENRE, INFO_GENRE, Fields
from earmark.app.library.index import stamp_of
from earmark.app.library.journal import Change, Journal
from earmark.app.library.processes import Processes
from earmark.app.library.rewrite import rewrite
from earmark.app.library.run import survey


def undo(data_dir: Path, folder: Path | None, *, dry_run: bool = False) -> int:
    """Undo the latest run that wrote under `folder`, or anywhere. Return how many files failed."""
    counts: Counter[str] = Counter()
    with Journal(data_dir) as journal, journal.exclusive(), Processes() as processes:
        last = journal.last_run(folder)
        if last is None:
            display.say("Nothing to undo.")
            return 0
        run, root = last
        # An unplugged drive must not count as a library whose files have all been deleted.
        files, _ = survey(folder or root, sweep=not dry_run) if root.exists() else (0, 0)
        for change in journal.changes(run, folder):
            try:
                counts[_restore(change, processes, dry_run)] += 1
            except FILE_ERRORS as error:
                display.warn(f"{change.path}: Not restored: {reason_for(error).rstrip('.')}.")
                counts["failed"] += 1
                if not (files and isinstance(error, FileNotFoundError)):
                    continue  # the next undo tries it again
            if not dry_run:
                journal.settle(change)
    display.say(
        f"{counts['restored']:,} {'to restore' if dry_run else 'restored'}, "
        f"{counts['edited']:,} left as edited since, {counts['failed']:,} failed, in {root}"
    )
    return counts["failed"]


def _restore(change: Change, processes: Processes, dry_run: bool) -> str:
    stamp = stamp_of(change.real)
    now = processes.call(read_tags, Path(change.real)).fields
    if now == change.before:  # the run was killed between the journal and the swap
        return "untouched"
    if _genre(now) not in (_genre(change.after), _genre(change.before)):
        display.warn(f"{change.path}: Its genre was edited since, and stays.")
        return "edited"
    if dry_run:
        display.show_change(change.path, now, change.before)
    else:
        rewrite(change.real, stamp, change.before, processes)
    return "restored"


def _genre(fields: Fields) -> tuple[list[str] | None, ...]:
    return fields.get(GENRE), fields.get(INFO_GENRE)
