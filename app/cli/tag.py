"""The command that tags a library."""

import re
import shlex
import signal
from pathlib import Path
from typing import Annotated

import typer

from earmark.app.cli._options import Encoding, model_flags
from earmark.app.library.names import KeyNotation

_WRITING = "Writing tags"
_RUNNING = "Where it runs"
_NOT_REPEATED = ("folder", "report", "write", "dry_run", "api_key")


@model_flags
def tag(
    context: typer.Context,
    folder: Annotated[
        Path | None,
        typer.Argument(metavar="DIR", exists=True, help="The library, or one file of it."),
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option(metavar="OUT", help="Write a row for each file to OUT.csv or OUT.jsonl."),
    ] = None,
    fields: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME,...", help="What to find: genre, bpm, key, mood or all. Default: genre."
        ),
    ] = None,
    per_track: Annotated[
        bool,
        typer.Option("--per-track", help="Give each track its own genre, not its album's."),
    ] = False,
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
    encoding: Encoding = None,
    write: Annotated[
        bool,
        typer.Option("--write", help="Fill the fields that are empty.", rich_help_panel=_WRITING),
    ] = False,
    overwrite: Annotated[
        bool,
        typer.Option("--overwrite", help="Replace a file's values.", rich_help_panel=_WRITING),
    ] = False,
    merge: Annotated[
        bool, typer.Option("--merge", help="Add to a file's genre.", rich_help_panel=_WRITING)
    ] = False,
    key_notation: Annotated[
        KeyNotation,
        typer.Option(
            case_sensitive=False, help="Write a key as F#m, or as 11A.", rich_help_panel=_WRITING
        ),
    ] = KeyNotation.STANDARD,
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
    discard: Annotated[
        bool,
        typer.Option(
            "--discard",
            help="With --undo: give up what cannot be restored.",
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
    source: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS",
            help="The path or s3:// address at which the service reads DIR, in place of uploads.",
            rich_help_panel=_RUNNING,
        ),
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
    **models: str | None,
) -> None:
    """Classify a music library and, with --write, tag it. Run it again to resume.

    Example: earmark tag ~/Music --report genres.csv
    """
    if undo and (write or overwrite or merge or report or map_file or server or fields):
        raise typer.BadParameter("--undo takes only DIR, --dry-run and --discard.")
    if discard and not undo:
        raise typer.BadParameter("--discard needs --undo.")
    if source is not None and not (server and re.match("/|file:///|s3://", source)):
        raise typer.BadParameter("--source needs --server, and an absolute path or s3:// address.")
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

    from earmark.app.library import run
    from earmark.app.library.errors import RunError
    from earmark.app.library.output import progress as display
    from earmark.app.library.writing.plan import Existing
    from earmark.app.library.writing.undo import undo as undo_run
    from earmark.models.settings import AnalysisSettings

    settings = AnalysisSettings()
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        if undo or folder is None:
            failures = undo_run(settings.data_dir, folder, dry_run=dry_run, discard=discard)
        else:
            replacing = Existing.OVERWRITE if overwrite else Existing.KEEP
            request = run.Request(
                folder,
                run.field_names(fields or ["genre"]),
                models,
                report=report,
                write=write,
                dry_run=dry_run,
                existing=Existing.MERGE if merge else replacing,
                min_confidence=min_confidence,
                key_notation=key_notation,
                per_track=per_track,
                map_file=map_file,
                encoding=encoding,
                jobs=jobs,
                server=server,
                source=source,
                api_key=api_key,
                retry_for=retry_for,
            )
            summary = run.tag_library(request, settings)
            failures = summary.failures
            if summary.statuses:
                undoing = shlex.join(["earmark", "tag", "--undo", str(folder)])
                display.say("\n" + summary.next_step(_repeated(context, folder), undoing))
            else:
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


def _repeated(context: typer.Context, folder: Path) -> str:
    """Return the command with the options that decide what is written, and without secrets."""
    words = ["earmark", "tag", str(folder)]
    for option in context.command.params:
        value = context.params.get(option.name or "")
        if option.name in _NOT_REPEATED or value in (None, option.default, (), []):
            continue
        text = ",".join(value) if isinstance(value, list | tuple) else str(value)
        if option.name == "server":
            text = re.sub("[^/]*@", "", text)
        words += option.opts[:1] if value is True else [option.opts[0], text]
    return shlex.join(words)
