"""What the graduation and the official table assumed or doubt."""

_RISING = (
    "The official q was moved by up to {largest:.2%} at ages {ages:spans}, so that it rises from "
    "age {age}."
)

INFO = {
    "official_rising": _RISING,
    "topals_standard": "TOPALS takes the nation's table as its standard, so the nation itself is "
    "graduated by the default method.",
}

WARNINGS = {
    "no_official_table.only_shocks": "There is no official table, since every year is a shock "
    "year. To sign one all the same, name it as years under [official].",
    "no_official_table.years": "There is no official table for {asked:spans}, since the data have "
    "only {years:spans}. Change years under [official].",
    "official_rising.notable": _RISING + " The graduated rates fall there: look at them before "
    "you sign.",
    "official_shock.kept": "The official table includes the shock of {years:spans}, as [official] "
    "asks. It does not describe ordinary mortality.",
    "official_shock.left_out": "The official table pools {kept:spans}, and leaves out the shock of "
    "{years:spans}. To pool that too, set keep_shock_years = true under [official].",
    "official_shock.likely": "The official table rests on a likely shock: mortality is off its "
    "trend by {sizes:joined}. If that will pass, set shock_years = {years} under [forecast], or "
    "choose other years under [official].",
    "official_years": "The official table is for {years:spans}, since the data lack some or all "
    "of {asked:spans}.",
}

PHRASES: dict[str, str] = {}
