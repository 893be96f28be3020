"""Training targets. Those of finished music are model-labelled, patch by patch.

They come from the genre, from the artist, and from what the MTT network and YAMNet hear clearly.
Whatever these leave open is unknown, and teaches nothing.
"""

from dataclasses import replace

import numpy as np

from earmark.models.arrays import Array, Bag
from earmark.models.labels.instruments import (
    AUDIOSET_CLASS,
    INSTRUMENT_FAMILY,
    MTT_TAGS,
    PRESENT,
    SEXES,
)
from earmark.models.networks.musicnn.tags import tag_members
from earmark.models.recipes.instrument._yamnet_patches import class_logits
from earmark.models.settings import AnalysisSettings
from research.shipped.instrument_wide.artists import BACKING, PLAYS, SINGS
from research.shipped.instrument_wide.audio.sounds import Facts

NAMES = sorted(PRESENT)
_COLUMN = {name: index for index, name in enumerate(NAMES)}

_OPEN_BESIDE = {
    "brass": ("saxophone", "trombone", "trumpet"),
    "choir": SEXES,
    "double_bass": ("strings",),
    "strings": ("cello", "violin"),
    "viola": ("violin",),
    "voice": (*SEXES, "choir"),
}
_COMMON = (
    *("acoustic_guitar", "bass", "drums", "electric_guitar", "guitar"),
    *("piano", "strings", "synthesizer", "voice", *SEXES),
)

_HORNS = "blues disco jazz latin reggae soul world"
_PLAUSIBLE_IN = {
    "accordion": "blues country folk latin world",
    "bagpipes": "folk world",
    "banjo": "blues country folk world",
    "brass": f"{_HORNS} classical",
    "cello": "ambient classical folk world",
    "choir": "ambient classical folk soul world",
    "clarinet": "classical folk jazz world",
    "flute": "ambient classical folk jazz latin world",
    "harmonica": "blues country folk",
    "harp": "ambient classical folk world",
    "harpsichord": "classical",
    "mandolin": "country folk world",
    "saxophone": f"{_HORNS} rock",
    "sitar": "ambient world",
    "strings": "ambient classical country disco electronic folk latin pop soul world",
    "trombone": f"{_HORNS} classical",
    "trumpet": f"{_HORNS} classical",
    "violin": "ambient blues classical country folk latin world",
}
_ELECTRIC = ("electric_guitar", "electric_piano", "synthesizer")
_NEVER_IN = {
    "classical": (*_ELECTRIC, "drums"),
    "metal": ("electric_piano", "mallets", "organ", "piano"),
    "punk": ("electric_piano", "mallets", "organ", "piano"),
}
_ALWAYS_IN = {
    "disco": ("bass", "drums"),
    "hiphop": ("drums",),
    "metal": ("bass", "drums", "electric_guitar", "guitar"),
    "punk": ("bass", "drums", "electric_guitar", "guitar"),
    "reggae": ("bass", "drums"),
}
_WITHOUT_A_BAND = {"ambient", "classical", "electronic"}
_RHYTHM_SECTION = ("acoustic_guitar", "bass", "drums", "electric_guitar", "guitar", "piano")

_MTT_SURE, _MTT_ABSENT = 0.4, 0.02
_SUNG, _HARDLY_SUNG, _UNSUNG = -7.0, -8.3, -9.5  # on the scale of `singing`
_YAMNET_SURE, _YAMNET_ABSENT = -2.0, -7.0  # logits
_HORNS_ABSENT = -10.0  # YAMNet gives half of the records with a horn section less than -7


def known_present(facts: Facts) -> Array:
    """Return, for each of `NAMES`, 1 if the facts say it plays, 0 if it does not, else NaN."""
    targets = np.zeros(len(NAMES), np.float32)
    open_names = [name for part in facts.parts for name in _OPEN_BESIDE.get(part, ())]
    if not facts.complete:
        open_names += _COMMON
    if facts.kind == "speech":
        open_names += ["voice", *SEXES]
    if facts.real and "choir" in open_names:
        open_names.remove("choir")  # only the fonts' voices are choirs
    targets[[_COLUMN[name] for name in open_names]] = np.nan
    for part in facts.parts:
        targets[implied(part)] = 1
    return targets


def implied(part: str) -> list[int]:
    """Return the columns of `NAMES` that are present when an instrument or a section plays."""
    sung = ("voice",) if part in ("choir", *SEXES) else ()
    return [i for i, name in enumerate(NAMES) if part in PRESENT[name] or name in (part, *sung)]


def music_present(bag: Bag, facts: Facts, settings: AnalysisSettings) -> Array:
    """Return the targets of finished music, shaped (patches, names)."""
    genres, mtt = set(facts.genres), _mtt_scores(bag, settings)
    logits = class_logits(bag, [AUDIOSET_CLASS[name] for name in NAMES], settings)
    targets, sung = np.full(logits.shape, np.nan, np.float32), mtt["singing"] > _SUNG
    for column, name in enumerate(NAMES):
        sure, absent = logits[:, column] > _YAMNET_SURE, logits[:, column] < _YAMNET_ABSENT
        if name in ("brass", *_OPEN_BESIDE["brass"]):
            absent = logits[:, _COLUMN["brass"]] < _HORNS_ABSENT
        elif name in ("voice", *SEXES):
            other_sex = mtt[SEXES[name == SEXES[0]]]
            sure = sung if name == "voice" else sung & (mtt[name] > 3 * other_sex)
            absent = mtt["singing"] < _UNSUNG
            absent |= (name != "voice") & sung & (3 * mtt[name] < other_sex)
        elif name in mtt:
            sure, absent = sure | (mtt[name] > _MTT_SURE), absent & (mtt[name] < _MTT_ABSENT)
        if name in _RHYTHM_SECTION and not (genres and genres <= _WITHOUT_A_BAND):
            absent &= name in ("acoustic_guitar", "piano") and "jazz" not in genres
        targets[absent, column], targets[sure, column] = 0, 1
        if name in _PLAUSIBLE_IN and genres and genres.isdisjoint(_PLAUSIBLE_IN[name].split()):
            targets[:, column] = np.where(sure, np.nan, 0)
    for table, value in ((_NEVER_IN, 0), (_ALWAYS_IN, 1)):
        agreed = [set(table.get(genre, ())) for genre in genres] or [set()]
        targets[:, [_COLUMN[name] for name in set.intersection(*agreed)]] = value
    if PLAYS.get(facts.recording) == "saxophone":  # which YAMNet counts as brass
        horns = [_COLUMN[name] for name in ("brass", "trombone", "trumpet")]
        trumpet, saxophone = logits[:, _COLUMN["trumpet"]], logits[:, _COLUMN["saxophone"]]
        targets[:, horns] = np.where(trumpet > np.maximum(saxophone, -5), np.nan, 0)[:, None]
    for name, artists in BACKING.items():
        if facts.recording in artists:  # it plays somewhere, so in the patches that are likeliest
            own = logits[:, _COLUMN[name]]
            targets[:, _COLUMN[name]] = np.where(own >= np.median(own), 1, np.nan)
            members = [_COLUMN[member] for member in _OPEN_BESIDE.get(name, ())]
            targets[:, members] = np.where(targets[:, members] == 1, 1, np.nan)
    if sex := SINGS.get(facts.recording):
        for name in SEXES:
            targets[sung, _COLUMN[name]] = name == sex
    if played := PLAYS.get(facts.recording):
        targets[np.ix_(_artist_leads(mtt, played), np.array(implied(played), int))] = 1
    return targets


def music_leads(bag: Bag, facts: Facts, settings: AnalysisSettings) -> list[str]:
    """Return who leads each patch of finished music, or nothing where that is unknown."""
    mtt, played = _mtt_scores(bag, settings), PLAYS.get(facts.recording, "")
    leads = np.full(len(bag["logits"]), "", object)
    unsung, genres = mtt["singing"] < _UNSUNG, set(facts.genres)
    leads[unsung & (mtt["piano"] > 0.55)] = "piano"
    if genres == {"classical"}:
        for name in ("cello", "flute", "harpsichord", "violin"):
            leads[unsung & (mtt[name] > 0.55)] = name
    if genres and genres <= {"metal", "punk", "rock"}:
        leads[unsung & (mtt["guitar"] > 0.3)] = "electric_guitar"
    if genres == {"electronic"}:
        leads[unsung & (mtt["synthesizer"] > 0.2)] = "synthesizer"
    if played in INSTRUMENT_FAMILY:
        leads[_artist_leads(mtt, played)] = played
    leads[mtt["singing"] > _SUNG] = "voice"
    return list(leads)


def with_artists_lead(bag: Bag, facts: Facts, settings: AnalysisSettings) -> Facts:
    """Give a record its artist's instrument as the lead, unless someone sings in it."""
    if not facts.finished_music or facts.recording not in PLAYS:
        return facts
    sung = _mtt_scores(bag, settings)["singing"].mean() > _HARDLY_SUNG
    return (
        facts if sung or facts.recording in SINGS else replace(facts, lead=PLAYS[facts.recording])
    )


def music_is_solo(bag: Bag, facts: Facts, settings: AnalysisSettings) -> Array:
    """Return which patches of finished music seem to hold one instrument."""
    mtt = _mtt_scores(bag, settings)
    alone = np.max([mtt[name] for name in ("guitar", "harpsichord", "piano")], axis=0) > 0.65
    quiet_genre = not {"ambient", "blues", "classical", "folk", "jazz"}.isdisjoint(facts.genres)
    solo: Array = alone & (mtt["singing"] < _UNSUNG) & quiet_genre
    return solo


def _artist_leads(mtt: dict[str, Array], played: str) -> Array:
    """Return the patches in which neither a singer nor the pianist has taken over."""
    if played == "choir":
        return np.ones(len(mtt["voice"]), bool)
    pianist = (mtt["piano"] > 0.3) & ("piano" not in played) & (played != "harpsichord")
    leading: Array = (mtt["singing"] < _HARDLY_SUNG) & ~pianist
    return leading


def _mtt_scores(bag: Bag, settings: AnalysisSettings) -> dict[str, Array]:
    """Return the MTT network's scores by name, and both networks' evidence of `singing`."""
    members = tag_members("mtt", MTT_TAGS.values(), settings)
    scores = (bag["mtt_tags"].astype(np.float32)[:, :, None] * members).max(axis=1)
    named = dict(zip(MTT_TAGS, scores.T, strict=True))
    logits = class_logits(bag, ("Singing", "Rapping"), settings).max(axis=1)
    return named | {"singing": logits + np.log(named["voice"] + 1e-4)}
