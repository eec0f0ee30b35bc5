"""Women's observed mortality above men's."""

import numpy as np
import polars as pl
import pytest

from jadval.domain.population import Population
from jadval.transforms.frames import cells, labelled
from jadval.transforms.tables.cautions import observed_crossing_notes

AGES, YEARS = np.arange(101), np.arange(2000, 2010)
MX = np.tile(1e-4 * np.exp(0.085 * AGES)[:, None], len(YEARS))


def noted(women, men, people=1e5):
    exposure = people * np.exp(-np.cumsum(MX, axis=0))
    frames = (
        labelled(
            cells(AGES, YEARS, mx=mx, exposure=exposure, completeness=1.0),
            Population("all", "all", sex),
        )
        for sex, mx in (("female", women), ("male", men))
    )
    return {n.code: n.message.parameters for n in observed_crossing_notes(pl.concat(frames))}


def test_the_band_and_the_year_are_named():
    women = np.where(((AGES >= 30) & (AGES < 45))[:, None] & (YEARS == 2003), 1.3, 0.7) * MX
    assert noted(women, MX) == {"sexes_cross": {"ages": list(range(30, 45)), "years": [2003]}}
    assert noted(women, MX, people=1000) == {}


def test_a_small_region_shows_a_lasting_excess_over_its_years():
    women = np.where((AGES >= 45) & (AGES < 60), 1.3, 0.7)[:, None] * MX
    assert noted(women, MX, people=1000)["sexes_cross"]["years"] == YEARS.tolist()


def test_men_who_outlive_women_at_65_are_noted():
    found = noted(np.full_like(MX, 0.1), np.where(YEARS == 2009, 0.08, 0.12) + 0 * MX)
    assert found["men_outlive_women"] == {"age": 65, "years": [2009], "gap": pytest.approx(2.5)}


def test_chance_alone_raises_no_warning():
    random, exposure = np.random.default_rng(0), 300 * np.exp(-np.cumsum(MX, axis=0))
    for _ in range(20):
        women, men = ((random.poisson(MX * exposure) + 1e-6) / exposure for _ in range(2))
        assert noted(0.95 * women, men, people=300) == {}
