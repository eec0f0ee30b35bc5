"""Fitting every candidate model, backtesting it, and choosing the one to publish."""
