import pytest

import projects
from jadval.domain.errors import SettingsError
from projects import edit, sql


def notes(sample, settings):
    edit(sample, "[forecast]\n", f"[forecast]\nlong_term_rate = 0.02\n{settings}\n")
    projects.run(sample)
    query = "SELECT DISTINCT code, message FROM notes WHERE code LIKE 'long_term%'"
    return dict(sql(sample.parent, query).rows())


def test_the_rate_reaches_the_forecast_and_the_report_states_it(sample):
    found = notes(sample, 'models = ["ensemble"]\noptions.ensemble = { convergence_years = 5 }')
    assert "Over 5 years" in found["long_term_rate"]
    query = "SELECT mx FROM life_table WHERE sex = 'male' AND age = 60 ORDER BY year DESC LIMIT 2"
    last, before = sql(sample.parent, query)["mx"]
    assert last / before == pytest.approx(0.98, abs=1e-3)
    assert "long-term rate of 2.00%" in next(sample.parent.rglob("*.html")).read_text()


def test_another_model_says_that_the_rate_does_not_apply(sample):
    edit(sample, "[forecast]\n", '[forecast]\nmodels = ["lee_carter"]\n')
    text = sample.read_text().replace('publish = "ensemble"', "")
    sample.write_text(text)
    assert list(notes(sample, 'publish = "lee_carter"')) == ["long_term_rate_unused"]


def test_two_different_rates_are_refused(sample):
    with pytest.raises(SettingsError, match="Remove one of them"):
        notes(sample, "options.ensemble = { long_term_rate = 0.01 }")
