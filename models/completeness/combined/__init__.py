"""Completeness from all the evidence at once, with the doubt that remains.

Each kind of evidence is a block of observations. Each known cause of error moves them in its own
pattern, so the data show which causes are at work, and the estimate allows for those.
"""
