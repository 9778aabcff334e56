"""Sizing a truss, as a problem that any method can solve."""

from functools import cached_property, partial

import numpy as np

from apices.core.problem import Differentiable, Evaluation, Linearization
from apices.core.variables import Variables
from apices.errors import InputError
from apices.kernels.interface import Floats
from apices.structures.limits import FEASIBLE
from apices.structures.truss import Truss


class SizingProblem(Differentiable):
    """The variables are the areas of the groups, and the one constraint is the utilization."""

    metric = "share"

    def __init__(self, truss: Truss) -> None:
        self.truss = truss
        model = truss._model
        bounds, areas = model.setting("sizing", "bounds"), model.setting("sizing", "area")
        if not any(bounds):
            raise InputError("sizing: there is nothing to optimize, as no group has bounds.")
        for group, pair, area in zip(model.groups, bounds, areas, strict=True):
            if not (pair or area):
                raise InputError(f"sizing: group {group!r} needs bounds, or an area to keep.")
        box = np.array([pair or [area, area] for pair, area in zip(bounds, areas, strict=True)])
        self.variables = Variables(box[:, 0].copy(), box[:, 1].copy())
        self.present = None if None in areas else self.variables.snap(np.array(areas))

    def evaluate(self, points: Floats, threads: int) -> Evaluation:
        batch = self.truss.evaluate(points, threads)
        return Evaluation(points, batch.weight, batch.utilization[:, None] - FEASIBLE)

    def features(self, points: Floats) -> Floats:
        return points * self.truss._model.mass_per_area

    def linearize(self, point: Floats) -> Linearization:
        solution, limits = self.truss._kernel.solve(point), self.truss._limits
        weight = self.truss._weights(point[None])
        return Linearization(
            Evaluation(point[None], weight, np.array([[solution.utilization - FEASIBLE]])),
            gradient=self.features(point) / weight,
            ratios=limits.ratios(solution, point),
            families=limits.families,
            jacobian=partial(limits.log_gradients, solution, point),
        )

    def distance_gradients(self, point: Floats, others: Floats) -> Floats:
        own, theirs = self.features(point), self.features(others)
        total = (own + theirs).sum(axis=1, keepdims=True)
        distance = np.abs(own - theirs).sum(axis=1, keepdims=True) / total
        return np.asarray((np.where(own < theirs, -1, 1) - distance) * own / total)

    def disturbance(self, rng: np.random.Generator) -> Floats:
        """Waves through the structure, which open other load paths more often than noise does."""
        places = self._group_centres
        waves = rng.standard_normal((places.shape[1], 6)) * rng.uniform(2, 8)
        field = np.cos(np.einsum("ga,aw->gw", places, waves) + rng.uniform(0, 2 * np.pi, 6)).sum(1)
        field = (field - field.mean()) / max(field.std(), 1e-6)
        noise = rng.uniform(0.15, 0.85)
        return np.asarray(np.sqrt(1 - noise**2) * field + noise * rng.standard_normal(len(places)))

    @cached_property
    def _group_centres(self) -> Floats:
        """As shares of the structure's extent along each axis."""
        model = self.truss._model
        middles = model.coordinates[model.ends].mean(axis=1)
        extent = np.ptp(model.coordinates, axis=0)
        sums = np.column_stack([np.bincount(model.group, along) for along in middles.T])
        return np.asarray(sums / np.bincount(model.group)[:, None] / np.where(extent, extent, 1))
