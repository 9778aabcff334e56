"""The frame of Minooei (2022), appendix B3: two bays of 6 m and nine storeys of 3 m.

Its 84 whole numbers are, for each of twelve I-sections, the flange width and web height in cm and
the flange and web thicknesses in mm; then x and y, in dm, of the 18 nodes that move. The thesis's
linear constraints are met by repair: coordinates are sorted into their order, and a section's
dimensions are clipped to its ratios. Members must be at least MIN_LENGTH long, or nodes would
merge. Buckling is checked in the frame's plane only.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from apices import kernels
from apices.base.arrays import Floats, Ints
from apices.benchmarks.benchmark import Benchmark
from apices.kernels.interface import MeshKernel
from apices.search.variables import Integer

# In SI units.
MODULUS = 206.9e9
DENSITY = 8303.971
MAX_DISPLACEMENT = 0.0254
MAX_STRESS = 172.43e6
MIN_LENGTH = 0.5
MIN_GAP = 0.05  # between the coordinates of neighbours: half a step, so that they differ
BAY = 6.0
STOREY = 3.0
SIDE_LOAD = 80e3  # on each node of the left column
DOWNWARD_LOAD = 30e3  # on each free node

STOREYS = 9
COLUMNS = 3
NODES = (STOREYS + 1) * COLUMNS  # they count from 0, floor by floor from the left
SECTIONS = 12
MAX_ASPECT = 20  # of the web's height to the flange's width


def _members(start: int, end: int) -> Ints:
    """Returns a member for each storey, whose ends count from the left node of its top floor."""
    left_nodes = COLUMNS * np.arange(1, STOREYS + 1)
    return np.column_stack([left_nodes + start, left_nodes + end])


# In the thesis's order: left column, left beams, middle column, right beams, right column.
ENDS = np.vstack(
    [_members(-3, 0), _members(0, 1), _members(-2, 1), _members(1, 2), _members(-1, 2)]
)
BEAM_GROUPS = list(range(COLUMNS, SECTIONS))
GROUP = np.concatenate([[0] * STOREYS, BEAM_GROUPS, [1] * STOREYS, BEAM_GROUPS, [2] * STOREYS])

# A row for each node, with x, y and the rotation.
HELD = np.zeros((NODES, 3), dtype=bool)
HELD[:COLUMNS] = True
LOADS = np.zeros((NODES, 3))
LOADS[COLUMNS::COLUMNS, 0] = SIDE_LOAD
LOADS[COLUMNS:, 1] = -DOWNWARD_LOAD


class Sections(NamedTuple):
    """The I-sections in m, with a row for each design and a column for each member."""

    width: Floats
    height: Floats  # of the web
    flange: Floats  # its thickness
    web: Floats

    @property
    def area(self) -> Floats:
        return 2 * self.width * self.flange + self.height * self.web

    @property
    def inertia(self) -> Floats:
        outline = self.width * (self.height + 2 * self.flange) ** 3
        return (outline - (self.width - self.web) * self.height**3) / 12


def geometry(x: Floats) -> tuple[Floats, Sections]:
    """Returns the nodes (design, node, axis) and the sections of designs, after their repair."""
    return _nodes(x[:, 4 * SECTIONS :]), _sections(x[:, : 4 * SECTIONS])


def _nodes(decimetres: Floats) -> Floats:
    count = len(decimetres)
    moved = decimetres.reshape(count, STOREYS, COLUMNS - 1, 2) / 10
    grid = np.meshgrid(BAY * np.arange(COLUMNS), STOREY * np.arange(STOREYS + 1))
    nodes = np.tile(np.stack(grid, axis=-1), (count, 1, 1, 1))  # design, floor, column, axis
    nodes[:, 1:, 1:, 0] = np.sort(moved[..., 0], axis=2)
    nodes[:, 1:, 1:, 1] = np.sort(moved[..., 1], axis=1)
    return nodes.reshape(count, NODES, 2)


def _sections(sizes: Floats) -> Sections:
    width, height, flange, web = sizes.reshape(-1, SECTIONS, 4)[:, GROUP].transpose(2, 0, 1)
    # The thesis's ratios for a thickness are a tenth of those for the width, and so is its unit.
    minimum = np.ceil(height / MAX_ASPECT)
    return Sections(
        width=width.clip(minimum, height) / 100,
        height=height / 100,
        flange=flange.clip(minimum, height) / 1000,
        web=web.clip(minimum, height) / 1000,
    )


def _lengths(nodes: Floats) -> Floats:
    return np.asarray(np.linalg.norm(nodes[:, ENDS[:, 1]] - nodes[:, ENDS[:, 0]], axis=2))


def _weight(x: Floats) -> Floats:
    """Equation B11, summed over the 45 members."""
    nodes, sections = geometry(x)
    return np.asarray(DENSITY * (sections.area * _lengths(nodes)).sum(axis=1))


def _constraints(x: Floats) -> Floats:
    """Returns those on displacement, von Mises stress, Euler buckling, length, and order."""
    nodes, sections = geometry(x)
    count = len(x)
    lengths = _lengths(nodes)
    area = sections.area
    inertia = sections.inertia

    rigidities = MODULUS * np.stack([area, inertia], axis=2).reshape(count, -1)
    moved, forces = _kernel().solve(nodes.reshape(count, -1), rigidities, LOADS.reshape(1, -1), 1)
    displacements = moved.reshape(count, NODES, 3)[:, :, :2]
    axial, start_moment, end_moment = forces.reshape(count, -1, 3).transpose(2, 0, 1)

    moment = np.maximum(abs(start_moment), abs(end_moment))
    normal_stress = abs(axial) / area + moment * (sections.height / 2 + sections.flange) / inertia
    shear_stress = (start_moment + end_moment) / lengths / (sections.height * sections.web)
    grid = nodes.reshape(count, STOREYS + 1, COLUMNS, 2)
    gaps_in_x = np.diff(grid[..., 0], axis=2).reshape(count, -1)
    gaps_in_y = np.diff(grid[..., 1], axis=1).reshape(count, -1)
    ratios = [
        np.abs(displacements).max(axis=1) / MAX_DISPLACEMENT,
        np.sqrt(normal_stress**2 + 3 * shear_stress**2) / MAX_STRESS,
        -axial * lengths**2 / (np.pi**2 * MODULUS * inertia),
        2 - lengths / MIN_LENGTH,
        1 + MIN_GAP - gaps_in_x,
        1 + MIN_GAP - gaps_in_y,
    ]
    return np.hstack(ratios) - 1


@cache
def _kernel() -> MeshKernel:
    return kernels.simd().Frame(ENDS, HELD)


def frame() -> Benchmark:
    section = [Integer(1, 30), Integer(1, 30), Integer(1, 100), Integer(1, 100)]
    node = [Integer(1, 120), Integer(1, 270)]
    return Benchmark(
        name="frame",
        bounds=section * SECTIONS + node * STOREYS * (COLUMNS - 1),
        budget=35_000,
        best=np.nan,
        constraints=_constraints,
        _objective=_weight,
    )
