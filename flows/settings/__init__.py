"""jadval.toml: its sections, and reading it."""
