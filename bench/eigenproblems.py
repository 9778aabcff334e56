"""The matrices of buckling and vibration, assembled apart from apices, and other people's modes."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

import apices


class Matrices(NamedTuple):
    """Each has the free degrees of freedom only."""

    stiffness: sparse.csc_array
    mass: sparse.csc_array
    softening: list[sparse.csc_array]  # minus the geometric stiffness of each case


def matrices(truss: apices.Truss, areas: np.ndarray, forces: np.ndarray) -> Matrices:
    """Assembles the textbook's bar elements, for a model whose joints are all pinned."""
    model = truss.evaluator.model
    axes = model.dimensions
    spans = np.diff(model.coordinates[model.ends], axis=1)[:, 0]
    lengths = np.linalg.norm(spans, axis=1)
    along = spans[:, :, None] * spans[:, None] / lengths[:, None, None] ** 2
    unit = np.broadcast_to(np.eye(axes), along.shape)
    freedoms = (model.ends[:, :, None] * axes + np.arange(axes)).reshape(len(spans), -1)
    rows, columns = np.broadcast_arrays(freedoms[:, :, None], freedoms[:, None])
    free = np.flatnonzero(~model.held)

    def assembled(factors: np.ndarray, ends: list[list[int]], blocks: np.ndarray):
        elements = np.einsum("m,ik,mab->miakb", factors, ends, blocks)
        places = rows.ravel(), columns.ravel()
        whole = sparse.csc_array((elements.ravel(), places), shape=(model.held.size,) * 2)
        return whole[free][:, free]

    area, spring = areas[model.group], [[1, -1], [-1, 1]]
    mass = assembled(model.density * area * lengths / 6, [[2, 1], [1, 2]], unit)
    mass += sparse.diags_array(model.masses.repeat(axes)[free])
    return Matrices(
        assembled(model.modulus * area / lengths, spring, along),
        sparse.csc_array(mass * model.inertia_of_unit_mass),
        [assembled(-own / lengths, spring, unit - along) for own in forces],
    )


def opensees_frequencies(truss: apices.Truss, areas: np.ndarray, count: int) -> np.ndarray:
    import openseespy.opensees as ops

    model = truss.evaluator.model
    axes, inertia = model.dimensions, model.inertia_of_unit_mass
    ops.wipe()
    ops.model("basic", "-ndm", axes, "-ndf", axes)
    for node, place in enumerate(model.coordinates.tolist()):
        ops.node(node, *place)
        ops.fix(node, *map(int, model.held[node]))
        ops.mass(node, *[float(model.masses[node] * inertia)] * axes)
    for bar, ends in enumerate(model.ends.tolist()):
        area = float(areas[model.group[bar]])
        per_length = float(model.density[bar] * area * inertia)
        ops.uniaxialMaterial("Elastic", bar, float(model.modulus[bar]))
        ops.element("Truss", bar, *ends, area, bar, "-rho", per_length, "-cMass", 1)
    return np.sqrt(ops.eigen(count)) / (2 * np.pi)
