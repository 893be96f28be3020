"""The commands that analyse files, here or at a service."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from earmark.app._paths import legible
from earmark.app.cli._options import (
    MODELLED_TASKS,
    Assignments,
    BpmRange,
    Duration,
    Features,
    Listening,
    Start,
    Tasks,
    model_flags,
    parse_assignments,
    picture_path,
    usage_error,
)
from earmark.app.client.errors import ServiceError
from earmark.models import system
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.names import Listen, Task

if TYPE_CHECKING:
    from earmark.app.cli._outputs import Outcome, Output
    from earmark.models.options import Options
    from earmark.models.results import Result
    from earmark.models.store.cards import ModelCard

_STANDARD_INPUT = "-"
_Analyse = Callable[[Path], "Result"]
_Server = Annotated[str | None, typer.Option(metavar="URL", help="Analyse on this service.")]
_ApiKey = Annotated[
    str | None, typer.Option(metavar="KEY", envvar="EARMARK_API_KEY", help="The service's key.")
]


@model_flags
def classify(
    context: typer.Context,
    files: Annotated[
        list[str], typer.Argument(help="Audio or video files, folders, or - for standard input.")
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON line a file.")] = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print one CSV row a file.")] = False,
    details: Annotated[
        bool, typer.Option("--details", help="Print each of many files in full.")
    ] = False,
    tasks: Tasks = None,
    features: Features = None,
    top_k: Annotated[int, typer.Option(help="How many scores to list.")] = 5,
    start: Start = 0.0,
    duration: Duration = None,
    timeline: Annotated[bool, typer.Option("--timeline", help="Label every 10 s too.")] = False,
    listen: Listening = Listen.AUTO,
    bpm_range: BpmRange = None,
    server: _Server = None,
    api_key: _ApiKey = None,
    **models: str | None,
) -> None:
    """Say which genre each file is and which instruments play, or its tempo, key, mood and energy.

    Example: earmark classify song.mp3 my-album/ --tasks genre,tempo --csv
    """
    from earmark.app.cli._outputs import Csv, Details, JsonLines, Summary
    from earmark.models.options import ClassifyOptions, checked

    if as_csv and (as_json or timeline or features):
        raise usage_error("--csv goes with none of --json, --timeline and --features.")
    options = checked(
        ClassifyOptions,
        tasks=tasks or [*ClassifyOptions().tasks, *_tasks_named(models, bpm_range)],
        features=features,
        top_k=top_k,
        start=start,
        duration=duration,
        timeline=timeline,
        listen=listen,
        bpm_range=bpm_range,
        **models,
    )
    _check_standard_input(files)
    analyse, cards = context.with_resource(_analyser(options, server, api_key))
    spellings = {task: card.spellings for task, card in cards.items()}
    inputs = [found for name in files for found in _inputs(name)]
    names = [name for name, _ in inputs]
    output: Output
    if as_json:
        output = JsonLines()
    elif as_csv:
        output = Csv(options.tasks, spellings)
    elif details or timeline or features or (len(files) == 1 and names == files):
        output = Details(spellings)
    else:
        output = Summary(options.tasks, spellings, names)
    failed = False
    for name, fault in inputs:
        outcome = fault or _outcome(name, analyse)
        failed |= isinstance(outcome, EarmarkError)
        output.add(name, outcome)
    output.finish()
    raise typer.Exit(int(failed))


def features(
    context: typer.Context,
    file: Annotated[str, typer.Argument(help="An audio or video file, or - for standard input.")],
    features: Features = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="OUT.png", help="Draw a picture instead.", callback=picture_path),
    ] = None,
    atoms: Annotated[int | None, typer.Option(help="Short for --set atoms=N.")] = None,
    assignments: Assignments = None,
    start: Start = 0.0,
    duration: Duration = None,
    server: _Server = None,
    api_key: _ApiKey = None,
) -> None:
    """Print a file's feature payloads as JSON, or draw them.

    Example: earmark features song.mp3 --features matching_pursuit --atoms 500 --plot atoms.png
    """
    from earmark.models.options import FeatureOptions, checked

    flags = {"features": features, "atoms": atoms, "start": start, "duration": duration}
    options = checked(FeatureOptions, **{**flags, **parse_assignments(assignments)})
    _check_standard_input([file])
    analyse, _ = context.with_resource(_analyser(options, server, api_key))
    outcome = _outcome(file, analyse)
    if isinstance(outcome, EarmarkError):
        print(f"{legible(file)}: {outcome.code}: {outcome.detail}", file=sys.stderr)
        raise typer.Exit(1)
    if plot:
        from earmark.models.plots import plot_payloads

        plot_payloads(outcome.features, plot)
        print(*outcome.warnings, f"Drew {legible(plot)}", sep="\n", file=sys.stderr)
    else:
        print(outcome.model_dump_json())


def _tasks_named(models: dict[str, str | None], bpm_range: str | None) -> list[str]:
    """Whoever names a mood model or a range of tempi wants that task too, default or not."""
    from earmark.models.tasks import TASKS

    named = [t for t in MODELLED_TASKS if models[f"{t}_model"] or (t is Task.TEMPO and bpm_range)]
    return [task for task in named if not TASKS[task].by_default]


def _check_standard_input(names: list[str]) -> None:
    if names.count(_STANDARD_INPUT) > 1:
        raise usage_error("Standard input (-) can be read only once.")
    if _STANDARD_INPUT in names and (sys.stdin is None or sys.stdin.isatty()):
        raise usage_error("- reads audio from standard input, but nothing is piped into it.")


def _inputs(name: str) -> list[tuple[str, EarmarkError | None]]:
    """Return the file itself, or a folder's audio files; each with its fault if one is known."""
    if name == _STANDARD_INPUT or not os.path.isdir(system.reachable(name)):
        return [(name, None)]
    from earmark.app.library.scan.walk import Kind, walk

    inputs = [
        (
            os.path.normpath(os.path.join(name, os.path.relpath(found.path, name))),
            _unreadable(found.error) if found.error else None,
        )
        for found in walk(Path(name))
        if found.kind in (Kind.AUDIO, Kind.UNREADABLE_FOLDER)
    ]
    # A file in the working folder that is named `-` is not standard input.
    inputs = [(f"./{path}" if path == _STANDARD_INPUT else path, fault) for path, fault in inputs]
    return inputs or [(name, usage_error("This folder holds no audio file."))]


@contextmanager
def _analyser(
    options: "Options", server: str | None, api_key: str | None
) -> Iterator[tuple[_Analyse, dict[Task, "ModelCard"]]]:
    """Give what analyses one file, here or at the service, and the cards of its models."""
    if server is not None:
        from earmark.app.client.service import open_service

        with open_service(server, api_key, notify=partial(print, file=sys.stderr)) as service:
            yield partial(service.analyse, options=options), service.chosen(options)
        return

    from threadpoolctl import threadpool_limits

    from earmark.models.analysis import analyse
    from earmark.models.catalog import Catalog
    from earmark.models.settings import AnalysisSettings

    settings = AnalysisSettings()
    catalog = Catalog(settings)
    catalog.fetch_networks(options)
    with threadpool_limits(1):  # as in a worker, so that the two agree to the last digit
        yield partial(analyse, options=options, settings=settings), catalog.chosen(options)


def _outcome(name: str, analyse: _Analyse) -> "Outcome":
    """Return a file's result, or the error that would have stopped the other files."""
    from earmark.models.audio.sources import as_file

    try:
        with as_file(sys.stdin.buffer if name == _STANDARD_INPUT else name) as path:
            return analyse(path)
    except ServiceError:
        raise
    except EarmarkError as error:
        return error
    except OSError as error:
        return _unreadable(error)


def _unreadable(error: OSError) -> EarmarkError:
    return EarmarkError(ErrorCode.INVALID_REQUEST, f"It cannot be read: {system.explain(error)}.")
