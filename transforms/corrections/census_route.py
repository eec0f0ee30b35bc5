"""Deaths where there is no usable register (Komijani, Koosheshi and Niakan 2013).

Brass's child mortality picks a model life table at each census, and rates are interpolated
linearly between them.
"""

import numpy as np
import polars as pl

from ...domain.errors import CorrectionError
from ...domain.notes import Message, Note
from ...domain.population import Population
from ...models import ModelError
from ...models.arrays import Floats, Ints
from ...models.brass import ModelTables, both_sexes
from ...models.ungroup import regroup
from ..doubts import Doubt, normal_draws
from ..frames import axis, by_population, cells, labelled
from ..settings.corrections import CorrectionSettings
from .censuses import single_age_censuses
from .exposure import cohort_exposure, given_exposure
from .surveys import surveys

# Our judgement: standard deviations of log rates, by age. Brass's estimate errs by about a tenth,
# and adults die much more or less often than their children's mortality implies.
_CHILD_ERROR = ([5, 60], [0.1, 0.03])
_ADULT_ERROR = ([4, 15, 50, 90], [0, 0.3, 0.3, 0.12])


def modelled_deaths(
    census: pl.DataFrame,
    exposure: pl.DataFrame,
    children: pl.DataFrame,
    model_tables: pl.DataFrame,
    options: CorrectionSettings,
) -> tuple[pl.DataFrame, list[Note]]:
    tables = {sex: _tables(model_tables, options.brass.family, sex) for sex in ("female", "male")}
    tables["total"] = both_sexes(tables["female"], tables["male"])
    asked, frames, notes = by_population(children), [], []
    given = by_population(exposure)
    for population, counted in by_population(census).items():
        own = asked.get(population, asked.get(population._replace(sex="total")))
        if own is None:
            raise CorrectionError(
                f"{population} has a census but no [[children_ever_born]]. Add them, or leave it "
                "out of the census with `where`."
            )
        times, levels = _levels(population, own, tables[own["sex"][0]], options)
        table = tables[population.sex]
        years = np.arange(int(times[0]), int(times[-1]) + 1)
        known = np.column_stack([table.rates_at(level) for level in levels])
        mx = np.array([np.interp(years, np.floor(times), row) for row in known])
        censuses = single_age_censuses(counted, options.ages.smooth_heaping)
        rough = cells(
            table.ages, years, deaths=mx * regroup(censuses[0].people, table.ages)[:, None]
        )
        # The deaths must rest on the exposure that they will be divided by.
        if population in given:
            at_risk = given_exposure(given[population], years, 0)
        else:
            at_risk = cohort_exposure(censuses, rough)
        deaths = mx * regroup(at_risk, table.ages)
        frames.append(labelled(cells(table.ages, years, deaths=deaths), population))
        found = [
            Message("level_in_year", level=level, year=int(time))
            for time, level in zip(times, levels, strict=True)
        ]
        note = Note("model_level", family=options.brass.family, levels=found)
        notes.append(note.about(population))
    return pl.concat(frames), [*notes, Note("no_register")]


def model_table_doubts(ages: Ints) -> list[Doubt]:
    young = np.interp(ages, *_CHILD_ERROR)[:, None]
    adults = np.interp(ages, *_ADULT_ERROR)[:, None]
    return [
        Doubt("children", young, normal_draws("child mortality")),
        Doubt("model life table", adults, normal_draws("model life table")),
    ]


def _levels(
    population: Population, children: pl.DataFrame, tables: ModelTables, options: CorrectionSettings
) -> tuple[Floats, Floats]:
    found = []
    for survey in surveys(children, options.brass):
        try:
            levels = map(tables.level_of, survey.qx.tolist(), survey.child_ages.tolist())
            found.append((survey.times.mean(), np.mean(list(levels))))
        except ModelError as error:
            raise CorrectionError(f"{population}: {error} Check [[children_ever_born]].") from error
    times, means = np.array(sorted(found)).T
    return times, means


def _tables(model_tables: pl.DataFrame, family: str, sex: str) -> ModelTables:
    rows = model_tables.filter(pl.col("family").fill_null(family) == family, sex=sex)
    ages, levels = rows["age"].n_unique(), rows["level"].n_unique()
    is_whole = len(rows) == ages * levels and not any(
        rows[c].has_nulls() for c in ("level", "mx", "lx")
    )
    if levels < 2 or not is_whole:
        raise CorrectionError(
            f"[[model_life_tables]] needs two or more levels of the {family} family for {sex}s, "
            "on the same ages, with the columns family, sex, level, age, nmx and lx."
        )
    rows = rows.sort("level", "age")
    mx, lx = (rows[name].to_numpy().reshape(levels, ages) for name in ("mx", "lx"))
    return ModelTables(np.unique(rows["level"].to_numpy()), axis(rows, "age"), mx, lx / lx[:, :1])
