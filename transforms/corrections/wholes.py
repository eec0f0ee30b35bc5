"""Censuses, exposure and migration added up, where they are finer than the deaths."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

import polars as pl

from ...domain.errors import CorrectionError
from ...domain.inputs import KINDS, Kind
from ...domain.notes import Note
from ...domain.population import EVERYONE, POPULATION, Population
from ..frames import Frames, by_population, labelled
from .unknowns import spread_unknown_sex

_LIVING = ("census", "exposure")
_SUBTOTAL = 0.002  # a part that is this near the sum of the others, at every age, is their total
_OTHER_SERIES = 0.02  # by which the regions' deaths may differ from the nation's own

Period = str | int | None  # a census's date, or a year; migration may be a yearly average


def with_wholes(cells: Frames, left_out: Collection[str] = ()) -> tuple[Frames, list[Note]]:
    """Give each population of the deaths the sum of its parts, wherever it has no rows itself.

    The parts need not have been validated, but the sums mean something only once they are.
    Parts that were added, and have no deaths of their own, are removed.
    """
    known = {name: _populations(cells[name]) for name in ("deaths", *_LIVING, "migration")}
    cells, notes = dict(cells), list(_other_series(cells["deaths"], left_out))
    gaps: dict[Population, Note] = {}
    for section in (*_LIVING, "migration"):
        wanted = [
            whole
            for whole in sorted(known["deaths"])
            if any(part != whole and whole.contains(part) for part in known[section])
        ]
        if section in _LIVING:  # its own censuses are not displaced by its parts' exposure
            others = set().union(*(known[name] for name in _LIVING)) - known[section]
            wanted = [whole for whole in wanted if whole not in others]
        if not wanted:
            continue
        kind = KINDS[section]
        frame, spread = cells[section], list[Note]()
        if section in _LIVING:
            frame, spread = spread_unknown_sex(frame, kind.count, kind.period)
        parts = _Parts(section, frame, set().union(*known.values()), left_out)
        sums, used = [], set[Population]()
        for whole in wanted:
            periods = parts.periods(whole)
            if section == "exposure":
                years = set(_rows_of(cells["deaths"], whole)["year"])
                if years - parts.years and whole in _populations(cells["census"]):
                    continue
                periods = [year for year in periods if year in years]
            found = {period: parts.sum(whole, period) for period in periods}
            made = [each for each in found.values() if each.rows is not None]
            sums += [each.rows for each in made if each.rows is not None]
            if leaves := set().union(*(each.parts for each in made)):
                used |= leaves
                notes.append(_added_note(section, whole, leaves))
            if lacking := {period: each.lacks for period, each in found.items() if each.lacks}:
                notes.append(_gap_note(section, lacking).about(whole))
                if section in _LIVING:
                    gaps[whole] = notes[-1]
        if sums:
            kept = _without(frame, used - known["deaths"])
            cells[section] = pl.concat([kept, *sums], how="diagonal_relaxed")
            notes += spread

    living = set().union(*(_populations(cells[name]) for name in _LIVING))
    stranded = [whole for whole in gaps if whole not in living]
    for whole in stranded:
        if not left_out or whole.region != EVERYONE.region or known["deaths"] <= {*stranded}:
            raise CorrectionError(f"{whole}: {gaps[whole].message}", whole)
        notes.append(Note("nation_left_out").about(whole))
    if stranded:
        unknown = [whole._replace(sex="unknown") for whole in stranded]
        cells["deaths"] = _without(cells["deaths"], stranded + unknown)
    return cells, notes


@dataclass(frozen=True)
class _Sum:
    rows: pl.DataFrame | None = None
    parts: set[Population] = field(default_factory=set)  # those that the input itself has
    lacks: list[Population] = field(default_factory=list)


class _Parts:
    """One section's rows, from which a whole is built by dividing it one key at a time."""

    def __init__(
        self, section: str, frame: pl.DataFrame, named: set[Population], left_out: Collection[str]
    ) -> None:
        self.section, self.kind = section, KINDS[section]
        self.named, self.left_out = named, set(left_out)
        self.years = set(frame["year"])
        self.given: dict[Period, dict[Population, pl.DataFrame]] = {
            rows[self.kind.period][0]: by_population(rows)
            for rows in frame.sort(self.kind.period).partition_by(self.kind.period)
        }

    def periods(self, whole: Population) -> list[Period]:
        """Those in which the whole has parts, and no rows of its own."""
        if None in self.given and whole in self.given[None]:
            return []  # its own yearly average covers every year
        return [
            period
            for period, given in self.given.items()
            if whole not in given and any(map(whole.contains, given))
        ]

    def sum(self, whole: Population, period: Period) -> _Sum:
        given = self.given[period]
        if whole in given:
            return _Sum(given[whole], {whole})
        failures = []
        for key in POPULATION if any(map(whole.contains, given)) else ():
            names = self._names(whole, key)
            found = [self.sum(whole._replace(**{key: name}), period) for name in names]
            if lacks := [part for each in found for part in each.lacks]:
                failures.append(lacks)
            elif frames := [each.rows for each in found if each.rows is not None]:
                rows = _added(frames, self.kind, self.section, key)
                return _Sum(labelled(rows, whole), set().union(*(each.parts for each in found)))
        return _Sum(lacks=min(failures, key=len, default=[whole]))

    def _names(self, whole: Population, key: str) -> list[str]:
        """All that the whole is divided into by this key, in any input."""
        undivided = getattr(EVERYONE, key)
        everywhere = {getattr(each, key) for each in self.named} - {undivided}
        if key == "region":
            everywhere |= self.left_out
        if getattr(whole, key) != undivided or not everywhere:
            return []
        if key == "sex":
            return ["female", "male"]
        if len(everywhere) == 1:
            return []  # one region, or the towns alone, is no whole
        if key == "area":
            return sorted(self._areas(whole.region))
        # A province may have no rural area.
        return [
            region
            for region in sorted(everywhere)
            if whole.area == EVERYONE.area or whole.area in (self._areas(region) or [whole.area])
        ]

    def _areas(self, region: str) -> set[str]:
        own = (each for each in self.named if region in (each.region, EVERYONE.region))
        return {each.area for each in own} - {EVERYONE.area}


def _added(frames: list[pl.DataFrame], kind: Kind, section: str, key: str) -> pl.DataFrame:
    """In the age groups that all the parts share. Unknown ages stay unknown."""
    age, count = pl.col("age"), pl.col(kind.count)
    rows = pl.concat(frames, how="diagonal_relaxed")
    if not kind.may_skip_ages:
        shared = sorted(set.intersection(*(set(each["age"].drop_nulls()) for each in frames)))
        groups = pl.DataFrame({"start": shared}, schema={"start": rows["age"].dtype})
        groups = groups.with_columns(span=-pl.col("start").diff(-1))
        known = rows.drop_nulls("age").sort("age", maintain_order=True)
        known = known.join_asof(groups, left_on="age", right_on="start").drop_nulls("start")
        regrouped = known.with_columns(age="start", width="span").select(rows.columns)
        rows = pl.concat([regrouped, rows.filter(age.is_null())], how="vertical_relaxed")
        if len(frames) > 2:
            _refuse_subtotal(rows, kind, section, key)
    total = rows.group_by("age", "width", maintain_order=True).agg(
        count.sum(), pl.exclude(kind.count).first()
    )
    return total.select(rows.columns).sort("age", "width", nulls_last=True)


def _refuse_subtotal(rows: pl.DataFrame, kind: Kind, section: str, key: str) -> None:
    count = pl.col(kind.count)
    gap = (2 * count - count.sum().over("age")).abs()
    parts = rows.group_by(key, "age").agg(count.sum()).with_columns(gap=gap)
    parts = parts.group_by(key).agg(pl.col("gap").sum(), count.sum())
    if len(found := parts.filter(pl.col("gap") < _SUBTOTAL * count).sort(key)):
        raise CorrectionError(
            f"In [[{section}]], the {key} {found[key][0]!r} equals the sum of the others, so "
            "adding them up would count everyone twice. Leave it out with `where`."
        )


def _added_note(section: str, whole: Population, parts: set[Population]) -> Note:
    keys = [key for key in POPULATION if any(getattr(p, key) != getattr(whole, key) for p in parts)]
    return Note("added_up", section=section, parts=len(parts), keys=keys).about(whole)


def _gap_note(section: str, lacking: dict[Period, list[Population]]) -> Note:
    names = sorted({str(part) for parts in lacking.values() for part in parts})
    if periods := [period for period in lacking if period is not None]:
        return Note("not_added_up", section=section, periods=periods, names=names)
    return Note("not_added_up.average", section=section, names=names)


def _other_series(deaths: pl.DataFrame, left_out: Collection[str]) -> Iterator[Note]:
    """A factor found for the nation's deaths does not fit regional ones from another count."""
    is_nation, count = pl.col("region") == EVERYONE.region, pl.col("deaths")
    totals = deaths.filter(pl.col("sex") != "unknown").group_by("area", "sex", "year")
    both = totals.agg(nation=count.filter(is_nation).sum(), regions=count.filter(~is_nation).sum())
    both = both.filter(pl.col("nation") > 0, pl.col("regions") > 0).sort("area", "sex", "year")
    for rows in () if left_out else both.partition_by("area", "sex"):
        ratio = float(rows["regions"].sum()) / float(rows["nation"].sum())
        if abs(ratio - 1) > _OTHER_SERIES:
            nation = Population(EVERYONE.region, rows["area"][0], rows["sex"][0])
            yield Note("regions_differ", years=rows["year"].to_list(), ratio=ratio).about(nation)


def _populations(frame: pl.DataFrame) -> set[Population]:
    rows = frame.select(POPULATION).unique().rows()
    return {each for each in map(Population._make, rows) if each.sex != "unknown"}


def _rows_of(frame: pl.DataFrame, population: Population) -> pl.DataFrame:
    return frame.filter(**population._asdict())


def _without(frame: pl.DataFrame, populations: Collection[Population]) -> pl.DataFrame:
    keys = pl.DataFrame(list(populations), dict.fromkeys(POPULATION, pl.String), orient="row")
    return frame.join(keys, on=POPULATION, how="anti", maintain_order="left")
