"""The commands that analyse files with no server."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from earmark.app._paths import legible
from earmark.app.cli._options import (
    Assignments,
    Duration,
    Start,
    checked,
    parse_assignments,
    picture_path,
)
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.names import FeatureName, Task

if TYPE_CHECKING:
    from earmark.models.options import Options
    from earmark.models.results import Result
    from earmark.models.settings import AnalysisSettings

Features = Annotated[
    list[FeatureName] | None,
    typer.Option(metavar="NAME", help=f"A payload: {', '.join(FeatureName)}. Repeatable."),
]


def classify(
    files: Annotated[list[Path], typer.Argument(help="Audio or video files.", readable=False)],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON line a file.")] = False,
    tasks: Annotated[
        list[Task] | None, typer.Option(help="What to answer. Repeatable; default both.")
    ] = None,
    genre_model: Annotated[str | None, typer.Option(help="Default: the best one.")] = None,
    instrument_model: Annotated[str | None, typer.Option(help="Default: the best one.")] = None,
    features: Features = None,
    top_k: Annotated[int, typer.Option(help="How many scores to list.")] = 5,
    start: Start = 0.0,
    duration: Duration = None,
    timeline: Annotated[bool, typer.Option("--timeline", help="Label every 10 s too.")] = False,
) -> None:
    """Say which genre each file is and which instruments play.

    Example: earmark classify song.mp3 --tasks genre --json
    """
    from earmark.app.cli._tables import print_result
    from earmark.models.options import ClassifyOptions
    from earmark.models.settings import AnalysisSettings
    from earmark.models.store.catalog import Catalog

    options = checked(
        ClassifyOptions,
        tasks=tasks,
        genre_model=genre_model,
        instrument_model=instrument_model,
        features=features,
        top_k=top_k,
        start=start,
        duration=duration,
        timeline=timeline,
    )
    settings = AnalysisSettings()
    Catalog(settings).fetch_networks(options)
    Catalog(settings).chosen(options)
    failed = False
    for path in files:
        outcome = _analyse(path, options, settings)
        failed |= isinstance(outcome, EarmarkError)
        if as_json:
            print(json.dumps({"path": legible(path), **_json_fields(outcome)}), flush=True)
        elif isinstance(outcome, EarmarkError):
            print(f"{legible(path)}: {outcome.code}: {outcome.detail}", file=sys.stderr)
        else:
            print_result(path, outcome)
    raise typer.Exit(int(failed))


def features(
    file: Annotated[Path, typer.Argument(help="An audio or video file.", readable=False)],
    features: Features = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="OUT.png", help="Draw a picture instead.", callback=picture_path),
    ] = None,
    atoms: Annotated[int | None, typer.Option(help="Short for --set atoms=N.")] = None,
    assignments: Assignments = None,
    start: Start = 0.0,
    duration: Duration = None,
) -> None:
    """Print a file's feature payloads as JSON, or draw them.

    Example: earmark features song.mp3 --features matching_pursuit --atoms 500 --plot atoms.png
    """
    from earmark.models.options import FeatureOptions
    from earmark.models.settings import AnalysisSettings
    from earmark.models.store.catalog import Catalog

    flags = {"features": features, "atoms": atoms, "start": start, "duration": duration}
    options = checked(FeatureOptions, **{**flags, **parse_assignments(assignments)})
    settings = AnalysisSettings()
    Catalog(settings).fetch_networks(options)
    outcome = _analyse(file, options, settings)
    if isinstance(outcome, EarmarkError):
        print(f"{legible(file)}: {outcome.code}: {outcome.detail}", file=sys.stderr)
        raise typer.Exit(1)
    if plot:
        from earmark.models.plots import plot_payloads

        plot_payloads(outcome.features, plot)
        print(*outcome.warnings, f"Drew {legible(plot)}", sep="\n", file=sys.stderr)
    else:
        print(outcome.model_dump_json())


def _analyse(
    path: Path, options: "Options", settings: "AnalysisSettings"
) -> "Result | EarmarkError":
    from threadpoolctl import threadpool_limits

    from earmark.models.analysis import analyse

    try:
        with threadpool_limits(1):  # as in a worker, so that the two agree to the last digit
            return analyse(path, options, settings=settings)
    except EarmarkError as error:
        return error
    except OSError as error:
        return EarmarkError(ErrorCode.INVALID_REQUEST, f"It cannot be read: {error.strerror}.")


def _json_fields(outcome: "Result | EarmarkError") -> dict[str, object]:
    if isinstance(outcome, EarmarkError):
        return {"result": None, "error": {"code": outcome.code, "detail": outcome.detail}}
    return {"result": outcome.model_dump(mode="json"), "error": None}
