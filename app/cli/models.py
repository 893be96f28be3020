"""The commands that show and install models."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from earmark.app.cli._options import (
    MODELLED_TASKS,
    learns_labels,
    model_completion,
    task_named_in,
    usage_error,
)

commands = typer.Typer(
    help="List models, show a card, or install the pretrained networks.\n\n"
    "Example: earmark models show genre-fusion",
    no_args_is_help=True,
)

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


@commands.command("list")
def list_models(as_json: AsJson = False) -> None:
    """List the shipped models and your own, each with its held-out figure.

    Example: earmark models list
    """
    from rich.table import Table

    from earmark.app.cli._outputs import console
    from earmark.models.catalog import Catalog
    from earmark.models.networks import NETWORKS
    from earmark.models.training.report import figure_text

    catalog = Catalog()
    if as_json:
        print(json.dumps([card.model_dump(mode="json") for card in catalog.cards()]))
        return
    defaults = {catalog.choose(task).name for task in MODELLED_TASKS}
    table = Table(
        "Model", "Task", "Labels", "Held out", "Clips", "", box=None, padding=(0, 1, 0, 0)
    )
    for card in catalog.cards():
        headline = [f.model_copy(update={"interval": None}) for f in card.figures[:1]]
        figure = "".join(f"{figure_text(f)} {f.name.replace('_', ' ')}" for f in headline)
        note = "default" if card.name in defaults else ""
        if missing := catalog.missing(card):
            known = missing[0] in NETWORKS
            note = f"needs {missing[0]}" if known else "too new"
        labels = str(len(card.labels)) if learns_labels(card.task) else ""
        clips = "".join(str(f.clips) for f in headline)
        table.add_row(card.name, card.task, labels, figure, clips, note)
    console().print(table)
    print(
        "Figures on different clips do not compare: `earmark models show NAME` gives each one's\n"
        "protocol. `earmark models pull NETWORK` installs what a model needs.",
        file=sys.stderr,
    )


@commands.command()
def show(
    name: Annotated[str, typer.Argument(help="A model.", autocompletion=model_completion())],
    as_json: AsJson = False,
) -> None:
    """Show a model's card: its labels, figures, training data and limits.

    Example: earmark models show instrument-fusion
    """
    from earmark.models.catalog import Catalog
    from earmark.models.training.report import figures_text

    card = Catalog().card(name, task_named_in(name))
    if as_json:
        print(card.model_dump_json(indent=2))
        return
    parameters = " ".join(f"{key}={value}" for key, value in card.parameters.items())
    print(f"{card.name} {card.version}: {card.description}\n")
    labels = ", ".join(card.spellings.get(label, label) for label in card.labels)
    print(f"Recipe: {card.recipe} {parameters}\nLabels: {labels}\n")
    print(figures_text(card.figures), "\nTrained on:", sep="\n")
    for source in card.training_data:
        print(f"  {source.name}, {source.clips} clips. {source.credit}. Terms: {source.terms}.")
    print("\nLimits:", *card.limits, sep="\n  ")


@commands.command()
def pull(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NETWORK]...", help="Default: those of the default models."),
    ] = None,
    file: Annotated[
        Path | None,
        typer.Option("--from", metavar="FILE", help="A network's original file, if you have it."),
    ] = None,
) -> None:
    """Install the pretrained networks that the better models need.

    Example: earmark models pull --from musicnn-0.1.0-py3-none-any.whl
    """
    from earmark.models.errors import EarmarkError
    from earmark.models.networks import NETWORKS
    from earmark.models.networks.install import network_of, pull_network
    from earmark.models.settings import AnalysisSettings

    names = [name.lower() for name in names or []]
    if unknown := [name for name in names if name not in NETWORKS]:
        raise usage_error(f"There is no network {unknown[0]!r}. Use: {', '.join(NETWORKS)}.")
    settings, failed = AnalysisSettings(), False
    for name in names or ([network_of(file).name] if file else NETWORKS):
        network = NETWORKS[name]
        try:
            if file or not network.intact(settings):
                pull_network(network, settings, file)
            print(f"The pretrained network {name} is installed: {network.path(settings)}")
        except EarmarkError as error:
            print(f"earmark: {error.detail}", file=sys.stderr)
            failed = True
    raise typer.Exit(int(failed))
