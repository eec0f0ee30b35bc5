import numpy as np
import polars as pl
import pytest
from scipy.special import expit, logit

import reference
from jadval.models.completeness.empirical import adair_lopez


@pytest.mark.parametrize("sex", ["female", "male", "total"])
@pytest.mark.parametrize("model", ["model_1", "model_2"])
def test_the_papers_predictions_up_to_each_countrys_constant(sex, model):
    rows = reference.table("demography/reference/adair_lopez_2018.csv").filter(sex=sex)
    inputs = (rows[name].to_numpy() for name in ("year", "crude_death_rate", "share_65", "q5"))
    children = rows["child_completeness"].to_numpy() if model == "model_1" else None
    gap = logit(rows[model].to_numpy()) - logit(adair_lopez(sex, *inputs, children))
    gaps = rows.select("country", gap=gap).select(
        pl.col("gap") - pl.col("gap").mean().over("country")
    )
    assert gaps["gap"].abs().max() < 0.005


def test_a_hand_calculation():
    # Men in 2010: 5 deaths per 1,000, 6% aged 65 and over, q5 of 2%, 60% of it registered.
    first = -0.4359 + 2.978635 - 0.777227 + 4.407301 + 1.201742 - 0.18849 - 5.353131
    second = -0.5671 + 3.810085 - 1.041292 + 5.789246 - 0.26525 - 5.672059
    assert adair_lopez("male", 2010, 5, 0.06, 0.02, 0.6) == pytest.approx(expit(first), abs=1e-6)
    assert adair_lopez("male", 2010, 5, 0.06, 0.02) == pytest.approx(expit(second), abs=1e-6)


def test_children_count_as_complete_at_most():
    found = adair_lopez("total", 2000, 6, 0.05, 0.03, np.array([1, 1.3]))
    assert found[0] == found[1]
