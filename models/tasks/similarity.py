"""A vector by which tracks that sound alike are found."""

from typing import TYPE_CHECKING

from pydantic import Field

from earmark.models.schema import Schema
from earmark.models.tasks.base import BaseTask, Cell, Excerpt, Row

if TYPE_CHECKING:
    from earmark.models.store.model import Model


class SimilarityAnswer(Schema):
    """Where the audio lies among all music."""

    vector: list[float] = Field(
        max_length=256,
        description="A vector of length 1. The larger the dot product of two, the more alike the "
        "tracks sound. Compare only vectors of one `model_version`.",
    )
    model: str = Field(description="The model that answered.", examples=["similarity-wide"])
    model_version: str = Field(description="The `version` on its card.")


class Similarity(BaseTask[SimilarityAnswer]):
    """The task `similarity`."""

    schema = SimilarityAnswer
    models = ("similarity-wide", "similarity-lite")
    in_all = False

    def answer(self, excerpt: Excerpt, model: "Model | None") -> SimilarityAnswer:
        assert model
        vector = model.scores([self.bag(excerpt, model)])[0]
        return SimilarityAnswer(
            vector=vector.round(6).tolist(), model=model.card.name, model_version=model.card.version
        )

    def rows(self, answer: SimilarityAnswer) -> list[Row]:
        text = f"a vector of {len(answer.vector)} values"
        return [Row("Similarity", text, detail="`earmark similar` finds the nearest tracks")]

    def cells(self, answer: SimilarityAnswer | None) -> dict[str, Cell]:
        """Return the vector as JSON, which pgvector reads too, and its model's version."""
        return {
            "vector": f"[{','.join(map(str, answer.vector))}]" if answer else None,
            "model_version": answer.model_version if answer else None,
        }


TASK = Similarity()
