"""Official life tables and mortality forecasts from death registrations and censuses."""
