"""Describing every training clip, with the features cached on disk by content and parameters."""

import hashlib
import json
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from earmark.models.arrays import Array, Bag
from earmark.models.atomic import replacing
from earmark.models.audio.recording import Recording
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.names import Task
from earmark.models.recipes.base import Recipe, TrainingSet
from earmark.models.store.familiarity import reference_recipe
from earmark.models.store.screens import screen_for
from earmark.models.training.data.examples import Example
from earmark.models.training.parallel import run_all

_SHORTEST_SECONDS = 0.1


@dataclass(frozen=True)
class Dataset:
    """The clips that could be read, each with its features and the SHA-256 of its content."""

    examples: list[Example]
    bags: list[Bag]
    digests: list[str]
    skipped: list[tuple[Example, str]]

    def groups(self, *, by_name: bool = True) -> Array:
        """Number the clips that belong together.

        Those are identical files, a file and what was made from it and, `by_name`, a named group.
        """
        leader: dict[str, str] = {}

        def root(key: str) -> str:
            while leader.setdefault(key, key) != key:
                key = leader[key]
            return key

        first_copy: dict[Path, str] = {}
        for example, digest in zip(self.examples, self.digests, strict=True):
            first_copy[example.path] = digest
            if example.group and by_name:
                leader[root(digest)] = root(f"group {example.group}")
        for example, digest in zip(self.examples, self.digests, strict=True):
            if example.origin in first_copy:
                leader[root(digest)] = root(first_copy[example.origin])
        return np.unique([root(digest) for digest in self.digests], return_inverse=True)[1]

    def subset(self, rows: Sequence[int] | Array) -> "Dataset":
        """Return only the given rows."""
        return Dataset(
            [self.examples[i] for i in rows],
            [self.bags[i] for i in rows],
            [self.digests[i] for i in rows],
            [],
        )

    def labels(self) -> list[str]:
        """Return every label that a clip accepts, sorted."""
        return sorted({label for example in self.examples for label in example.candidates})

    def candidates(self, labels: Sequence[str]) -> Array:
        """Return which of `labels` each clip accepts, as bools shaped (clips, labels)."""
        accepted = [example.candidates for example in self.examples]
        return np.array([[label in own for label in labels] for own in accepted], bool)

    def training_set(self, rows: Sequence[int] | Array | None = None) -> TrainingSet:
        """Return the given rows, or all, as a recipe takes them: only those with a label."""
        wanted = range(len(self.examples)) if rows is None else rows
        chosen = [row for row in wanted if self.examples[row].candidates]
        own = self.subset(chosen)
        labels, examples = own.labels(), own.examples
        return TrainingSet(
            bags=own.bags,
            targets=np.searchsorted(labels, [example.candidates[0] for example in examples]),
            labels=labels,
            groups=self.groups()[chosen],
            sources=np.array([example.source for example in examples]),
            candidates=own.candidates(labels) if any(e.alternatives for e in examples) else None,
            auxiliary=np.array([example.auxiliary for example in examples]),
        )


def describe_all(
    recipe: Recipe[Any],
    examples: Sequence[Example],
    *,
    jobs: int | None = None,
    along: Sequence[Recipe[Any]] | None = None,
) -> Dataset:
    """Extract the recipe's features. A clip that cannot be read is skipped, with the reason.

    While a clip is decoded, the features of the recipes `along` are cached too, which then costs
    little. By default they are those that the evaluation of a genre recipe asks for.
    """
    if along is None:
        along = _companions(recipe)
    work = [(example.path, [recipe, *(() if example.synthetic else along)]) for example in examples]
    outcomes = run_all(_describe, work, f"Features of {recipe.name.lstrip('_')}", jobs)
    described = Dataset([], [], [], [])
    for outcome, example in zip(outcomes, examples, strict=True):
        if isinstance(outcome, str):
            described.skipped.append((example, outcome))
        else:
            described.examples.append(example)
            described.digests.append(outcome[0])
            described.bags.append(outcome[1])
    return described


def bags_by(recipe: Recipe[Any], data: Dataset, *, jobs: int | None = None) -> list[Bag]:
    """Return another recipe's features of clips that have been read before."""
    again = describe_all(recipe, data.examples, jobs=jobs, along=())
    for example, reason in again.skipped:
        raise EarmarkError(
            ErrorCode.UNAVAILABLE, f"{example.path} can no longer be read: {reason} Run this again."
        )
    return again.bags


def cache_folder(recipe: Recipe[Any]) -> Path:
    """Return where a recipe's features are kept, each clip's under its SHA-256."""
    parameters = {name: getattr(recipe.parameters, name) for name in recipe.feature_parameters}
    key = hashlib.sha256(json.dumps([recipe.version, parameters], sort_keys=True).encode())
    return recipe.settings.cache_dir / "features" / f"{recipe.name}-{key.hexdigest()[:12]}"


def content_digest(path: Path) -> str:
    """Return the SHA-256 of a regular file."""
    if path.exists() and not path.is_file():
        raise OSError(0, "Not a file")
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _companions(recipe: Recipe[Any]) -> list[Recipe[Any]]:
    if recipe.task is not Task.GENRE or not recipe.screen or not recipe.networks:
        return []
    return [screen_for(recipe), reference_recipe(recipe.networks, recipe.settings)]


def _describe(work: tuple[Path, list[Recipe[Any]]]) -> tuple[str, Bag] | str:
    path, (recipe, *others) = work
    try:
        digest = content_digest(path)
        if cached := _read_cached(cache_folder(recipe) / f"{digest}.npz"):
            return digest, cached
        recording = Recording(path, max_seconds=recipe.settings.max_audio_seconds)
        if recording.duration < _SHORTEST_SECONDS:
            return f"It lasts less than {_SHORTEST_SECONDS} s."
        windows = recording.excerpt()
    except OSError as error:
        return f"{error.strerror}."
    except EarmarkError as error:
        return error.detail
    _write_cached(cache_folder(recipe) / f"{digest}.npz", bag := recipe.describe(windows))
    for other in others:
        if not (file := cache_folder(other) / f"{digest}.npz").exists():
            _write_cached(file, other.describe(windows))
    return digest, bag


def _write_cached(path: Path, bag: Bag) -> None:
    try:
        with replacing(path, durable=False) as file:
            np.savez(file, allow_pickle=False, **bag)
    except OSError as error:
        raise EarmarkError(
            ErrorCode.UNAVAILABLE,
            f"Features cannot be cached in {path.parent}: {error.strerror}. Set EARMARK_CACHE_DIR.",
        ) from None


def _read_cached(path: Path) -> Bag | None:
    try:
        with np.load(path) as stored:
            return dict(stored)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        return None
