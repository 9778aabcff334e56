"""The lander leg of Duarte (2021), section 4: three I-sections with a hole each, in plane stress.

The paper gives the length, the height, the material and the limits. The rest is chosen here. The
mesh keeps its topology and moves with the shape, so the responses are smooth.
"""

from functools import cache

import numpy as np

from apices.benchmarks.benchmark import Benchmark
from apices.kernels.interface import Floats, Ints
from apices.plates.plate import Plate, PlateResult

MODULUS, POISSON, DENSITY = 73.1e9, 0.33, 2780  # aluminium 2024-T4
WEB, FLANGE_WIDTH = 0.008, 0.1  # m, out of the plane
LOAD = 40e3  # N, upwards, spread over the foot's edge
DISPLACEMENT, STRESS = 0.05, 300e6

# Each variable runs from 0 to 1 between these. Stations count from the clamped end.
RANGES = np.array(
    [
        *[(0.7, 1.3), (1.7, 2.3)],  # x of the inner stations
        *[(0.5, 0.8), (0.25, 0.6)],  # the height of the web's middle there
        *[(0.25, 0.6), (0.2, 0.5), (0.15, 0.4), (0.08, 0.24)],  # the web's depth at each station
        *[(0.42, 0.58)] * 3,  # each hole's place along its section,
        *[(0.1, 0.35)] * 3,  # and its half-axes, as shares of the section's length
        *[(0.1, 0.4)] * 3,  # and of its depth
        *[(0.004, 0.03)]
        * 6,  # the thickness of each section's lower and upper flange, at its start
    ]
)
ROOT_HEIGHT, FOOT_HEIGHT, FOOT_FLANGE = 0.75, 0.12, 0.004


class Leg:
    """`fineness` multiplies the mesh's divisions in each direction."""

    VARIABLES = len(RANGES)

    def __init__(self, fineness: int = 1) -> None:
        along, across, rings = 20 * fineness, 8 * fineness, 6 * fineness
        # A section's nodes: rings from its hole out to the web's edge, then rows through each
        # flange.
        u = np.r_[0:along, [along] * across, along:0:-1, [0] * across] / along
        v = np.r_[[0] * along, 0:across, [across] * along, across:0:-1] / across
        turn = np.arctan2(v - 0.5, u - 0.5)
        out = np.linspace(0, 1, rings + 1)[:, None] ** 1.2
        web = np.stack(
            np.broadcast_arrays(
                out * u,
                out * v + (1 - out) / 2,
                1 - out,
                (1 - out) * np.cos(turn),
                (1 - out) * np.sin(turn),
                0 * u,
                0 * u,
            ),
            axis=2,
        )
        ids = np.arange(web[..., 0].size).reshape(web.shape[:2])
        grids, terms = [np.column_stack([ids, ids[:, 0]])[::-1]], [web.reshape(-1, 7)]
        for side, edge in enumerate(
            [ids[-1, : along + 1], ids[-1, along + across : 2 * along + across + 1]]
        ):
            rows = np.repeat(terms[0][None, edge], fineness, axis=0)
            rows[:, :, 5 + side] = np.arange(1, fineness + 1)[:, None] / fineness
            new = sum(map(len, terms)) + np.arange(rows[..., 0].size).reshape(fineness, -1)
            grids.append(np.vstack([edge, new])[::-1])
            terms.append(rows.reshape(-1, 7))
        self._terms = np.vstack(terms).T
        self._hole = (
            np.cos(turn) * np.roll(np.sin(turn), -1) - np.sin(turn) * np.roll(np.cos(turn), -1)
        ).sum() / 2

        # The sections share their nodes where they meet.
        self._kept: Ints | slice = slice(None)
        loose = self.nodes(np.full((1, self.VARIABLES), 0.5))[0]
        _, self._kept, merged = np.unique(
            loose.round(9), axis=0, return_index=True, return_inverse=True
        )
        parts = [_triangles(grid) for grid in grids]
        triangles = merged.ravel()[
            np.vstack([np.vstack(parts) + i * len(loose) // 3 for i in range(3)])
        ]
        self.plate = Plate(
            loose[self._kept],
            triangles,
            E=MODULUS,
            nu=POISSON,
            thickness=np.tile(
                np.repeat([WEB, FLANGE_WIDTH, FLANGE_WIDTH], [len(p) for p in parts]), 3
            ),
            supports=[(lambda x, y: x < 1e-9, "xy")],
            edge_loads=[(lambda x, y: x > 3 - 1e-9, (0, 1))],
        )

    def nodes(self, variables: Floats) -> Floats:
        x, middle, depth, place, half_x, half_y, lower, upper = (
            a[:, :, None] for a in _dimensions(variables)
        )
        u, v, inner, cosine, sine, below, above = self._terms
        u, v = u + inner * place + cosine * half_x, v + sine * half_y - 0.5

        def between(stations: Floats) -> Floats:
            return stations[:, :-1] + u * np.diff(stations, axis=1)

        y = between(middle) + v * between(depth) - below * between(lower) + above * between(upper)
        return np.stack([between(x), y], axis=-1).reshape(len(variables), -1, 2)[:, self._kept]

    def weight(self, variables: Floats) -> Floats:
        x, _, depth, place, half_x, half_y, lower, upper = _dimensions(variables)
        holes = self._hole * half_x * half_y * (depth[:, :-1] + place * np.diff(depth))
        whole = WEB * depth + FLANGE_WIDTH * (lower + upper)
        return DENSITY * (np.diff(x) * ((whole[:, :-1] + whole[:, 1:]) / 2 - WEB * holes)).sum(
            axis=1
        )

    def solve(self, variables: Floats, threads: int | None = None) -> tuple[PlateResult, Floats]:
        """The responses to a unit load on the foot's edge, and the factors to the true load."""
        edge = _dimensions(variables)[2][:, -1] + 2 * FOOT_FLANGE
        return self.plate.solve(self.nodes(variables), threads=threads), LOAD / edge

    def peaks(self, variables: Floats, threads: int | None = None) -> Floats:
        """The largest displacement, von Mises stress and principal stress of each design."""
        result, factors = self.solve(variables, threads)
        moved = result.displacements
        largest = (
            np.sqrt((moved[..., 0] ** 2 + moved[..., 1] ** 2).max(axis=1)),
            result.von_mises.max(axis=1),
            result.principal[..., 0].max(axis=1),
        )
        return np.column_stack(largest) * factors[:, None]


def _dimensions(variables: Floats) -> list[Floats]:
    sizes, one = RANGES[:, 0] + variables * np.ptp(RANGES, axis=1), np.ones((len(variables), 1))
    x, middle, depth, place, half_x, half_y, lower, upper = np.hsplit(
        sizes, [2, 4, 8, 11, 14, 17, 20]
    )
    stations = (
        np.hstack([0 * one, x, 3 * one]),
        np.hstack([ROOT_HEIGHT * one, middle, FOOT_HEIGHT * one]),
    )
    flanges = (np.hstack([side, FOOT_FLANGE * one]) for side in (lower, upper))
    return [*stations, depth, place, half_x, half_y, *flanges]


def _triangles(grid: Ints) -> Ints:
    """Two to a cell, with diagonals that alternate."""
    a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    even = np.indices(a.shape).sum(axis=0) % 2 == 0
    halves = np.where(even, [a, b, c], [a, b, d]), np.where(even, [a, c, d], [b, c, d])
    return np.hstack([half.reshape(3, -1) for half in halves]).T


usual_leg = cache(Leg)


def _weight(x: Floats) -> Floats:
    return usual_leg().weight(x)


def _constraints(x: Floats) -> Floats:
    return usual_leg().peaks(x) / [DISPLACEMENT, STRESS, STRESS] - 1


def lander_leg() -> Benchmark:
    bounds = [(0, 1)] * Leg.VARIABLES
    return Benchmark(
        name="lander-leg",
        bounds=bounds,
        budget=160_000,
        best=np.nan,
        constraints=_constraints,
        _objective=_weight,
    )
