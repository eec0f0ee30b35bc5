"""Results as frames, figures and short text."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import jadval.models
from jadval.models import (
    Experience,
    Forecast,
    Gompertz,
    MortalityTable,
    Scheme,
    cohort_values,
    display,
    life_table,
)

AGES = np.arange(60, 91)
MX = np.outer(1e-5 * np.exp(0.11 * AGES), [1, 0.9])


def test_the_import_loads_no_large_library():
    code = (
        "import sys, jadval.models as m; print(*sys.modules); print();"
        "[getattr(m, name) for name in m.__all__]; print(*sys.modules)"
    )
    output = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    at_first, in_all = (set(part.split()) for part in output.stdout.split("\n\n"))
    assert not at_first & {"numpy", "scipy", "pydantic"}
    assert not in_all & {"polars", "pandas", "plotly", "prefect"}
    assert set(jadval.models.__all__) <= set(dir(jadval.models))


def test_experience():
    data = Experience(AGES, [2000, 2001], 100 * MX, np.full(MX.shape, 100))
    row = data.to_frame().row(32, named=True)
    assert (row["year"], row["age"], row["width"]) == (2001, 61, 1)
    assert row["mx"] == pytest.approx(MX[1, 1])
    assert data.to_frame()["width"].null_count() == 2
    np.testing.assert_allclose([trace.y for trace in data.plot().data], MX.T)
    assert repr(data) == "Experience(total, ages 60-90+, years 2000-2001)"


def test_a_life_table_keeps_the_years_of_its_rates():
    table = life_table(pd.DataFrame(MX, AGES, [2001, 2000]), AGES, last_width=1)
    assert table.to_frame().filter(year=2000)["ex"].to_list() == table.ex[:, 1].tolist()
    given, by_law, *_ = table.plot().data
    assert (given.name, by_law.line.dash, by_law.x[-1]) == ("2001", "dash", 110)
    assert repr(life_table([0.1, 0.1], [0, 1], assumption="constant_hazard")) == (
        "LifeTable(ages 0-1+, e0 10.00)"
    )


def test_a_mortality_table():
    table = MortalityTable([0.5, 0.25], first_age=90)
    assert table.to_frame().rows() == [(90, 0.5, 100_000, 2.5), (91, 0.25, 50_000, 3.5)]
    assert list(table.plot().data[2].y) == [2.5, 3.5]
    assert repr(table) == "MortalityTable(ages 90-91+, e90 2.50)"


def test_a_fitted_law_shows_its_table():
    truth = Gompertz(1e-5, 0.11)
    law = Gompertz.fit(np.where(AGES == 70, np.nan, truth.qx(AGES)), first_age=60)
    rows = law.to_frame()
    np.testing.assert_allclose(rows["qx"], truth.qx(AGES), rtol=1e-6)
    assert rows.filter(rows["observed_qx"].is_null())["age"].to_list() == [70]
    assert np.nanmax(np.abs(law.plot().data[-1].y - 1)) < 1e-6
    assert len(truth.plot().data) == 1


def test_cohort_values_are_a_dictionary_that_knows_its_ages():
    forecast = Forecast(AGES, np.array([2030, 2031]), MX, paths=MX[..., None] * [0.9, 1, 1.1])
    values = pickle.loads(pickle.dumps(cohort_values(forecast, 0.03)))
    assert isinstance(values, dict)
    assert values.to_frame().filter(age=65)["ex_upper"].item() == values["ex_upper"][5]
    lower, upper, central, *_ = values.plot().data
    assert ((lower.y < central.y) & (central.y < upper.y)).all()
    assert repr(values) == "CohortValues(ages 60-90 in 2030, interest 3%)"


def test_a_scheme_fit():
    entry = np.linspace(60, 90, 400)
    died = np.random.default_rng(1).random(400) < entry / 100 - 0.55
    kind = np.arange(400) % 2
    fit = Scheme(entry, entry + 2, died, {"kind": kind, "copy": kind}).fit()
    age = fit.estimates["age"]
    assert fit.to_frame().rows()[1:3] == [
        ("age", age.estimate, age.std_error),
        ("kind=1", None, None),
    ]
    assert list(fit.plot().data[-1].y) == [band.residual for band in fit.residuals]
    assert repr(fit) == "SchemeFit(age + kind + copy, 400 members, not identifiable)"
    assert fit.problems[0].message.stored()["cause"]["code"] == "scheme_cause"


def test_names_stay_text_in_a_chart():
    panel = display.Panel([display.Curve("<b>x", [1, 2], [0, 1])], "x", "y", log=True)
    (trace,) = display.chart("", panel).data
    assert trace.name == "&lt;b&gt;x"
    assert np.isnan(trace.y[0])
