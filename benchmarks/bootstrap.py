"""A Poisson Lee-Carter replicate against pystmomo's, and the memory of the spatial bootstrap.

Replicates are timed by the CPU on one thread, with the drawing of deaths and without forecasts.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl
from fits import PEERS, SCRIPTS, england_and_wales
from measure import process, reference, report
from threadpoolctl import threadpool_limits

from jadval.models import Experience, bootstrap, model
from jadval.models.forecasting.evaluation.bootstrap.refits import refits

ONE_THREAD = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


def speed():
    cells, data = england_and_wales()
    fit, seconds = model("lee_carter_poisson").fit(data), []
    for seed in range(3):
        start = time.process_time()
        assert not bootstrap(fit, 500, seed=seed).failed
        seconds.append((time.process_time() - start) / 500)
    if not (python := PEERS["pystmomo"][0]).exists():
        sys.exit(f"{python} is missing. `make benchmark` installs the peers.")
    with tempfile.TemporaryDirectory() as folder:
        cells.drop("sex").write_csv(path := Path(folder) / "cells.csv")
        command = [python, SCRIPTS / "pystmomo_bootstrap.py", path]
        theirs, deviance = map(float, subprocess.check_output(command, env=ONE_THREAD).split())
    assert abs(deviance / fit.deviance - 1) < 1e-6
    print("Poisson Lee-Carter, England and Wales males 0-100")
    report("  jadval, ms a replicate", 1e3 * np.median(seconds))
    report("  pystmomo, ms a replicate", 1e3 * theirs)
    report("  times as fast as pystmomo", theirs / np.median(seconds), at_least=30)
    deaths = np.random.default_rng(0).poisson(data.deaths, (16, *data.shape))
    gap = max(abs(r.deviance / fit.refit(r.data.deaths).deviance - 1) for r in refits(fit, deaths))
    print(f"  largest relative gap to the deviance of a single refit: {gap:.0e}")


def spatial():
    cells = pl.read_csv(reference("forecasting/data/sweden.csv"), infer_schema_length=None)
    cells = cells.filter(pl.col("age") <= 100, pl.col("year") >= 1952, sex="female")
    counts = (
        cells.sort("age", "year")[name].to_numpy().reshape(101, 60)
        for name in ("deaths", "exposure")
    )
    fit = model("lee_carter_poisson").fit(Experience(range(101), range(1952, 2012), *counts))
    result = bootstrap(fit, 1000, method="spatial", horizon=20)
    assert not result.failed and np.isfinite(result.interval()).all()


if __name__ == "__main__":
    if sys.argv[1:] == ["spatial"]:
        spatial()
    else:
        with threadpool_limits(1):
            speed()
        seconds, peak = process([sys.executable, __file__, "spatial"], env=ONE_THREAD)
        print("Spatial bootstrap, Swedish females, 101 ages × 60 years, 1,000 replicates")
        report("  seconds", seconds)
        report("  peak memory of the process, MB", peak, at_most=1000)
