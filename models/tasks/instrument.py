"""Which instrument plays alone or leads, and which are heard in a mix."""

from typing import TYPE_CHECKING

from pydantic import Field

from earmark.models.tasks._labelled import LabelledAnswer, LabelledQuestion, listed, ranked
from earmark.models.tasks.base import Hearing, LabelScore, Row
from earmark.models.tasks.instrument_labels import INSTRUMENT_FAMILY, MTT_TAGS

if TYPE_CHECKING:
    from earmark.models.store.model import Model

_SURELY_ALONE = 0.1  # the chance of a band


class InstrumentAnswer(LabelledAnswer):
    """Which instrument plays alone or leads."""

    family: str | None = Field(description="The label's family; null for a label of your own.")
    present: list[LabelScore] = Field(
        description="Instruments and voices heard in a mix. Empty for a model that cannot know."
    )


class Instrument(LabelledQuestion[InstrumentAnswer]):
    """The task `instrument`. A band is out of its scope but gets no warning: most music is one."""

    schema = InstrumentAnswer
    models = ("instrument-fusion", "instrument-classic")
    by_default = True
    in_timeline = True
    noun = "instrument"
    expects = "one instrument"

    def fitting_kinds(self, label: str) -> tuple[str, ...]:
        return ("solo", "note", "band", "speech") if label == "voice" else ("solo", "note")

    def answer(self, hearing: Hearing, model: "Model | None") -> InstrumentAnswer:
        judged = self.judge(hearing, model)
        label, kinds = judged.best.label, judged.kinds
        # The network has no tag for many instruments, and offers `guitar` for a lone trumpet.
        untagged = label in INSTRUMENT_FAMILY and not any(name in label for name in MTT_TAGS)
        alone = kinds["band"] < _SURELY_ALONE and judged.best.score > 0.5
        nothing = kinds["other"] > 0.5 or (alone and untagged)
        return InstrumentAnswer(
            **judged.fields(hearing.top_k),
            family=INSTRUMENT_FAMILY.get(label),
            present=ranked({} if nothing else judged.model.recipe.tags(judged.bag)),
        )

    def rows(self, answer: InstrumentAnswer) -> list[Row]:
        heard = [Row("Heard", listed(answer.present))] if answer.present else []
        return super().rows(answer) + heard


QUESTION = Instrument()
