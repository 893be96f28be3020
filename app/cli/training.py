"""The commands that train and evaluate models."""

import json
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from earmark.app._paths import legible
from earmark.app.cli._options import (
    Assignments,
    Encoding,
    learns_labels,
    model_completion,
    parse_assignments,
    picture_path,
    task_named_in,
    usage_error,
)
from earmark.models.names import MODEL_NAME_PATTERN, SplitBy, Task

if TYPE_CHECKING:
    from earmark.models.recipes.base import Recipe
    from earmark.models.training.data.examples import Example
    from earmark.models.training.extraction import Dataset
    from earmark.models.training.metrics import Evaluation

Data = Annotated[
    Path,
    typer.Argument(help="A CSV or .xlsx list of paths and labels, or a folder of label folders."),
]
Split = Annotated[SplitBy, typer.Option(help="How to hold clips out. auto: the strictest way.")]
Jobs = Annotated[int | None, typer.Option(min=1, help="Processes. Default: one per core.")]
Plot = Annotated[
    Path | None,
    typer.Option(metavar="OUT.png", help="Draw the confusion matrix.", callback=picture_path),
]
FromTags = Annotated[
    bool,
    typer.Option("--labels-from-tags", help="DATA is a music library: use its genre or mood tags."),
]
Augment = Annotated[
    int,
    typer.Option(min=0, max=20, help="Also train on this many altered copies of each clip."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")]
LabelColumn = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The list's column of labels. Default: label, or the task."),
]


@dataclass(frozen=True)
class _Labelled:
    """DATA, and the flags that say how its labels are read."""

    path: Path
    from_tags: bool
    label_column: str | None
    encoding: str | None

    def examples(self, recipe: "Recipe[Any]") -> list["Example"]:
        from earmark.models.store.artifact import SHIPPED, read_card
        from earmark.models.tasks import TASKS
        from earmark.models.training.data.lists import read_examples

        if (self.label_column or self.encoding) and (self.from_tags or self.path.is_dir()):
            raise usage_error("--label-column and --encoding apply to a list, not to a folder.")
        if self.from_tags:
            from earmark.app.library.labels import examples_from_tags

            return examples_from_tags(self.path, TASKS[recipe.task].tag_field or "genre")
        shipped = map(read_card, SHIPPED.glob(f"{recipe.task}-*"))
        return read_examples(
            self.path,
            task=recipe.task,
            label_column=self.label_column,
            encoding=self.encoding,
            own_labels={label for card in shipped for label in card.labels},
        )


def _recipe_names() -> list[str]:
    """Return the recipes that learn labels of a user's own."""
    from earmark.models.recipes import RECIPES

    return [name for name in RECIPES if (task := task_named_in(name)) and learns_labels(task)]


def _check_recipe(name: str) -> None:
    from earmark.models.recipes import RECIPES

    if name not in RECIPES:
        own = [known for known in _recipe_names() if task_named_in(known) is task_named_in(name)]
        offered = ", ".join(own or _recipe_names())
        raise usage_error(f"There is no recipe {name!r}. Choose one of: {offered}.")


def train(
    recipe: Annotated[
        str,
        typer.Argument(help="A recipe, named like a shipped model.", autocompletion=_recipe_names),
    ],
    data: Data,
    name: Annotated[str, typer.Option(help="The new model's name.")],
    assignments: Assignments = None,
    split: Split = SplitBy.AUTO,
    labels_from_tags: FromTags = False,
    label_column: LabelColumn = None,
    encoding: Encoding = None,
    augment: Augment = 0,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace your model.")] = False,
    plot: Plot = None,
    jobs: Jobs = None,
    as_json: AsJson = False,
) -> None:
    """Train a model of your own, and report its accuracy on held-out clips.

    Example: earmark train genre-fusion my-folders --name mine
    """
    from earmark.models.catalog import Catalog
    from earmark.models.recipes import RECIPES, make_recipe
    from earmark.models.training.train import train as train_model

    if not re.fullmatch(MODEL_NAME_PATTERN, name):
        raise usage_error("--name takes up to 64 letters, digits, dots, dashes and underscores.")
    if name in RECIPES:
        raise usage_error(f"'{name}' is a shipped model. Choose another --name.")
    folder = Catalog().own_folder / name
    if folder.exists() and not overwrite:
        raise usage_error(f"You have a model '{name}'. Choose another --name, or add --overwrite.")
    _check_recipe(recipe)
    method = make_recipe(recipe, parse_assignments(assignments))
    labelled = _Labelled(data, labels_from_tags, label_column, encoding)
    described = _describe(method, labelled, augment, jobs)
    card, evaluation = train_model(method, described, folder, by=split, jobs=jobs)
    _report(evaluation, described, card.spellings, plot, as_json)
    print(f"\nStored in {folder}. Use it with --{card.task}-model {name}.", file=sys.stderr)
    if card.calibration.threshold is None:
        print(
            "It will never be confident: too few held-out answers were right. Add clips.",
            file=sys.stderr,
        )


def evaluate(
    recipe_or_model: Annotated[
        str,
        typer.Argument(
            help="A recipe to cross-validate, or a model of yours to test.",
            autocompletion=model_completion(),
        ),
    ],
    data: Data,
    assignments: Assignments = None,
    split: Split = SplitBy.AUTO,
    trained: Annotated[
        bool, typer.Option("--trained", help="Test the shipped model of that name as it is.")
    ] = False,
    labels_from_tags: FromTags = False,
    label_column: LabelColumn = None,
    encoding: Encoding = None,
    augment: Augment = 0,
    plot: Plot = None,
    jobs: Jobs = None,
    as_json: AsJson = False,
) -> None:
    """Measure accuracy with its interval, calibration, and the confusion matrix.

    Example: earmark evaluate genre-contrast clips.csv --split group --plot confusion.png
    """
    from earmark.models.catalog import Catalog
    from earmark.models.recipes import RECIPES, make_recipe
    from earmark.models.store.model import Model
    from earmark.models.training.data.spellings import spellings_of
    from earmark.models.training.evaluation import evaluate_model, evaluate_recipe
    from earmark.models.training.train import check_labels

    labelled = _Labelled(data, labels_from_tags, label_column, encoding)
    spellings: dict[str, str] = {}
    if recipe_or_model in RECIPES and not trained:
        recipe = make_recipe(recipe_or_model, parse_assignments(assignments))
        described = _describe(recipe, labelled, augment, jobs)
        check_labels(described)
        evaluation = evaluate_recipe(recipe, described, split, jobs=jobs)
    else:
        model = Model.load(Catalog().folder(recipe_or_model, task_named_in(recipe_or_model)))
        if assignments or augment or split is not SplitBy.AUTO:
            raise usage_error(
                "--set, --split and --augment apply to a recipe, not a trained model."
            )
        described = _describe(model.recipe, labelled, 0, jobs, training=False)
        spellings = model.card.spellings
        evaluation = evaluate_model(model, described, jobs=jobs)
    _report(evaluation, described, spellings_of(described.examples) | spellings, plot, as_json)


def _describe(
    recipe: "Recipe[Any]",
    data: _Labelled,
    copies: int,
    jobs: int | None,
    *,
    training: bool = True,
) -> "Dataset":
    from earmark.models.networks.install import ensure_networks, missing_networks
    from earmark.models.training.extraction import describe_all
    from earmark.models.training.train import FEWEST_CLIPS, rare_labels

    if not learns_labels(recipe.task):
        tasks = ", ".join(task for task in Task if learns_labels(task))
        raise usage_error(
            f"A {recipe.task} model has no labels to learn. train and evaluate are for: {tasks}."
        )
    examples = data.examples(recipe)
    ensure_networks(recipe.settings, recipe.networks)
    if missing := missing_networks(recipe.networks, recipe.settings):
        raise usage_error(
            f"{recipe.name} needs the pretrained network {missing[0]}: run `earmark models pull`."
        )
    if copies:
        from earmark.models.training.augmentation.copies import altered_copies

        examples += altered_copies(examples, copies, recipe.settings, jobs=jobs)
    described = describe_all(recipe, examples, jobs=jobs)
    for example, reason in described.skipped:
        print(f"Skipped {legible(example.path)}: {reason}", file=sys.stderr)
    if not described.examples:
        raise usage_error(f"No clip of {legible(data.path)} could be read.")
    if data.from_tags and training and (rare := rare_labels(described)):
        # Every library has a few stray genres, and its owner should not have to retag them first.
        print(f"Left out, with under {FEWEST_CLIPS} tracks: {', '.join(rare)}", file=sys.stderr)
        return described.subset(
            [i for i, e in enumerate(described.examples) if e.label not in rare]
        )
    return described


def _report(
    evaluation: "Evaluation",
    data: "Dataset",
    spellings: Mapping[str, str],
    plot: Path | None,
    as_json: bool,
) -> None:
    from earmark.models.training.confusion import confusion_text, plot_confusion
    from earmark.models.training.report import figures_text

    if as_json:
        report = {
            "figures": [figure.model_dump() for figure in evaluation.figures()],
            "labels": evaluation.labels,
            "spellings": spellings,
            "confusion": evaluation.confusion().tolist(),
            "skipped": [{"path": legible(e.path), "reason": why} for e, why in data.skipped],
        }
        print(json.dumps(report))
    else:
        print(figures_text(evaluation.figures()), confusion_text(evaluation, spellings), sep="\n\n")
        if data.skipped:
            print(f"\nClips skipped as unreadable: {len(data.skipped)}")
    if plot:
        plot_confusion(evaluation, spellings, plot)
