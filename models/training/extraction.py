"""Describing every training clip, with the features cached on disk by content and parameters."""

import hashlib
import json
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from earmark.models.arrays import Array, Bag
from earmark.models.audio.recording import Recording
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.recipes.base import Recipe, TrainingSet
from earmark.models.store.atomic import replacing
from earmark.models.training.examples import Example
from earmark.models.training.parallel import run_all

_SHORTEST_SECONDS = 0.1


@dataclass(frozen=True)
class Described:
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

    def subset(self, rows: Sequence[int] | Array) -> "Described":
        """Return only the given rows."""
        return Described(
            [self.examples[i] for i in rows],
            [self.bags[i] for i in rows],
            [self.digests[i] for i in rows],
            [],
        )

    def training_set(self, rows: Sequence[int] | Array | None = None) -> TrainingSet:
        """Return the given rows, or all, as a recipe takes them."""
        chosen = np.arange(len(self.examples)) if rows is None else np.asarray(rows)
        labels, targets = np.unique([self.examples[i].label for i in chosen], return_inverse=True)
        return TrainingSet(
            bags=[self.bags[i] for i in chosen],
            targets=targets,
            labels=labels.tolist(),
            groups=self.groups()[chosen],
            sources=np.array([self.examples[i].source for i in chosen]),
        )


def describe_all(
    recipe: Recipe[Any], examples: Sequence[Example], *, jobs: int | None = None
) -> Described:
    """Extract the recipe's features. A clip that cannot be read is skipped, with the reason."""
    parameters = {name: getattr(recipe.parameters, name) for name in recipe.feature_parameters}
    key = hashlib.sha256(json.dumps([recipe.version, parameters], sort_keys=True).encode())
    cache = recipe.settings.cache_dir / "features" / f"{recipe.name}-{key.hexdigest()[:12]}"
    paths = [example.path for example in examples]
    outcomes = run_all(
        partial(_describe, recipe, cache), paths, f"Features of {recipe.name.lstrip('_')}", jobs
    )
    described = Described([], [], [], [])
    for outcome, example in zip(outcomes, examples, strict=True):
        if isinstance(outcome, str):
            described.skipped.append((example, outcome))
        else:
            described.examples.append(example)
            described.digests.append(outcome[0])
            described.bags.append(outcome[1])
    return described


def content_digest(path: Path) -> str:
    """Return the SHA-256 of a regular file."""
    if path.exists() and not path.is_file():
        raise OSError(0, "Not a file")
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _describe(recipe: Recipe[Any], cache: Path, path: Path) -> tuple[str, Bag] | str:
    try:
        digest = content_digest(path)
        if cached := _read_cached(cache / f"{digest}.npz"):
            return digest, cached
        recording = Recording(path, max_seconds=recipe.settings.max_audio_seconds)
        if recording.duration < _SHORTEST_SECONDS:
            return f"It lasts less than {_SHORTEST_SECONDS} s."
        windows = recording.excerpt()
    except OSError as error:
        return f"{error.strerror}."
    except EarmarkError as error:
        return error.detail
    bag = recipe.describe(windows)
    try:
        with replacing(cache / f"{digest}.npz", durable=False) as file:
            np.savez(file, allow_pickle=False, **bag)
    except OSError as error:
        raise EarmarkError(
            ErrorCode.UNAVAILABLE,
            f"Features cannot be cached in {cache}: {error.strerror}. Set EARMARK_CACHE_DIR.",
        ) from None
    return digest, bag


def _read_cached(path: Path) -> Bag | None:
    try:
        with np.load(path) as stored:
            return dict(stored)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        return None
