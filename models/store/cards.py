"""The model card: all of an artifact but its arrays."""

from pydantic import Field, PositiveFloat, model_validator

from earmark.models.names import Task
from earmark.models.schema import Schema

ARTIFACT_FORMAT = 2

ParameterValue = bool | int | float | str


class DataCredit(Schema):
    """One source of training audio."""

    name: str = Field(description="The source's name in the training list.")
    clips: int = Field(description="How many clips came from it.")
    credit: str = Field(description="Who made and labelled it.")
    terms: str = Field(description="The terms under which it is offered.")


class Figure(Schema):
    """A figure that was measured on clips which the model had not been fitted on."""

    name: str = Field(description="What was measured.", examples=["accuracy"])
    value: float = Field(description="A share, an error or a correlation, from 0 to 1.")
    interval: list[float] | None = Field(default=None, description="95% interval: low, high.")
    clips: int = Field(description="How many clips were scored.")
    protocol: str = Field(description="How those clips were kept apart from the training clips.")


class Calibration(Schema):
    """How raw scores become probabilities, learned from held-out predictions."""

    temperature: float = Field(gt=0, description="Raw scores are divided by this before softmax.")
    threshold: float | None = Field(
        description="The least confidence that counts as `confident`. Null: never confident."
    )
    unscreened: list[str] = Field(
        default=[],
        description="Labels that may be confident on any kind of sound, since their own training "
        "clips are not music (for a genre) or not one instrument.",
    )
    smoothing: float = Field(
        default=0,
        ge=0,
        lt=1,
        description="The probability that is spread evenly over the labels, since even the surest "
        "answers are sometimes wrong.",
    )
    label_temperatures: dict[str, PositiveFloat] = Field(
        default={}, description="In place of `temperature`, where the label has the best score."
    )
    kind_temperatures: dict[str, PositiveFloat] = Field(
        default={},
        description="Temperatures for kinds of sound (note, solo, band), blended by the screen in "
        "place of `temperature`.",
    )
    song_temperature: PositiveFloat | None = Field(
        default=None,
        description="In place of `temperature`, where a genre model heard several windows of a "
        "long track.",
    )
    family_threshold: float | None = Field(
        default=None,
        description="The least `family_confidence` that counts as `family_confident`. Null: "
        "`threshold` for an instrument, and no families for a genre.",
    )


class ModelCard(Schema):
    """What a model is, what it learned from and how good it is."""

    format_version: int = Field(description="The version of the artifact format.")
    name: str = Field(description="What to pass as its task's model, such as `genre_model`.")
    version: str = Field(description="The start of `checksum`; results quote it.")
    task: Task
    description: str = Field(description="The method, in a sentence.")
    recipe: str = Field(description="The recipe that trained it.")
    recipe_version: int = Field(description="The version of that recipe's features and arrays.")
    parameters: dict[str, ParameterValue] = Field(description="The recipe's parameters.")
    needs_network: bool = Field(description="Whether it needs `earmark models pull`.")
    networks: list[str] = Field(default=[], description="The pretrained networks that it needs.")
    screen: str | None = Field(
        default=None,
        description="The model that withholds `confident` where the task does not fit the "
        "sound. Null: none does.",
    )
    labels: list[str] = Field(
        min_length=2, description="The labels that it can give, or the classes behind its number."
    )
    spellings: dict[str, str] = Field(
        default={}, description="How the training library spelled each label; tags are written so."
    )
    calibration: Calibration
    training_data: list[DataCredit] = Field(description="What it was trained on.")
    figures: list[Figure] = Field(description="Measured figures; the first is the headline.")
    limits: list[str] = Field(description="What it is known to get wrong.")
    checksum: str = Field(description="SHA-256 of the arrays and of the fields that answers use.")

    @model_validator(mode="before")
    @classmethod
    def _from_format_1(cls, card: object) -> object:
        """Format 1 knew one network, and chose the screen by whether the model needed it."""
        if not isinstance(card, dict) or ("networks" in card and card.get("format_version") != 1):
            return card
        if card.get("needs_network"):
            return card | {"networks": ["musicnn"], "screen": "_screen-fusion"}
        return card | {"networks": [], "screen": "_screen-classic"}
