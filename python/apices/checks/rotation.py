"""The limits `sway` and `twist` on a tower's top, and on its levels that carry equipment.

A level is taken to move as a rigid plate that is fitted to its legs. Sway is the plate's tilt, and
twist its turn about the vertical. Both are in degrees.
"""

from collections.abc import Mapping

import numpy as np

from apices.analysis.responses import Response, StaticResponse
from apices.base.arrays import Floats, Ints
from apices.checks.check import NO_MEMBER, Check, Needs, Slopes
from apices.checks.tables import LimitTables
from apices.kernels.sizing import MovementLimits
from apices.model.model import Model

MIN_WIDTH = 0.02  # of a level that can turn, as a share of the base; legs may meet in a point
TINY = 1e-300
COMPONENTS = {"sway": [1.0, 1.0, 0.0], "twist": [0.0, 0.0, 1.0]}  # of a level's rotation


class RotationCheck(Check):
    """It has a column for each limit at each level."""

    needs = Needs.DISPLACEMENTS

    def __init__(self, model: Model, limits: Mapping[str, float] | None = None) -> None:
        """`limits` replace the model's. With a limit of 1, a ratio is the rotation itself."""
        super().__init__(model)
        limits = limits or {kind: getattr(model.limits, kind) for kind in COMPONENTS}
        heights = _watched_heights(model)
        self._columns = [(kind, own) for kind in limits if limits[kind] for own in heights]
        nodes, shares = model.legs.levers(np.array([height for _, height in self._columns]))
        # By column, leg, and the lower and the upper node around that point of the leg.
        self._nodes, self._shares = nodes.transpose(2, 0, 1), shares.transpose(2, 0, 1)
        degrees = np.degrees([COMPONENTS[kind] for kind, _ in self._columns])
        self._scales = degrees / np.array([[limits[kind]] for kind, _ in self._columns])
        self._applies = model.limits_movement[model.checked_cases]
        self.members = np.full(len(self._columns), NO_MEMBER)

    @staticmethod
    def is_asked_for(model: Model) -> bool:
        return bool(model.limits.sway or model.limits.twist)

    @property
    def items(self) -> Ints:
        """No single response gives a rotation, so `slopes` adds up their derivatives itself."""
        return np.zeros(len(self.members), dtype=int)

    def ratios(self, response: Response) -> Floats:
        coordinates = response.structure.coordinates
        motions = response.displacements.reshape(len(self._applies), -1, *coordinates.shape[1:])
        ratios = np.linalg.norm(self._scaled_rotations(coordinates, motions), axis=3)
        ratios *= self._applies[:, None, None]
        return ratios.reshape(*response.displacements.shape[:-1], len(self.members))

    def slopes(self, response: Response, cases: Ints, columns: Ints) -> Slopes:
        assert isinstance(response, StaticResponse)
        gradients = self._log_gradients(response, cases, columns)
        by_group, by_shape = np.hsplit(gradients, [len(self.model.groups)])
        if response.structure.moved is None:
            return Slopes(by_group=by_group)

        def log_ratios(coordinates: Floats) -> Floats:
            rotations = self._scaled_rotations(coordinates, response.motions[:, None])
            return np.log(np.linalg.norm(rotations[cases, :, columns], axis=2)).T

        return Slopes(
            by_group=by_group, by_shape=by_shape + response.structure.by_shape(log_ratios).T
        )

    def kinds(self, response: Response, cases: Ints, columns: Ints) -> list[str]:
        return [self._columns[column][0] for column in columns]

    def words(self, kind: str, column: int) -> str:
        return f"{kind} at a height of {self._columns[column][1]:g}"

    def tabulate(self, tables: LimitTables) -> bool:
        weights = self._weights(self.model.coordinates[None])[0]
        column, component, leg, end, axis = terms = weights.nonzero()
        freedoms = 3 * self._nodes[column, leg, end] + axis
        tables.movements.append(MovementLimits(column, component, freedoms, weights[terms]))
        return True

    def _weights(self, coordinates: Floats) -> Floats:
        """Returns the scaled rotation that a unit motion of each of the `_nodes` gives.

        It stands by design, column, component of the rotation, leg, node and axis.
        """
        around = (coordinates[:, :, 0] + 1j * coordinates[:, :, 1]).take(self._nodes, axis=1)
        plan = (around * self._shares).sum(axis=3)  # x + iy, by design, column and leg
        plan -= plan.sum(axis=2, keepdims=True) / plan.shape[2]
        polar = (plan * plan.conj()).real.sum(axis=2, keepdims=True)
        # The least squares of the plane through the legs, as its slope along x + i that along y.
        skew = (plan * plan).sum(axis=2, keepdims=True)
        determinant = np.maximum(polar**2 - (skew * skew.conj()).real, TINY)
        tilt = 2 * (polar * plan - skew * plan.conj()) / determinant
        turn = 1j * plan / np.maximum(polar, TINY)

        fits = np.zeros((*plan.shape[:2], 3, plan.shape[2], 1, 3))
        fits[:, :, 0, :, 0, 2], fits[:, :, 1, :, 0, 2] = tilt.real, tilt.imag
        fits[:, :, 2, :, 0, 0], fits[:, :, 2, :, 0, 1] = turn.real, turn.imag
        return fits * (self._scales[:, :, None, None] * self._shares[:, None])[..., None]

    def _scaled_rotations(self, coordinates: Floats, motions: Floats) -> Floats:
        """Returns them by case, design, column and component."""
        weights = self._weights(coordinates)
        weights = weights.reshape(*weights.shape[:3], -1)
        of_nodes = motions.take(self._nodes, axis=2).reshape(
            *motions.shape[:2], len(self._nodes), -1
        )
        return np.asarray((weights * of_nodes[:, :, :, None]).sum(axis=4))

    def _log_gradients(self, response: StaticResponse, cases: Ints, columns: Ints) -> Floats:
        """Returns the derivatives of these log(ratio) that come through the displacements."""
        by_node = np.zeros((len(columns), len(self.model.nodes), 3, 3))  # by component and axis
        of_nodes = self._weights(response.structure.coordinates)[0, columns].transpose(
            0, 2, 3, 1, 4
        )
        np.add.at(by_node, (np.arange(len(columns))[:, None, None], self._nodes[columns]), of_nodes)
        by_freedom = by_node.swapaxes(1, 2).reshape(len(columns), 3, -1)
        rotations = np.einsum("krf,kf->kr", by_freedom, response.displacements[cases])
        weights = np.einsum("kr,krf->kf", rotations, by_freedom)
        weights /= (rotations**2).sum(axis=1, keepdims=True)

        rows, freedoms = np.nonzero(weights)
        terms = response.gradients(cases[rows], len(self.model.members) + freedoms)
        gradients = np.zeros((len(columns), terms.shape[1]))
        np.add.at(gradients, rows, weights[rows, freedoms, None] * terms)
        return gradients


def largest_rotations(response: Response) -> dict[str, float]:
    """Returns the sway and the twist of one design in degrees, as far as the model limits them."""
    model = response.structure.model
    return {
        kind: float(RotationCheck(model, {kind: 1}).ratios(response).max())
        for kind in COMPONENTS
        if model.cases and getattr(model.limits, kind)
    }


def _watched_heights(model: Model) -> list[float]:
    """Returns the heights of the equipment, and that of the highest level that has some width."""
    legs = model.legs
    plan = legs.at_levels(model.coordinates[None])[0, :, :, :2]
    widths = (plan.max(axis=0) - plan.min(axis=0)).min(axis=1)
    top = float(legs.levels[widths >= MIN_WIDTH * widths[0]].max())
    return sorted(
        {top, *(min(item.height, top) for item in model.equipment if item.bottom is None)}
    )
