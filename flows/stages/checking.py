"""Validate, correct and validate again, with or without the regions whose data are bad."""

from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import partial

import polars as pl

from ...domain.errors import CorrectionError
from ...domain.population import Population
from ...expectations import Blocked, Verdict, validate_corrected, validate_inputs
from ...transforms.cells import Note
from ...transforms.correct import Cells, Corrected, correct
from ...transforms.options import Coverage
from ...transforms.totals import with_totals
from ..runner import Runner, log
from ..settings import Settings
from .frames import note_rows
from .inputs import Inputs
from .schemes import validate


@dataclass(frozen=True)
class Checked:
    corrected: Corrected
    validation: pl.DataFrame
    notes: pl.DataFrame


def gate(verdict: Verdict) -> pl.DataFrame:
    if verdict.blocking:
        raise Blocked(verdict)
    return verdict.frame()


def check(settings: Settings, inputs: Inputs, runner: Runner) -> Checked:
    """Raises Blocked, or CorrectionError, unless the fault is a region's and may be skipped."""
    for scheme, members in zip(settings.scheme, inputs.members, strict=True):
        runner.step(f"Validate the scheme {scheme.name}", partial(validate, members, scheme))
    cells, failures, left_out = inputs.cells, [], dict[str, str]()
    while True:
        try:
            corrected, validation = _attempt(settings, cells, runner, left_out)
            break
        except (Blocked, CorrectionError) as error:
            culprits = _culprits(error)
            regions = set(cells.deaths["region"]) or set(cells.census["region"])
            may_skip = settings.data.bad_region == "skip" and "all" not in culprits
            if not (may_skip and culprits.keys() - left_out.keys() and regions - culprits.keys()):
                raise
            if isinstance(error, Blocked):
                failures.append(Verdict(error.verdict.blocking).frame())
            log.info("  Leaving out %s", ", ".join(culprits))
            left_out |= culprits
            kept = ~pl.col("region").is_in(list(culprits))
            cells = Cells(*(getattr(cells, each.name).filter(kept) for each in fields(cells)))

    over = [name for name in settings.data.totals if name != "region" or not left_out]
    experience, added = with_totals(corrected.experience, over)
    for region, reason in left_out.items():
        message = (
            f"The region {region} is left out of this version, and of any national figure: {reason}"
        )
        added.append(Note("warning", "region_left_out", message))
    if over != settings.data.totals:
        added.append(
            Note("warning", "no_total", "With a region left out, no national total is made.")
        )
    notes = [note_rows("load", inputs.notes), note_rows("correct", [*corrected.notes, *added])]
    return Checked(
        replace(corrected, experience=experience),
        pl.concat([*failures, validation]),
        pl.concat(notes),
    )


def _attempt(
    settings: Settings, cells: Cells, runner: Runner, left_out: dict[str, str]
) -> tuple[Corrected, pl.DataFrame]:
    counts = (cells.deaths, cells.census, cells.exposure, settings.data.years)
    before = runner.step(
        "Validate the inputs",
        lambda: gate(validate_inputs(*counts, has_register=bool(settings.deaths))),
    )
    options = replace(settings.corrections, left_out=tuple(left_out))
    try:
        corrected = runner.step("Correct", lambda: correct(cells, options))
    except CorrectionError:
        # Impossible counts derail the estimate of completeness, and are the better explanation.
        with suppress(CorrectionError):
            as_registered = correct(cells, replace(options, coverage=Coverage(method="none")))
            gate(validate_corrected(as_registered.experience))
        raise
    after = runner.step(
        "Validate the corrected data", lambda: gate(validate_corrected(corrected.experience))
    )
    return corrected, pl.concat([before, after])


def _culprits(error: Blocked | CorrectionError) -> dict[str, str]:
    """Each region at fault, with the reason. "all" stands for a fault of no one region."""
    if isinstance(error, CorrectionError):
        return {(error.population or Population("all", "all", "total")).region: str(error)}
    return {
        region or "all": f"its {result.dataset} data break the rule {result.rule}."
        for result in error.verdict.blocking
        for region in (
            result.rows["region"].unique().sort() if "region" in result.rows else ["all"]
        )
    }
