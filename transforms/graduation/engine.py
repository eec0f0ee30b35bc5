"""The default graduation."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...domain.population import Population
from ..tables.observed import Observed
from .graduated import Graduated


def graduate(
    observed: Mapping[Population, Observed], shock_years: Sequence[int]
) -> dict[Population, Graduated]:
    return {population: _scaled_pattern(each) for population, each in observed.items()}


def _scaled_pattern(observed: Observed) -> Graduated:
    """The population's recent age pattern, at each year's own level."""
    pattern, data = observed.pattern(observed.years), observed.experience
    deaths = data.deaths.sum(axis=0) + 0.5
    expected = pattern @ (observed["exposure"] * observed["completeness"])
    roots = [np.full((len(pattern), 1), count**-0.5) for count in deaths]
    ones = np.ones(len(deaths))
    return Graduated(np.outer(pattern, deaths / expected), ones, 1 - ones / len(deaths), roots)
