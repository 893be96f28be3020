"""The commands that train and evaluate models."""

import json
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from earmark.app._paths import legible
from earmark.app.cli._options import Assignments, parse_assignments, picture_path, usage_error
from earmark.models.names import MODEL_NAME_PATTERN, SplitBy

if TYPE_CHECKING:
    from earmark.models.recipes.base import Recipe
    from earmark.models.training.extraction import Described
    from earmark.models.training.metrics import Evaluation

Data = Annotated[
    Path,
    typer.Argument(help="A CSV with path,label and perhaps group,source,split; or label folders."),
]
Split = Annotated[SplitBy, typer.Option(help="How to hold clips out. auto: the strictest way.")]
Jobs = Annotated[int | None, typer.Option(min=1, help="Processes. Default: one per core.")]
Plot = Annotated[
    Path | None,
    typer.Option(metavar="OUT.png", help="Draw the confusion matrix.", callback=picture_path),
]
FromTags = Annotated[
    bool,
    typer.Option("--labels-from-tags", help="DATA is a music library: use its genre tags."),
]
Augment = Annotated[
    int,
    typer.Option(min=0, max=20, help="Also train on this many altered copies of each clip."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")]


def train(
    recipe: Annotated[str, typer.Argument(help="A recipe, named like a shipped model.")],
    data: Data,
    name: Annotated[str, typer.Option(help="The new model's name.")],
    assignments: Assignments = None,
    split: Split = SplitBy.AUTO,
    labels_from_tags: FromTags = False,
    augment: Augment = 0,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace your model.")] = False,
    plot: Plot = None,
    jobs: Jobs = None,
    as_json: AsJson = False,
) -> None:
    """Train a model of your own, and report its accuracy on held-out clips.

    Example: earmark train genre-fusion my-folders --name mine
    """
    from earmark.models.recipes import RECIPES, make_recipe
    from earmark.models.store.catalog import Catalog
    from earmark.models.training.train import train as train_model

    if not re.fullmatch(MODEL_NAME_PATTERN, name):
        raise usage_error("--name takes up to 64 letters, digits, dots, dashes and underscores.")
    if name in RECIPES:
        raise usage_error(f"'{name}' is a shipped model. Choose another --name.")
    folder = Catalog().own_folder / name
    if folder.exists() and not overwrite:
        raise usage_error(f"You have a model '{name}'. Choose another --name, or add --overwrite.")
    method = make_recipe(recipe, parse_assignments(assignments))
    described = _describe(method, data, labels_from_tags, augment, jobs)
    card, evaluation = train_model(method, described, folder, by=split, jobs=jobs)
    _report(evaluation, described, plot, as_json)
    print(f"\nStored in {folder}. Use it with --{card.task}-model {name}.", file=sys.stderr)
    if card.calibration.threshold is None:
        print(
            "It will never be confident: too few held-out answers were right. Add clips.",
            file=sys.stderr,
        )


def evaluate(
    recipe_or_model: Annotated[
        str, typer.Argument(help="A recipe to cross-validate, or a model of yours to test.")
    ],
    data: Data,
    assignments: Assignments = None,
    split: Split = SplitBy.AUTO,
    trained: Annotated[
        bool, typer.Option("--trained", help="Test the shipped model of that name as it is.")
    ] = False,
    labels_from_tags: FromTags = False,
    augment: Augment = 0,
    plot: Plot = None,
    jobs: Jobs = None,
    as_json: AsJson = False,
) -> None:
    """Measure accuracy with its interval, calibration, and the confusion matrix.

    Example: earmark evaluate genre-contrast clips.csv --split group --plot confusion.png
    """
    from earmark.models.recipes import RECIPES, make_recipe
    from earmark.models.store.catalog import Catalog
    from earmark.models.store.model import Model
    from earmark.models.training.evaluation import evaluate_model, evaluate_recipe
    from earmark.models.training.train import check_labels

    if recipe_or_model in RECIPES and not trained:
        recipe = make_recipe(recipe_or_model, parse_assignments(assignments))
        described = _describe(recipe, data, labels_from_tags, augment, jobs)
        check_labels(described)
        evaluation = evaluate_recipe(recipe, described, split, jobs=jobs)
    else:
        model = Model.load(Catalog().folder(recipe_or_model))
        if assignments or augment or split is not SplitBy.AUTO:
            raise usage_error(
                "--set, --split and --augment apply to a recipe, not a trained model."
            )
        described = _describe(model.recipe, data, labels_from_tags, 0, jobs, training=False)
        evaluation = evaluate_model(model, described, jobs=jobs)
    _report(evaluation, described, plot, as_json)


def _describe(
    recipe: "Recipe[Any]",
    data: Path,
    from_tags: bool,
    copies: int,
    jobs: int | None,
    *,
    training: bool = True,
) -> "Described":
    from earmark.models.networks.install import ensure_networks
    from earmark.models.training.extraction import describe_all
    from earmark.models.training.lists import read_examples
    from earmark.models.training.train import FEWEST_CLIPS, rare_labels

    if not ensure_networks(recipe.settings, recipe.networks):
        raise usage_error(f"{recipe.name} needs the pretrained network: run `earmark models pull`.")
    if from_tags:
        from earmark.app.library.labels import examples_from_tags

        examples = examples_from_tags(data)
    else:
        examples = read_examples(data)
    if copies:
        from earmark.models.training.augmentation.copies import altered_copies

        examples += altered_copies(examples, copies, recipe.settings, jobs=jobs)
    described = describe_all(recipe, examples, jobs=jobs)
    for example, reason in described.skipped:
        print(f"Skipped {legible(example.path)}: {reason}", file=sys.stderr)
    if not described.examples:
        raise usage_error(f"No clip of {legible(data)} could be read.")
    if from_tags and training and (rare := rare_labels(described)):
        # Every library has a few stray genres, and its owner should not have to retag them first.
        print(f"Left out, with under {FEWEST_CLIPS} tracks: {', '.join(rare)}", file=sys.stderr)
        return described.subset(
            [i for i, e in enumerate(described.examples) if e.label not in rare]
        )
    return described


def _report(evaluation: "Evaluation", data: "Described", plot: Path | None, as_json: bool) -> None:
    from earmark.models.training.report import confusion_text, figures_text, plot_confusion

    if as_json:
        report = {
            "figures": [figure.model_dump() for figure in evaluation.figures()],
            "labels": evaluation.labels,
            "confusion": evaluation.confusion().tolist(),
            "skipped": [{"path": legible(e.path), "reason": why} for e, why in data.skipped],
        }
        print(json.dumps(report))
    else:
        print(figures_text(evaluation.figures()), confusion_text(evaluation), sep="\n\n")
        if data.skipped:
            print(f"\nClips skipped as unreadable: {len(data.skipped)}")
    if plot:
        plot_confusion(evaluation, plot)
