"""A model whose document and geometry have been checked, as typed records and arrays."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from apices.base.arguments import require_memory
from apices.base.arrays import Bools, Floats, Ints
from apices.base.errors import InputError, ModelWarning
from apices.model import frequencies
from apices.model.geometry import faults as geometry
from apices.model.geometry.followers import Followers
from apices.model.geometry.joints import Joints
from apices.model.geometry.legs import Legs
from apices.model.geometry.supports import Supports
from apices.model.loads.equipment import nodal_masses
from apices.model.loads.held_loads import warn_of_held_loads
from apices.model.loads.slack import TensionOnly
from apices.model.loads.wind import Wind
from apices.model.schema import units
from apices.model.schema.document import Document, checked, load_cases, moves_of
from apices.model.schema.fields import AXES
from apices.model.schema.records import (
    AnalysisSettings,
    Equipment,
    FrequencyLimit,
    Limits,
    Move,
    PartialFactors,
    ShapeVariable,
)
from apices.model.sections.groups import read_groups, record

BYTES_PER_FREEDOM_AND_CASE = 200  # of the arrays that one analysis makes
GRAVITY_TOLERANCE = 0.01  # between a given weight of a unit of mass and the usual one


class Model:
    """Nodes, members, groups and cases are numbered in the order in which they first appear.

    `document` is the model as a file holds it. Everything else is derived from it.
    """

    def __init__(self, mapping: Mapping[str, Any]) -> None:
        self.document: Document = checked(mapping)
        self.name: str = self.document["name"]
        self.units: dict[str, Any] = self.document.get("units", {})
        analysis = record(AnalysisSettings, self.document.get("analysis", {}))
        self.is_second_order = analysis.order == 2
        self._read_structure()
        self._read_loads()
        self._read_limits()
        self.shape = [self._shape_variable(entry) for entry in self.document.get("shape", [])]
        self.held = geometry.held_freedoms(self)
        warn_of_held_loads(self)
        self.joints = Joints(self)
        self.followers = Followers(self)
        if self.followers.nodes.size:
            self._straighten()
        self._read_materials()
        self.tension_only = TensionOnly(self)
        self.wind = Wind(self) if "wind" in self.document else None
        if self.frequency_limits:
            frequencies.require_modes(self, self.limited_modes, "limits: frequencies")

    @property
    def dimensions(self) -> int:
        return int(self.coordinates.shape[1])

    @property
    def needs_iteration(self) -> bool:
        """Whether each case must be solved by itself, since its loads alone do not describe it."""
        has_slack_members = bool(self.tension_only.groups.any())
        return self.is_second_order or has_slack_members or self.has_imposed_deformations

    @property
    def has_imposed_deformations(self) -> bool:
        return "settlements" in self.document or "temperatures" in self.document

    @property
    def limited_modes(self) -> int:
        """The highest mode whose frequency is limited, or 0."""
        return max((limit.mode for limit in self.frequency_limits), default=0)

    @cached_property
    def holding(self) -> Floats:
        """The stiffness of each node if all that holds it were springs of unit stiffness."""
        supports = self.supports
        along_axes = self.held | (supports.springs > 0)
        return np.asarray(supports.skew + along_axes[:, :, None] * np.eye(self.dimensions))

    @cached_property
    def legs(self) -> Legs:
        """Those of a tower. Only a model with one of the keys that need them must be one."""
        keys = [key for key in ("wind", "equipment") if key in self.document]
        return Legs(self, keys[0] if keys else "limits: sway or twist")

    @cached_property
    def gust_factors(self) -> Floats:
        """The factor on each member's stress in the checks of its strength."""
        return np.ones(len(self.members)) if self.wind is None else self.wind.member_factors

    @cached_property
    def inertia_of_unit_mass(self) -> float:
        inertia = units.inertia_of_unit_mass(self.units)
        given = self.units.get("inertia", inertia)
        if abs(inertia / given - 1) > GRAVITY_TOLERANCE:
            message = (
                f"A unit of mass has an inertia of {given:g}, but of {inertia:g} by the units, "
                "from which the frequencies follow."
            )
            warnings.warn(message, ModelWarning, stacklevel=2)
        return inertia

    @cached_property
    def moving_members(self) -> Ints:
        """The members whose lengths the shape variables can change."""
        nodes = [node for variable in self.shape for node in variable.nodes]
        if nodes:
            nodes += self.followers.nodes.tolist()
        return np.flatnonzero(np.isin(self.ends, nodes).any(axis=1))

    def required(self, key: str, purpose: str = "") -> Floats:
        """Returns a property of the material for each group, all of which must have it."""
        values = [getattr(group.material, key) for group in self.groups]
        if None in values:
            group = self.groups[values.index(None)].name
            raise InputError(
                f"material: {key} is missing, and group {group!r} has none of its own."
                + (f" It is needed for {purpose}." if purpose else "")
            )
        return np.array(values)

    def present_areas(self, choices: Sequence[Floats] | None = None) -> Floats:
        """Returns each group's area. A group without one takes the largest of its `choices`."""
        areas = []
        for index, group in enumerate(self.groups):
            area = group.present_area
            if area is None:
                own = group.choices if choices is None else choices[index]
                if not own.size:
                    raise InputError(f"sizing: group {group.name!r} has no area.")
                area = own[-1]
            areas.append(area)
        if any(group.present_area is None for group in self.groups):
            message = "Groups without an area in the model are analysed at their largest one."
            warnings.warn(message, ModelWarning, stacklevel=3)
        return np.array(areas)

    def weight_of_unit_mass(self) -> float:
        if "gravity" not in self.units:
            return units.weight_of_unit_mass(self.units)
        given: float = self.units["gravity"]
        if all(units.base_size(kind, self.units.get(kind, "")) for kind in ("mass", "force")):
            usual = units.weight_of_unit_mass(self.units)
            if abs(usual / given - 1) > GRAVITY_TOLERANCE:
                message = f"A unit of mass weighs {given:g}, but {usual:g} by the units."
                warnings.warn(message, ModelWarning, stacklevel=2)
        return given

    def _read_structure(self) -> None:
        nodes, members = self.document["nodes"], self.document["members"]
        self.nodes = [str(row[0]) for row in nodes]
        self.members = [str(row[0]) for row in members]
        self.node_index = _numbered(row[0] for row in nodes)
        group_index = _numbered(row[3] for row in members)
        self.group_names: list[str] = list(group_index)
        self.groups = read_groups(self.document, self.group_names)

        self.ends: Ints = np.array(
            [(self.node_index[row[1]], self.node_index[row[2]]) for row in members], dtype=np.int32
        )
        self.group: Ints = np.array([group_index[row[3]] for row in members], dtype=np.int32)
        self._set_coordinates(np.array([row[1:] for row in nodes]))
        self.supports = Supports(self)
        self.supported = self.supports.acting
        self.masses: Floats = np.zeros(len(nodes))
        for node, mass in self.document.get("masses", []):
            self.masses[self.node_index[node]] += mass

    def _set_coordinates(self, coordinates: Floats) -> None:
        self.coordinates = coordinates
        self.spans: Floats = np.diff(coordinates[self.ends], axis=1)[:, 0]
        self.lengths: Floats = np.linalg.norm(self.spans, axis=1)

    def _straighten(self) -> None:
        """Puts each follower exactly on its member, and takes it from the shape variables."""
        coordinates = self.coordinates[:, None].copy()
        self.followers.place(coordinates)
        self._set_coordinates(coordinates[:, 0])
        for index, variable in enumerate(self.shape):
            moves = [move for move in variable.moves if move.node not in self.followers.nodes]
            if not moves:
                raise InputError(
                    f"shape variable {variable.name!r} moves only joints that follow the member "
                    "which runs through them. Move the ends of that member instead."
                )
            self.shape[index] = replace(variable, moves=moves)

    def _read_loads(self) -> None:
        loads = self.document.get("loads", [])
        gravity = self.document.get("gravity", {})
        combinations = self.document.get("combinations", {})
        case_index = _numbered([*load_cases(self.document), *combinations])
        self.cases: list[str] = list(case_index)
        require_memory(
            BYTES_PER_FREEDOM_AND_CASE * len(self.cases) * self.coordinates.size,
            f"a model with {len(self.cases)} load cases",
        )

        self.loads: Floats = np.zeros((len(self.cases), *self.coordinates.shape))
        for case, node, *force in loads:
            self.loads[case_index[case], self.node_index[node]] += force
        self.gravity: Floats = np.zeros((len(self.cases), self.dimensions))
        for case, pull in gravity.items():
            self.gravity[case_index[case]] = pull
        self._add_equipment()
        self.factors: Floats = np.eye(len(self.cases))  # of each case, on the plain load cases
        for name, factors in combinations.items():
            for array in (self.loads, self.gravity, self.factors):
                parts = (factor * array[case_index[case]] for case, factor in factors.items())
                array[case_index[name]] = sum(parts)

    def _add_equipment(self) -> None:
        """Its mass vibrates, and weighs in each case that has self-weight."""
        self.equipment = [record(Equipment, own) for own in self.document.get("equipment", [])]
        if not self.equipment:
            return
        masses = nodal_masses(self.equipment, self.legs)
        self.masses += masses
        if masses.any() and self.gravity.any():
            self.loads += masses[:, None] * self.gravity[:, None] * self.weight_of_unit_mass()
        elif masses.any():
            message = "The model has no `gravity`, so its equipment weighs nothing."
            warnings.warn(message, ModelWarning, stacklevel=2)
        if "wind" not in self.document and any(item.drag_area for item in self.equipment):
            message = "The model has no `wind`, so the drag_area of its equipment has no effect."
            warnings.warn(message, ModelWarning, stacklevel=2)

    def _read_limits(self) -> None:
        limits = self.document.get("limits", {})
        self.limits = record(Limits, limits)
        if (self.limits.code or self.is_second_order) and self.limits.buckling is None:
            self.limits = replace(self.limits, buckling=1.0)
        self.frequency_limits = [FrequencyLimit(*row) for row in limits.get("frequencies", [])]
        self.partial_factors = record(PartialFactors, limits)
        self.watched: Bools = np.ones_like(self.supported)  # by the limit on displacement
        if "displacement_at" in limits:
            self.watched = self._freedoms(limits["displacement_at"])

        # Whether the limits on strength, and those on movement, apply to each case.
        candidates = self.document.get("combinations", self.cases)
        service = self.limits.service or []
        self.limits_strength: Bools = np.isin(self.cases, list(set(candidates) - set(service)))
        self.limits_movement: Bools = np.isin(self.cases, list(service or candidates))
        self.checked_cases: Ints = np.flatnonzero(self.limits_strength | self.limits_movement)

    def _read_materials(self) -> None:
        """Gives each member its modulus, its density, and the weight of a unit of its volume."""
        self.modulus = self.required("E")[self.group]
        if "gravity" in self.document:
            self.required("density", "self-weight")
        # Statics needs no density. Without one, every mass is NaN.
        density = np.array([group.material.density or np.nan for group in self.groups])
        self.density = density[self.group]
        self.mass_per_area: Floats = density * np.bincount(self.group, self.lengths)  # by group
        self.unit_weight: Floats = np.zeros(len(self.members))
        if "gravity" in self.document:
            self.unit_weight = self.density * self.weight_of_unit_mass()

    def _shape_variable(self, entry: Document) -> ShapeVariable:
        moves = [
            Move(self.node_index[node], AXES.index(axis), factor)
            for node, axis, factor in moves_of(entry)
        ]
        return ShapeVariable(entry["name"], sorted(moves), *entry["bounds"])

    def _freedoms(self, rows: list[list[Any]]) -> Bools:
        mask = np.zeros(self.coordinates.shape, dtype=bool)
        for node, letters in rows:
            mask[self.node_index[node], [AXES.index(letter) for letter in letters]] = True
        return mask


def _numbered(names: Iterable[Any]) -> dict[Any, int]:
    return {name: index for index, name in enumerate(dict.fromkeys(names))}
