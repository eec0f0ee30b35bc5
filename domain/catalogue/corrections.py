"""What the corrections assumed, adjusted or doubt."""

INFO: dict[str, str] = {}

WARNINGS: dict[str, str] = {}

PHRASES: dict[str, str] = {}
