"""What can be heard in a song, and who sings it: the model behind version 2 of `instrument-wide`.

Two multi-label perceptrons judge each patch: one hears both networks, and one the MSD network
alone, which has run on every patch. A logistic curve for each name joins them (Platt 1999). A
linear model on the sung patches says whether a woman or a man sings, so never both are listed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from earmark.models.arrays import Array, Arrays, Bag
from earmark.models.classifiers.perceptron import MultiLabelPerceptron
from earmark.models.labels.instruments import AUDIOSET_CLASS, PRESENT, SEXES
from earmark.models.recipes.instrument._yamnet_patches import class_logits, layers
from earmark.models.settings import AnalysisSettings

_CLASS_VOTE = 0.8
_BOTH = ("embedding", "inner", "msd")


@dataclass(frozen=True)
class SongPresence:
    """A fitted model: the arrays of `both/`, `msd/` and `singer/`, and their calibration.

    Each name has a column of `slopes` for the evidence, and an `offset`. It is listed from the
    chance `least` on and confident from `sure` on; above 1, it never is. `singer_curve` holds
    the slopes and offset of the log odds of a woman, and `singer_least` the least chance at which
    a woman, then a man, is named.
    """

    names: Sequence[str]
    arrays: Arrays
    settings: AnalysisSettings

    def evidence(self, bags: Sequence[Bag]) -> Array:
        """Return a row of logits for each bag: every name's from each perceptron, then `singer`."""
        singer, rows = MultiLabelPerceptron.from_arrays(self.arrays, "singer/"), []
        for bag, logits in zip(bags, self.patch_logits(bags), strict=True):
            # An instrument need not play all the time, so the stronger half of the patches counts.
            pooled = [np.sort(own, axis=0)[len(own) // 2 :].mean(axis=0) for own in logits]
            rows.append(np.hstack([*pooled, singer.decision_function(self.sung(bag, *logits))]))
        return np.array(rows)

    def patch_logits(self, bags: Sequence[Bag]) -> list[tuple[Array, Array]]:
        """Return each bag's logits for its judged patches, and the MSD network's for all."""
        both, msd = (MultiLabelPerceptron.from_arrays(self.arrays, p) for p in ("both/", "msd/"))
        classes = [AUDIOSET_CLASS[name] for name in self.names]
        judged = {key: np.vstack([bag[key] for bag in bags]) for key in ("logits", *_BOTH)}
        own = _CLASS_VOTE * class_logits(judged, classes, self.settings)
        every = msd.decision_function(np.vstack([bag["msd_every"] for bag in bags]))
        first = _split(both.decision_function(both_rows(judged)) + own, bags, "logits")
        return list(zip(first, _split(every, bags, "msd_every"), strict=True))

    def sung(self, bag: Bag, judged: Array, every: Array) -> Array:
        """Return the singer model's input: the layers' means, weighted by the chance of a voice."""
        voice = self.names.index("voice")
        views = ((layers(bag, "inner")[0], judged), (bag["msd_every"], every))
        return np.hstack(
            [np.average(x, axis=0, weights=_logistic(own[:, voice]) + 0.02) for x, own in views]
        )

    def chances(
        self, evidence: Array, shares: Mapping[str, float], kinds: Mapping[str, float]
    ) -> Array:
        """Return the chance that each name plays in one recording: at least that it leads.

        `shares` are the probabilities of the leading instrument, and `kinds` are the screen's.
        """
        logits = evidence[:-1] @ self.arrays["slopes"]
        music = 1 - kinds.get("speech", 0) - kinds.get("other", 0)
        leads = [sum(shares.get(label, 0) for label in PRESENT[name]) for name in self.names]
        chances = np.maximum(
            _logistic(logits + self.arrays["offset"]), music * np.minimum(leads, 1)
        )
        voice = chances[self.names.index("voice")]
        chances[[self.names.index(name) for name in SEXES]] = voice * self.sexes(evidence)
        return np.asarray(chances)

    def sexes(self, evidence: Array) -> Array:
        """Return the chances of a woman and of a man, given that someone sings."""
        curve = self.arrays["singer_curve"]
        odds = singer_votes(evidence, self.names) @ curve[:-1] + curve[-1]
        return _logistic(np.array([odds, -odds]))

    def listed(
        self, evidence: Array, shares: Mapping[str, float], kinds: Mapping[str, float]
    ) -> dict[str, float]:
        """Return the names whose `chances` reach their thresholds."""
        chances = dict(zip(self.names, self.chances(evidence, shares, kinds).tolist(), strict=True))
        passes = {name: chances[name] >= least for name, least in self._by_name("least").items()}
        # The singers that it learned from sang songs, so speech and single notes get just `voice`.
        sung = passes["voice"] and kinds.get("speech", 0) + kinds.get("note", 0) < 0.5
        clear = sung & (self.sexes(evidence) >= self.arrays["singer_least"])
        passes |= dict(zip(SEXES, clear, strict=True))
        return {name: chance for name, chance in chances.items() if passes[name]}

    def confident(self, listed: Mapping[str, float]) -> list[str]:
        """Return the listed names that are sure."""
        sure = self._by_name("sure")
        return [name for name, chance in listed.items() if chance >= sure[name]]

    def _by_name(self, array: str) -> dict[str, float]:
        return dict(zip(self.names, self.arrays[array].tolist(), strict=True))


def singer_votes(evidence: Array, names: Sequence[str]) -> Array:
    """Return how far each perceptron, then the singer model, favours a woman over a man."""
    woman, man = evidence[:-1].reshape(2, -1).T[[names.index(name) for name in SEXES]]
    return np.append(woman - man, evidence[-1])


def both_rows(bag: Bag) -> Array:
    """Return the input of the perceptron that hears both networks, a row for each judged patch."""
    return np.hstack([*layers(bag, "embedding", "inner"), bag["msd"]])


def _split(rows: Array, bags: Sequence[Bag], key: str) -> list[Array]:
    return np.split(rows, np.cumsum([len(bag[key]) for bag in bags])[:-1])


def _logistic(logits: Array) -> Array:
    chances: Array = 0.5 + 0.5 * np.tanh(logits / 2)
    return chances
