"""What a library's other tracks add, with an artist's held-out clips standing in for them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from earmark.app.library.answers import Answer
from earmark.app.library.scan.albums import Basis, adopted, scores_of, shared
from earmark.app.library.scan.artists import artists_genre, owners_genre
from earmark.app.library.scan.kinship import labels_in
from earmark.app.library.writing.spelling import key_of
from earmark.models.catalog import Catalog
from earmark.models.store.cards import ModelCard
from earmark.models.tasks.album import likeness, pooled_probabilities
from earmark.models.tasks.genre_family import family_of
from research.accuracy.genre.scores import heading, held_out, reserved, row, share
from research.shipped.corpus import Corpus

_MODEL = "genre-wide"
_MIXES = 1000
_COLUMNS = ("Tracks", "Genre or family named", "Of those, right", "Genre named")


class _Clip(NamedTuple):
    """A held-out answer, the labels that are right for it, and the genre that its maker gave it."""

    answer: Answer
    acceptable: frozenset[str]
    original: str


_Judged = list[tuple[_Clip, Answer]]


def report(corpus: Corpus) -> Iterator[str]:
    """Yield tracks' figures alone and pooled, for the artists with three clips or more."""
    card, everyone = _artists(corpus, reporting=True)
    albums = [clips for clips in everyone if len(clips) >= 3]
    mixes = _mixes(everyone, [len(album) for album in albums])
    yield heading("Taken as", *_COLUMNS, "Pooled")
    for title, groups, basis in (
        ("Single tracks", albums, Basis.TRACK),
        ("An album", albums, Basis.ALBUM),
        ("A folder without tags", albums, Basis.FOLDER),
        ("Random tracks, alone", mixes, Basis.TRACK),
        ("Random tracks in a folder without tags", mixes, Basis.FOLDER),
    ):
        genres = [g for own in groups for g in shared([c.answer for c in own], card, basis)]
        judged = list(
            zip((c for own in groups for c in own), (g.answer for g in genres), strict=True)
        )
        pooled = share(np.array([genre.tracks > 1 for genre in genres]))
        yield row(title, *_figures(judged, card), pooled)
    labels = Counter(label for album in albums for clip in album for label in clip.acceptable)
    [(label, right)] = labels.most_common(1)
    yield f"\n{len(albums)} artists. Always {label}: {right / sum(map(len, albums)):.1%} right."


def artists(corpus: Corpus, reporting: bool = True) -> Iterator[str]:
    """Yield the figures of singles, each helped by its artist's other clips."""
    card, everyone = _artists(corpus, reporting)
    alone: _Judged = []
    by_sound: _Judged = []
    by_owner: _Judged = []
    for clips in (own for own in everyone if len(own) >= 2):
        for at, clip in enumerate(clips):
            own, others = clip.answer, [*clips[:at], *clips[at + 1 :]]
            found = artists_genre(own, [own], [other.answer for other in others], card)
            helped = adopted(own, found[0]) if found else own
            given = owners_genre(own, Counter(o.original for o in others if o.original), card)
            owned = (
                given.given_to(own) if given and given.confident and not own.confident else helped
            )
            alone.append((clip, own))
            by_sound.append((clip, helped))
            by_owner.append((clip, owned))
    yield heading("A single", *_COLUMNS)
    yield row("Alone", *_figures(alone, card))
    yield row("With its artist's other tracks", *_figures(by_sound, card))
    yield row("With their owner's genres too", *_figures(by_owner, card))


def settings(corpus: Corpus) -> Iterator[str]:
    """Yield what the settings of pooling rest on: artists that the other tables do not score."""
    card, everyone = _artists(corpus, reporting=False)
    albums = [clips for clips in everyone if len(clips) >= 2]
    yield heading("Correlation", "Brier score")
    for correlation in (0.2, 0.35, 0.5, 0.65, 0.8, 1.0):
        errors = []
        for album in albums:
            shares = pooled_probabilities(_scores(album, card), correlation=correlation)
            right = np.array([card.labels[shares.argmax()] in clip.acceptable for clip in album])
            errors.append(np.mean((shares.max() - right) ** 2))
        yield row(correlation, f"{np.mean(errors):.4f}")
    for title, folders in (("artists", albums), ("random folders of four", _mixes(everyone, [4]))):
        alike = [likeness(_scores(own, card)) for own in folders]
        levels = np.quantile(alike, [0.05, 0.25, 0.5, 0.75, 0.95])
        yield f"\nLikeness of {title}, at 5, 25, 50, 75 and 95%: {levels.round(2)}"
    yield ""
    yield from artists(corpus, reporting=False)


def _artists(corpus: Corpus, reporting: bool) -> tuple[ModelCard, list[list[_Clip]]]:
    """Return each artist's clips, for the half of the artists that is reported on or the other."""
    card, (data, scores) = Catalog().card(_MODEL), held_out(_MODEL, corpus)
    assert scores.candidates is not None
    assert scores.admitted is not None
    (shares, confident), groups = scores.probabilities(), data.groups()
    found = defaultdict(list)
    scored = (reserved(data, scores) == reporting) & scores.admitted & scores.judged
    for at in np.flatnonzero(scored & ~scores.auxiliary):
        answer = _answer(dict(zip(scores.labels, shares[at], strict=True)), confident[at], card)
        right = frozenset(np.array(scores.labels)[scores.candidates[at]].tolist())
        original = data.examples[scores.rows[at]].extra.get("original", "").partition(";")[0]
        found[groups[scores.rows[at]]].append(_Clip(answer, right, original))
    return card, list(found.values())


def _answer(shares: dict[str, float], confident: bool, card: ModelCard) -> Answer:
    label, family = max(shares, key=shares.__getitem__), family_of(shares, card)
    details = {"family_confident": bool(family and (family.confident or confident))}
    lists = {"family_members": family.members if family else []}
    return Answer(label, shares[label], bool(confident), True, _MODEL, details, lists, shares)


def _figures(judged: _Judged, card: ModelCard) -> list[object]:
    named = [(c, a) for c, a in judged if a.confident or a.details.get("family_confident")]
    right = np.array([_is_right(clip, answer, card) for clip, answer in named])
    genres = np.array([answer.confident for _, answer in judged])
    return [len(judged), f"{len(named) / len(judged):.1%}", share(right), share(genres)]


def _is_right(clip: _Clip, answer: Answer, card: ModelCard) -> bool:
    if answer.details.get("spelled"):
        same = key_of(answer.value) == key_of(clip.original)
        return same or not clip.acceptable.isdisjoint(labels_in(answer.value, card.labels))
    named = [answer.value] if answer.confident else answer.lists["family_members"]
    return not clip.acceptable.isdisjoint(named)


def _scores(clips: Sequence[_Clip], card: ModelCard) -> np.ndarray:
    return np.array([scores_of(clip.answer, card) for clip in clips])


def _mixes(everyone: list[list[_Clip]], sizes: list[int]) -> list[list[_Clip]]:
    """Return folders of these sizes whose tracks are each by another artist."""
    random = np.random.default_rng(0)
    places = np.arange(len(everyone))
    drawn = (random.choice(places, int(n), replace=False) for n in random.choice(sizes, _MIXES))
    return [[everyone[artist][0] for artist in own] for own in drawn]
