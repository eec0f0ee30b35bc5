"""What reading a file assumed, adjusted or left out."""

INFO: dict[str, str] = {}

WARNINGS: dict[str, str] = {}

PHRASES: dict[str, str] = {}
