"""Which key the music is in."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar, Self

from pydantic import Field, model_validator

from earmark.models.labels.keys import KEYS, camelot, key_name, open_key, parse_key
from earmark.models.rounding import percent
from earmark.models.schema import Schema
from earmark.models.tasks._ranked import RankedAnswer, RankedTask
from earmark.models.tasks.base import Excerpt, Row

if TYPE_CHECKING:
    from earmark.models.store.model import Model


class _Names(Schema):
    label: str = Field(
        description="The tonic, spelled with sharps, and major or minor. It is given even when the "
        "model is unsure.",
        examples=["F# minor"],
    )
    camelot: str = Field(description="The same key on the Camelot wheel.", examples=["11A"])
    name: str = Field(
        default="", description="The same key as musicians spell it.", examples=["Bb major"]
    )
    open_key: str = Field(default="", description="The same key in Open Key.", examples=["11d"])

    @model_validator(mode="after")
    def _derived(self) -> Self:
        """Fill in the notations that the results of release 0.2 lack."""
        if not (self.name and self.open_key) and parse_key(self.label):
            self.name, self.open_key = key_name(self.label), open_key(self.label)
        return self


class KeyAnswer(RankedAnswer, _Names):
    """Which key the music is in. It counts as right only with the right tonic and mode."""


class Key(RankedTask[KeyAnswer]):
    """The task `key`."""

    schema = KeyAnswer
    models = ("key-classic",)
    in_timeline = True
    tag_field = "key"
    tag_names = ("INITIALKEY", "KEY", "INITIAL KEY", "INITIAL_KEY")
    page_cells: ClassVar[Mapping[str, str]] = {"Key": "{name}", "Camelot": "{camelot}"}
    noun = "key"
    absent = "No clear harmony was found, so the key means little."
    shortest_seconds = 3

    def answer(self, excerpt: Excerpt, model: "Model | None") -> KeyAnswer:
        assert model
        shares = model.probabilities([self.bag(excerpt, model)])[0]
        label = KEYS[shares[:-1].argmax()]
        return KeyAnswer(label=label, camelot=camelot(label), **self.trust(excerpt, model, shares))

    def rows(self, answer: KeyAnswer) -> list[Row]:
        text = f"{answer.name} {percent(answer.confidence)}"
        return [Row("Key", text, answer.confident, f"Camelot {answer.camelot}")]


TASK = Key()
