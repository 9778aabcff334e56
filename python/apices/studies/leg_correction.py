"""Corrects designs of the lander leg, so that they meet its limits on fine meshes too.

The search's mesh understates the displacement by about a tenth, and the stress beside a large hole
by a third. A fine mesh is too slow to search on, so it only calibrates the coarse one. Each
round estimates a design's true ratios from two finer meshes, takes the factor between those and the
coarse ratios in each zone, and optimizes the design again on the coarse mesh with these factors.

A ratio is a response over its limit. A design has one for its displacement, and one for the stress
in each zone, which is the same part of the leg on every mesh.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from apices.base.arrays import Floats
from apices.benchmarks.lander_leg import Leg

SEARCH_MESH = 1  # a mesh is named by its fineness, which multiplies its divisions
TARGET = 0.99  # the ratio that a round aims at, since the factors change as the design does
# How far each round may change a variable, whose range is 1. A factor holds only near its design.
MOVE_LIMITS = [0.2, 0.2, 0.1, 0.05] + [0.03] * 11
ROUNDS_FOR_ALL = 4  # after these, only the designs that still fail are moved
RELAXATION = 0.5  # the share of their change that the factors take; with all of it, they oscillate
DISTANCE_MARGIN = 1.01  # covers the tolerance to which SLSQP meets a constraint
WEIGHT_TOLERANCE = 1e-4  # kg
DIFFERENCE_STEP = 1e-5


class Meshes:
    """Builds each mesh once, and counts the analyses on it."""

    def __init__(self) -> None:
        self.leg = lru_cache(Leg)
        self.analyses: Counter[int] = Counter()

    def ratios(self, fineness: int, designs: Floats) -> Floats:
        """Returns a row of ratios for each design, on that mesh."""
        self.analyses[fineness] += len(designs)
        return self.leg(fineness).zone_ratios(designs)


@dataclass(frozen=True)
class Correction:
    """Moves designs until they meet the limits on fine meshes, and keeps them apart."""

    meshes: Meshes
    calibrating: tuple[int, int]  # the two finer meshes
    separation: float  # the least distance between two designs
    iterations: int  # of SLSQP, for one design in one round

    def correct(self, apices: Floats) -> Floats:
        """Returns the corrected designs. The caller must confirm them on a mesh of its own."""
        designs = apices.copy()
        factors = np.ones(1)
        for round_index, move_limit in enumerate(MOVE_LIMITS):
            estimates = self.converged_ratios(designs)
            measured = estimates / self.meshes.ratios(SEARCH_MESH, designs)
            if round_index < ROUNDS_FOR_ALL:
                factors = factors + RELAXATION * (measured - factors)
                to_move = np.arange(len(designs))
            else:
                # From here on no factor falls, so that a design cannot go back and forth.
                factors = np.maximum(factors, measured)
                too_close = nearest_distances(designs) < self.separation
                to_move = np.flatnonzero((estimates.max(axis=1) > 1) | too_close)
            if not len(to_move):
                break
            for index in to_move:
                others = np.delete(designs, index, axis=0)
                designs[index] = self._optimized(designs[index], factors[index], others, move_limit)
        return designs

    def converged_ratios(self, designs: Floats) -> Floats:
        """Returns Richardson's estimate of the ratios on an infinitely fine mesh.

        The error in the stress of a constant-strain triangle is proportional to its size. The
        displacement converges faster, so that its estimate is on the safe side. Where a ratio falls
        with refinement, its value on the finer mesh is kept.
        """
        low, high = self.calibrating
        coarser = self.meshes.ratios(low, designs)
        finer = self.meshes.ratios(high, designs)
        return finer + np.maximum(finer - coarser, 0) * low / (high - low)

    def _optimized(
        self, start: Floats, factors: Floats, others: Floats, move_limit: float
    ) -> Floats:
        """Returns the lightest design near `start` that meets the corrected limits."""
        from scipy.optimize import minimize

        leg = self.meshes.leg(SEARCH_MESH)

        def weight_and_slopes(x: Floats) -> tuple[float, Floats]:
            return leg.weight(x[None])[0], _slopes(leg.weight, x)

        def margins(designs: Floats) -> Floats:
            strength = TARGET - factors * self.meshes.ratios(SEARCH_MESH, designs)
            distinctness = distances(designs, others) / self.separation - DISTANCE_MARGIN
            return np.hstack([strength, distinctness])

        limits: Any = {
            "type": "ineq",
            "fun": lambda x: margins(x[None])[0],
            "jac": lambda x: _slopes(margins, x),
        }
        found = minimize(
            weight_and_slopes,
            start,
            jac=True,
            method="SLSQP",
            bounds=[(max(value - move_limit, 0), min(value + move_limit, 1)) for value in start],
            constraints=limits,
            tol=WEIGHT_TOLERANCE,
            options={"maxiter": self.iterations},
        )
        return found.x


def distances(designs: Floats, others: Floats) -> Floats:
    """Returns LOR2's distance from each design to each other: a share of the box's diagonal."""
    return np.linalg.norm(designs[:, None] - others, axis=2) / np.sqrt(Leg.VARIABLES)


def nearest_distances(designs: Floats) -> Floats:
    """Returns the distance from each design to the nearest other, or infinity if it is alone."""
    apart = distances(designs, designs)
    np.fill_diagonal(apart, np.inf)
    return apart.min(axis=1)


def _slopes(function: Callable[[Floats], Floats], x: Floats) -> Floats:
    """Returns forward differences from one batch, with the variables along the last axis."""
    values = function(np.vstack([x, x + DIFFERENCE_STEP * np.eye(len(x))]))
    return (values[1:] - values[0]).T / DIFFERENCE_STEP
