"""The maximum-entropy model, and the distribution of deaths that it works on."""
