import numpy as np
import polars as pl
import pytest

import reference
from jadval.domain.population import Population
from jadval.transforms.frames import cells, labelled
from jadval.transforms.tables.odd_regions import odd_pattern_notes
from simulations import AGES, rates


def notes(times, people=1e5, others=2):
    frames = []
    for number, factor in enumerate([times, *[1] * others]):
        deaths = people * rates(2) * np.reshape(factor, (-1, 1))
        rows = cells(AGES, np.arange(2), deaths=deaths, exposure=people, completeness=1.0)
        frames.append(labelled(rows, Population(f"r{number}", "all", "male")))
    return list(odd_pattern_notes(pl.concat(frames)))


BULGE = np.where((AGES >= 20) & (AGES < 30), 5, 1)


def test_a_bulge_is_told_with_its_size_beside_the_regions_level():
    [note] = notes(2 * BULGE)
    assert (note.population.region, note.message.parameters["ages"]) == ("r0", [*range(20, 30)])
    assert note.message.parameters["times"] == pytest.approx(5)


@pytest.mark.parametrize(
    "case", [{"times": 5}, {"times": BULGE, "people": 100}, {"times": BULGE, "others": 0}]
)
def test_a_high_level_chance_and_a_lone_region_are_not(case):
    assert notes(**case) == []


@pytest.mark.parametrize("name", ["australia_states", "russia_regions"])
def test_no_real_region_with_a_sound_register_is(name):
    rows = reference.table(f"regions/{name}.csv.gz").with_columns(
        area=pl.lit("all"), completeness=1
    )
    for decade in rows.with_columns(decade=pl.col("year") // 10).partition_by("decade"):
        assert list(odd_pattern_notes(decade)) == []
