"""One run of `earmark tag`, from the options to the summary."""

import os
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from joblib import cpu_count

from earmark.app.library import display
from earmark.app.library.analysers import Analyser, LocalAnalyser
from earmark.app.library.index import Index
from earmark.app.library.journal import Journal
from earmark.app.library.plan import Existing, Policy
from earmark.app.library.processes import Processes
from earmark.app.library.remote import RemoteAnalyser, connect
from earmark.app.library.report import open_report
from earmark.app.library.scheduling import outcomes
from earmark.app.library.spelling import Spelling, read_map
from earmark.app.library.tagger import Tagger
from earmark.app.library.walk import Kind, walk
from earmark.models.networks.install import ensure_network
from earmark.models.options import ClassifyOptions
from earmark.models.settings import AnalysisSettings
from earmark.models.tasks.instrument_labels import PRESENT
from earmark.models.tasks.labels import STYLES

_UPLOADS_AT_ONCE = 4


@dataclass(frozen=True)
class Request:
    """The command's options."""

    folder: Path
    options: ClassifyOptions = field(default_factory=ClassifyOptions)
    report: Path | None = None
    write: bool = False
    dry_run: bool = False
    existing: Existing = Existing.KEEP
    min_confidence: float | None = None
    map_file: Path | None = None
    jobs: int | None = None
    server: str | None = None
    api_key: str | None = field(default=None, repr=False)
    retry_for: float = 300


def tag_library(request: Request, settings: AnalysisSettings) -> display.Summary:
    """Go through the folder, and print the summary even if the run is cut short."""
    writes = request.write and not request.dry_run
    with ExitStack() as stack:
        index = stack.enter_context(Index(settings.data_dir))
        processes = stack.enter_context(Processes())
        analyser = _analyser(request, settings, processes, stack)
        policy = Policy(_spelling(request, analyser), request.existing, request.min_confidence)
        note = None
        if writes:
            journal = stack.enter_context(Journal(settings.data_dir))
            stack.enter_context(journal.exclusive())
            run = journal.begin(request.folder)
            note = partial(journal.add, run)
        tagger = Tagger(analyser, index, processes, policy, writes or request.dry_run, note)
        summary = _go_through(request, tagger)
        if writes:
            journal.finish(run)
    return summary


def survey(folder: Path, *, sweep: bool) -> tuple[int, int]:
    """Count the rows to come and the names passed over. `sweep` removes killed runs' copies."""
    rows = skipped = 0
    for found in walk(folder):
        if found.kind is Kind.STRAY_COPY:
            if sweep:
                with suppress(OSError):
                    os.unlink(found.path)
        elif found.kind is Kind.OTHER:
            skipped += 1
        else:
            rows += 1
    return rows, skipped


def _go_through(request: Request, tagger: Tagger) -> display.Summary:
    jobs = request.jobs or (_UPLOADS_AT_ONCE if request.server else cpu_count())
    files = (f for f in walk(request.folder) if f.kind in (Kind.AUDIO, Kind.UNREADABLE_FOLDER))
    with ExitStack() as stack:
        report = stack.enter_context(open_report(request.report))
        total, skipped = survey(request.folder, sweep=tagger.journal is not None)
        summary = display.Summary(skipped)
        stack.callback(summary.show)
        advance = stack.enter_context(display.progress(total))
        for outcome in stack.enter_context(closing(outcomes(files, tagger, jobs))):
            row = outcome.row
            summary.add(row)
            report(row)
            if row.error is not None:
                display.warn(f"{row.path}: {row.error}")
            if request.dry_run and outcome.change:
                display.show_change(row.path, *outcome.change)
            advance()
    return summary


def _analyser(
    request: Request, settings: AnalysisSettings, processes: Processes, stack: ExitStack
) -> Analyser:
    if request.server is None:
        ensure_network(settings)
        return LocalAnalyser(request.options, settings, processes)
    return RemoteAnalyser(
        stack.enter_context(connect(request.server, request.api_key)),
        request.options,
        retry_for=request.retry_for,
        stopped=processes.stopped,
        notify=display.warn,
    )


def _spelling(request: Request, analyser: Analyser) -> Spelling:
    genre, instrument = analyser.genre, analyser.instrument
    labels = [*genre.labels, *instrument.labels, *STYLES, *PRESENT]
    renames = read_map(request.map_file, labels) if request.map_file else {}
    return Spelling(genre.spellings, renames)
