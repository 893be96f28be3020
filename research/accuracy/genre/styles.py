"""How often a style that is a hint is borne out by the label that the clip's source gave it.

Thresholds are chosen on the development half of the artists, and judged on the other half.
"""

import re
from collections.abc import Iterator

import numpy as np

from earmark.models.arrays import Array
from earmark.models.labels.styles import LONE_THRESHOLD, STYLE_GENRES, STYLE_THRESHOLDS
from earmark.models.recipes.genre.tags import styles
from earmark.models.settings import AnalysisSettings
from earmark.models.training.data.examples import Example
from research.accuracy.genre.scores import heading, held_out, reserved, row, share
from research.shipped.corpus import Corpus
from research.shipped.genre.music import MIXED

_SOURCES = (*MIXED, "deam")
_THRESHOLDS = (0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5)
_PRECISION, _FEWEST_LISTED = 0.55, 6

_ROCK, _ELECTRONIC = ("rock", "pop"), ("electronic",)
_ALTERNATIVE = "alternative|indie|emo|gaze|post-punk|grunge|garage|madchester|gothic rock"
_INDIE = "indie|gaze|dream pop|chamber p|math pop|noise pop|anti-folk"
_CLUB = "house|techno|trance|dance|edm|disco|hands up|big room|hardstyle|jumpstyle|bounce|makina"
# A model-labelled reading of the sources' labels. For each style: the labels that bear it out, and
# the genres that contain it, within which a label too broad to tell counts neither way.
_READINGS: dict[str, tuple[str, tuple[str, ...]]] = {
    "acoustic": ("acoustic|folk|fingerstyle|delta|bluegrass|cantautor|lieder|guitar$", ()),
    "alternative": (_ALTERNATIVE, _ROCK),
    "alternative_rock": (_ALTERNATIVE, _ROCK),
    "ambient": ("ambient|ambeat|new age|meditation|relax|fourth world|drone", _ELECTRONIC),
    "chillout": ("chill|lounge|downtempo|balearic|ambient|ambeat|new age", _ELECTRONIC),
    "classic_rock": (
        "classic.*rock|album rock|blues-rock|glam|mellow gold|(hard|soft) rock",
        _ROCK,
    ),
    "dance": (_CLUB, (*_ELECTRONIC, "pop")),
    "easy_listening": ("easy listening|adult standards|lounge|smooth|^vocal|; vocal", ()),
    "electro": ("electro|ebm|synth|futurepop|minimal wave|new rave", _ELECTRONIC),
    "electronica": (f"tronic|idm|glitch|break|step|chill|downtempo|beats|minimal|{_CLUB}", ()),
    "experimental": ("avant|glitch|idm|noise|drone|abstract|breakcore|zeuhl|zolo|math", ()),
    "folk": ("folk(?! metal| punk)|americana|bluegrass|celtic|cantautor|lieder|shanty", ()),
    "funk": ("funk(?! carioca|y)|go-go|boogaloo", ("soul",)),
    "hard_rock": ("hard rock|glam|stoner|heavy|nwobhm|nwothm|power blues|retro metal", _ROCK),
    "heavy_metal": ("metal|death|doom|grind|nwobhm|nwothm|usbm|sludge|thrash", _ROCK),
    "house": ("house|big room|nu disco|edm|balearic|melbourne bounce", _ELECTRONIC),
    "indie": (_INDIE, _ROCK),
    "indie_pop": (_INDIE, _ROCK),
    "indie_rock": (_INDIE, _ROCK),
    "oldies": (
        "classic \\w+ pop|vintage|standards|doo-wop|mersey|invasion|brill|rock.{1,5}roll|motown",
        _ROCK,
    ),
    "progressive_rock": ("prog(ressive)?( rock|$)|art rock|zeuhl|space rock|psych.* rock", _ROCK),
    "punk": ("(?<!post-)punk|\\boi$|^(deep |finnish )?hardcore$|screamo|emo|psychobilly", _ROCK),
    "rnb": ("r&b|soul|new jack|urban contemporary|motown", ()),
    "soul": ("r&b|soul|new jack|urban contemporary|motown|beach music", ()),
}
_NATIONAL = re.compile(r"\w+(ish|ian|ese|ch|ic|an|i|ak) (rock|pop)")


def report(corpus: Corpus) -> Iterator[str]:
    """Yield each style's precision at a score of 0.1, and at its chosen threshold."""
    data, scores = held_out("genre-wide", corpus)
    scores = scores.of(np.array([data.examples[i].source in _SOURCES for i in scores.rows]))
    examples, test = [data.examples[i] for i in scores.rows], reserved(data, scores)
    settings = AnalysisSettings()
    heard = [styles(data.bags[i]["tags"].mean(axis=0), settings) for i in scores.rows]
    answers = np.array(scores.labels)[scores.scores.argmax(axis=1)]
    yield heading("Style", "Tag at 0.1", "Right", "Chosen", "In use", "Listed", "Right")
    bare, listed, lone = [], [], []
    for style, genres in STYLE_GENRES.items():
        values = np.array([own[style] for own in heard])
        verdicts = [_borne_out(style, example) for example in examples]
        judged = np.array([verdict is not None for verdict in verdicts])
        right, fitting = np.array(verdicts, bool), judged & np.isin(answers, genres)
        chosen = _chosen(values[fitting & ~test], right[fitting & ~test])
        used = STYLE_THRESHOLDS.get(style, np.inf)
        bare.append(right[judged & test & (values >= 0.1)])
        listed.append(right[fitting & test & (values >= used)])
        lone.append(right[judged & test & (values >= max(used, LONE_THRESHOLD))])
        yield row(
            style,
            *_cells(bare[-1]),
            chosen or "–",
            STYLE_THRESHOLDS.get(style, "–"),
            *_cells(listed[-1]),
        )
    yield row("All", *_cells(np.concatenate(bare)), "", "", *_cells(np.concatenate(listed)))
    yield row("Without the genre", "", "", "", LONE_THRESHOLD, *_cells(np.concatenate(lone)))


def _cells(right: Array) -> tuple[int, str]:
    return len(right), share(right)


def _borne_out(style: str, example: Example) -> bool | None:
    pattern, parents = _READINGS[style]
    if re.search(pattern, original := example.extra["original"].lower()):
        return True
    broad = example.source != "microgenres" or _NATIONAL.fullmatch(original)
    return None if broad and set(parents) & set(example.candidates) else False


def _chosen(values: Array, right: Array) -> float | None:
    for threshold in _THRESHOLDS:
        listed = right[values >= threshold]
        if len(listed) >= _FEWEST_LISTED and listed.mean() >= _PRECISION:
            return threshold
    return None
