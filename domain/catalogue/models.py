"""The remarks of life tables, laws and pension schemes."""

INFO: dict[str, str] = {}

WARNINGS: dict[str, str] = {}

PHRASES: dict[str, str] = {
    "extended_by_law": (
        "The rates stop at age {last}. Kannisto's law, fitted to ages {first}-{last}, supplies "
        "those from there to {open_age}+."
    ),
    "extended_by_law.slope": (
        "Some rates at ages {first}-{last} rise too slowly or too fast for old age, so the law's "
        "slope was held between {low} and {high} a year."
    ),
}
