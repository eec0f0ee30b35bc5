import polars as pl
import pytest

import projects
from jadval.models import ModelError
from projects import edit, sql

OWN_MODELS = """
import numpy as np
from jadval.models import Fit, Model

class FlatFit(Fit):
    def project(self, horizon):
        return np.repeat(self.mx[:, -1:], horizon, axis=1)

class Flat(Model):
    def estimate(self, data):
        return FlatFit(data=data, mx=data.mx, n_parameters=data.mx.size)

class Broken(Model):
    def estimate(self, data):
        return 1 / 0
"""


def with_forecast(settings, text):
    edit(settings, "[forecast]\n", f"[forecast]\n{text}\n")
    return settings


def test_the_lowest_sum_of_ranks_is_published(sample):
    projects.run(with_forecast(sample, 'publish = "best"'))
    folder = sample.parent
    sums = "SELECT sex, model, sum(rank)::INT AS total FROM backtest WHERE in_rank_sum GROUP BY ALL"
    sound = sql(folder, f"FROM ({sums}) JOIN model_fits USING (sex, model) WHERE reason IS NULL")
    for rows in sound.partition_by("sex"):
        assert len(rows) >= 6
        assert rows.filter("is_published")["total"].item() == rows["total"].min()
    published = "SELECT DISTINCT sex, model FROM life_table WHERE kind = 'forecast' ORDER BY 1"
    assert sql(folder, published).equals(
        sound.filter("is_published").select("sex", "model").sort("sex")
    )
    assert sql(folder, "SELECT count(DISTINCT measure) FROM backtest WHERE in_rank_sum").item() == 7
    assert (
        "deaths at age 0" in sql(folder, "SELECT reason FROM model_fits WHERE model = 'cbd'")[0, 0]
    )
    for view in ("model_parameters", "model_forecasts"):
        assert set(sound["model"]) <= set(sql(folder, f"FROM {view}")["model"])


def test_an_old_age_model_is_compared_on_its_range_and_never_wins(sample):
    text = 'models = ["cbd", "lee_carter"]\npublish = "best"\noptions.cbd.ages = [55, 80]'
    projects.run(with_forecast(sample, text))
    ranked = sql(sample.parent, "SELECT DISTINCT age_from, model FROM ranking ORDER BY ALL").rows()
    assert ranked == [(0, "lee_carter"), (55, "cbd"), (55, "lee_carter")]
    assert (
        sql(sample.parent, "SELECT DISTINCT model FROM model_fits WHERE is_published").item()
        == "lee_carter"
    )
    edit(sample, '"best"', '"cbd"')
    with pytest.raises(ModelError, match="only ages 55-80"):
        projects.run(sample)


def test_a_users_models_compete_and_a_failure_does_not_stop_the_run(sample):
    (sample.parent / "house_models.py").write_text(OWN_MODELS)
    text = 'models = ["house_models:Flat", "house_models:Broken"]\npublish = "best"'
    projects.run(with_forecast(sample, text))
    fits = sql(sample.parent, "FROM model_fits WHERE sex = 'male'")
    assert fits.filter("is_published")["model"].item() == "house_models:Flat"
    assert "ZeroDivisionError" in fits.filter(pl.col("status") == "failed")["reason"].item()
    (sample.parent / "house_models.py").write_text(OWN_MODELS + "\n# changed")
    assert projects.run(sample).is_new


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ('models = ["lee_cartr"]', "Did you mean 'lee_carter'"),
        ("options.apc.clp = 3", "Did you mean 'clip'"),
        ('options.apc.link = "probit"', "'log' or 'logit'"),
        ("options.apx.clip = 3", "not among its models"),
    ],
)
def test_bad_models_exit_2(jadval, sample, text, says):
    assert jadval("run", with_forecast(sample, text)) == 2
    assert says in jadval.err
