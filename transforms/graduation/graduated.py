"""What a graduation gives for one population."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...models.arrays import Floats


@dataclass(frozen=True)
class Graduated:
    """Smooth rates at the published ages, for every observed year.

    Attributes:
        mx: Ages × years.
        degrees_of_freedom: By year: how many parameters the year's own deaths paid for.
        borrowed: By year, 0 to 1: the share of the table's level that came from other
            years and populations.
        roots: By year, a matrix R of ages × any rank. R Rᵀ is the covariance of the log rates.
    """

    mx: Floats
    degrees_of_freedom: Floats
    borrowed: Floats
    roots: Sequence[Floats]

    def sampled(self, column: int, count: int, rng: np.random.Generator) -> Floats:
        """What one year's underlying rates may have been: ages × count."""
        root = self.roots[column]
        errors = root @ rng.standard_normal((root.shape[1], count))
        return np.asarray(self.mx[:, column, None] * np.exp(errors), dtype=float)
