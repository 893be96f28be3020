"""What the four default recipes share."""

from pydantic import field_validator

from earmark.models.features.groups import FEATURE_GROUPS
from earmark.models.recipes.base import RecipeParameters


class FusedParameters(RecipeParameters):
    """`families` names the feature groups, with commas between. Stored cards hold that word."""

    families: str

    @field_validator("families")
    @classmethod
    def _known(cls, families: str) -> str:
        names = [name.strip() for name in families.split(",")]
        if unknown := [name for name in names if name not in FEATURE_GROUPS]:
            raise ValueError(
                f"there is no feature group {unknown[0]!r}; use {', '.join(FEATURE_GROUPS)}"
            )
        return ",".join(dict.fromkeys(names))

    @property
    def group_names(self) -> list[str]:
        """The feature groups as a list."""
        return self.families.split(",")
