"""Simulated registries, whose truth is known: for the demo, a new project and the tests."""
