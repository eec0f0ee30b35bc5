"""Time series that carry the indices of a model into the future, and their diagnostics."""
