"""All that a user learns about one design."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import InitVar, dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from apices.analysis.buckling import Buckling
from apices.analysis.equilibrium import loses_stability, require_equilibrium
from apices.analysis.linearity import large_movement
from apices.analysis.responses import StaticResponse
from apices.analysis.structure import Structure
from apices.analysis.vibration import hertz, natural_modes
from apices.base.arrays import Floats
from apices.base.errors import InputError, ModelWarning, StabilityWarning
from apices.checks.check import FEASIBLE
from apices.checks.checklist import Assessment
from apices.design.evaluator import Evaluator
from apices.model.modes import require_modes
from apices.results.assumptions import assumptions
from apices.results.foundations import Foundation, foundations
from apices.results.materials import BillItem, bill_of_material
from apices.results.members import MemberCheck, MemberChecks
from apices.results.stability import stability_remark

MAX_IMBALANCE = 1e-5  # at a free node, as a share of the largest load or force


@dataclass(frozen=True, eq=False)
class Analysis:
    """The responses of one design, in the order of the truss's cases, nodes and members.

    The responses in a case without a stable equilibrium are NaN.

    Attributes
    ----------
    weight
        The mass of the members. It is NaN if the model gives no density.
    utilization
        The largest ratio of a response to its limit.
    governing
        The limit with that ratio, in words.
    displacements
        The movements, with the axes (case, node, axis).
    forces
        The axial forces, with the axes (case, member). Tension is positive.
    reactions
        The forces of the supports and springs, with the axes (case, node, axis).
    verdict
        "meets its limits", "EXCEEDS its limits" or "has no limits to check".
    frequencies
        The lowest natural frequencies in hertz: as many as ``modes`` asked for, or else up to the
        highest one that is limited.
    mode_shapes
        Their shapes, with the axes (mode, node, axis). The largest entry of each is 1.

    Examples
    --------
    >>> import apices
    >>> analysis = apices.load("bar-25").analyze([3.4] * 8)
    >>> analysis.forces.shape, analysis.verdict
    ((2, 25), 'meets its limits')
    >>> [foundation.node for foundation in analysis.foundations]
    ['7', '8', '9', '10']
    >>> check = analysis.member(7)
    >>> check.case, round(check.force, 2)
    ('1', -18.74)
    """

    weight: float
    utilization: float
    governing: str
    displacements: Floats
    forces: Floats
    reactions: Floats
    verdict: str
    frequencies: Floats
    mode_shapes: Floats
    find_details: InitVar[Callable[[], Details]]
    find_buckling: InitVar[Callable[[], Floats]]

    def __post_init__(
        self, find_details: Callable[[], Details], find_buckling: Callable[[], Floats]
    ) -> None:
        vars(self).update(_find_details=find_details, _find_buckling=find_buckling)

    def __getstate__(self) -> dict[str, Any]:
        """Leaves out the solver, which cannot be pickled, once it has given the details."""
        found = {"_details": self._details, "buckling": self.buckling}
        return vars(self) | found | {"_find_details": None, "_find_buckling": None}

    @property
    def feasible(self) -> bool:
        """Whether the design meets its limits: its utilization is at most 1 + 1e-9."""
        return self.utilization <= FEASIBLE

    @cached_property
    def buckling(self) -> Floats:
        """The linear buckling factor of each case. It is infinite where nothing buckles."""
        return np.asarray(vars(self)["_find_buckling"]())

    @property
    def foundations(self) -> list[Foundation]:
        """The largest compression, uplift and shear at each support, each with its case."""
        return self._details.foundations

    @property
    def bill_of_material(self) -> list[BillItem]:
        """The number, length and mass of the members of each section."""
        return self._details.bill_of_material

    @property
    def assumptions(self) -> list[str]:
        """What the checks assumed for want of data, in sentences."""
        return self._details.assumptions

    def member(self, name: str | int) -> MemberCheck:
        """Returns a member's governing check, and the numbers behind it.

        Parameters
        ----------
        name : str or int
            The member's id in the model.

        Returns
        -------
        MemberCheck
            Its section, and the check, case and force that govern it.
        """
        return self._details.members.named(name)

    @cached_property
    def _details(self) -> Details:
        return vars(self)["_find_details"]()


class Details(NamedTuple):
    """The part of an analysis that is only worked out if it is asked for."""

    foundations: list[Foundation]
    bill_of_material: list[BillItem]
    assumptions: list[str]
    members: MemberChecks


def details_of(assessment: Assessment) -> Details:
    return Details(
        foundations(assessment),
        bill_of_material(assessment.response.structure),
        assumptions(assessment.checklist),
        MemberChecks(assessment),
    )


def analyse(evaluator: Evaluator, structure: Structure, modes: int = 0) -> Analysis:
    """Analyses one design in every case. It is an error if the design cannot be solved."""
    model = evaluator.model
    if modes:
        require_modes(model, modes, "modes")
    if not structure.areas.all():
        evaluator.mechanisms.require_none(structure.areas[0] > 0, with_masses=modes > 0)
    evaluator.loads_across.require_small(structure)
    with np.errstate(all="ignore"):  # of a design that is refused below
        assessment = evaluator.assess(structure)
        response = evaluator.solve_every_case(structure, assessment.response)
        is_accurate = _is_accurate(assessment, response)
    require_equilibrium(assessment.response)
    if not is_accurate:
        raise InputError(
            "the design cannot be solved accurately: it is nearly a mechanism, or the "
            f"stiffnesses of its members lie too far apart (areas {structure.areas.min():g} to "
            f"{structure.areas.max():g})."
        )
    if warning := large_movement(assessment.response):
        warnings.warn(warning, ModelWarning, stacklevel=3)
    if remark := stability_remark(assessment):
        warnings.warn(remark, StabilityWarning, stacklevel=3)
    for failure in response.failures:
        if response.cases[failure.case] not in model.checked_cases:
            message = f"A case that no limit applies to has no result: {failure.words}."
            warnings.warn(message, ModelWarning, stacklevel=3)
    frequencies, mode_shapes = _vibration(response, modes or model.limited_modes)

    # The details solve again, so that a list of analyses does not keep a factor for each.
    return Analysis(
        weight=float(structure.weight[0]),
        utilization=assessment.utilization,
        governing=assessment.governing,
        displacements=_where_solved(response, response.motions),
        forces=_where_solved(response, response.forces),
        reactions=_where_solved(
            response, np.where(model.supported, response.unbalanced_forces(), 0)
        ),
        verdict=assessment.verdict,
        frequencies=frequencies,
        mode_shapes=mode_shapes,
        find_details=lambda: details_of(evaluator.assess(structure)),
        find_buckling=lambda: _buckling_factors(evaluator.solve_every_case(structure)),
    )


def _vibration(response: StaticResponse, count: int) -> tuple[Floats, Floats]:
    """Returns the frequencies and their shapes. Removed groups may leave fewer than `count`."""
    structure = response.structure
    if not count:
        return np.empty(0), np.empty((0, *structure.model.coordinates.shape))
    modes = natural_modes(response.solver.vibration, structure, count)
    frequencies = hertz(modes)[0]
    exists = np.isfinite(frequencies)
    if not exists.all():
        message = f"Without its removed groups, the structure has only {exists.sum()} modes."
        warnings.warn(message, ModelWarning, stacklevel=4)
    shapes = [shape / shape.flat[np.abs(shape).argmax()] + 0.0 for shape in modes.shapes[exists]]
    return frequencies[exists], np.reshape(shapes, (len(shapes), *modes.shapes.shape[1:]))


def _buckling_factors(response: StaticResponse) -> Floats:
    return _where_solved(response, Buckling(response).factors())


def _where_solved(response: StaticResponse, by_case: Floats) -> Floats:
    values = by_case + 0.0
    values[response.unsolved] = np.nan
    return values


def _is_accurate(assessment: Assessment, response: StaticResponse) -> bool:
    """A design that loses its stability is known to be infeasible, and that is an answer too."""
    if np.isinf(assessment.utilization) and not loses_stability(assessment.response):
        return False
    structure, model = response.structure, response.structure.model
    error = np.abs(response.imbalance()[~response.unsolved]).max(initial=0)
    loads = structure.loads(response.cases)
    scale = max(np.abs(loads).max(initial=0), np.abs(response.forces).max(initial=0))
    if model.has_imposed_deformations:  # which may move a structure without any force
        stiffest = (model.modulus * structure.member_areas / structure.lengths).max()
        scale = max(scale, MAX_IMBALANCE * stiffest * np.abs(response.displacements).max())
    return bool(error <= MAX_IMBALANCE * scale)
