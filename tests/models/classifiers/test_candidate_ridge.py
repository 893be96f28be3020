"""Kernel ridge regression with candidate sets, against slow versions and planted truths."""

import numpy as np
from sklearn.kernel_ridge import KernelRidge
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.model_selection import cross_val_score

from earmark.models.classifiers import candidate_ridge
from earmark.models.classifiers.candidate_ridge import CandidateRidge, fit_blend
from earmark.models.classifiers.embedding import embed, fit_embedding, unit_rows


def clusters(count, seed=0):
    truth = np.arange(count) % 4
    x = unit_rows(np.eye(8)[truth] + np.random.default_rng(seed).normal(0, 0.2, (count, 8)))
    return x.astype(np.float16).astype(np.float32), truth


def test_held_out_scores_are_those_of_a_fit_without_the_group():
    (x, truth), groups = clusters(40), np.arange(40) // 5
    kernel, own = rbf_kernel(x, gamma=0.7) + 2, groups == 3
    peer = KernelRidge(alpha=0.4, kernel="precomputed")
    peer.fit(kernel[np.ix_(~own, ~own)], np.eye(4)[truth[~own]])
    expected = peer.predict(kernel[np.ix_(own, ~own)])
    held_out = CandidateRidge().fit(x, truth, groups).held_out_[own]
    refitted = CandidateRidge().fit(x[~own], truth[~own]).decision_function(x[own])
    np.testing.assert_allclose(held_out, refitted, atol=2e-3)
    np.testing.assert_allclose(np.exp(held_out.max(1)) - 0.05, expected.max(1), atol=1e-3)


def test_classes_are_learned_though_no_row_names_one_alone():
    x, truth = clusters(120)
    other = (truth + np.random.default_rng(0).integers(1, 4, 120)) % 4
    ridge = CandidateRidge().fit(x, (np.eye(4)[truth] + np.eye(4)[other]).astype(bool))
    fresh, wanted = clusters(200, 1)
    assert ridge.score(fresh, wanted) > 0.95
    assert np.exp(ridge.decision_function(fresh).max(axis=1)).mean() > 0.7  # an even split: 0.55


def test_a_large_set_is_fitted_in_shards_to_the_same_effect(monkeypatch):
    (x, truth), fresh = clusters(200), clusters(50, 1)[0]
    whole = CandidateRidge().fit(x, truth).decision_function(fresh)
    monkeypatch.setattr(candidate_ridge, "_MOST_ROWS", 70)
    sharded = CandidateRidge().fit(x, truth).decision_function(fresh)
    assert np.abs(np.exp(whole) - np.exp(sharded)).mean() < 0.05


def test_it_works_in_scikit_learn():
    assert cross_val_score(CandidateRidge(ridge=1), *clusters(80)).min() > 0.85


def test_the_blend_recovers_planted_factors():
    random = np.random.default_rng(0)
    evidence = random.normal(size=(4000, 3, 2))
    truth = (evidence @ [1.5, 0.5] + [1, 0, -1] + random.gumbel(size=(4000, 3))).argmax(axis=1)
    factors, offsets = fit_blend(evidence, np.eye(3, dtype=bool)[truth], np.ones(4000), np.ones(2))
    np.testing.assert_allclose([*factors, *offsets], [1.5, 0.5, 1, 0, -1], atol=0.12)


def test_a_wide_block_does_not_outweigh_a_narrow_one():
    random = np.random.default_rng(0)
    blocks = [random.normal(0, 100, (500, 40)), random.normal(0, 1, (500, 2))]
    arrays = fit_embedding(blocks, [1, 1], dimensions=42)
    turned = embed(arrays, np.hstack([blocks[0], -blocks[1]]))
    assert abs((embed(arrays, np.hstack(blocks)) * turned).sum(axis=1).mean()) < 0.25
