"""The remarks of life tables, laws and pension schemes."""

INFO: dict[str, str] = {}

WARNINGS: dict[str, str] = {}

PHRASES: dict[str, str] = {}
