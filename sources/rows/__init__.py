"""A table of text to typed rows: choosing its columns and rows, and reading their values."""
