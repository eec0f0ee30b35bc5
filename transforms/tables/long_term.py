"""The note that states a published forecast's long-term rate of improvement."""

from ...domain.notes import Note
from ...models import Model
from ...models.forecasting.models.ensemble.blend import Ensemble
from ...models.forecasting.models.ensemble.long_term import TAPER


def long_term_notes(name: str, model: Model, given: float | None) -> list[Note]:
    """`given` is the setting `long_term_rate`."""
    if not isinstance(model, Ensemble):
        return [] if given is None else [Note("long_term_rate_unused", model=name)]
    if not model.converge:
        return [Note("long_term_rate.off" if given is None else "long_term_rate_unused.off")]
    rate, years = model.long_term_rate, model.convergence_years
    return [Note("long_term_rate", rate=rate, years=years, whole_to=TAPER[0], zero_at=TAPER[1])]
