"""Seeds that depend on names alone."""

import hashlib


def seed_for(seed: int, *names: str) -> int:
    """A seed of its own for each job, so that no number depends on the order of tasks."""
    text = "\n".join([str(seed), *names])
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8])
