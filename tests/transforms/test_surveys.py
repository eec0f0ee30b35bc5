"""From children ever born to dated estimates, and to deaths where there is no register."""

import numpy as np
import polars as pl
import pytest

from jadval.domain.errors import CorrectionError
from jadval.domain.population import Population
from jadval.models.brass import Parities, brass
from jadval.transforms.corrections.census_route import modelled_deaths
from jadval.transforms.corrections.surveys import surveys
from jadval.transforms.frames import cells, labelled, matrix
from jadval.transforms.settings.corrections import (
    AgeSettings,
    BrassSettings,
    CorrectionSettings,
    CoverageSettings,
    SmoothingSettings,
)

BORN, WOMEN = np.array([0.2, 1.2, 2.4, 3.3, 8]), Population("all", "all", "female")
PLAIN = brass(Parities(np.ones(5), BORN, 0.1 * BORN), "west")


def children(hazards):
    """At each time, mothers whose children have died at a constant hazard."""
    parts = []
    for time, hazard in hazards.items():
        dead = BORN * -np.expm1(-hazard * PLAIN.child_ages) / PLAIN.k
        columns = {"women": 1.0, "children_ever_born": BORN, "children_dead": dead}
        parts.append(pl.DataFrame({"time": time, "age": PLAIN.mother_ages, **columns}))
    return labelled(pl.concat(parts), WOMEN._replace(sex="total"))


def test_mothers_aged_20_to_34_give_the_estimates_and_their_dates():
    rows = children({2000.5: 0.02, 2010.5: 0.02})
    for options, times in [
        (BrassSettings(), [2000.5 - PLAIN.years_before[1:4], 2010.5 - PLAIN.years_before[1:4]]),
        (BrassSettings(dating="census"), [[2000.5] * 3, [2010.5] * 3]),
        (BrassSettings(hypothetical_cohort=True), [[2005.5] * 3]),
    ]:
        found = surveys(rows, options)
        np.testing.assert_allclose([each.times for each in found], times)
        np.testing.assert_allclose(found[0].qx, -np.expm1(-0.02 * np.array([2, 3, 5])))
    with pytest.raises(CorrectionError, match="needs two censuses"):
        surveys(children({2000.5: 0.02}), BrassSettings(hypothetical_cohort=True))


def test_without_a_register_rates_run_straight_between_the_levels_of_the_censuses():
    ages, years = np.array([0, 1, 2, 3, 5, 30, 60]), np.arange(2000, 2005)
    tables = pl.concat(
        pl.DataFrame(
            {
                "family": "west",
                "sex": sex,
                "level": level,
                "age": ages,
                "mx": mx,
                "lx": 1e5 * np.exp(-mx * ages),
            }
        )
        for sex in ("female", "male")
        for level, mx in ((1, 0.04), (2, 0.02))
    )
    census = cells(np.arange(111), years[:1], population=100.0).with_columns(time=2000.5)
    exposure = labelled(cells(ages, years, exposure=1000.0), WOMEN)
    options = CorrectionSettings(
        CoverageSettings(method="none"),
        BrassSettings(dating="census"),
        AgeSettings(),
        SmoothingSettings(),
        0.95,
    )
    mothers = children({2000.5: 0.04, 2004.5: 0.02})
    deaths = modelled_deaths(labelled(census, WOMEN), exposure, mothers, tables, options)[0]
    np.testing.assert_allclose(matrix(deaths, "deaths"), np.tile([40, 35, 30, 25, 20], (7, 1)))
