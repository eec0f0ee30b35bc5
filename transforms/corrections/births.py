"""The births that each population's youngest cohorts follow, and what that assumes."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from itertools import product

import numpy as np
import polars as pl

from ...domain.notes import Message, Note
from ...domain.population import EVERYONE, PLACE, POPULATION, Population
from ...models.cohorts import CHILDHOOD, MOST_MISSED, Births, YoungCohorts
from ..frames import by_population
from .exposure import cohorts_of
from .register import Register

Series = dict[int, float]  # births by year

_BOYS = 105 / 205  # the usual share of births
_UNREMARKED = 1.25  # years from the last known births to the middle of a year
_AGREE = 0.02  # births and a census that differ by less are said to agree
_JUMP = 0.25  # in logs, from one year to the next; real births hardly ever move so far


def births_by_population(
    births: pl.DataFrame,
    deaths: Mapping[Population, pl.DataFrame],
    census: pl.DataFrame,
    exposure: pl.DataFrame,
) -> tuple[dict[Population, Births], list[Note]]:
    """For each population of the deaths that can use births, the nearest that there are."""
    if births.is_empty():
        return {}, []
    if not deaths:
        return {}, [Note("births_unused.no_deaths")]
    births, notes = _without_unknown_sex(births.filter(pl.col("births") > 0))
    given = {
        key: dict(rows.select("year", "births").rows())
        for key, rows in by_population(births).items()
    }
    young = census.filter(pl.col("age") < CHILDHOOD).group_by(POPULATION, maintain_order=True)
    children = {Population(*row[:-1]): row[-1] for row in young.agg(pl.sum("population")).rows()}
    added = cache(lambda whole: _added(given, whole))
    has_exposure, found = set(by_population(exposure)), {}
    for population, rows in deaths.items():
        if population in has_exposure:
            notes.append(Note("births_unused.exposure").about(population))
        elif rows["age"].to_numpy().min() >= CHILDHOOD:
            notes.append(Note("births_unused.no_children").about(population))
        else:
            sources = _sources(population, given, added)
            series, is_own, more = _joined(population, sources, _sex_share(population, children))
            notes += [note.about(population) for note in more]
            if series:
                found[population] = _with_deaths(series, is_own, rows)
    regions = {population.region for population in deaths}
    if "all" not in regions:
        strangers = (key for key in given if key.region not in (*regions, "all"))
        notes += [Note("unused", section="births").about(key) for key in strangers]
    return found, notes


def birth_notes(register: Register, deaths: pl.DataFrame, births: Births | None) -> list[Note]:
    """How the births compare with the censuses, and the years whose births are not known."""
    if register.exposure_is_given or register.ages[0] >= CHILDHOOD:
        return []
    years, notes = register.years, []
    late = years[years + 0.5 - known_until(register, births) > _UNREMARKED]
    if births is None:
        return [Note("births_assumed", years=late)] if len(late) else []
    if len(late):
        notes.append(Note("births_assumed.ended", years=late, last=births.years[-1]))
    if len(lacking := np.setdiff1d(years, [*births.years, *late])):
        notes.append(Note("births_filled", years=lacking))
    change, chance = np.abs(np.diff(np.log(births.counts))), 4 / np.sqrt(births.counts[1:])
    if (jumps := (change > _JUMP + chance) & (np.diff(births.years) == 1)).any():
        notes.append(Note("births_jump", years=births.years[1:][jumps]))
    counted = YoungCohorts(cohorts_of(register.censuses, deaths), births).counted
    return [*notes, *_compared(list(counted.values()), births.is_own)]


def known_until(register: Register, births: Births | None) -> float:
    """The time after which births are assumed not to change."""
    last = register.censuses[-1].time
    return last if births is None else max(last, births.years[-1] + 1.0)


def _compared(ratios: list[float], is_own: bool) -> Iterator[Note]:
    """`ratios` are the censuses' children over the survivors of the births."""
    if not ratios:
        yield Note("births_level.no_overlap")
    elif not is_own:
        return
    elif min(ratios) < 1 - MOST_MISSED or max(ratios) > 2:
        worst = max(ratios, key=lambda ratio: abs(np.log(ratio)))
        yield Note("births_level.implausible", share=1 / worst)
    elif max(ratios) > 1 + _AGREE:
        yield Note("births_level.incomplete", share=1 / max(ratios))
    elif min(ratios) < 1 - _AGREE:
        yield Note("births_level.above_census", missed=1 - min(ratios))
    else:
        yield Note("births_level")


def _wider(population: Population) -> list[Population]:
    """Itself, then both sexes, its region, its area across the country, and the country."""
    keys = product(*zip(population, EVERYONE, strict=True))
    return list(dict.fromkeys(map(Population._make, keys)))


def _without_unknown_sex(births: pl.DataFrame) -> tuple[pl.DataFrame, list[Note]]:
    count, is_known, place = pl.col("births"), pl.col("sex") != "unknown", [*PLACE, "year"]
    if not (unknown := float(births.filter(~is_known)["births"].sum())):
        return births, []
    known = count.filter(is_known).sum().over(place)
    spread = births.filter(is_known | (known == 0)).join(
        births.group_by(place).agg(every=count.sum()), place, maintain_order="left"
    )
    spread = spread.with_columns(
        count * pl.col("every") / count.sum().over(place), pl.col("sex").replace("unknown", "total")
    )
    return spread, [Note("births_unknown_sex", number=unknown)]


def _added(given: Mapping[Population, Series], whole: Population) -> Series:
    """The sum of its parts, in the years that they all have. Both sexes must be among them."""
    inside = {key for key in given if key != whole and whole.contains(key)}
    parts = sorted(key for key in inside if inside.isdisjoint(_wider(key)[1:]))
    if not parts or ({key.sex for key in parts} in ({"female"}, {"male"}) and whole.sex == "total"):
        return {}
    years = set.intersection(*(set(given[key]) for key in parts))
    return {year: sum(given[key][year] for key in parts) for year in years}


def _sources(
    population: Population,
    given: Mapping[Population, Series],
    added: Callable[[Population], Series],
) -> Iterator[tuple[Population, str | None, Series]]:
    """Births in order of preference, each with the name of its place unless that is its own."""
    wholes = _wider(population)
    here = [whole for whole in wholes if whole[:2] == population[:2]]
    for whole in here:
        yield whole, None, given.get(whole, {})
        yield whole, None, added(whole)
    for whole in wholes[len(here) :]:
        place = " ".join(part for part in whole[:2] if part != "all")
        yield whole, place or Message("births_place.country"), given.get(whole, {})
    # A sum comes last, since it may lack some of its parts.
    for whole in wholes[len(here) :]:
        yield whole, Message("births_place.others"), added(whole)


def _sex_share(population: Population, children: Mapping[Population, float]) -> float:
    """Its share of both sexes' births: as among the censuses' children, or else the usual."""
    if population.other_sex is None:
        return 1.0
    own, other = children.get(population), children.get(population.other_sex)
    if own and other:
        return own / (own + other)
    return _BOYS if population.sex == "male" else 1 - _BOYS


def _joined(
    population: Population,
    sources: Iterator[tuple[Population, str | None, Series]],
    sex_share: float,
) -> tuple[Series, bool, list[Note]]:
    """The first source's births, carried to other years by the trend of each wider one."""
    series, is_own, notes = Series(), False, []
    for whole, place, counts in sources:
        is_here = place is None
        new, shared = sorted(counts.keys() - series.keys()), sorted(counts.keys() & series.keys())
        if not new or (series and not shared and not is_here):
            continue
        ratios = np.full(len(new), 1 if whole.sex == population.sex else sex_share)
        if shared:
            ratios = np.interp(new, shared, [series[year] / counts[year] for year in shared])
        if not is_here:
            notes.append(Note("births_borrowed", years=new, place=place))
        elif whole != population:
            notes.append(Note("births_both_sexes", years=new, share=float(ratios.mean())))
        is_own |= is_here
        series |= {year: counts[year] * ratio for year, ratio in zip(new, ratios, strict=True)}
    return series, is_own, notes


def _with_deaths(series: Series, is_own: bool, deaths: pl.DataFrame) -> Births:
    years = np.array(sorted(series))
    young = deaths.filter(pl.col("age") < CHILDHOOD).group_by("year").agg(pl.sum("deaths"))
    young = young.sort("year")
    child_deaths = np.interp(years, young["year"].to_numpy(), young["deaths"].to_numpy())
    return Births(years, np.array([series[year] for year in years]), is_own, child_deaths)
