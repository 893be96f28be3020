"""The command that tags a library."""

import signal
from pathlib import Path
from typing import Annotated

import typer

_WRITING = "Writing tags"
_RUNNING = "Where it runs"


def tag(
    folder: Annotated[
        Path | None,
        typer.Argument(metavar="DIR", exists=True, help="The library, or one file of it."),
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option(metavar="OUT", help="Write a row for each file to OUT.csv or OUT.jsonl."),
    ] = None,
    genre_model: Annotated[
        str | None, typer.Option(metavar="NAME", help="Default: the best one.")
    ] = None,
    instrument_model: Annotated[
        str | None, typer.Option(metavar="NAME", help="Default: the best one.")
    ] = None,
    min_confidence: Annotated[
        float | None,
        typer.Option(
            metavar="0..1",
            help="Count answers from this confidence as sure; 0 counts all, even for speech. "
            "Default: the model's.",
        ),
    ] = None,
    map_file: Annotated[
        Path | None,
        typer.Option(
            "--map", metavar="FILE", help="CSV of label,name rows. An empty name drops the label."
        ),
    ] = None,
    write: Annotated[
        bool,
        typer.Option("--write", help="Tag the files that have no genre.", rich_help_panel=_WRITING),
    ] = False,
    overwrite: Annotated[
        bool,
        typer.Option("--overwrite", help="Replace a file's genre.", rich_help_panel=_WRITING),
    ] = False,
    merge: Annotated[
        bool, typer.Option("--merge", help="Add to a file's genre.", rich_help_panel=_WRITING)
    ] = False,
    dry_run: Annotated[
        bool,
        typer.Option("--dry-run", help="Show each change; make none.", rich_help_panel=_WRITING),
    ] = False,
    undo: Annotated[
        bool,
        typer.Option(
            "--undo",
            help="Restore what the latest --write replaced, under DIR if given.",
            rich_help_panel=_WRITING,
        ),
    ] = False,
    jobs: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=256,
            metavar="N",
            help="Files at once. Default: one for each core, or 4 with --server.",
            rich_help_panel=_RUNNING,
        ),
    ] = None,
    server: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Analyse on this service.", rich_help_panel=_RUNNING),
    ] = None,
    api_key: Annotated[
        str | None,
        typer.Option(
            metavar="KEY",
            envvar="EARMARK_API_KEY",
            help="The service's key.",
            rich_help_panel=_RUNNING,
        ),
    ] = None,
    retry_for: Annotated[
        int,
        typer.Option(
            min=0,
            metavar="SECONDS",
            help="How long to wait for a service that is down.",
            rich_help_panel=_RUNNING,
        ),
    ] = 300,
) -> None:
    """Classify a music library and, with --write, tag it. Run it again to resume.

    Example: earmark tag ~/Music --report genres.csv
    """
    if undo and (write or overwrite or merge or report or map_file or server):
        raise typer.BadParameter("--undo takes only DIR and --dry-run.")
    if folder is None and not undo:
        raise typer.BadParameter("Name the library's folder, as in: earmark tag ~/Music")
    if overwrite and merge:
        raise typer.BadParameter("Choose one of --overwrite and --merge.")
    if (overwrite or merge) and not (write or dry_run):
        raise typer.BadParameter("--overwrite and --merge need --write or --dry-run.")
    if min_confidence is not None and not 0 <= min_confidence <= 1:
        raise typer.BadParameter("--min-confidence runs from 0 to 1, as in 0.8.")
    if report and report.suffix.lower() not in (".csv", ".jsonl"):
        raise typer.BadParameter("--report needs a name that ends in .csv or .jsonl.")
    if report and map_file and report.resolve() == map_file.resolve():
        raise typer.BadParameter("--report would overwrite the --map file.")

    from earmark.app.library import display, run
    from earmark.app.library.errors import RunError
    from earmark.app.library.plan import Existing
    from earmark.app.library.undo import undo as undo_run
    from earmark.models.options import ClassifyOptions
    from earmark.models.settings import AnalysisSettings

    settings = AnalysisSettings()
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        if undo or folder is None:
            failures = undo_run(settings.data_dir, folder, dry_run=dry_run)
        else:
            replacing = Existing.OVERWRITE if overwrite else Existing.KEEP
            request = run.Request(
                folder,
                ClassifyOptions(genre_model=genre_model, instrument_model=instrument_model),
                report=report,
                write=write,
                dry_run=dry_run,
                existing=Existing.MERGE if merge else replacing,
                min_confidence=min_confidence,
                map_file=map_file,
                jobs=jobs,
                server=server,
                api_key=api_key,
                retry_for=retry_for,
            )
            summary = run.tag_library(request, settings)
            failures = summary.failures
            if not summary.statuses:
                display.warn(f"There is no audio file in {folder}.")
    except RunError as error:
        display.warn(f"earmark: {error}")
        raise typer.Exit(1) from None
    except KeyboardInterrupt:
        display.warn("Stopped. The same command carries on from here.")
        raise typer.Exit(130) from None
    finally:
        signal.signal(signal.SIGTERM, previous)
    raise typer.Exit(1 if failures else 0)
