"""The lander leg of Duarte (2021), section 4: three I-sections with a hole each, in plane stress.

The paper gives the length, the height, the material and the limits. The rest is chosen here. The
mesh keeps its topology and moves with the shape, so the responses are smooth.

Four stations, counted from the clamped end, bound the three sections. Within a section, u runs from
0 to 1 along the leg, and v from 0 to 1 up through the web.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from apices.base.arrays import Bools, Floats, Ints
from apices.benchmarks.benchmark import Benchmark
from apices.plates.plate import Plate, PlateResult

# Aluminium 2024-T4, in SI units like all that follows.
MODULUS = 73.1e9
POISSON = 0.33
DENSITY = 2780

LENGTH = 3
SECTIONS = 3
ROOT_HEIGHT = 0.75  # of the web's middle at the clamped end
FOOT_HEIGHT = 0.12
FOOT_FLANGE = 0.004  # the flanges' thickness at the foot
WEB = 0.008  # out of the plane
FLANGE_WIDTH = 0.1  # out of the plane
LOAD = 40e3  # upwards, spread over the foot's edge

MAX_DISPLACEMENT = 0.05
MAX_STRESS = 300e6
LIMITS = np.array([MAX_DISPLACEMENT, MAX_STRESS, MAX_STRESS])  # in the order of `Leg.peaks`

# Each variable runs from 0 to 1 between these ends. The names are those of `Dimensions`.
RANGES = {
    "x": [(0.7, 1.3), (1.7, 2.3)],  # of the two inner stations
    "middle": [(0.5, 0.8), (0.25, 0.6)],  # of the same
    "depth": [(0.25, 0.6), (0.2, 0.5), (0.15, 0.4), (0.08, 0.24)],
    "hole_u": [(0.42, 0.58)] * SECTIONS,
    "hole_half_u": [(0.1, 0.35)] * SECTIONS,
    "hole_half_v": [(0.1, 0.4)] * SECTIONS,
    "lower_flange": [(0.004, 0.03)] * SECTIONS,  # at each station but the foot
    "upper_flange": [(0.004, 0.03)] * SECTIONS,
}

# The cells of one section in the usual mesh.
CELLS_ALONG = 20
CELLS_ACROSS = 8
RINGS = 6  # from the hole to the web's edge
RING_GRADING = 1.2  # an exponent that makes the rings thinner towards the hole

TOLERANCE = 1e-9  # within which a node lies on an end


class Dimensions(NamedTuple):
    """The shapes of some designs, with a row for each and a column for each station or hole."""

    x: Floats
    middle: Floats  # the height of the web's middle
    depth: Floats  # of the web
    hole_u: Floats  # the centre of the elliptic hole
    hole_half_u: Floats  # its half-axes
    hole_half_v: Floats
    lower_flange: Floats  # the thickness
    upper_flange: Floats


class Pattern(NamedTuple):
    """Where each node of a section lies, whatever the dimensions.

    A node of the web lies on a line from a point of the hole to a point of the web's edge. A node
    of a flange lies above or below a point of that edge.
    """

    u: Floats  # if the hole were a point at u = 0, v = 1/2
    v: Floats
    nearness: Floats  # 1 on the hole, and 0 on the web's edge
    cosine: Floats  # of the angle round the hole, times the nearness
    sine: Floats
    below: Floats  # the share of the lower flange's thickness
    above: Floats


class Leg:
    """The leg on one mesh. `fineness` multiplies the mesh's divisions in each direction.

    `zones` numbers the zone of each triangle: each section has four quarters, and each quarter a
    web and a flange. The zones cover the same parts of the leg on every mesh.
    """

    VARIABLES = sum(len(ranges) for ranges in RANGES.values())

    def __init__(self, fineness: int = 1) -> None:
        self._pattern, web, flanges = _section_mesh(fineness)
        self._unit_hole_area = _unit_hole_area(self._pattern)

        # The sections share their nodes where they meet.
        loose = self._loose_nodes(np.full((1, self.VARIABLES), 0.5))[0]
        _, self._kept, merged = np.unique(
            loose.round(9), axis=0, return_index=True, return_inverse=True
        )
        section = np.vstack([web, flanges])
        section_nodes = len(loose) // SECTIONS
        triangles = np.vstack([section + index * section_nodes for index in range(SECTIONS)])
        in_flange = np.tile(np.arange(len(section)) >= len(web), SECTIONS)
        self.plate = Plate(
            loose[self._kept],
            merged.ravel()[triangles],
            E=MODULUS,
            nu=POISSON,
            thickness=np.where(in_flange, FLANGE_WIDTH, WEB),
            supports=[(lambda x, y: x < TOLERANCE, "xy")],
            edge_loads=[(lambda x, y: x > LENGTH - TOLERANCE, (0, 1))],
        )
        self.zones = _zones(self._pattern, section, in_flange)

    def nodes(self, variables: Floats) -> Floats:
        """Returns the coordinates (design, node, axis) for a design in each row."""
        return self._loose_nodes(variables)[:, self._kept]

    def weight(self, variables: Floats) -> Floats:
        """Returns the weight of each design in kg, with the polygons of this mesh for its holes."""
        size = dimensions(variables)
        at_stations = WEB * size.depth + FLANGE_WIDTH * (size.lower_flange + size.upper_flange)
        mean_area = (at_stations[:, :-1] + at_stations[:, 1:]) / 2
        depth_at_hole = size.depth[:, :-1] + size.hole_u * np.diff(size.depth)
        holes = self._unit_hole_area * size.hole_half_u * size.hole_half_v * depth_at_hole
        return DENSITY * (np.diff(size.x) * (mean_area - WEB * holes)).sum(axis=1)

    def solve(self, variables: Floats, threads: int | None = None) -> tuple[PlateResult, Floats]:
        """Returns the responses to a unit load on the foot's edge, and the factors to `LOAD`."""
        edge = dimensions(variables).depth[:, -1] + 2 * FOOT_FLANGE
        return self.plate.solve(self.nodes(variables), threads=threads), LOAD / edge

    def peaks(self, variables: Floats, threads: int | None = None) -> Floats:
        """Returns the largest displacement, von Mises and principal stress of each design."""
        result, factors = self.solve(variables, threads)
        largest = [
            _largest_displacements(result),
            result.von_mises.max(axis=1),
            result.principal[..., 0].max(axis=1),
        ]
        return np.column_stack(largest) * factors[:, None]

    def zone_ratios(self, variables: Floats) -> Floats:
        """Returns each design's displacement, then each zone's stress, over their limits."""
        result, factors = self.solve(variables, threads=1)  # its batches are small
        stresses = np.maximum(result.von_mises, result.principal[..., 0])
        ratios = [_largest_displacements(result) / MAX_DISPLACEMENT]
        for zone in range(self.zones.max() + 1):
            ratios.append(stresses[:, self.zones == zone].max(axis=1) / MAX_STRESS)
        return np.column_stack(ratios) * factors[:, None]

    def _loose_nodes(self, variables: Floats) -> Floats:
        """Returns the nodes of one section after another, so that shared ones stand twice."""
        size = Dimensions(*(values[:, :, None] for values in dimensions(variables)))
        pattern = self._pattern
        u = pattern.u + pattern.nearness * size.hole_u + pattern.cosine * size.hole_half_u
        v = pattern.v + pattern.sine * size.hole_half_v

        def at_nodes(at_stations: Floats) -> Floats:
            return at_stations[:, :-1] + u * np.diff(at_stations, axis=1)

        y = at_nodes(size.middle) + (v - 0.5) * at_nodes(size.depth)
        y -= pattern.below * at_nodes(size.lower_flange)
        y += pattern.above * at_nodes(size.upper_flange)
        return np.stack([at_nodes(size.x), y], axis=-1).reshape(len(variables), -1, 2)


def dimensions(variables: Floats) -> Dimensions:
    """Returns the dimensions that the variables stand for, with those that are fixed."""
    low, high = np.vstack(list(RANGES.values())).T
    counts = [len(ranges) for ranges in RANGES.values()]
    free = Dimensions(*np.hsplit(low + variables * (high - low), np.cumsum(counts)[:-1]))

    def fixed(value: float) -> Floats:
        return np.full((len(variables), 1), float(value))

    return free._replace(
        x=np.hstack([fixed(0), free.x, fixed(LENGTH)]),
        middle=np.hstack([fixed(ROOT_HEIGHT), free.middle, fixed(FOOT_HEIGHT)]),
        lower_flange=np.hstack([free.lower_flange, fixed(FOOT_FLANGE)]),
        upper_flange=np.hstack([free.upper_flange, fixed(FOOT_FLANGE)]),
    )


def grid_triangles(grid: Ints) -> Ints:
    """Returns two triangles for each cell of a grid of node numbers, with alternating diagonals."""
    a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    even = np.indices(a.shape).sum(axis=0) % 2 == 0
    first = np.where(even, [a, b, c], [a, b, d])
    second = np.where(even, [a, c, d], [b, c, d])
    return np.hstack([first.reshape(3, -1), second.reshape(3, -1)]).T


def _section_mesh(fineness: int) -> tuple[Pattern, Ints, Ints]:
    """Returns the nodes of one section, the triangles of its web, and those of its flanges."""
    along = CELLS_ALONG * fineness
    across = CELLS_ACROSS * fineness
    rings = _web_rings(along, across, RINGS * fineness)
    numbers = np.arange(rings.u.size).reshape(rings.u.shape)
    closed_rings = np.column_stack([numbers, numbers[:, 0]])
    nodes = Pattern(*(term.ravel() for term in rings))

    web_edges = {
        "below": numbers[-1, : along + 1],
        "above": numbers[-1, along + across : 2 * along + across + 1],
    }
    flanges = []
    for side, edge in web_edges.items():
        # A flange has as many rows of cells as the fineness says.
        shares = np.repeat(np.arange(1, fineness + 1) / fineness, len(edge))
        rows = Pattern(*(np.tile(term[edge], fineness) for term in nodes))
        rows = rows._replace(**{side: shares})
        row_numbers = len(nodes.u) + np.arange(len(shares)).reshape(fineness, -1)
        flanges.append(grid_triangles(np.vstack([edge, row_numbers])[::-1]))
        nodes = Pattern(*np.hstack([nodes, rows]))
    return nodes, grid_triangles(closed_rings[::-1]), np.vstack(flanges)


def _web_rings(along: int, across: int, rings: int) -> Pattern:
    """Returns a row for each ring, from the hole outwards. Each runs counterclockwise."""
    edge_u = np.r_[0:along, [along] * across, along:0:-1, [0] * across] / along
    edge_v = np.r_[[0] * along, 0:across, [across] * along, across:0:-1] / across
    angle = np.arctan2(edge_v - 0.5, edge_u - 0.5)
    outwards = np.linspace(0, 1, rings + 1)[:, None] ** RING_GRADING
    nearness = np.tile(1 - outwards, len(angle))
    return Pattern(
        u=outwards * edge_u,
        v=outwards * edge_v + nearness / 2,
        nearness=nearness,
        cosine=nearness * np.cos(angle),
        sine=nearness * np.sin(angle),
        below=np.zeros_like(nearness),
        above=np.zeros_like(nearness),
    )


def _unit_hole_area(pattern: Pattern) -> float:
    """Returns the area of the polygon that stands for a hole with half-axes of 1."""
    on_hole = pattern.nearness == 1
    x = pattern.cosine[on_hole]
    y = pattern.sine[on_hole]
    return float((x * np.roll(y, -1) - y * np.roll(x, -1)).sum() / 2)


def _zones(pattern: Pattern, section_triangles: Ints, in_flange: Bools) -> Ints:
    """Returns the zone of each triangle of the whole leg."""
    u = pattern.u + pattern.nearness / 2 + pattern.cosine / 4  # for a hole in the middle
    v = pattern.v + pattern.sine / 4
    towards_foot = np.tile(u[section_triangles].mean(axis=1) > 0.5, SECTIONS)
    upper_half = np.tile(v[section_triangles].mean(axis=1) > 0.5, SECTIONS)
    section = np.repeat(np.arange(SECTIONS), len(section_triangles))
    return np.ravel_multi_index((section, towards_foot, upper_half, in_flange), (SECTIONS, 2, 2, 2))


def _largest_displacements(result: PlateResult) -> Floats:
    x, y = np.moveaxis(result.displacements, -1, 0)
    return np.sqrt((x**2 + y**2).max(axis=1))


usual_leg = cache(Leg)


def _weight(x: Floats) -> Floats:
    return usual_leg().weight(x)


def _constraints(x: Floats) -> Floats:
    return usual_leg().peaks(x) / LIMITS - 1


def lander_leg() -> Benchmark:
    return Benchmark(
        name="lander-leg",
        bounds=[(0, 1)] * Leg.VARIABLES,
        budget=160_000,
        best=np.nan,
        constraints=_constraints,
        _objective=_weight,
    )
