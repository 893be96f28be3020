"""What an artist's other tracks say of a genre: their sound, and their owner's genres."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from earmark.app.library.answers import Answer
from earmark.app.library.scan.albums import diverge, gains, pool_of, scores_of
from earmark.app.library.scan.kinship import far_apart, labels_in
from earmark.app.library.writing.spelling import key_of
from earmark.models.labels.spelling import as_label
from earmark.models.store.cards import ModelCard
from earmark.models.tasks.album import Pooled

_DISSENT = 0.25  # imagined tracks that disagree: one track gives 80%, two 89% and ten 98%
_FLOOR = 0.02  # added to a probability, so that the model cannot veto the owner
_SURE = 0.85
_SUREST = 0.99


class Given(NamedTuple):
    """A genre of the owner's, with the labels that it stands for and the tracks that bear it."""

    name: str
    labels: list[str]
    tracks: int
    confidence: float

    @property
    def confident(self) -> bool:
        """Whether it is sure enough to be written."""
        return self.confidence >= _SURE

    def label_for(self, own: Answer) -> str:
        """Return the label that the report gives for this genre."""
        return own.value if own.value in self.labels else [*self.labels, as_label(self.name)][0]

    def given_to(self, own: Answer) -> Answer:
        """Return a track's answer with this genre, in the owner's spelling."""
        agreed = own.value in self.labels
        no_family = {"family": None, "family_confidence": None, "family_confident": False}
        return own._replace(
            value=self.name,
            confidence=max(self.confidence, own.confidence) if agreed else self.confidence,
            confident=own.in_scope,
            details={**own.details, **({} if agreed else no_family), "spelled": True},
            lists=own.lists if agreed else {},
        )


def artists_genre(
    own: Answer, tracks: Sequence[Answer], others: Sequence[Answer], card: ModelCard
) -> tuple[Pooled, int] | None:
    """Return the genre of an artist and how many tracks decided it, if it is surer than `own`.

    `own` is the answer of `tracks`, a single or an album; `others` are the artist's elsewhere.
    """
    voters = [answer for answer in (*tracks, *others) if answer.in_scope]
    if own.confident or not any(answer.in_scope for answer in others):
        return None
    pooled = pool_of(voters, card)
    surer = pooled.confident or (pooled.is_named and not own.details.get("family_confident"))
    # Two bands may share a name, and "Unknown Artist" has one in every language.
    one_artist = pooled.alike and not diverge(voters, pooled.label, card)
    return (pooled, len(voters)) if surer and one_artist and gains(own, pooled) else None


def owners_genre(own: Answer, genres: Mapping[str, int], card: ModelCard) -> Given | None:
    """Return the commonest of the owner's `genres`, unless the track sounds far from it.

    `genres` counts the tracks that bear each name. The share that agree gives the odds, and the
    model's probability for that genre moves them.
    """
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    for name, tracks in sorted(genres.items()):
        spellings[key_of(name)][name] += tracks
    if not (spellings and own.in_scope):
        return None
    commonest = max(spellings.values(), key=Counter.total)
    [(name, _)], tracks = commonest.most_common(1), commonest.total()
    if far_apart(name, own.value):
        return None
    odds = tracks / (sum(genres.values()) - tracks + _DISSENT)
    if labels := labels_in(name, card.labels):
        scores = dict(zip(card.labels, scores_of(own, card), strict=True))
        heard = sum(scores[label] for label in labels) + _FLOOR
        odds *= (heard * len(card.labels) / len(labels)) ** 0.5
    return Given(name, labels, tracks, round(min(odds / (1 + odds), _SUREST), 4))
