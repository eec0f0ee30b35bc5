"""What model selection and the published tables assumed or doubt."""

INFO: dict[str, str] = {}

WARNINGS: dict[str, str] = {}

PHRASES: dict[str, str] = {}
