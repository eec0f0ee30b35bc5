import numpy as np
import pytest

from jadval.transforms.corrections.register import Register


@pytest.fixture
def make():
    """Builds a register at single ages from rates and exposures that broadcast to ages × years."""

    def register(mx=0.01, exposure=1000.0, years=(2000, 2001), **fields):
        ages, years = np.arange(111), np.array(years)
        mx, exposure = (np.zeros((111, len(years))) + each for each in (mx, exposure))
        groups = np.tile(ages[:, None], len(years))
        usual = {
            "deaths": mx * exposure,
            "registered_age": groups,
            "split_from": groups,
            "is_projected": np.zeros(len(years), dtype=bool),
            "censuses": [],
            "exposure_is_given": False,
            "migrants": None,
        }
        return Register(ages=ages, years=years, mx=mx, exposure=exposure, **(usual | fields))

    return register
