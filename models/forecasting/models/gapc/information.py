"""Newton's equations, built and solved from the structure of the grid, with no design matrix.

Every parameter belongs to an age, a year or a cohort. Two of the same kind meet only if they
share that age, year or cohort, so each kind's information is block-diagonal, and two of
different kinds meet in single cells. The kind with most parameters is eliminated by a Schur
complement, and one small dense system remains.
"""

from dataclasses import replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from ....arrays import Floats
from .grid import FittedCells
from .predictor import Form, Terms

Axis = Literal["age", "year", "cohort"]
SINGULAR = 1e-11  # a pivot this small, against a diagonal of 1, is rounding error


class ParameterVector(NamedTuple):
    """One vector of parameters, and the predictor's derivative in it, cell by cell."""

    name: str
    axis: Axis
    slope: Floats  # broadcasts to ages × years


class Step(NamedTuple):
    change: dict[str, Floats]
    size: float  # the most that any one term moves the predictor

    def apply(self, terms: Terms, length: float = 1.0) -> Terms:
        moved = Terms(*(values.copy() for values in terms))
        vectors = {"ax": moved.ax, "bx": moved.bx[:, 0], "b0x": moved.b0x, "gc": moved.gc}
        vectors |= {f"k{i}": index for i, index in enumerate(moved.kt)}
        for name, change in self.change.items():
            vectors[name] += length * change
        return moved


class Information:
    def __init__(self, cells: FittedCells, form: Form) -> None:
        self.cells, self.form = cells, form
        ages, years = cells.deaths.shape
        bands = len(cells.bands) if form.has_cohort else 0
        self.sizes = {"age": ages, "year": years, "cohort": bands}
        by_age = form.free_bx or form.n_by_age * ages >= form.n_indices * years
        self.eliminated: Axis = "age" if by_age else "year"
        self.trends = np.empty((0, bands))
        if form.cohort_degree is not None:
            centred = (cells.bands - cells.bands.mean()) / bands
            self.trends = centred ** np.arange(form.cohort_degree + 1)[:, None]
            self.pairs = {
                "age": (np.arange(ages)[:, None] * bands + cells.cohort).ravel(),
                "year": (np.arange(years) * bands + cells.cohort).ravel(),
            }

    @property
    def n_parameters(self) -> int:
        form, sizes = self.form, self.sizes
        total = form.n_by_age * sizes["age"] + form.n_indices * sizes["year"] + sizes["cohort"]
        fixed = form.ax * form.n_indices + form.free_bx + form.free_b0 + len(self.trends)
        return int(total - fixed)

    @cached_property
    def across_ridge(self) -> "Information":
        """The same equations, for steps that leave the trend of g as it is."""
        return Information(self.cells, replace(self.form, cohort_degree=1))

    def step(self, terms: Terms, weight: Floats, residual: Floats, *, exact: bool) -> Step:
        """Newton's step if `exact`, else Fisher's. Raises LinAlgError if it is no ascent."""
        factors = self._factors(terms)
        inner = [f for f in factors if f.axis == self.eliminated]
        outer = [f for f in factors if f.axis != self.eliminated]
        ends = np.cumsum([0, *(self.sizes[f.axis] for f in outer)])
        spans = {f.name: slice(ends[i], ends[i + 1]) for i, f in enumerate(outer)}
        size = int(ends[-1])

        # The last column carries the score through the elimination.
        border = np.empty((self.sizes[self.eliminated], len(inner), size + 1))
        for i, f in enumerate(inner):
            weighted = weight * f.slope
            border[:, i, -1] = self._total(residual * f.slope, f.axis)
            for g in outer:
                cell = weighted * g.slope
                if exact and (f.name, g.name) in (("bx", "k0"), ("b0x", "gc")):
                    cell -= residual
                border[:, i, spans[g.name]] = self._cross(cell, f.axis, g.axis)
        root = np.linalg.inv(np.linalg.cholesky(self._blocks(inner, weight)))
        border = root @ border
        solved = border[..., -1]

        if size:
            dense, score = np.zeros((size, size)), np.empty(size)  # only the upper triangle
            for i, f in enumerate(outer):
                weighted = weight * f.slope
                score[spans[f.name]] = self._total(residual * f.slope, f.axis)
                for g in outer[i:]:
                    block, cell = dense[spans[f.name], spans[g.name]], weighted * g.slope
                    if f.axis == g.axis:
                        np.fill_diagonal(block, self._total(cell, f.axis))
                    else:
                        block[:] = self._cross(cell, f.axis, g.axis)
            scale = 1 / np.sqrt(dense.diagonal() + 1e-300)
            flat = border.reshape(-1, size + 1)
            explained = flat.T @ flat
            dense -= explained[:-1, :-1]
            rows = self._constraints(terms, spans, size)
            rest = _solve(dense, score - explained[-1, :-1], rows, scale)
            solved = solved - border[..., :-1] @ rest

        own = np.einsum("nji,nj->in", root, solved)
        change = {f.name: own[i] for i, f in enumerate(inner)}
        change |= {f.name: rest[spans[f.name]] for f in outer}
        moves = [np.abs(change[f.name]).max() * np.abs(f.slope).max() for f in factors]
        return Step(change, float(np.max(moves)))

    def age_step(self, terms: Terms, weight: Floats, residual: Floats) -> Step:
        """Newton's step in the age terms alone, with the indices held."""
        factors = [f for f in self._factors(terms) if f.axis == "age"]
        score = np.stack([(residual * f.slope).sum(1) for f in factors], axis=1)
        change = np.linalg.solve(self._blocks(factors, weight), score[..., None])
        return Step({f.name: change[:, i, 0] for i, f in enumerate(factors)}, np.nan)

    def _factors(self, terms: Terms) -> list[ParameterVector]:
        form = self.form
        factors = [ParameterVector("ax", "age", np.ones(()))] if form.ax else []
        if form.free_bx:
            factors.append(ParameterVector("bx", "age", terms.kt))
        if form.free_b0:
            factors.append(ParameterVector("b0x", "age", terms.gc[self.cells.cohort]))
        factors += [
            ParameterVector(f"k{i}", "year", bx[:, None]) for i, bx in enumerate(terms.bx.T)
        ]
        if form.has_cohort:
            factors.append(ParameterVector("gc", "cohort", terms.b0x[:, None]))
        return factors

    def _blocks(self, factors: list[ParameterVector], weight: Floats) -> Floats:
        axis = factors[0].axis
        blocks = np.empty((self.sizes[axis], len(factors), len(factors)))
        for i, f in enumerate(factors):
            weighted = weight * f.slope
            for j, g in enumerate(factors[: i + 1]):
                blocks[:, i, j] = blocks[:, j, i] = self._total(weighted * g.slope, axis)
            blocks[:, i, i] += 1e-14 * blocks[:, 0, 0]  # an index can be flat, and b then free
        return blocks

    def _total(self, cell: Floats, axis: Axis) -> Floats:
        if axis == "cohort":
            return np.asarray(np.bincount(self.cells.cohort.ravel(), cell.ravel()), dtype=float)
        return np.asarray(cell.sum(1 if axis == "age" else 0))

    def _cross(self, cell: Floats, rows: Axis, columns: Axis) -> Floats:
        if columns != "cohort":
            return cell if rows == "age" else cell.T
        shape = self.sizes[rows], self.sizes[columns]
        sums = np.bincount(self.pairs[rows], cell.ravel(), shape[0] * shape[1])
        return np.asarray(sums, dtype=float).reshape(shape)

    def _constraints(self, terms: Terms, spans: dict[str, slice], size: int) -> Floats:
        """Rows to which a step is orthogonal: g's constraints, and what fixes levels and scales."""
        parts = [("gc", trend) for trend in self.trends]
        if self.form.ax and self.eliminated == "age":
            parts += [(f"k{i}", np.ones(1)) for i in range(self.form.n_indices)]
        elif self.form.ax:
            parts += [("ax", bx) for bx in terms.bx.T]
        if self.form.free_bx:
            parts.append(("k0", terms.kt[0] - terms.kt[0].mean()))
        if self.form.free_b0:
            parts.append(("gc", terms.gc))
        rows = np.zeros((len(parts), size))
        for row, (name, values) in zip(rows, parts, strict=True):
            row[spans[name]] = values
        return rows[rows.any(1)]


def _solve(upper: Floats, score: Floats, constraints: Floats, scale: Floats) -> Floats:
    """Maximise the quadratic subject to constraints @ step = 0, by Lagrange's multipliers."""
    rows = constraints * scale
    rows /= np.sqrt((rows * rows).sum(1, keepdims=True))
    upper *= scale
    upper *= scale[:, None]
    upper += rows.T @ rows  # nothing where the constraints hold, and it makes the matrix definite
    root, failed = dpotrf(upper.T, lower=True, overwrite_a=True, clean=False)
    if failed or not root.diagonal().min() ** 2 > SINGULAR:
        raise np.linalg.LinAlgError("some terms can stand in for others")
    solved = dpotrs(root, np.vstack([score * scale, rows]).T, lower=True)[0]
    free, pulls = solved[:, 0], solved[:, 1:]
    return np.asarray(scale * (free - pulls @ np.linalg.solve(rows @ pulls, rows @ free)))
