"""Which key the music is in."""

from typing import TYPE_CHECKING

from pydantic import Field

from earmark.models.tasks._ranked import RankedAnswer, RankedQuestion
from earmark.models.tasks.base import Hearing, Row, Schema
from earmark.models.tasks.rounding import percent

if TYPE_CHECKING:
    from earmark.models.store.model import Model

TONICS = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
KEYS = tuple(f"{tonic} {mode}" for tonic in TONICS for mode in ("major", "minor"))


def camelot(key: str) -> str:
    """Return one of `KEYS` on the Camelot wheel, where each hour is a fifth and C major is 8B.

    >>> camelot("F# minor")
    '11A'
    """
    tonic, minor = divmod(KEYS.index(key), 2)
    relative_major = tonic + 3 * minor
    return f"{(7 * relative_major + 7) % 12 + 1}{'A' if minor else 'B'}"


class _Names(Schema):
    label: str = Field(
        description="The tonic, spelled with sharps, and major or minor. It is given even when the "
        "model is unsure.",
        examples=["F# minor"],
    )
    camelot: str = Field(description="The same key on the Camelot wheel.", examples=["11A"])


class KeyAnswer(RankedAnswer, _Names):
    """Which key the music is in. It counts as right only with the right tonic and mode."""


class Key(RankedQuestion[KeyAnswer]):
    """The task `key`."""

    schema = KeyAnswer
    models = ("key-classic",)
    in_timeline = True
    tag_field = "key"
    noun = "key"
    absent = "No clear harmony was found, so the key means little."
    shortest_seconds = 3

    def answer(self, hearing: Hearing, model: "Model | None") -> KeyAnswer:
        assert model
        shares = model.probabilities([model.recipe.describe(hearing.windows)])[0]
        label = KEYS[shares[:-1].argmax()]
        return KeyAnswer(label=label, camelot=camelot(label), **self.trust(hearing, model, shares))

    def rows(self, answer: KeyAnswer) -> list[Row]:
        text = f"{answer.label} {percent(answer.confidence)}"
        return [Row("Key", text, answer.confident, f"Camelot {answer.camelot}")]


QUESTION = Key()
