"""What every section of the settings shares."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict


def _in_order(bounds: tuple[int, int]) -> tuple[int, int]:
    if bounds[0] > bounds[1]:
        raise ValueError("give the lower one first")
    return bounds


Range = Annotated[tuple[int, int], AfterValidator(_in_order)]


class SettingsSection(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
