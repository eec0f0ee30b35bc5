"""Where ages are pooled, and how counts of unknown age or sex are shared."""

import numpy as np
import polars as pl
import pytest

from jadval.domain.errors import CorrectionError
from jadval.domain.population import Population
from jadval.transforms.corrections.age_grid import heap_centred, with_sound_top
from jadval.transforms.corrections.unknowns import spread_unknown_ages, spread_unknown_sex
from jadval.transforms.frames import labelled


def test_single_ages_are_grouped_around_each_heap():
    assert heap_centred(np.arange(21)).tolist() == [*range(9), 13, 18, 20]
    assert heap_centred(np.arange(99, 111)).tolist() == [99, 103, 108, 110]
    assert heap_centred(np.array([0, 1, 3, 4, 5, 6, 7, 8, 9, 10]))[-2] == 9


@pytest.mark.parametrize(
    ("deaths", "exposure", "top"),
    [
        ([9, 9, 9, 9, 9, 10], [1, 1, 1, 1, 1, 0.1], 90),
        ([9, 9, 9, 9, 9, 9], [1, 1, 1, 1, 1, 1], 85),
        ([9, 9, 9, 9, 9, 10], [1, 1, 1, 0, 1, 1], 90),
        ([9, 9, 9, 9, 9, 10], [1, 1, 1, 1, 0, 1], 85),
        ([9, 9, 9, 9, 9, 10], [1, 1, 1, 1, 0, 0], 84),
        ([9, 9, 0, 0.5, 0, 0], [1, 1, 1, 1, 1, 1], 50),
    ],
)
def test_an_open_group_needs_ten_deaths_people_and_no_empty_age_from_85(deaths, exposure, top):
    bounds = np.array([0, 49, 50, 84, 85, 90])
    assert with_sound_top(bounds, np.array(deaths), np.array(exposure), 2000)[-1] == top


def test_unknown_ages_are_spread_over_even_a_fraction_of_a_death_but_not_over_none():
    def spread(*deaths):
        rows = pl.DataFrame(
            {"year": [1, 1, 2], "age": [0, None, 0], "deaths": deaths, "place": "a.csv"}
        )
        return spread_unknown_ages(labelled(rows, Population("all", "all", "male")), "deaths")

    rows, (note,) = spread(0.5, 1.5, 0.0)
    assert (rows["deaths"].to_list(), note.message.parameters["share"]) == ([2, 0], 0.75)
    with pytest.raises(CorrectionError, match="unknown age"):
        spread(0.0, 0.5, 0.0)


def test_unknown_sex_stays_within_its_ages_and_is_halved_where_nothing_is_known():
    known = [
        ("female", 0, 5, 0.0),
        ("male", 0, 5, 0.0),
        ("female", 5, None, 0.1),
        ("male", 5, None, 0.3),
    ]
    unknown = [("unknown", 0, 5, 1.0), ("unknown", 5, None, 0.8)]
    rows = pl.DataFrame(known + unknown, ["sex", "age", "width", "deaths"], orient="row")
    rows = rows.with_columns(region=pl.lit("all"), area=pl.lit("all"), year=1)
    assert spread_unknown_sex(rows, "deaths")[0]["deaths"].to_list() == pytest.approx(
        [0.5, 0.5, 0.3, 0.9]
    )
