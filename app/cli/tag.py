"""The command that tags a library."""

import os
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from earmark.app._paths import legible
from earmark.app.cli._options import BpmRange, Listening, model_flags
from earmark.app.library.names import KeyNotation
from earmark.models import system
from earmark.models.errors import EarmarkError
from earmark.models.names import Listen

if TYPE_CHECKING:
    from earmark.app.library.output.summary import Summary
    from earmark.app.library.run import Request

_WRITING = "Writing tags"
_RUNNING = "Where it runs"
_NOT_REPEATED = ("paths", "report", "write", "dry_run", "details", "api_key")


@model_flags
def tag(
    context: typer.Context,
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="PATH...", readable=False, help="Folders, files and playlists."),
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option(metavar="OUT", help="Write a row for each file to OUT.csv or OUT.jsonl."),
    ] = None,
    fields: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME,...",
            help="What to find: genre, style, bpm, key, mood, energy, or all, which leaves out "
            "style. Default: genre.",
        ),
    ] = None,
    per_track: Annotated[
        bool,
        typer.Option(
            "--per-track", help="Give each track its own genre, without its album or artist."
        ),
    ] = False,
    min_confidence: Annotated[
        list[str] | None,
        typer.Option(
            metavar="0..1",
            help="Count answers from this confidence as sure: 0.7, or key=0.5,genre=0.7. "
            "0 counts all, even for speech. Default: each model's own.",
        ),
    ] = None,
    bpm_range: BpmRange = None,
    listen: Listening = Listen.AUTO,
    map_file: Annotated[
        Path | None,
        typer.Option(
            "--map", metavar="FILE", help="CSV of label,name rows. An empty name drops the label."
        ),
    ] = None,
    encoding: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="A map's or playlist's code page: cp1250. Default: detected."
        ),
    ] = None,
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
            case_sensitive=False,
            metavar="NAME",
            help="standard (Bbm), sharps (A#m), camelot (3A) or open-key (8m).",
            rich_help_panel=_WRITING,
        ),
    ] = KeyNotation.STANDARD,
    bpm_decimals: Annotated[
        bool,
        typer.Option(
            "--bpm-decimals",
            help="Write 127.5 where the format can hold it.",
            rich_help_panel=_WRITING,
        ),
    ] = False,
    keep_dates: Annotated[
        bool,
        typer.Option("--keep-dates", help="Keep modification times.", rich_help_panel=_WRITING),
    ] = False,
    dry_run: Annotated[
        bool,
        typer.Option(
            "--dry-run", help="Show each track's changes; make none.", rich_help_panel=_WRITING
        ),
    ] = False,
    details: Annotated[
        bool,
        typer.Option("--details", help="Show every tag that changes.", rich_help_panel=_WRITING),
    ] = False,
    undo: Annotated[
        bool,
        typer.Option(
            "--undo",
            help="Restore what the latest --write replaced, in PATH if given.",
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
            help="The path or s3:// address at which the service reads PATH, in place of uploads.",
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
        raise typer.BadParameter("--undo takes only paths, --dry-run, --discard and --keep-dates.")
    if discard and not undo:
        raise typer.BadParameter("--discard needs --undo.")
    if source is not None and not (server and re.match("/|file:///|s3://", source)):
        raise typer.BadParameter("--source needs --server, and an absolute path or s3:// address.")
    paths = paths or []
    if missing := [path for path in paths if not os.path.exists(system.reachable(path))]:
        raise typer.BadParameter(f"{legible(missing[0])} does not exist.")
    if source is not None and len(paths) != 1:
        raise typer.BadParameter("--source stands for one folder, so give just that one.")
    if details and not (write or dry_run):
        raise typer.BadParameter("--details needs --write or --dry-run.")
    if not (paths or undo):
        raise typer.BadParameter("Name the library's folder, as in: earmark tag ~/Music")
    if overwrite and merge:
        raise typer.BadParameter("Choose one of --overwrite and --merge.")
    if (overwrite or merge) and not (write or dry_run):
        raise typer.BadParameter("--overwrite and --merge need --write or --dry-run.")
    if report and report.suffix.lower() not in (".csv", ".jsonl"):
        raise typer.BadParameter("--report needs a name that ends in .csv or .jsonl.")
    if report and map_file and system.real_path(report) == system.real_path(map_file):
        raise typer.BadParameter("--report would overwrite the --map file.")

    from earmark.app.library import run
    from earmark.app.library.errors import RunError
    from earmark.app.library.output import progress as display
    from earmark.app.library.writing.fields import field_names, thresholds
    from earmark.app.library.writing.plan import Existing
    from earmark.models.settings import AnalysisSettings

    try:
        least = thresholds(min_confidence) if min_confidence else None
    except EarmarkError as error:
        raise typer.BadParameter(error.detail) from None
    replacing = Existing.OVERWRITE if overwrite else Existing.KEEP
    default = ["genre", "bpm"] if bpm_range or bpm_decimals else ["genre"]  # or they are in vain
    request = run.Request(
        tuple(paths),
        field_names(fields or default),
        models,
        bpm_range=bpm_range,
        listen=listen,
        report=report,
        details=details,
        write=write,
        dry_run=dry_run,
        existing=Existing.MERGE if merge else replacing,
        min_confidence=least,
        key_notation=key_notation,
        bpm_decimals=bpm_decimals,
        keep_dates=keep_dates,
        per_track=per_track,
        map_file=map_file,
        encoding=encoding,
        jobs=jobs,
        server=server,
        source=source,
        api_key=api_key,
        retry_for=retry_for,
    )
    settings = AnalysisSettings()
    try:
        with system.interruptible():
            if undo:
                failures = _undo(request, settings.data_dir, discard)
            else:
                summary = run.tag_library(request, settings)
                failures = summary.failures
                _advise(summary, context, paths)
    except RunError as error:
        display.warn(f"earmark: {error}")
        raise typer.Exit(1) from None
    except KeyboardInterrupt:
        display.warn("Stopped. The same command carries on from here.")
        raise typer.Exit(130) from None
    raise typer.Exit(1 if failures else 0)


def _undo(request: "Request", data_dir: Path, discard: bool) -> int:
    from earmark.app.library.output.progress import say
    from earmark.app.library.scan.sources import expanded, places
    from earmark.app.library.writing.undo import undo

    within = places(expanded(request.paths, request.encoding))
    if request.paths and not within:  # an empty playlist must not stand for the whole journal
        say("Nothing to undo.")
        return 0
    dry_run, keep_dates = request.dry_run, request.keep_dates
    return undo(data_dir, within or None, dry_run=dry_run, discard=discard, keep_dates=keep_dates)


def _advise(summary: "Summary", context: typer.Context, paths: Sequence[Path]) -> None:
    from earmark.app.library.output.progress import say, warn

    if not summary.statuses:
        warn(f"There is no audio file in {', '.join(map(str, paths))}.")
        return
    # A name that starts with a dash would be read as an option.
    names = [os.path.join(os.curdir, p) if str(p).startswith("-") else str(p) for p in paths]
    command = partial(_repeated, context, names)
    if more := summary.more(command):
        say("\n" + more)
    undoing = system.command_line(["earmark", "tag", "--undo", *names])
    say("\n" + summary.next_step(command(), undoing))


def _repeated(context: typer.Context, paths: list[str], min_confidence: str | None = None) -> str:
    """Return the command with the options that decide what is written, and without secrets."""
    words = ["earmark", "tag", *paths]
    given = context.params | ({"min_confidence": min_confidence} if min_confidence else {})
    for option in context.command.params:
        value = given.get(option.name or "")
        if option.name in _NOT_REPEATED or value in (None, option.default, (), []):
            continue
        text = ",".join(value) if isinstance(value, list | tuple) else str(value)
        if option.name == "server":
            text = re.sub("[^/]*@", "", text)
        words += option.opts[:1] if value is True else [option.opts[0], text]
    return system.command_line(words)
