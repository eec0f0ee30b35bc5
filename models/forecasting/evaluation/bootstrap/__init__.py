"""Refits to resampled deaths: the error in a fit's parameters, rates and forecast."""
