"""The remarks of the forecasting models."""

INFO: dict[str, str] = {}

WARNINGS: dict[str, str] = {}

PHRASES: dict[str, str] = {}
