"""Polars frames in, frames out: the corrections, model selection and the published tables."""
