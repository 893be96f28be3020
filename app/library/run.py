"""One run of `earmark tag`, from the options to the summary."""

import os
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from earmark.app.library.analysis.analysers import Analyser, LocalAnalyser
from earmark.app.library.analysis.processes import Processes
from earmark.app.library.analysis.scheduling import Scheduler
from earmark.app.library.answers import FIELDS, POOLED, tasks_for
from earmark.app.library.names import KeyNotation
from earmark.app.library.output import progress as display
from earmark.app.library.output.report import open_report
from earmark.app.library.output.summary import Summary
from earmark.app.library.scan.survey import Survey
from earmark.app.library.state.index import Index
from earmark.app.library.state.journal import Journal
from earmark.app.library.state.recall import Memory
from earmark.app.library.tagger import Tagger
from earmark.app.library.writing.plan import Existing, Policy
from earmark.app.library.writing.spelling import Spelling, read_map
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.labels.instruments import PRESENT
from earmark.models.labels.spelling import STYLES
from earmark.models.options import ClassifyOptions, checked
from earmark.models.settings import AnalysisSettings

_UPLOADS_AT_ONCE = 4
_ALL_FIELDS = "all"


@dataclass(frozen=True)
class Request:
    """The command's options. `models` holds `genre_model` and its like."""

    folder: Path = Path()
    fields: tuple[str, ...] = ("genre",)
    models: Mapping[str, str | None] = field(default_factory=dict)
    report: Path | None = None
    write: bool = False
    dry_run: bool = False
    existing: Existing = Existing.KEEP
    min_confidence: float | None = None
    key_notation: KeyNotation = KeyNotation.STANDARD
    per_track: bool = False
    map_file: Path | None = None
    encoding: str | None = None
    jobs: int | None = None
    server: str | None = None
    source: str | None = None
    api_key: str | None = field(default=None, repr=False)
    retry_for: float = 300


def field_names(given: list[str]) -> tuple[str, ...]:
    """Return the fields that these comma lists name, in the table's order. A task names its own."""
    known = {name: [name] for name in FIELDS} | {task: [name] for name, task in FIELDS.items()}
    known[_ALL_FIELDS] = list(FIELDS)
    names = [name for item in given for part in item.lower().split(",") if (name := part.strip())]
    if unknown := [name for name in names or [""] if name not in known]:
        detail = f"There is no field {unknown[0]!r}. Use: {', '.join(FIELDS)} or {_ALL_FIELDS}."
        raise EarmarkError(ErrorCode.INVALID_REQUEST, detail)
    return tuple(name for name in FIELDS if any(name in known[asked] for asked in names))


def prepare(
    request: Request,
    settings: AnalysisSettings,
    stack: ExitStack,
    notify: Callable[[str], object] = display.warn,
) -> tuple[Memory, Policy, Scheduler]:
    """Open the index and the analyser, and read the map. All stays open as long as `stack`."""
    tasks = tasks_for(list(request.fields))
    options = checked(ClassifyOptions, tasks=tasks, **request.models)
    index = stack.enter_context(Index(settings.data_dir))
    processes = stack.enter_context(Processes())
    analyser: Analyser
    if request.server is None:
        analyser = LocalAnalyser(options, settings, processes)
    else:
        from earmark.app.library.analysis.remote import RemoteAnalyser, SharedFolder, connect

        analyser = RemoteAnalyser(
            stack.enter_context(connect(request.server, request.api_key)),
            options,
            retry_for=request.retry_for,
            stopped=processes.stopped,
            notify=notify,
            shared=SharedFolder(request.folder.resolve(), request.source)
            if request.source
            else None,
        )
    policy = Policy(
        _spelling(request, analyser),
        request.existing,
        request.min_confidence,
        request.fields,
        request.key_notation,
    )
    jobs = request.jobs or (_UPLOADS_AT_ONCE if request.server else None)
    return Memory(analyser, tasks, index, processes), policy, Scheduler(jobs, processes)


def tag_library(request: Request, settings: AnalysisSettings) -> Summary:
    """Go through the folder, and print the summary even if the run is cut short."""
    writes = request.write and not request.dry_run
    with ExitStack() as stack:
        memory, policy, scheduler = prepare(request, settings, stack)
        note = None
        if writes:
            journal = stack.enter_context(Journal(settings.data_dir))
            stack.enter_context(journal.exclusive())
            run = journal.begin(request.folder)
            note = partial(journal.add, run)
        with scheduler:
            tagger = Tagger(memory, policy, writes or request.dry_run, note)
            summary = _go_through(request, tagger, scheduler)
        if writes:
            journal.finish(run)
    return summary


def _go_through(request: Request, tagger: Tagger, scheduler: Scheduler) -> Summary:
    memory = tagger.memory
    albums = POOLED in memory.tasks and not request.per_track
    survey = Survey(memory.index, memory.processes, albums=albums)
    summary = Summary(os.path.abspath(request.folder), tagger.policy, survey.skipped)
    with ExitStack() as stack:
        report = stack.enter_context(open_report(request.report))
        with display.progress(None) as advance:
            survey.take(request.folder, scheduler, sweeps=bool(tagger.journal), advance=advance)
        stack.callback(summary.show)
        advance = stack.enter_context(display.progress(survey.total))
        for outcome in tagger.outcomes(survey.entries(), scheduler):
            row = outcome.row
            report(row)
            summary.add(outcome)
            if row.error is not None:
                display.warn(f"{row.path}: {row.error}")
            if request.dry_run and outcome.values:
                held = outcome.tags.fields
                display.show_change(row.path, held, held | outcome.values)
            advance()
    return summary


def _spelling(request: Request, analyser: Analyser) -> Spelling:
    renames = {}
    if request.map_file:  # any model's labels, so that one map serves every run
        labels = [label for card in analyser.offered() for label in card.labels]
        renames = read_map(request.map_file, [*labels, *STYLES, *PRESENT], request.encoding)
    # Where two models spell one label differently, the first task's wins.
    return Spelling(*(card.spellings for card in reversed(analyser.cards.values())), renames)
