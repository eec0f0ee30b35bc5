"""Which years each population's official table rests on."""

from collections.abc import Collection, Iterator, Sequence

from ...domain.errors import SettingsError
from ...domain.notes import Message, Note
from ...domain.words import spans
from ...models import Experience
from ...models.forecasting.evaluation.shocks import shock_years
from ..settings.graduation import OfficialSettings


def asked_years(
    known: Collection[int], options: OfficialSettings, shocks: Sequence[int], file: str
) -> tuple[list[int], list[Note]]:
    """The years that the settings ask for, out of those that any population has."""
    if options.years is None:
        return sorted(set(known) - set(shocks))[-1:], []
    if lacking := set(options.years) - set(known):
        raise SettingsError(
            f"{file}: years under [official] has {spans(lacking)}, but the data have only "
            f"{spans(known)}. Choose among those, or leave it out for the last that is no shock "
            "year."
        )
    years = list(range(options.years[0], options.years[1] + 1))
    shocked = [year for year in years if year in shocks]
    if not shocked:
        return years, []
    # To name nothing but shock years is to ask for them.
    if options.keep_shock_years or set(years) & set(known) <= set(shocked):
        return years, [Note("official_shock.kept", years=shocked)]
    ordinary = [year for year in years if year not in shocks]
    return ordinary, [Note("official_shock.left_out", years=shocked, kept=ordinary)]


def own_years(
    data: Experience, asked: Sequence[int], options: OfficialSettings, shocks: Sequence[int]
) -> tuple[list[int], list[Note]]:
    """One population's official years, which are none if it has none of those asked for."""
    known = data.years.tolist()
    if options.years is None:
        years = [year for year in known if year not in shocks][-1:]
        if not years:
            return [], [Note("no_official_table.only_shocks")]
    elif not (years := [year for year in asked if year in known]):
        return [], [Note("no_official_table.years", asked=asked, years=known)]
    notes = [] if years == list(asked) else [Note("official_years", years=years, asked=asked)]
    return years, [*notes, *_undeclared(data, years, shocks)]


def _undeclared(data: Experience, years: Sequence[int], shocks: Sequence[int]) -> Iterator[Note]:
    found = shock_years(data)
    if suspect := [year for year in years if year in found and year not in shocks]:
        sizes = [Message("size_in_year", size=found[year], year=year) for year in suspect]
        yield Note("official_shock.likely", sizes=sizes, years=sorted({*shocks, *found}))
