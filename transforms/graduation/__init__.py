"""Smooth rates for every population and year, their tests, and the official table."""
