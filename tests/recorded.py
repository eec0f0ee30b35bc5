"""Recorded results: tests that fail when a number changes, and prove no correctness.

A test under `@recorded()` returns named results from simulated inputs. Each result, however it is
nested, is reduced to one line of a text file beside the test: how many finite numbers it has,
their root mean square, a weighted mean of their signed logarithms, and the keys of its notes.
The weights differ by position, so the last number also moves when values change places.
"""

import dataclasses
import functools
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from unittest import mock

import numpy as np
import polars as pl
import pytest

from jadval.models import ModelError

# Another processor or BLAS rounds differently, and may stop a search a step sooner or later.
DIRECT = 1e-9  # no search
NEWTON = 1e-6  # a search with exact derivatives, or an ill-conditioned system
SEARCHED = 1e-3  # a search on numerical derivatives, or along a flat ridge
_SMALL = 1e-3  # the logarithm is of 1 + |x| / this, so that rounding near 0 is not magnified
_HEADER = "# Written by `make record`, from simulated inputs. tests/recorded.py explains a line.\n"


def recorded(tolerance=DIRECT):
    """Compare what a test returns with its record, or record it if JADVAL_RECORD is set."""

    def decorate(case):
        @functools.wraps(case)
        def test(**arguments):
            _forget_decompositions()
            with mock.patch.multiple(np.linalg, eigh=_eigh, svd=_svd, qr=_qr):
                found = {name: summary(value) for name, value in case(**arguments).items()}
            _forget_decompositions()
            _compare(Path(case.__code__.co_filename).with_suffix(".txt"), found, tolerance)

        return test

    return decorate


def _forget_decompositions():
    """A cached one would carry its signs from one test to another."""
    modules = [module for name, module in sys.modules.items() if name.startswith("jadval.models.")]
    for value in (value for module in modules for value in vars(module).values()):
        if isinstance(value, type(functools.cache(id))):
            value.cache_clear()


def attempt(function, *arguments, **options):
    """The result, or NaN where it is refused. So a limit that moves shows as a change."""
    try:
        return function(*arguments, **options)
    except ModelError:
        return np.nan


def parts(value, names):
    return [getattr(value, name) for name in names.split()]


def summary(value):
    keys = []
    numbers = np.concatenate([[], *_numbers(value, keys)])
    weights = _weights(len(numbers))[is_finite := np.isfinite(numbers)]
    numbers, count = numbers[is_finite], int(is_finite.sum())
    size = np.sqrt(numbers @ numbers / max(count, 1))
    shape = weights @ (np.sign(numbers) * np.log1p(np.abs(numbers) / _SMALL)) / max(count, 1)
    return [str(count), f"{size:.11g}", f"{shape:.11g}", *sorted(set(keys))]


def _numbers(value, keys):
    if isinstance(value, str):  # its wording is free to change
        if hasattr(value, "key"):
            keys.append(value.key)
            yield from _numbers(sorted(value.parameters.items()), keys)
    elif isinstance(value, np.ndarray | np.number | np.bool_ | int | float | None):
        yield np.asarray(value, dtype=float).ravel()
    elif isinstance(value, pl.DataFrame):
        value = value.select(sorted(value.columns))
        labels = [name for name, kind in value.schema.items() if not kind.is_float()]
        value = value.sort(labels, maintain_order=True) if labels else value
        for column in value.select(pl.selectors.numeric() | pl.selectors.boolean()):
            yield column.cast(pl.Float64).to_numpy()
    elif dataclasses.is_dataclass(value):
        yield from _numbers([getattr(value, f.name) for f in dataclasses.fields(value)], keys)
    elif hasattr(value, "message"):
        yield from _numbers(value.message, keys)
    else:
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from _numbers(each, keys)


def _weights(count):
    return 0.5 + np.arange(1, count + 1) * 0.6180339887498949 % 1


def _compare(file, found, tolerance):
    test = os.environ["PYTEST_CURRENT_TEST"].removesuffix(" (call)")
    case, cases = test.partition("::")[2], _read(file)
    kept = cases.get(case, {})
    changed = [n for n in found | kept if not _agree(found.get(n), kept.get(n), tolerance)]
    if changed and os.environ.get("JADVAL_RECORD"):
        cases[case] = {name: (found if name in changed else kept)[name] for name in found}
        blocks = (
            f"\n{title}\n" + "".join(f"  {name} {' '.join(line)}\n" for name, line in own.items())
            for title, own in sorted(cases.items())
        )
        file.write_text(_HEADER + "".join(blocks))
    elif changed:
        lines = [
            f"  {name} {when} {' '.join(side.get(name, ['absent']))}"
            for name in changed
            for when, side in (("was", kept), ("is ", found))
        ]
        remedy = f"If that is meant, run: make record CASE='{test}'\nThen commit {file.name}."
        pytest.fail("\n".join(["These results changed:", *lines, remedy]), pytrace=False)


def _read(file):
    cases = {}
    for line in file.read_text().splitlines() if file.exists() else ():
        if line.startswith("test"):
            own = cases[line] = {}
        elif line.startswith(" "):
            name, *values = line.split()
            own[name] = values
    return cases


def _agree(found, kept, tolerance):
    if not (found and kept and found[0] == kept[0] and found[3:] == kept[3:]):
        return False
    close = pytest.approx([float(x) for x in kept[1:3]], rel=tolerance, abs=tolerance)
    return [float(x) for x in found[1:3]] == close


# The sign of each vector in a decomposition is the library's choice, and random draws pass through
# them. The cases run with one fixed choice, which is as valid as any other.
_EIGH, _SVD, _QR = np.linalg.eigh, np.linalg.svd, np.linalg.qr


def _signs(columns):
    return np.where(_weights(columns.shape[-2]) @ columns < 0, -1, 1)[..., None, :]


def _eigh(*arguments, **options):
    found = _EIGH(*arguments, **options)
    return found._replace(eigenvectors=found.eigenvectors * _signs(found.eigenvectors))


def _svd(*arguments, **options):
    found = _SVD(*arguments, **options)
    if isinstance(found, tuple):
        count = found.S.shape[-1]
        signs = _signs(found.U[..., :count])
        found.U[..., :count] *= signs
        found.Vh[..., :count, :] *= signs.mT
    return found


def _qr(*arguments, **options):
    found = _QR(*arguments, **options)
    if isinstance(found, tuple):
        signs = _signs(found.Q)
        return found._replace(Q=found.Q * signs, R=found.R * signs.mT)
    return found
