"""From registered counts to corrected rates, with a note of each adjustment."""
