"""The figures on the card of `present`. Each fold is judged as the other folds calibrate it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from earmark.models.labels.instruments import SEXES
from earmark.models.recipes.instrument.song_presence import SongPresence
from earmark.models.settings import AnalysisSettings
from earmark.models.store.cards import Figure
from earmark.models.training.metrics import share_figure
from research.shipped.instrument_wide import scored
from research.shipped.instrument_wide.artists import BACKING, SOLOISTS
from research.shipped.instrument_wide.audio.recordings import WHOLE_SONGS
from research.shipped.instrument_wide.audio.songs import SUMMED
from research.shipped.instrument_wide.figures import WHAT, Trial, words_for
from research.shipped.instrument_wide.presence import calibrate_presence
from research.shipped.instrument_wide.scored import Scored
from research.shipped.instrument_wide.weak_labels import NAMES, implied

_HORNLESS = {"ambient", "electronic", "metal", "punk"}


class Told(NamedTuple):
    """What a user is told of one sound."""

    listed: set[str]
    confident: set[str]


def presence_figures(
    trial: Trial, sounds: Sequence[Scored], settings: AnalysisSettings
) -> Iterator[Figure]:
    """Yield how often the singer is right, then how well each name is found."""
    sounds = [sound for sound in sounds if sound.facts.kind in ("band", "solo")]
    told: dict[int, Told] = {}
    for fold in {sound.facts.fold for sound in sounds}:
        leads, others = trial.calibrations[fold], [s for s in trial.sounds if s.facts.fold != fold]
        presence = SongPresence(NAMES, calibrate_presence(others, leads, settings), settings)
        for sound in (sound for sound in sounds if sound.facts.fold == fold):
            listed = presence.listed(sound.evidence, sound.answer(leads).shares, sound.kinds)
            told[id(sound)] = Told(set(listed), set(presence.confident(listed)))
    yield from _singers(sounds, told, trial.protocol)
    yield from _records(sounds, told, trial.protocol)
    yield from _known_parts(sounds, told, trial.protocol)


def _singers(sounds: Sequence[Scored], told: dict[int, Told], protocol: str) -> Iterator[Figure]:
    solo = scored.thinned((sound for sound in sounds if sound.facts.recording in SOLOISTS), 2)
    sets = {
        "singers": solo,
        "women": [s for s in solo if SOLOISTS[s.facts.recording] == SEXES[0]],
        "men": [s for s in solo if SOLOISTS[s.facts.recording] == SEXES[1]],
        "singers_of_songs": [s for s in solo if s.facts.source in WHOLE_SONGS],
    }
    for name, own in sets.items():
        words = words_for("records of solo singers, model-labelled by artist", own, protocol)
        right = np.array([SOLOISTS[s.facts.recording] in told[id(s)].listed for s in own])
        named, sure = np.array([[not x.isdisjoint(SEXES) for x in told[id(s)]] for s in own]).T
        yield share_figure(f"{name}_right_voice", right, words)
        yield share_figure(f"{name}_other_voice", named & ~right, words)
        yield share_figure(f"{name}_confident_share", sure, words)
        yield share_figure(f"{name}_confident_accuracy", right[sure], words)


def _records(sounds: Sequence[Scored], told: dict[int, Told], protocol: str) -> Iterator[Figure]:
    """Yield how often a name is listed where it should be, and where it should not."""
    records = scored.thinned((sound for sound in sounds if sound.facts.finished_music), 4)
    sets = {
        f"{name}_on_its_records": (
            name,
            f"records of artists who use {name}, model-labelled",
            [s for s in records if s.facts.recording in BACKING[name]],
        )
        for name in ("brass", "strings")
    }
    hornless = [s for s in records if s.facts.genres and set(s.facts.genres) <= _HORNLESS]
    songs = [s for s in records if s.facts.source in WHOLE_SONGS]
    jazz = [s for s in records if s.facts.genres == ("jazz",) and s.facts.lead != "violin"]
    sets["brass_elsewhere"] = "brass", "ambient, electronic, metal and punk records", hornless
    reeds = [s for s in records if s.facts.lead == "saxophone"]
    sets["brass_beside_a_saxophone"] = "brass", "saxophonists' records", reeds
    sets["brass_in_songs"] = "brass", "whole songs of any kind", songs
    sets["violin_in_jazz"] = "violin", "jazz records", jazz
    for title, (name, what, own) in sets.items():
        for field in Told._fields:
            hits = np.array([name in getattr(told[id(sound)], field) for sound in own])
            yield share_figure(f"{title}_{field}", hits, words_for(what, own, protocol))
    for title in ("records", "real_mixes", "synthetic_mixes"):
        own = [sound for sound in scored.members(sounds, title) if implied(sound.facts.lead)]
        hits = np.array([not told[id(s)].listed.isdisjoint(_own_names(s.facts.lead)) for s in own])
        yield share_figure(f"{title}_lead_listed", hits, words_for(WHAT[title], own, protocol))


def _known_parts(
    sounds: Sequence[Scored], told: dict[int, Told], protocol: str
) -> Iterator[Figure]:
    """Yield precision and recall over all names, then each name's on the synthetic mixes."""
    sets = {
        "summed_stems": [s for s in sounds if s.facts.source in SUMMED.values()],
        "phrases": scored.members(sounds, "phrases"),
        "synthetic_mixes": scored.members(sounds, "synthetic_mixes"),
    }
    for title, own in sets.items():
        words = words_for(WHAT.get(title, "real stems of one song, summed"), own, protocol)
        truth = np.array([sound.present for sound in own])
        columns: dict[str, int | slice] = {title: slice(None)}
        if title == "synthetic_mixes":  # who sings in them is not recorded
            columns |= {f"{title}_{n}": i for i, n in enumerate(NAMES) if n not in SEXES}
        for field in Told._fields:
            said = np.array([[name in getattr(told[id(s)], field) for name in NAMES] for s in own])
            for name, column in columns.items():
                known, given = truth[:, column], said[:, column]
                if len(hits := known[given & ~np.isnan(known)]):
                    yield share_figure(f"{name}_{field}_precision", hits == 1, words)
                if len(hits := given[known == 1]):
                    yield share_figure(f"{name}_{field}_recall", hits, words)


def _own_names(lead: str) -> list[str]:
    """Return a lead's own name or, where it has none, those of its groups."""
    return [lead] if lead in NAMES else [NAMES[column] for column in implied(lead)]
