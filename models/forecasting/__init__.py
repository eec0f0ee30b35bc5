"""Forecasting.

The files here are the contract that every model follows. `models` holds the models,
`time_series` continues their indices, and `evaluation` tests their fits and forecasts.
"""
