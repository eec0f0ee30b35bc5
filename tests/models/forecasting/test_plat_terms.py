import numpy as np

from jadval.models import Experience, model


def test_plats_indices_come_back_with_the_signs_of_his_predictor():
    """log m = a(x) + k1 + (mean age − x) k2 + max(mean age − x, 0) k3, with no cohort effect."""
    ages, years = np.arange(50, 63), np.arange(2000, 2009)
    k = np.random.default_rng(1).normal(0, [[0.1], [0.01], [0.01]], (3, len(years)))
    k -= k.mean(axis=1, keepdims=True)
    below = (ages.mean() - ages)[:, None]
    logs = 0.1 * (ages[:, None] - 100) + k[0] + below * k[1] + np.maximum(below, 0) * k[2]
    exposure = np.full(logs.shape, 1e7)
    data = Experience(ages, years, exposure * np.exp(logs), exposure, last_width=1)
    fit = model("plat", cohort_order=(0, 1, 0)).fit(data)
    found = [each.values for each in fit.parameters.values() if each.by == "year"]
    np.testing.assert_allclose(found, k, atol=1e-6)
