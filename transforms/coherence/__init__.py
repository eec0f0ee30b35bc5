"""Forecasts in which the parts add up to their totals, and the sexes do not cross."""
