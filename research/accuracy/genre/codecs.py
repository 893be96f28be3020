"""Whether an answer depends on the codec, on previews whose source the model has not met.

Most electronic training clips share one poor MP3 codec. A model that had learned it would call
other music electronic once it is so encoded, and would know styles in that codec only.
"""

import tempfile
from collections.abc import Iterator

import numpy as np

from earmark.models.audio.clip import Clip
from earmark.models.audio.recording import Recording
from earmark.models.labels.styles import ELECTRONIC_GENRES
from earmark.models.recipes.genre.styles import CLASSES, StyleClassifier
from earmark.models.store.model import calibrated
from earmark.models.training.augmentation.effects import encode
from earmark.models.training.data.examples import Example
from research.accuracy.genre.scores import heading, held_out, row, share
from research.shipped.corpus import Corpus
from research.shipped.genre import plan as genre
from research.shipped.genre.music import reserved
from research.shipped.genre.style_names import styles_of
from research.shipped.genre.styles import StyleData

_MODEL, _SOURCE, _SECONDS = "genre-wide", "microgenres", 20
_CODECS = {
    "MP3, 24 kb/s a channel, as most of Ishkur's guide": (22_050, "mp3", "libmp3lame", 24_000),
    "Opus, 20 kb/s": (16_000, "ogg", "libopus", 20_000),
}


def report(corpus: Corpus) -> Iterator[str]:
    """Yield the answers for previews of the eight styles and of other music, in each codec."""
    recipe, (data, scores) = genre.shipped_recipe(_MODEL), held_out(_MODEL, corpus)
    fitted = data.training_set([i for i, e in enumerate(data.examples) if e.source != _SOURCE])
    arrays, labels = recipe.fit(fitted), np.array(fitted.labels)
    known = StyleData.of(recipe, data, scores, corpus.jobs)
    elsewhere = np.array([example.source != _SOURCE for example in known.data.examples])
    calibration = known.calibration(known.held_out(), elsewhere)
    styles = StyleClassifier(recipe, known.fitted(elsewhere).to_arrays(*calibration))

    previews = [e for e in data.examples if e.source == _SOURCE and reserved(e)]
    styled = [e for e in previews if set(styles_of(e)) & set(CLASSES[:-1])]
    others = [e for e in previews if "electronic" not in e.candidates][::5]
    columns = (
        "Same genre",
        f"Of {len(others)} others, electronic",
        f"Of {len(styled)} styled, electronic",
    )
    yield heading("Codec", *columns, "Style named", "Right")
    first = None
    for title, codec in {"As they are": None, **_CODECS}.items():
        clips = [_heard(example, codec) for example in styled + others]
        bags = [recipe.extract(clip) for clip in clips]
        shares = calibrated(recipe.score(arrays, bags), fitted.labels, scores.calibration())
        answers, chances = (
            labels[shares.argmax(axis=1)],
            shares @ np.isin(labels, ELECTRONIC_GENRES),
        )
        first = answers if first is None else first
        right = [
            style in styles_of(example)
            for example, bag, clip, chance in zip(styled, bags, clips, chances, strict=False)
            for style in styles.confident(bag, [clip], chance)
        ]
        hits = (answers == first, *np.split(answers == "electronic", [len(styled)])[::-1])
        yield row(title, *map(share, hits), len(right), sum(right))


def _heard(example: Example, codec: tuple[int, str, str, int] | None) -> Clip:
    clip = Recording(example.path).read(0, _SECONDS)
    if not codec:
        return clip
    samples = clip.at(codec[0])
    with tempfile.NamedTemporaryFile() as file:
        encode(file.file, 0.9 * samples / np.abs(samples).max(), *codec)
        file.flush()
        return Recording(file.name).read()
