"""Assembles the `earmark` command. Commands import their heavy parts only when they run."""

import atexit
import gc
import sys
from typing import Annotated

import typer

from earmark import __version__
from earmark.app.cli import classify, models, service, similar, tag, training
from earmark.models import system
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.threads import use_one_thread

cli = typer.Typer(
    name="earmark",
    help="Says what a recording is: its genre, instruments, tempo, key, mood and energy.",
    epilog="Example: earmark classify song.mp3",
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"]},
    pretty_exceptions_enable=False,
)
cli.command()(service.serve)
cli.command()(classify.classify)
cli.command()(classify.features)
cli.command()(tag.tag)
cli.command()(similar.similar)
cli.command()(similar.playlist)
cli.command()(training.train)
cli.command()(training.evaluate)
cli.add_typer(models.commands, name="models")
cli.command()(service.api)
cli.command()(service.worker)
cli.command()(service.openapi)

_OBJECTS_BETWEEN_COLLECTIONS = 20_000  # at the usual 700, importing alone collects 150 times
_USAGE_ERRORS = {ErrorCode.INVALID_REQUEST, ErrorCode.UNKNOWN_MODEL}


def _print_version(asked: bool) -> None:
    if asked:
        print(f"earmark {__version__}")
        raise typer.Exit


@cli.callback()
def _before_any_command(
    version: Annotated[
        bool,
        typer.Option(
            "--version", "-V", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    """Hold the flags that belong to no command."""


def run() -> None:
    """Run the command line. Exit status: 0 all done, 1 some input failed, 2 usage."""
    use_one_thread()
    system.prepare_streams()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # or Python searches every module for garbage as it ends
    try:
        cli(args=system.arguments(), prog_name="earmark")
    except EarmarkError as error:
        _stop(error.detail, 2 if error.code in _USAGE_ERRORS else 1)
    except OSError as error:
        _stop(f"{error.filename}: {system.explain(error)}." if error.filename else str(error), 1)
    except ValueError as error:
        from pydantic import ValidationError

        if not (isinstance(error, ValidationError) and error.title.endswith("Settings")):
            raise
        fault = error.errors()[0]  # its value stays out of the message: it may be a secret
        name = "".join(f"EARMARK_{field}: ".upper() for field in fault["loc"][:1])
        _stop(f"{name}{fault['msg']}.", 2)


def _stop(message: str, status: int) -> None:
    print(f"earmark: {message}", file=sys.stderr)
    sys.exit(status)
