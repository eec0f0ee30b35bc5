"""What each model is asked to do on each population."""

import hashlib
from collections.abc import Mapping

import numpy as np

from ...domain.population import Population
from ...models import Experience, Model
from ...models.forecasting.evaluation.backtest import origins
from ..settings import Settings
from .candidates import Trial


def seed_for(seed: int, *names: str) -> int:
    """A seed of its own for each job, so that no number depends on the order of tasks."""
    text = "\n".join([str(seed), *names])
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8])


def trials(
    population: Population,
    everyone: Mapping[Population, Experience],
    field: Mapping[str, Model],
    last_year: int,
    settings: Settings,
) -> dict[str, Trial]:
    """`last_year` is the last observed, which is later than the last fitted after a shock."""
    data, options, backtest = everyone[population], settings.forecast, settings.backtest
    result = {}
    for name, model in field.items():
        obstacle = None
        if model.needs_group:
            model = model.with_group(group := _other_sex(population, everyone))
            if not group:
                obstacle = "It needs both sexes of the region and area, on the same ages and years."
        result[name] = Trial(
            model=model,
            data=data,
            origins=origins(data.years, backtest.fit_share, backtest.origins),
            horizon=options.horizon + last_year - int(data.years[-1]),
            jump_off=options.jump_off,
            replicates=min(backtest.replicates, options.replicates),
            level=options.level,
            seed=seed_for(settings.project.seed, *population, name),
            obstacle=obstacle,
        )
    return result


def _other_sex(
    population: Population, everyone: Mapping[Population, Experience]
) -> list[Experience]:
    opposite = {"female": "male", "male": "female"}.get(population.sex, "")
    data, other = everyone[population], everyone.get(population._replace(sex=opposite))
    if other and np.array_equal(data.ages, other.ages) and np.array_equal(data.years, other.years):
        return [other]
    return []
