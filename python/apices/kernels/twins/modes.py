"""Buckling and natural modes of a truss, with SciPy's dense eigensolver."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse

from apices.base.arrays import Floats
from apices.kernels.interface import Pencils, TrussArrays
from apices.kernels.twins.hinges import Hinges
from apices.kernels.twins.supports import allowed_motions, ground_springs

ROUND_OFF = 1e-13  # as a share of the size of the eigenvalues


class Pencil(NamedTuple):
    """K x = lambda B x, over the motions that the supports allow."""

    stiffness: Floats
    softening: Floats  # B
    shift: float
    basis: Any  # freedom, motion

    @property
    def is_definite(self) -> bool:
        try:
            linalg.cholesky(self.stiffness - self.shift * self.softening)
        except (linalg.LinAlgError, ValueError):
            return False
        return True


def are_definite(arrays: TrussArrays, pencils: Pencils) -> Floats:
    return np.array([pencil.is_definite for pencil in _each(arrays, pencils)], dtype=float)


def lowest_modes(arrays: TrussArrays, pencils: Pencils, count: int) -> tuple[Floats, Floats]:
    values = np.full((len(pencils.shifts), count), np.inf)
    shapes = np.zeros((*values.shape, arrays.held.size))
    for problem, pencil in enumerate(_each(arrays, pencils)):
        if not pencil.is_definite:
            values[problem] = np.nan
            continue
        inverses, vectors = linalg.eigh(pencil.softening, pencil.stiffness)
        is_positive = inverses > ROUND_OFF * np.abs(inverses).max(initial=0)
        for mode, index in enumerate(np.flatnonzero(is_positive)[::-1][:count]):
            values[problem, mode] = 1 / inverses[index]
            shapes[problem, mode] = pencil.basis @ vectors[:, index]
    return values, shapes.reshape(values.size, arrays.held.size)


def _each(arrays: TrussArrays, pencils: Pencils) -> Iterator[Pencil]:
    for problem in range(len(pencils.shifts)):
        yield _assembled(arrays, Pencils(*(own[min(problem, len(own) - 1)] for own in pencils)))


def _assembled(arrays: TrussArrays, own: Pencils) -> Pencil:
    """Takes the arrays of one problem, without their first axis."""
    nodes, axes = arrays.held.shape
    spans = own.spans.reshape(-1, axes)
    freedoms = sparse.eye_array(nodes * axes, format="csr")
    start, end = (freedoms[(at[:, None] * axes + np.arange(axes)).ravel()] for at in arrays.ends.T)
    relative = end - start
    directions = spans / np.linalg.norm(spans, axis=1, keepdims=True)
    members = np.arange(len(spans)).repeat(axes)
    along = sparse.csr_array((directions.ravel(), (members, np.arange(directions.size))))
    elongation = along @ relative

    stiffness = _quadratic(elongation, own.axial) + Hinges(arrays, spans).matrix_of(own.hinges)
    stiffness += _quadratic(freedoms, ground_springs(arrays))
    geometric = _quadratic(relative, own.compression.repeat(axes))
    geometric -= _quadratic(elongation, own.compression)
    sixths = own.bar_masses.repeat(axes) / 6
    mass = sum(_quadratic(motion, sixths) for motion in (start, end, start + end))
    mass += _quadratic(freedoms, own.node_masses.repeat(axes))

    is_attached = np.isin(np.arange(nodes), arrays.ends[own.axial > 0])
    basis = allowed_motions(arrays, is_attached)
    dense = ((basis.T @ matrix @ basis).toarray() for matrix in (stiffness, geometric + mass))
    return Pencil(next(dense), next(dense), own.shifts.item(), basis)


def _quadratic(motions: Any, weights: Floats) -> Any:
    """Returns the matrix of the sum of weight * motion^2."""
    return sparse.csr_array(motions.T @ sparse.diags_array(weights) @ motions)
