"""How a pension scheme is fitted and valued, by the command or in the update."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from ..sources.settings import MemberSource

_DEFAULT_INTEREST = 0.03


class SchemeSettings(MemberSource):
    name: str = Field(min_length=1, description="Names the scheme's results in the warehouse.")
    baselines: dict[str, str | int] = Field(
        default={},
        description='Baseline levels: `{ benefit = "low" }`. Otherwise the first in sorted order.',
    )
    interest: float | None = Field(
        default=None,
        ge=-0.1,
        lt=1,
        description=f"The effective yearly rate of interest. Default: {_DEFAULT_INTEREST}.",
    )
    force: float | None = Field(
        default=None, ge=-0.1, lt=1, description="A force of interest, in place of `interest`."
    )
    ages: list[Annotated[int, Field(ge=0, le=120)]] = Field(
        default=[60, 65, 70, 75, 80], min_length=1, description="The ages of the annuity factors."
    )
    starts: int = Field(default=4, ge=1, le=100, description="Starting points for the mixture.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.interest is not None and self.force is not None:
            raise ValueError("give interest or force, but not both")
        if personal := {self.id, self.pension}.intersection(self.covariates):
            raise ValueError(f"{personal.pop()} cannot be a covariate as well; put it in bands")
        return self

    @property
    def rate(self) -> dict[str, float]:
        if self.force is not None:
            return {"force": self.force}
        return {"interest": _DEFAULT_INTEREST if self.interest is None else self.interest}
