"""The settings of the graduation, and of the official table."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from .section import Range, SettingsSection


class GraduationSettings(SettingsSection):
    """How the rates are [graduated](official-table.md#other-methods)."""

    method: Literal["borrowing", "whittaker_henderson", "topals"] = Field(
        default="borrowing",
        description="`borrowing` draws on other years and regions. The others are as published, "
        "and take each year alone.",
    )
    standard: str | None = Field(
        default=None,
        description="For `topals`, the name of a `[[standard_table]]`. Default: the nation's "
        "graduated table.",
    )

    @model_validator(mode="after")
    def _standard_is_used(self) -> Self:
        if self.standard is not None and self.method != "topals":
            raise ValueError('only TOPALS has a standard; set method = "topals", or leave it out')
        return self


class OfficialSettings(SettingsSection):
    """The [table to sign](official-table.md)."""

    years: Range | None = Field(
        default=None,
        description="One year, or the first and last to pool by exposure. Default: the last "
        "year that is no shock year.",
    )
    keep_shock_years: bool = Field(
        default=False, description="Pool the shock years too, where they are among `years`."
    )
    decimals: int = Field(default=6, ge=5, le=10, description="Decimals of q; at least 5.")
    assumption: Literal["separation", "constant_hazard"] = Field(
        default="separation",
        description="How q follows from m: as in `life_table`, or by q = 1 − exp(−m).",
    )

    @field_validator("years", mode="before")
    @classmethod
    def _one_or_two(cls, given: object) -> object:
        years = [given] if isinstance(given, int) else given
        if isinstance(years, list) and len(years) > 2:
            raise ValueError("give only the first and the last year")
        return years * 2 if isinstance(years, list) and len(years) == 1 else years

    @model_validator(mode="after")
    def _shocks_are_named(self) -> Self:
        if self.keep_shock_years and self.years is None:
            raise ValueError("keep_shock_years needs years; name the years to pool")
        return self
