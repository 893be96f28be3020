"""The shipped models on whole songs and electronic excerpts whose artists they have never met."""

from collections import Counter
from collections.abc import Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from earmark.models.analysis import analyse
from earmark.models.features.rhythm.tempo_choice import related
from earmark.models.labels.keys import keys_mix
from earmark.models.names import Task
from earmark.models.options import ClassifyOptions
from earmark.models.recipes.tempo import is_right
from earmark.models.results import Result
from earmark.models.store.artifact import SHIPPED
from earmark.models.store.model import Model
from earmark.models.tasks import TASKS
from earmark.models.tasks._ranked import RankedTask
from earmark.models.training.data.examples import Example
from earmark.models.training.extraction import Dataset, describe_all
from earmark.models.training.parallel import run_all
from research.accuracy.tempo_key.tables import TRUST, Table, share, trust
from research.shipped.corpus import Corpus
from research.shipped.tempo_key.data import reserved
from research.shipped.tempo_key.gathered import electronic_clips, whole_songs, with_peers_keys
from research.shipped.tempo_key.references import peer_answers
from research.shipped.tempo_key.rounds import describe_whole

_RANGE = "90-180"


def listening(corpus: Corpus) -> Table:
    """Yield how much of a song is heard by default, and how often the answer is confident."""
    results = _results(corpus)
    yield "Task", "Songs", "Mean length", "Mean heard", "Confident on", "Said to change"
    for task in (Task.TEMPO, Task.KEY):
        answers = [getattr(result, task) for result in results]
        heard = [own.seconds for r in results for own in r.audio.heard if own.task == task]
        yield (
            task,
            str(len(results)),
            f"{np.mean([result.audio.duration for result in results]):.0f} s",
            f"{np.mean(heard):.0f} s",
            share([answer.confident for answer in answers]),
            share(["changes" in (answer.doubt or "") for answer in answers]),
        )


def song_keys(corpus: Corpus) -> Table:
    """Yield how often the key is that of both peers or, where they disagree, that of either."""
    songs = with_peers_keys(_songs(corpus))
    agreed = np.array([not song.alternatives for song in songs])
    commonest = Counter(song.label for song in songs if not song.alternatives).most_common(1)[0]
    yield "Always the commonest key", f"{commonest[1] / agreed.sum():.1%}"
    yield "Songs", "Listening", "Matches", *TRUST, "Misses that mix with it"
    scopes = {"peers agree": agreed, "peers differ": ~agreed, "all": np.ones_like(agreed)}
    whole = _from_rows(describe_whole("key-classic", songs, corpus.jobs), Task.KEY)
    for listen, answers in (("auto", [r.key for r in _results(corpus)]), ("whole", whole)):
        for scope, own in scopes.items():
            pairs = [(answers[row], songs[row]) for row in np.flatnonzero(own)]
            hits = [answer.label in song.candidates for answer, song in pairs]
            near = [
                any(keys_mix(answer.label, key) for key in song.candidates)
                for answer, song in pairs
                if answer.label not in song.candidates
            ]
            cells = _scored(hits, [answer for answer, _ in pairs])
            yield f"{own.sum()} {scope}", listen, *cells, f"{sum(near)} of {len(near)}"


def song_tempi(corpus: Corpus) -> Table:
    """Yield how often the tempo is a game's, or lies in the range of a dance or a style."""
    songs, results = _songs(corpus), _results(corpus)
    games = [row for row, song in enumerate(songs) if song.extra["kind"] == "game"]
    dances = [row for row, song in enumerate(songs) if song.label and row not in games]
    whole = _from_rows(describe_whole("tempo-classic", songs, corpus.jobs), Task.TEMPO)
    yield "Audio", "Options", "Right", *TRUST
    for listen, answers in (("auto", [result.tempo for result in results]), ("whole", whole)):
        for scope, rows in (("games' songs", games), ("dances", dances)):
            hits = [is_right(answers[row].bpm, songs[row].label) for row in rows]
            yield f"{len(rows)} {scope}", listen, *_scored(hits, [answers[row] for row in rows])

    charted = [songs[row] for row in games]
    peer = peer_answers("mixxx", [song.path for song in charted])
    hits = [is_right(own.bpm or 0, song.label) for own, song in zip(peer, charted, strict=True)]
    yield f"{len(games)} games' songs", "Mixxx", share(hits)
    tempi = [song.label for song in charted]
    commonest = max(sum(is_right(float(guess), truth) for truth in tempi) for guess in tempi)
    yield f"{len(games)} games' songs", "always the commonest", f"{commonest / len(games):.1%}"

    ranged = _results(corpus, _RANGE)
    peer = peer_answers("mixxx", [song.path for song in songs])
    references = {
        "games' songs": {row: float(songs[row].label) for row in games},
        "songs, against Mixxx": {row: own.bpm for row, own in enumerate(peer) if own.bpm},
    }
    for scope, truths in references.items():
        answers = [ranged[row].tempo for row in truths]
        pairs = zip(answers, truths.values(), strict=True)
        hits = [related(np.array([answer.bpm]), truth)[0] for answer, truth in pairs]
        yield f"{len(truths)} {scope}", f"bpm_range={_RANGE}", *_scored(hits, answers)

    clips = [clip for clip in electronic_clips(corpus) if reserved(clip)]
    data = describe_all(_model(Task.TEMPO).recipe, clips, jobs=corpus.jobs)
    answers = _from_rows(data, Task.TEMPO)
    hits = [is_right(own.bpm, clip.label) for own, clip in zip(answers, data.examples, strict=True)]
    yield f"{len(hits)} electronic excerpts", "auto", *_scored(hits, answers)
    for row in dances:
        if songs[row].extra["kind"].endswith("waltz") and (tempo := results[row].tempo):
            yield songs[row].extra["kind"], f"{tempo.bpm:.0f} or {tempo.alternative_bpm:.0f}"


def _songs(corpus: Corpus) -> list[Example]:
    return [song for song in whole_songs(corpus) if reserved(song)]


@cache
def _results(corpus: Corpus, bpm_range: str | None = None) -> list[Any]:
    options = ClassifyOptions(tasks="tempo" if bpm_range else "tempo,key", bpm_range=bpm_range)
    paths = [song.path for song in _songs(corpus)]
    results: list[Result] = list(
        run_all(partial(analyse, options=options), paths, "Whole songs", corpus.jobs)
    )
    return results


def _model(task: Task) -> Model:
    return Model.load(SHIPPED / TASKS[task].models[0])


def _from_rows(data: Dataset, task: Task) -> list[Any]:
    """Answer from cached rows, as the task does once it has heard them all."""
    definition, model = TASKS[task], _model(task)
    assert isinstance(definition, RankedTask)
    return [definition.answer_rows(bag, model) for bag in data.bags]


def _scored(hits: Sequence[bool], answers: Sequence[Any]) -> list[str]:
    confident, confidence = zip(*((own.confident, own.confidence) for own in answers), strict=True)
    return [share(hits), *trust(hits, confident, confidence)]
