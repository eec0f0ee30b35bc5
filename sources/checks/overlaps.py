"""Age groups that contain other groups, and totals of all ages."""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import polars as pl

from ..labels import TOTAL
from .comparison import TotalChecks, differs
from .faults import AGE, END, ENDLESS, WIDTH

_IS_GROUP = (AGE >= 0).fill_null(False)
_LOWEST_OPENED = 50  # the total of a table that stops younger may cover only its own ages

Span = tuple[int, int]


class _Subtotal(NamedTuple):
    position: int
    parts: list[int]
    rest: Span | None  # the ages that it holds and its parts do not


def count_once(
    rows: pl.DataFrame, series: list[str], checks: TotalChecks, *, is_signed: bool
) -> pl.DataFrame:
    """Keep the finest groups. Any overlap that is no subtotal stays, for validation to show."""
    count = checks.count
    rows = rows.with_row_index("position")
    groups = rows.filter(_IS_GROUP).select(*series, "position", "age", count, end=END)
    groups = groups.sort("age", "end")
    overlapping = groups.filter((pl.col("end").shift() > AGE).any().over(series))
    runs = overlapping.group_by(series, maintain_order=True).agg("position", "age", "end", count)
    sums: dict[int, float] = {}
    rests: list[tuple[int, int, int, float]] = []
    blanks: list[int] = []
    for positions, ages, ends, counts in runs.drop(series).iter_rows():
        for own, parts, rest in _subtotals(tuple(zip(ages, ends, strict=True))):
            whole, inner = counts[own], sum(counts[part] or 0 for part in parts)
            if rest is None:
                sums[positions[own]] = inner
                if whole == inner:
                    blanks += [positions[part] for part in parts if counts[part] is None]
            elif (
                not is_signed
                and None not in (whole, *(counts[p] for p in parts))
                and whole >= inner
            ):
                counts[own] = whole - inner
                rests.append((positions[own], *rest, counts[own]))
            else:
                break
    position = pl.col("position")
    if sums:
        inner_sum = position.replace_strict(sums, return_dtype=pl.Float64)
        checks.compare(
            rows.filter(position.is_in(list(sums))).with_columns(parts=inner_sum), ["age"]
        )
        rows = _zero(rows, position.is_in(blanks), checks).filter(~position.is_in(list(sums)))
    if rests:
        schema = {"position": pl.UInt32, "age": pl.Int32, "end": pl.Int32, count: pl.Float64}
        rest_rows = pl.DataFrame(rests, schema, orient="row").with_columns(
            width=pl.when(pl.col("end") < ENDLESS).then(pl.col("end") - AGE), is_bare=False
        )
        rows = rows.update(rest_rows.drop("end"), on="position", include_nulls=True)
        first = rows.filter(position == rests[0][0])["place"][0]
        checks.note("overlap_subtracted", count=len(rests), place=first)
    return rows.drop("position")


@lru_cache(maxsize=256)
def _subtotals(spans: tuple[Span, ...]) -> list[_Subtotal]:
    """Narrowest first, so that each group is compared with the finest ones."""
    finest: dict[int, Span] = {}
    found = []
    for position in sorted(range(len(spans)), key=lambda i: spans[i][1] - spans[i][0]):
        start, end = spans[position]
        inner = sorted((s, i) for i, s in finest.items() if s[0] < end and s[1] > start)
        edges = [(start, start), *(span for span, _ in inner), (end, end)]
        gaps = [(a[1], b[0]) for a, b in pairwise(edges) if a[1] != b[0]]
        if not inner or len(gaps) > 1 or any(a > b for a, b in gaps):
            finest[position] = start, end
            continue
        found.append(_Subtotal(position, [i for _, i in inner], gaps[0] if gaps else None))
        if gaps:
            finest[position] = gaps[0]
    return found


def apply_totals(rows: pl.DataFrame, series: list[str], checks: TotalChecks) -> pl.DataFrame:
    """If the ages add up to their total, read empty cells as 0 and the last group as open."""
    is_total, count = AGE.eq_missing(TOTAL), pl.col(checks.count)
    if not rows.select(is_total.any()).item():
        return rows
    total, parts = count.filter(is_total).first(), count.filter(~is_total).sum()
    is_complete = (total.is_not_null() & ~differs(total, parts)).over(series)
    rows = rows.with_columns(is_complete=is_complete)
    rows = _zero(rows, pl.col("is_complete") & count.is_null(), checks)
    has_open = (_IS_GROUP & WIDTH.is_null()).any().over(series)
    # Rows of zero may be left out, so only the year's highest group is known to be the last.
    is_last = AGE.eq(AGE.max().over("file", "region", "year")) & (AGE >= _LOWEST_OPENED)
    opens = (pl.col("is_complete") & is_last & ~has_open & (WIDTH > 1)).fill_null(False)
    if (opened := rows.filter(opens)).height:
        groups = [f"{a}-{a + w - 1}" for a, w in sorted(set(opened["age", "width"].rows()))]
        if years := opened["year"].drop_nulls().unique().sort().to_list():
            checks.note("last_group_opened.years", groups=groups, years=years)
        else:
            checks.note("last_group_opened", groups=groups)
    return rows.with_columns(width=pl.when(~opens).then(WIDTH)).drop("is_complete")


def _zero(rows: pl.DataFrame, is_zero: pl.Expr, checks: TotalChecks) -> pl.DataFrame:
    if number := rows.select(is_zero.sum()).item():
        checks.note("blank_is_zero", count=number)
    return rows.with_columns(pl.when(is_zero).then(0.0).otherwise(checks.count).alias(checks.count))
