"""Coherent forecasts: each part's ratio to the whole, and the gap between the sexes."""
