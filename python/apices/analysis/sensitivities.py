"""The derivatives of responses by the shape variables.

A static response is q'u, where K u = f. With the adjoint v of K v = q, its derivative is
dq'u + v'df - v'dK u. Each term is first found by the span of each member, as an array by row,
member and axis. Motions are arrays by row, node and axis.
"""

from collections.abc import Iterable

import numpy as np

from apices.analysis.hinges import HingeSprings
from apices.analysis.structure import Structure
from apices.base.arrays import Floats, Ints
from apices.model.loads.load import Load


def stiffness_slopes(
    structure: Structure, hinges: HingeSprings | None, v: Floats, u: Floats, modulus: Floats
) -> Floats:
    """Returns the derivatives of v'K u. A bar adds E A e(v) e(u) / L, where e is its elongation."""
    axis = structure.axes
    du, eu = relative_motions(structure, u)
    dv, ev = relative_motions(structure, v)
    stiffness = modulus[:, None] / structure.lengths[0, :, None] ** 2
    area = structure.member_areas[0, :, None]
    by_span = area * stiffness * (dv * eu + du * ev - 3 * axis * eu * ev)
    if hinges is not None:
        hinges.add_work_slopes(by_span, v, u)
    return np.asarray(by_span)


def load_slopes(structure: Structure, cases: Ints, v: Floats, by_area: Iterable[Load]) -> Floats:
    """Returns the derivatives of v'f by each log(area), and then by each shape variable.

    Each adjoint has its case of the model, or all have the same. Only the loads in `by_area` count
    in the first part, as a kernel may have the others.
    """
    model = structure.model
    motions = v.reshape(len(v), *model.coordinates.shape)
    groups = len(model.groups)
    slopes = np.zeros((len(v), groups + (0 if structure.moved is None else len(model.shape))))
    for load in by_area:
        slopes[:, :groups] += load.slopes_by_area(structure, cases, motions)
    if structure.moved is not None:
        for load in model.loads:
            slopes[:, groups:] += load.slopes_by_shape(structure, cases, motions)
    return slopes


def stress_slopes(structure: Structure, members: Ints, relative: Floats) -> Floats:
    """Returns the derivatives of E e(u) / L by each member's own span, with u held.

    `relative` has a row for each of the members: how its second node moves against its first.
    """
    axis = structure.axes[members]
    elongation = (relative * axis).sum(axis=1, keepdims=True)
    stiffness = structure.model.modulus[members, None] / structure.lengths[0, members, None] ** 2
    return np.asarray(stiffness * (relative - 2 * axis * elongation))


def relative_motions(structure: Structure, motions: Floats) -> tuple[Floats, Floats]:
    """Returns how each member's second node moves against its first, and its elongation."""
    start, end = structure.model.ends.T
    relative = motions.take(end, axis=1) - motions.take(start, axis=1)
    return relative, np.einsum("rma,ma->rm", relative, structure.axes)[:, :, None]


def by_shape(structure: Structure, by_span: Floats) -> Floats:
    """Turns derivatives by the spans into a row of those by the shape variables."""
    rows = by_span.reshape(len(by_span), structure.model.spans.size)
    return np.asarray(rows @ structure.span_slopes)
