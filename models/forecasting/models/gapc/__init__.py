"""The generalised age-period-cohort family: one engine, and a declaration for each model."""
