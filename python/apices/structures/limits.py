"""The ratio of every response to its limit, and the derivatives of those ratios."""

from dataclasses import dataclass

import numpy as np

from apices.kernels.interface import Floats, Ints, TrussArrays, TrussSolution
from apices.structures.fields import AXES
from apices.structures.model import Model
from apices.structures.shape import Form

FEASIBLE = 1 + 1e-9


@dataclass(frozen=True, eq=False)
class Solved:
    """One analysed design. `form` is None where no node has moved."""

    solution: TrussSolution
    areas: Floats
    form: Form | None
    utilization: float

    @property
    def responses(self) -> Floats:
        return self.solution.responses


class Limits:
    """A load case has one check on the stress of each member, one on the buckling of each member
    that has that limit, and one on each limited displacement. Ratios stand case after case."""

    def __init__(self, model: Model, arrays: TrussArrays) -> None:
        self._model = model
        members = len(model.members)
        tension, compression, euler = arrays.stress_scale.T
        stressed, slender = np.flatnonzero(tension + compression), np.flatnonzero(euler)
        freedoms = np.flatnonzero(arrays.displacement_scale)
        moved = arrays.displacement_scale.ravel()[freedoms]

        # For each check: its response, and the scales of a positive and a negative one.
        self._item = np.concatenate([stressed, slender, members + freedoms])
        self._positive = np.concatenate([tension[stressed], np.zeros(len(slender)), moved])
        self._negative = np.concatenate([compression[stressed], euler[slender], moved])
        self._buckling = slice(len(stressed), len(stressed) + len(slender))
        self._group = np.concatenate([model.group[stressed], model.group[slender]])

        # Checks of one family tend to rise and fall together. -1 is no family.
        family = np.full(len(self._item), -1)
        family[: len(self._group)] = self._group
        self.families: Ints = np.tile(family, len(model.cases))

    def ratios(self, solved: Solved) -> Floats:
        response, areas = solved.responses.take(self._item, axis=1), solved.areas
        ratios = np.maximum(response * self._positive, -response * self._negative)
        if not areas.all():
            ratios[:, : len(self._group)] *= areas[self._group] > 0
        ratios[:, self._buckling] /= np.where(areas, areas, 1)[self._group[self._buckling]]
        if solved.form:
            stretch = solved.form.lengths / self._model.lengths
            ratios[:, self._buckling] *= stretch[self._item[self._buckling]] ** 2
        return ratios.ravel()

    def log_gradients(self, solved: Solved, checks: Ints) -> Floats:
        """Of log(ratio), by log(area) and then by each shape variable. Ratios must be positive."""
        cases, within = np.divmod(checks, len(self._item))
        cases, items = cases.astype(np.int32), self._item[within].astype(np.int32)
        gradients = solved.solution.gradients(cases, items)
        gradients *= solved.areas
        if solved.form:
            gradients = np.hstack(
                [gradients, solved.form.gradients(solved.solution, solved.areas, cases, items)]
            )
        gradients /= solved.responses[cases, items][:, None]
        buckling = np.flatnonzero((within >= self._buckling.start) & (within < self._buckling.stop))
        gradients[buckling, self._group[within[buckling]]] -= 1
        if solved.form:
            gradients[buckling, len(solved.areas) :] += 2 * solved.form.stretching(items[buckling])
        return gradients

    def governing(self, solved: Solved) -> str:
        """The most used limit, in words. In a tie it is a displacement, which sizes many groups."""
        if np.isinf(solved.utilization):
            return "the stiffness matrix is singular"
        ratios, model = self.ratios(solved), self._model
        if solved.form and solved.form.shortness.max() > ratios.max(initial=1 - 1e-6):
            return f"length of member {model.members[solved.form.shortness.argmax()]}"
        if not ratios.any():
            return "none"
        tied = np.flatnonzero(ratios >= ratios.max() * (1 - 1e-6))
        of_nodes = tied[self.families[tied] < 0]
        case, check = divmod(int((of_nodes if of_nodes.size else tied)[0]), len(self._item))
        item = self._item[check]
        if item >= len(model.members):
            node, axis = divmod(item - len(model.members), model.coordinates.shape[1])
            limit = f"displacement of node {model.nodes[node]} in {AXES[axis]}"
        elif check >= self._buckling.start:
            limit = f"buckling of member {model.members[item]}"
        else:
            sense = "tension" if solved.responses[case, item] > 0 else "compression"
            limit = f"{sense} in member {model.members[item]}"
        return f"{limit}, case {model.cases[case]}"
