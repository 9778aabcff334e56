"""Finds the loads that only the bending of a member can carry, and refuses the large ones."""

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from apices.analysis.hinges import SLENDERNESS, stiffness_factor
from apices.analysis.structure import Structure
from apices.analysis.truss_kernels import frame_kernel
from apices.base.arrays import Floats, Ints
from apices.base.errors import InputError
from apices.model.geometry.joints import MAX_TILT
from apices.model.loads.loading import Loading
from apices.model.model import Model

SOFTER = 4  # times the slenderness, which leaves a spring a sixteenth of its stiffness
ROUND_OFF = 1e-6  # as a share of the load

# A load across a member is small if it is below both of these.
SHARE_OF_ALL_LOAD = 0.2
BENDING_STRAIN = 1e-3  # in a square bar of the member's area; an angle has about half of it

# Several checks need these, and the variants of a model that share its loads share them too.
_PASSED_ON: WeakKeyDictionary[Loading, Floats] = WeakKeyDictionary()


class LoadsAcross:
    """What the loads on the nodes need of the hinges. Self-weight is left out.

    It depends on the spans of the members, but hardly on their sizes.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self._hinges = model.joints.hinges
        if model.loading not in _PASSED_ON:
            _PASSED_ON[model.loading] = _loads_passed_on(model)
        self._passed_on = _PASSED_ON[model.loading]

        # The members that may have a moment. A load on a joint can turn across it with the shape.
        self.members: Ints = np.empty(0, dtype=int)
        if model.loading.is_loaded[self._hinges.joints].any() or self._passed_on.any():
            may_bend = self._forces(model.spans).any(axis=0)
            if model.shape:
                may_bend |= self._loads.any(axis=(0, 2))
            self.members = np.unique(self._hinges.bars[may_bend])

    def moments(self, spans: Floats) -> Floats:
        """Returns the largest moment in each member, for the design in each row."""
        if not self.members.size:
            return np.zeros(spans.shape[:2])
        if np.array_equal(spans[0], self.model.spans) and len(spans) == 1:
            return self._moments_in_place
        return np.array([self._moments(own) for own in spans])

    def ratios(self, spans: Floats, areas: Floats) -> Floats:
        """Returns how far the loads across each member are from small, by design."""
        section_modulus = np.where(areas > 0, areas, np.inf) ** 1.5 / 6
        of_strain = self.moments(spans) / (BENDING_STRAIN * self.model.modulus * section_modulus)
        forces = np.array([self._at_members(self._forces(own).max(axis=0)) for own in spans])
        return np.maximum(of_strain, forces / self._small_force * (areas > 0))

    def require_small(self, structure: Structure) -> None:
        """Refuses a load that is not small for this design. Areas of 0 are not judged."""
        if not self.members.size:
            return
        ratios = self.ratios(structure.spans, structure.member_areas)[0]
        if ratios.max() <= 1 + ROUND_OFF:
            return
        model, hinges = self.model, self._hinges
        forces = self._forces(structure.spans[0]) * (hinges.bars == ratios.argmax()).any(axis=1)
        case, hinge = np.unravel_index(forces.argmax(), forces.shape)
        first, second = (model.members[bar] for bar in hinges.bars[hinge])
        raise InputError(
            f"load case {model.cases[model.checked_cases[case]]!r} pushes node "
            f"{model.nodes[hinges.joints[hinge]]!r} across the straight line of members {first!r} "
            f"and {second!r}. Only bending could carry that load, and a truss has none. Add a "
            "member or a support that holds the node, or move the load."
        )

    @cached_property
    def _loads(self) -> Floats:
        """Those on the joint of each hinge, by case."""
        return self.model.nodal_loads[self.model.checked_cases][:, self._hinges.joints]

    @cached_property
    def _small_force(self) -> float:
        """Self-weight has no known size, so beside it no load is a large share."""
        model = self.model
        if model.gravity.any():
            return np.inf
        all_load = np.linalg.norm(model.nodal_loads[model.checked_cases], axis=2).sum(axis=1)
        return float(SHARE_OF_ALL_LOAD * all_load.max(initial=0))

    @cached_property
    def _moments_in_place(self) -> Floats:
        return self._moments(self.model.spans)[None]

    def _moments(self, spans: Floats) -> Floats:
        before, after = np.linalg.norm(spans[self._hinges.bars], axis=2).T
        return self._at_members(self._forces(spans).max(axis=0) * before * after / (before + after))

    def _at_members(self, by_hinge: Floats) -> Floats:
        by_member = np.zeros(len(self.model.members))
        np.maximum.at(by_member, self._hinges.bars, by_hinge[:, None])
        return by_member

    def _forces(self, spans: Floats) -> Floats:
        """Returns the force in each hinge by case. Hinges at one joint share its load."""
        if not self._loads.any():
            return self._passed_on
        joints = self._hinges.joints
        axes = np.nan_to_num(spans / np.maximum(np.linalg.norm(spans, axis=1), 1e-100)[:, None])
        unheld = self.model.joints.unheld(axes)[joints]
        across = np.linalg.norm(np.einsum("hab,chb->cha", unheld, self._loads), axis=2)
        across *= across > ROUND_OFF * np.linalg.norm(self._loads, axis=2)
        return np.maximum(across / np.bincount(joints)[joints], self._passed_on)


def _loads_passed_on(model: Model) -> Floats:
    """Returns the force in each hinge that loads on other nodes need, by case.

    A spring also takes a little force just by following the structure. That part falls with its
    stiffness, while the needed part stays, so two solutions tell them apart.
    """
    joints = model.joints.hinges.joints
    if not joints.size or not model.cases:
        return np.zeros((len(model.checked_cases), len(joints)))
    structure = Structure.of_areas(model, np.ones(len(model.groups)), weightless=True)
    cases, combinations = model.loading.cases.basis
    loads = np.ascontiguousarray(structure.loads(cases)).reshape(len(cases), -1)

    def forces_at(slenderness: float) -> tuple[Floats, Floats]:
        kernel, factor = frame_kernel(model.frame), stiffness_factor(slenderness)
        return kernel.hinge_forces(model.modulus / model.lengths, factor, loads, combinations)

    soft, of_bars = forces_at(SOFTER * SLENDERNESS)
    # A member counts as straight, so what its bars pull across a slight kink is left out too.
    round_off = ROUND_OFF * max(model.nodal_loads.max(), -model.nodal_loads.min())
    is_needed = soft > MAX_TILT * of_bars + round_off
    if not is_needed.any():
        return np.zeros_like(soft)
    stiff, _ = forces_at(SLENDERNESS)
    is_needed &= soft > stiff / SOFTER
    if not is_needed.any():
        return np.zeros_like(soft)

    # What a joint's own load explains is counted where that load is, so that it follows the shape.
    own_load = np.linalg.norm(model.nodal_loads[model.checked_cases][:, joints], axis=2)
    return np.where(is_needed & (soft > own_load * (1 + MAX_TILT)), soft, 0)
