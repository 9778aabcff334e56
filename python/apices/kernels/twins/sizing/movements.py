"""Turns the movements that may govern into limits that the groups share, by virtual work.

A member adds n N L / (E A) to a movement, where n is its force under the movement's virtual load.
A wider or heavier member also draws more load, which does work along the virtual motions.
"""

from typing import NamedTuple

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.kernels.sizing import LoadTrend, MovementLimits, SizingTables
from apices.kernels.twins.sizing.round_analysis import RoundAnalysis
from apices.kernels.twins.sizing.tables import COMPONENTS, SharedLimit, added_flexibility, chosen
from apices.kernels.twins.truss import Truss

SAME = 1 + 1e-6  # symmetry repeats a ratio to within this factor
MIN_NEW = 2  # movements that a round may begin to watch
GROUPS_PER_NEW = 16  # many groups can hold many movements at their limits
MAX_WATCHED = 64


class Movement(NamedTuple):
    table: int
    case: int
    number: int


class Movements:
    def __init__(self, truss: Truss, tables: SizingTables) -> None:
        self._truss = truss
        self._tables = tables
        self._new_in_a_round = max(MIN_NEW, tables.areas.shape[1] // GROUPS_PER_NEW)
        self._vectors: list[Floats] = []  # for each table: by case, movement and component
        self._watched: list[Movement] = []

    def examine(self, analysis: RoundAnalysis) -> float:
        """Returns the largest ratio.

        From now on it also watches the worst movements that fail by more than all those that it
        watched so far.
        """
        self._vectors = [
            _weighted_sums(limits, analysis.displacements) for limits in self._tables.movements
        ]
        ratios = self._limited_ratios()
        if self._watched:
            worst_watched = max(ratios[movement] for movement in self._watched)
            self._watch(ratios, floor=max(1, SAME * worst_watched), count=self._new_in_a_round)
        else:
            self._watch(ratios, floor=0, count=self._new_in_a_round // MIN_NEW)
        return max(ratios.values(), default=0.0)

    def limits(self, analysis: RoundAnalysis, options: Ints) -> list[SharedLimit]:
        """Returns a limit for each watched movement of the design that was examined last."""
        return [self._limit(movement, analysis, options) for movement in self._watched]

    def _limited_ratios(self) -> dict[Movement, float]:
        is_limited = self._tables.statics.limited[:, 1]
        return {
            Movement(table, case, number): float(ratio)
            for table, vectors in enumerate(self._vectors)
            for (case, number), ratio in np.ndenumerate(np.linalg.norm(vectors, axis=2))
            if is_limited[case]
        }

    def _watch(self, ratios: dict[Movement, float], floor: float, count: int) -> None:
        """Watches up to `count` of the worst movements above the floor, whose ratios differ."""
        candidates = [movement for movement, ratio in ratios.items() if ratio > floor]
        for _ in range(min(count, MAX_WATCHED - len(self._watched))):
            if not candidates:
                return
            worst = max(ratios[movement] for movement in candidates)
            alike = [movement for movement in candidates if SAME * ratios[movement] >= worst]
            self._watched.append(alike[0])
            candidates = [movement for movement in candidates if SAME * ratios[movement] < worst]

    def _limit(self, movement: Movement, analysis: RoundAnalysis, options: Ints) -> SharedLimit:
        vector = self._vectors[movement.table][movement.case, movement.number]
        ratio = float(np.linalg.norm(vector))
        direction = vector / (ratio or 1)
        motion = analysis.deflect(movement.case, self._virtual_load(movement, direction))

        work = analysis.forces[movement.case] * self._truss.elongations(motion)
        changes = (work @ self._truss.grouping) * added_flexibility(self._tables.areas, options)
        for trend in self._tables.trends:
            added_amounts = trend.amounts - chosen(trend.amounts, options)
            changes += self._work_of(trend, movement.case, motion) * added_amounts
        return SharedLimit(ratio, changes)

    def _virtual_load(self, movement: Movement, direction: Floats) -> Floats:
        """It pulls in the direction in which the structure moves now."""
        limits = self._tables.movements[movement.table]
        terms = limits.movements == movement.number
        forces = direction[limits.components[terms]] * limits.weights[terms]
        load = np.zeros(self._truss.arrays.held.size)
        np.add.at(load, limits.freedoms[terms], forces)
        return load

    def _work_of(self, trend: LoadTrend, case: int, motion: Floats) -> Floats:
        """Returns for each group the work that a unit of the amount does along the motion."""
        arrays = self._truss.arrays
        of_middles = motion.reshape(arrays.held.shape)[arrays.ends].mean(axis=1)
        return (trend.exposure * (of_middles @ trend.directions[case])) @ self._truss.grouping


def _weighted_sums(limits: MovementLimits, displacements: Floats) -> Floats:
    """Returns the movements by case, number and component."""
    count = limits.movements.max(initial=-1) + 1
    vectors = np.zeros((len(displacements), count, COMPONENTS))
    for of_case, moved in zip(vectors, displacements, strict=True):
        terms = limits.weights * moved[limits.freedoms]
        np.add.at(of_case, (limits.movements, limits.components), terms)
    return vectors
