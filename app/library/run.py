"""One run of `earmark tag`, from the options to the summary."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from earmark.app.library.analysis.analysers import Analyser, LocalAnalyser
from earmark.app.library.analysis.processes import Processes
from earmark.app.library.analysis.scheduling import Scheduler
from earmark.app.library.answers import POOLED, VECTORS, tasks_for
from earmark.app.library.names import KeyNotation
from earmark.app.library.output import progress as display
from earmark.app.library.output.held_back import FieldCounts
from earmark.app.library.output.lines import Lines
from earmark.app.library.output.report import open_report
from earmark.app.library.output.summary import Summary
from earmark.app.library.scan.sources import expanded, places, walk_listed
from earmark.app.library.scan.survey import Survey, Turn
from earmark.app.library.scan.walk import Found
from earmark.app.library.state.index import Index
from earmark.app.library.state.journal import Journal
from earmark.app.library.state.recall import Memory
from earmark.app.library.tagger import Tagger
from earmark.app.library.writing.plan import Existing, Policy
from earmark.app.library.writing.spelling import Spelling, map_labels, read_map
from earmark.app.library.writing.writer import Writer
from earmark.models import system
from earmark.models.names import Listen
from earmark.models.options import ClassifyOptions, checked
from earmark.models.settings import AnalysisSettings
from earmark.models.threads import usable_cores

_UPLOADS_AT_ONCE = 4


@dataclass(frozen=True)
class Request:
    """The command's options. `models` holds `genre_model` and its like."""

    paths: tuple[Path, ...] = ()
    fields: tuple[str, ...] = ("genre",)
    models: Mapping[str, str | None] = field(default_factory=dict)
    bpm_range: str | None = None
    listen: Listen = Listen.AUTO
    report: Path | None = None
    details: bool = False
    write: bool = False
    dry_run: bool = False
    existing: Existing = Existing.KEEP
    min_confidence: Mapping[str, float] | float | None = None
    key_notation: KeyNotation = KeyNotation.STANDARD
    bpm_decimals: bool = False
    keep_dates: bool = False
    per_track: bool = False
    map_file: Path | None = None
    encoding: str | None = None
    jobs: int | None = None
    server: str | None = None
    source: str | None = None
    api_key: str | None = field(default=None, repr=False)
    retry_for: float = 300


def prepare(
    request: Request,
    settings: AnalysisSettings,
    stack: ExitStack,
    notify: Callable[[str], object] = display.warn,
    forks: int = 0,
) -> tuple[Memory, Policy, Scheduler]:
    """Open the index and the analyser, and read the map. All stays open as long as `stack`."""
    tasks = tasks_for(request.fields)
    options = checked(
        ClassifyOptions,
        tasks=tasks,
        bpm_range=request.bpm_range,
        listen=request.listen,
        **request.models,
    )
    processes = stack.enter_context(Processes(forks=forks))
    index = stack.enter_context(Index(settings.data_dir))
    analyser: Analyser
    if request.server is None:
        analyser = local = LocalAnalyser(options, settings, processes)
        vectors = local.nearly_free()
    else:
        from earmark.app.library.analysis.remote import RemoteAnalyser, SharedFolder, connect

        shared = None
        if request.source:
            shared = SharedFolder(Path(system.real_path(request.paths[0])), request.source)
        analyser = RemoteAnalyser(
            stack.enter_context(connect(request.server, request.api_key)),
            options,
            retry_for=request.retry_for,
            stopped=processes.stopped,
            notify=notify,
            shared=shared,
        )
        vectors = [task for task in VECTORS if any(c.task is task for c in analyser.offered())]
    policy = Policy(
        _spelling(request, analyser),
        request.existing,
        request.min_confidence,
        request.fields,
        request.key_notation,
        request.bpm_decimals,
        request.keep_dates,
    )
    jobs = request.jobs or (_UPLOADS_AT_ONCE if request.server else None)
    memory = Memory(analyser, tasks, index, processes, options, vectors)
    return memory, policy, Scheduler(jobs, processes)


def tag_library(request: Request, settings: AnalysisSettings) -> Summary:
    """Go through the paths, and print the summary even if the run is cut short."""
    listed = expanded(request.paths, request.encoding)
    writes = request.write and not request.dry_run
    with ExitStack() as stack:
        forks = min(usable_cores(), request.jobs or usable_cores())
        memory, policy, scheduler = prepare(request, settings, stack, forks=forks)
        note, writer = None, None
        if writes:
            journal = stack.enter_context(Journal(settings.data_dir))
            stack.enter_context(journal.exclusive())
            run = journal.begin(places(listed))
            note = partial(journal.add, run)
        if writes or request.dry_run:
            writer = Writer(memory.index, memory.processes, note, request.keep_dates)
        with scheduler:
            tagger = Tagger(memory, policy, writer, dry_run=request.dry_run)
            summary = _go_through(walk_listed(listed), request, tagger, scheduler, writes)
        if writes:
            journal.finish(run)
    return summary


def _go_through(
    files: Iterable[Found], request: Request, tagger: Tagger, scheduler: Scheduler, writes: bool
) -> Summary:
    memory, policy = tagger.memory, tagger.policy
    survey = Survey(memory, albums=POOLED in memory.tasks and not request.per_track)
    summary = Summary(policy, FieldCounts(policy, memory.analyser.cards), writes, survey.skipped)
    lines = Lines(request.paths, policy, dry_run=request.dry_run, details=request.details)
    with ExitStack() as stack:
        report = stack.enter_context(open_report(request.report))
        with display.progress(None) as advance:
            survey.take(files, scheduler, sweeps=writes, advance=advance)
        stack.callback(summary.show)
        advance = stack.enter_context(display.progress(survey.total, survey.pending))
        # A new file counts once it is heard, though its row may wait for the rest of its album.
        for outcome in tagger.outcomes(survey, scheduler, partial(advance, pending=True)):
            row = outcome.row
            report(row)
            summary.add(outcome)
            lines.show(outcome)
            if row.error is not None:
                display.warn(f"{row.path}: {row.error}")
            if outcome.entry.turn is Turn.BEFORE:
                advance()
    return summary


def _spelling(request: Request, analyser: Analyser) -> Spelling:
    renames = {}
    if request.map_file:  # any model's labels, so that one map serves every run
        renames = read_map(request.map_file, map_labels(analyser.offered()), request.encoding)
    # Where two models spell one label differently, the first task's wins.
    return Spelling(*(card.spellings for card in reversed(analyser.cards.values())), renames)
