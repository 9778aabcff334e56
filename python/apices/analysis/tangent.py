"""The derivatives of the responses at one equilibrium, with its slack members held slack.

The unbalanced forces r vanish there. With the tangent stiffness K and the adjoint v of K v = q, a
response with the gradient q by the displacements changes by v'dr, besides its own explicit change.
"""

from collections.abc import Callable

import numpy as np

from apices.analysis.responses import StaticResponse, nodal_forces
from apices.analysis.sensitivities import by_shape, load_slopes
from apices.base.arrays import Floats, Ints


class Tangent:
    """Each result has a row of derivatives by each log(area), and then by each shape variable."""

    def __init__(
        self,
        response: StaticResponse,
        case: int,
        forces: Floats,
        deflect: Callable[[Floats], Floats],
    ) -> None:
        """`forces` balance the loads. `deflect` gives the motions that rows of loads would add."""
        self._deflect = deflect
        self._response, self._case = response, case
        self._structure = structure = response.structure
        self._model = model = structure.model
        self._motions = response.motions[case]
        self._forces = forces[:, None]
        is_slack = model.tension_only.members & (forces <= 0)
        modulus = np.where(is_slack, 0, model.modulus)[:, None]

        start, end = model.ends.T
        relative = self._motions[end] - self._motions[start]
        length, axis = structure.lengths[0, :, None], structure.axes
        if model.is_second_order:
            deformed = structure.spans[0] + relative
            self._lengths = np.linalg.norm(deformed, axis=1, keepdims=True)
            self._axes = deformed / self._lengths
            strain_by_span = (self._axes - axis * self._lengths / length) / length
        else:
            self._lengths, self._axes = length, axis
            elongation = (relative * axis).sum(axis=1, keepdims=True)
            strain_by_span = (relative - 2 * axis * elongation) / length**2
        self._stress_by_span = modulus * strain_by_span
        self._stress_by_motion = modulus * self._axes / length  # of a member's second node

    def gradients(self, items: Ints) -> Floats:
        """Returns the derivatives of these items, as `StaticResponse` numbers them."""
        model = self._model
        of_stress = np.flatnonzero(items < len(model.members))
        of_motion = np.flatnonzero(items >= len(model.members))
        members = items[of_stress]
        loads = np.zeros((len(items), *model.coordinates.shape))
        loads[of_stress, model.ends[members, 0]] = -self._stress_by_motion[members]
        loads[of_stress, model.ends[members, 1]] = self._stress_by_motion[members]
        loads.reshape(len(items), -1)[of_motion, items[of_motion] - len(model.members)] = 1

        by_span = None
        if self._structure.moved is not None:
            by_span = np.zeros((len(items), *model.spans.shape))
            by_span[of_stress, members] = self._stress_by_span[members]
        return self._total(loads, by_span)

    def sum_gradients(self, weights: Floats) -> Floats:
        """Returns the derivatives of sums of the stresses, each with a row of constant weights."""
        weights = weights[:, :, None]
        loads = nodal_forces(self._model, weights * self._stress_by_motion)
        has_moved = self._structure.moved is not None
        return self._total(loads, weights * self._stress_by_span if has_moved else None)

    def _total(self, loads: Floats, by_span: Floats | None) -> Floats:
        """Takes each response's derivatives by the displacements, and its own by the spans."""
        response, structure, case = self._response, self._structure, self._case
        adjoints = self._deflect(np.ascontiguousarray(loads).reshape(len(loads), -1))
        v = adjoints.reshape(loads.shape)
        gradients = -self._bar_work(v)
        if len(self._model.joints.hinges):
            gradients -= self._hinge_work(v)
        if by_span is not None:
            gradients = np.hstack([gradients, by_shape(structure, by_span + self._span_slopes(v))])
        return gradients + load_slopes(structure, response.cases[[case]], v, self._model.loads)

    def _bar_work(self, v: Floats) -> Floats:
        """Returns the derivatives of the work of the bars' forces along v, by each log(area)."""
        start, end = self._model.ends.T
        relative = v.take(end, axis=1) - v.take(start, axis=1)
        by_member = np.einsum("rma,ma->rm", relative, self._forces * self._axes)
        return self._model.bars.summed_by_group(by_member)

    def _hinge_work(self, v: Floats) -> Floats:
        """Returns the derivatives of the work of the springs at through joints along v."""
        model, response = self._model, self._response
        pairs = np.array([np.arange(len(v)), np.full(len(v), len(v))])
        motions = np.concatenate([v, self._motions[None]])
        by_member = response.hinges.work_by_member(motions, pairs, len(model.members))
        powers = response.solver.buckling.radii.inertia_powers if model.is_second_order else 1
        return powers * model.bars.summed_by_group(by_member)

    def _span_slopes(self, v: Floats) -> Floats:
        """Returns the derivatives of v'r by the span of each member, with the loads held."""
        structure, model = self._structure, self._model
        start, end = model.ends.T
        relative = v[:, end] - v[:, start]
        along = (relative * self._axes).sum(axis=2, keepdims=True)
        resisted = along * structure.member_areas[0, :, None] * self._stress_by_span
        resisted += self._forces / self._lengths * (relative - along * self._axes)
        if len(model.joints.hinges):
            self._response.hinges.add_work_slopes(resisted, v, self._motions[None])
        return np.asarray(-resisted)
