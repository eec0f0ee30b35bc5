"""A pension scheme's settings, for the command or the update."""

from typing import Self

from pydantic import model_validator

from ...sources.settings import MemberSource
from ...transforms.settings.schemes import SchemeBasis


class SchemeSettings(SchemeBasis, MemberSource):
    @model_validator(mode="after")
    def _covariates_are_not_personal(self) -> Self:
        if personal := {self.id, self.pension}.intersection(self.covariates):
            raise ValueError(f"{personal.pop()} cannot be a covariate as well; put it in bands")
        return self
