"""How far life expectancy at 65 moves when real tables are cut short and then closed by the law.

It prints the figures in docs/values.md.
"""

from dataclasses import replace

import numpy as np
import polars as pl
from measure import reference

from jadval.models import Experience, Forecast, cohort_values, life_table, model

# Those whose files run to 110+, so that the whole table is known.
COUNTRIES = (
    *("bulgaria", "canada", "chile", "denmark", "hungary", "japan"),
    *("lithuania", "poland", "portugal", "russia", "sweden", "taiwan"),
)


def experience(country: str, sex: str) -> Experience:
    rows = pl.read_csv(
        reference(f"forecasting/data/{country}.csv"), infer_schema_length=None
    ).filter(sex=sex)
    pooled = rows.group_by("year", pl.col("age").clip(0, 100)).agg(pl.sum("deaths", "exposure"))
    return Experience.from_frame(pooled, sex=sex)


def period_errors(populations: list[Experience]) -> None:
    mx = np.hstack([data.select(years=(1990, 9999)).mx for data in populations])
    truth = life_table(mx, range(101)).ex[65]
    print(f"Period e65 in {len(truth)} tables: mean error, and largest")
    for end in (80, 85, 90, 95):
        errors = (life_table(mx[:end], range(end), last_width=w).ex[65] - truth for w in (None, 1))
        as_open, closed = (f"{each.mean():+.2f}, {np.abs(each).max():.2f}" for each in errors)
        print(f"  to age {end - 1}: taken as open {as_open}; closed by the law {closed}")
    print("Share with a note that the open group looks like a single age")
    for last in (79, 84, 89, 90):
        pooled = np.vstack([mx[:last], 1 / life_table(mx, range(101)).ex[last]])
        cut, whole = (
            np.mean([bool(life_table(rates, range(last + 1)).notes) for rates in each.T])
            for each in (mx[: last + 1], pooled)
        )
        print(f"  at {last}: {cut:.1%} of single ages, {whole:.1%} of real open groups")


def cohort_gaps(populations: list[Experience]) -> None:
    def forecast(data: Experience, last: int) -> Forecast:
        return model("cbd").fit(data.select(ages=(55, last))).forecast(50)

    gaps = []
    for data in populations:
        short, long = forecast(data, 89), forecast(data, 100)
        cut = replace(short, mx=long.mx[: len(short.ages)])
        each = replace(short, last_width=None), short, cut, long
        *others, whole = (cohort_values(one, 0)["ex"][10] for one in each)
        gaps.append(np.array(others) - whole)
    print(f"Cohort e65 by CBD, less that on 55-100+, in {len(gaps)} populations")
    names = "55-89, taken as open", "55-89, closed by the law", "55-100+, cut at 89 and closed"
    for name, gap in zip(names, np.transpose(gaps), strict=True):
        print(f"  {name}: mean {gap.mean():+.2f}, largest {np.abs(gap).max():.2f}")


if __name__ == "__main__":
    populations = [experience(country, sex) for country in COUNTRIES for sex in ("female", "male")]
    period_errors(populations)
    cohort_gaps(populations)
