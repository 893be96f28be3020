"""Four ways to factorise V ≈ WH under the KL cost: standard, local, sparse and discriminant.

V is shaped (values, examples). W's columns sum to 1, and H holds the examples' codes.
"""

from typing import Literal

import numpy as np

from earmark.models.arrays import Array

Variant = Literal["standard", "local", "sparse", "discriminant"]

_TINY = 1e-12


def kl_cost(data: Array, model: Array) -> float:
    """Return the generalised Kullback-Leibler divergence D(data ‖ model)."""
    return float(np.sum(data * np.log((data + _TINY) / (model + _TINY)) - data + model))


def random_start(data: Array, rank: int, *, seed: int = 0) -> tuple[Array, Array]:
    """Return a positive W and H whose product has about the data's scale."""
    random = np.random.default_rng(seed)
    bases = random.uniform(0.1, 1, (len(data), rank))
    codes = random.uniform(0.1, 1, (rank, data.shape[1]))
    return bases / bases.sum(axis=0), codes / codes.sum(axis=0) * (data.sum(axis=0) + _TINY)


def factorise(
    data: Array,
    bases: Array,
    codes: Array,
    *,
    variant: Variant = "standard",
    iterations: int = 500,
    sparsity: float = 0.1,
    targets: Array | None = None,
    within: float = 0.1,
    between: float = 0.001,
) -> tuple[Array, Array]:
    """Return W and H after multiplicative updates from the start `bases` and `codes`.

    - `standard`: Lee and Seung's updates, which never raise the cost.
    - `local` (Li et al. 2001): H's update is square-rooted, which drives the bases apart.
    - `sparse`: adds `sparsity` (λ) × the sum of H, counted for bases of unit Euclidean length.
    - `discriminant` (Zafeiriou et al. 2006): adds `within` (γ) × the trace of the codes' scatter
      within the classes in `targets`, less `between` (δ) × that between them.
    """
    if variant not in ("standard", "local", "sparse", "discriminant"):
        raise ValueError(f"variant is standard, local, sparse or discriminant, not {variant!r}.")
    if data.min() < 0:
        raise ValueError("NMF needs values that are not negative: scale them first.")
    if variant == "discriminant" and targets is None:
        raise ValueError("Discriminant NMF needs each example's class in `targets`.")
    for _ in range(iterations):
        # With W's columns summing to 1, the sum of H is fixed by the data, so a penalty on it could
        # only shrink all codes alike. Weighing each by its basis's length makes it choose.
        cost = 1 + sparsity * bases / np.linalg.norm(bases, axis=0) if variant == "sparse" else 1
        gain = (data / (bases @ codes + _TINY)) @ codes.T / (cost * codes.sum(axis=1) + _TINY)
        bases = np.maximum(bases * gain, _TINY)
        sums = bases.sum(axis=0)
        bases = bases / sums
        if variant != "local":
            codes = codes * sums[:, None]
        pull = codes * (bases.T @ (data / (bases @ codes + _TINY)))
        if variant == "local":
            codes = np.sqrt(pull)
        elif variant == "sparse":
            codes = pull / (1 + sparsity * np.linalg.norm(bases, axis=0))[:, None]
        elif variant == "discriminant" and targets is not None:
            codes = _discriminant_codes(codes, pull, targets, within, between)
        else:
            codes = pull
        codes = np.maximum(codes, _TINY)
    return bases, codes


def _discriminant_codes(
    codes: Array, pull: Array, targets: Array, within: float, between: float
) -> Array:
    """Solve 1 − pull / h + 2γ(h − class mean) − 2δ(class mean − mean) = 0 for each code h.

    That is the derivative of the cost's upper bound, with the means held at their last values.
    """
    classes = np.unique(targets, return_inverse=True)[1]
    members = np.eye(classes.max() + 1)[classes]
    means = (codes @ members / members.sum(axis=0))[:, classes]
    slope = 1 - 2 * within * means - 2 * between * (means - codes.mean(axis=1, keepdims=True))
    root = np.sqrt(slope**2 + 8 * within * pull)
    # The between-class reward has no bound. No code can truly exceed the largest example's sum.
    solved = (root - slope) / (4 * within) if within else pull / np.maximum(slope, _TINY)
    return np.asarray(np.minimum(solved, pull.sum(axis=0).max()))
