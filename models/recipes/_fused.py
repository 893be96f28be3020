"""What the four default recipes share."""

from pydantic import field_validator

from earmark.models.features.families import FAMILIES
from earmark.models.recipes.base import RecipeParameters


class FusedParameters(RecipeParameters):
    """`families` names the hand-made features, with commas between."""

    families: str

    @field_validator("families")
    @classmethod
    def _known(cls, families: str) -> str:
        names = [name.strip() for name in families.split(",")]
        if unknown := [name for name in names if name not in FAMILIES]:
            raise ValueError(f"there is no family {unknown[0]!r}; use {', '.join(FAMILIES)}")
        return ",".join(dict.fromkeys(names))

    @property
    def family_names(self) -> list[str]:
        """The families as a list."""
        return self.families.split(",")
