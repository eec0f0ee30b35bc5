"""The phase-type search on tables made by the law itself, with accidents early and late."""

import numpy as np
import pytest

from jadval.models.laws.catalogue import PhaseType
from jadval.models.laws.phase_type import search
from jadval.models.laws.target import read_target

USUAL = {
    "growth_rates": [3, 2, 1, 0.7],
    "growth_deaths": [0.03, 0.002, 0.001, 0.0005],
    "rate": 2,
    "b": 3e-4,
    "q": 0.05 / 150**6,
    "p": 6,
}


@pytest.mark.parametrize(("i1", "i2", "a"), [(30, 60, 0.002), (80, 140, 0.004)])
def test_the_accident_term_is_found_and_a_late_one_is_noted(i1, i2, a):
    qx = PhaseType(**USUAL, i1=i1, i2=i2, a=a).qx(range(100))
    law = PhaseType.fit(qx)
    np.testing.assert_allclose(law.qx(range(100)), qx, rtol=0.01)
    found = law.parameters
    assert (found["i1"], found["i2"], found["a"]) == pytest.approx((i1, i2, a), rel=0.06)
    noted = {note.key: note.parameters for note in law.notes}
    late = {"law_remark.late_accidents": {"age": pytest.approx(55, abs=1)}}
    assert noted == (late if i1 == 80 else {})


def test_a_point_of_the_search_has_the_rates_of_its_law():
    law = PhaseType(**USUAL, i1=30, i2=60, a=0.002)
    logs = np.log([*USUAL["growth_rates"], *USUAL["growth_deaths"], 2, 0.002, 3e-4, 0.05, 6])
    onward, dying, *_ = search._rates(np.r_[logs, 1.5, 1.5])
    np.testing.assert_allclose(np.diag(onward[:-1], 1) - np.diag(onward + dying), law.generator)


@pytest.mark.parametrize(("first", "last"), [(0, 100), (0, 55), (40, 100)])
def test_the_first_start_is_within_a_factor_of_three_of_the_table(first, last):
    ages = np.arange(first, last)
    qx = PhaseType(**USUAL, i1=25, i2=55, a=0.001).qx(ages)
    target = read_target(qx, first, None, "relative", usual=(0, 130), fewest=16)
    problem = search._Problem(target, np.empty(0))
    problem.residuals(search._start(target, *search._STARTS[0]))
    assert np.abs(np.log(problem.qx / qx)).max() < np.log(3)
