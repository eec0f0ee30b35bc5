"""The ensemble, and the state-space model that leads it."""
