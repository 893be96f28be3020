"""Which key the music is in."""

from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar, Self

from pydantic import Field, model_validator

from earmark.models.labels.keys import KEYS, camelot, key_name, keys_mix, open_key, parse_key
from earmark.models.rounding import percent
from earmark.models.schema import Schema
from earmark.models.tasks._ranked import Finding, RankedAnswer, RankedTask
from earmark.models.tasks.base import Row

if TYPE_CHECKING:
    from earmark.models.arrays import Bag
    from earmark.models.store.model import Model

_RULED_OUT = 0.2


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
    changes_from = 0.3
    longest_seconds = 160

    def find(self, bag: "Bag", model: "Model", options: Any) -> Finding:
        shares = model.probabilities([bag])[0]
        return Finding(KEYS[shares[:-1].argmax()], float(shares[:-1].max()), float(shares[-1]))

    def votes(self, bag: "Bag", model: "Model", found: Finding) -> tuple[list[bool], list[bool]]:
        """Ten seconds cannot tell a key from those that mix with it, so these vote as one."""
        from earmark.models.recipes._ranked import each_row

        parts = model.probabilities(each_row(bag))[:, :-1]
        near = parts @ _mixing(found.value)
        own = [part @ _mixing(KEYS[part.argmax()]) for part in parts]
        other = [bool(a < _RULED_OUT and b > 0.5) for a, b in zip(near, own, strict=True)]
        return list(near > 0.5), other

    def enough(self, seconds: float) -> float:
        """Each further window weighs less against those before it, so ever less will do."""
        return 0.95 - 0.002 * (seconds - 40)

    def fields(self, found: Finding) -> dict[str, Any]:
        return {"label": found.value, "camelot": camelot(found.value)}

    def rows(self, answer: KeyAnswer) -> list[Row]:
        text = f"{answer.name} {percent(answer.confidence)}"
        return [Row("Key", text, answer.confident, f"Camelot {answer.camelot}")]


@cache
def _mixing(key: str) -> tuple[bool, ...]:
    return tuple(keys_mix(key, other) for other in KEYS)


TASK = Key()
