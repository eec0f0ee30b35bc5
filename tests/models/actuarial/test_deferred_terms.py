"""Values with both a deferral and a term. Under one q for all ages they are geometric series."""

import numpy as np
import pytest

from jadval.models import MortalityTable


@pytest.mark.parametrize(("deferred", "term"), [(3, 7), (7, 3), (5, 5), (0, 4)])
def test_a_deferred_term_runs_from_the_end_of_the_deferral(deferred, term):
    table, ratio = MortalityTable(np.full(100, 0.1)), 0.9 / 1.05
    due = ratio**deferred * (1 - ratio**term) / (1 - ratio)
    span = {"term": term, "deferred": deferred}
    assert table.annuity(40, 0.05, **span) == pytest.approx(due)
    assert table.annuity(40, 0.05, due=False, **span) == pytest.approx(ratio * due)
    cover = table.insurance(40, 0.05, paid="year_end", **span)
    assert cover == pytest.approx(0.1 / 1.05 * due)
    endowment = table.insurance(40, 0.05, paid="year_end", endowment=True, **span)
    assert endowment == pytest.approx(cover + ratio ** (deferred + term))
