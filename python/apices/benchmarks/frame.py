"""The frame of Minooei (2022), appendix B3: two bays of 6 m and nine storeys of 3 m.

Its 84 whole numbers are, for each of twelve I-sections, the flange width and web height in cm and
the flange and web thicknesses in mm; then x and y, in dm, of the 18 nodes that move. The thesis's
linear constraints are met by repair: coordinates are sorted into their order, and a section's
dimensions are clipped to its ratios. Members must be at least SHORTEST long, or nodes would merge.
"""

from functools import cache

import numpy as np

from apices import kernels
from apices.benchmarks.benchmark import Benchmark
from apices.core.variables import Integer
from apices.kernels.interface import Floats, MeshKernel

MODULUS, DENSITY = 206.9e9, 8303.971
SWAY, STRESS, SHORTEST = 0.0254, 172.43e6, 0.5

# Nodes count from 0, three to a floor from the left.
FLOORS = 3 * np.arange(1, 10)
ENDS = np.vstack(
    [
        np.column_stack([FLOORS + a, FLOORS + b])
        for a, b in ((-3, 0), (0, 1), (-2, 1), (1, 2), (-1, 2))
    ]
)
GROUP = np.concatenate([[0] * 9, range(3, 12), [1] * 9, range(3, 12), [2] * 9])
HELD = np.repeat(np.arange(30) < 3, 3).reshape(30, 3)
LOADS = np.array([[80e3 * (node % 3 == 0), -30e3, 0] for node in range(30)]) * ~HELD


def geometry(x: Floats) -> tuple[Floats, Floats]:
    """The nodes (design, node, axis) and each member's four dimensions, in m."""
    width, height, flange, web = x[:, :48].reshape(-1, 12, 4).transpose(2, 0, 1)
    thinnest = np.ceil(height / 20)
    sections = [
        width.clip(thinnest, height) / 100,
        height / 100,
        *(t.clip(thinnest, height) / 1000 for t in (flange, web)),
    ]
    moved = x[:, 48:].reshape(-1, 9, 2, 2) / 10
    nodes = np.tile(
        np.stack(np.meshgrid(6.0 * np.arange(3), 3.0 * np.arange(10)), axis=-1), (len(x), 1, 1, 1)
    )
    nodes[:, 1:, 1:, 0], nodes[:, 1:, 1:, 1] = (
        np.sort(moved[..., 0], axis=2),
        np.sort(moved[..., 1], axis=1),
    )
    return nodes.reshape(-1, 30, 2), np.array(sections)[:, :, GROUP]


def _lengths(nodes: Floats) -> Floats:
    return np.asarray(np.linalg.norm(nodes[:, ENDS[:, 1]] - nodes[:, ENDS[:, 0]], axis=2))


def _weight(x: Floats) -> Floats:
    nodes, (width, height, flange, web) = geometry(x)
    return np.asarray(DENSITY * ((2 * width * flange + height * web) * _lengths(nodes)).sum(axis=1))


def _constraints(x: Floats) -> Floats:
    """Displacement, von Mises stress, Euler buckling in the plane, length, and order."""
    nodes, (width, height, flange, web) = geometry(x)
    area, count, length = 2 * width * flange + height * web, len(x), _lengths(nodes)
    inertia = (width * (height + 2 * flange) ** 3 - (width - web) * height**3) / 12
    rigidities = MODULUS * np.stack([area, inertia], axis=2).reshape(count, -1)
    moved, forces = _kernel().solve(nodes.reshape(count, -1), rigidities, LOADS.reshape(1, -1), 1)
    axial, first, second = forces.reshape(count, -1, 3).transpose(2, 0, 1)
    normal = (
        abs(axial) / area + np.maximum(abs(first), abs(second)) * (height / 2 + flange) / inertia
    )
    shear = (first + second) / length / (height * web)
    grid = nodes.reshape(count, 10, 3, 2)
    gaps = [np.diff(grid[..., 0], axis=2), np.diff(grid[..., 1], axis=1)]
    ratios = [
        np.abs(moved.reshape(count, 30, 3)[:, :, :2]).max(axis=1) / SWAY,
        np.sqrt(normal**2 + 3 * shear**2) / STRESS,
        -axial * length**2 / (np.pi**2 * MODULUS * inertia),
        2 - length / SHORTEST,
        *(1.05 - gap.reshape(count, -1) for gap in gaps),
    ]
    return np.hstack(ratios) - 1


@cache
def _kernel() -> MeshKernel:
    return kernels.simd().Frame(ENDS, HELD)


def frame() -> Benchmark:
    section = [Integer(1, 30), Integer(1, 30), Integer(1, 100), Integer(1, 100)]
    return Benchmark(
        name="frame",
        bounds=section * 12 + [Integer(1, 120), Integer(1, 270)] * 18,
        budget=35_000,
        best=np.nan,
        constraints=_constraints,
        _objective=_weight,
    )
