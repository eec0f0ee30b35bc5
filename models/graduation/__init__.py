"""Graduation: smooth rates from rough ones."""
