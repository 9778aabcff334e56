"""A model, which is built in stages: its document, its frame, its groups and its loads."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from apices.base.arrays import Bools, Floats
from apices.base.errors import InputError, ModelWarning
from apices.model.geometry.frame import Frame
from apices.model.geometry.legs import Legs
from apices.model.loads.cases import Cases
from apices.model.loads.loading import Loading
from apices.model.loads.slack import TensionOnly
from apices.model.schema import units
from apices.model.schema.document import Document
from apices.model.schema.fields import AXES
from apices.model.schema.keys import record
from apices.model.schema.records import AnalysisSettings, FrequencyLimit, Limits, PartialFactors
from apices.model.sections.groups import Group, GroupReader, required
from apices.model.sections.stock import Stock


class Settings:
    """What a checked document says whatever the frame. Many models may share it."""

    def __init__(
        self, document: Document, dimensions: int, group_reader: GroupReader | None = None
    ) -> None:
        self.cases = Cases(document, dimensions)
        self.group_reader = group_reader or GroupReader(document)
        self.is_second_order = record(AnalysisSettings, document.get("analysis", {})).order == 2
        limits = document.get("limits", {})
        self.limits = record(Limits, limits)
        if (self.limits.code or self.is_second_order) and self.limits.buckling is None:
            self.limits = replace(self.limits, buckling=1.0)
        self.frequency_limits = [FrequencyLimit(*row) for row in limits.get("frequencies", [])]
        self.partial_factors = record(PartialFactors, limits)


class Model:
    """Nodes, members, groups and cases are numbered in the order in which they first appear.

    `document` is the model as a file holds it, and is never changed. That of a tower's layout lacks
    the rows that its frame stands for. The arrays of each stage are attributes of the model too.
    """

    def __init__(
        self, document: Document, settings: Settings, frame: Frame, like: "Model | None" = None
    ) -> None:
        """`like` is a model of the same frame and loads, whose later stages may be shared."""
        self.document = document
        self.name: str = document["name"]
        self.units: dict[str, Any] = document.get("units", {})
        self.settings = settings
        self.is_second_order = settings.is_second_order
        self.limits = settings.limits
        self.frequency_limits = settings.frequency_limits
        self.partial_factors = settings.partial_factors
        self._take_frame(frame)

        self.groups = settings.group_reader.read(self.group_names, document.get("groups", {}))
        self.stock = Stock(self.groups)
        self.modulus = self.required("E")[self.group]
        # Statics needs no density. Without one, every mass is NaN.
        density = np.array([group.material.density or np.nan for group in self.groups])
        self.density = density[self.group]
        self.mass_per_area: Floats = density * frame.bars.group_lengths  # by group

        if like and all(map(_are_loaded_alike, self.groups, like.groups)):
            self._take_loading(like.loading)
        else:
            self._take_loading(Loading(document, frame, self.groups, self.stock, settings.cases))
        self.tension_only = TensionOnly(frame, self.groups, self.loading)

    def with_groups(self, entries: Document) -> "Model":
        """Returns the model with these checked settings of its groups in place of its own."""
        return Model(self.document | {"groups": entries}, self.settings, self.frame, like=self)

    def with_loads(self, keys: Document) -> "Model":
        """Returns the model with these checked keys of its loads in place of its own."""
        document = self.document | keys
        settings = Settings(document, self.dimensions, self.settings.group_reader)
        return Model(document, settings, self.frame)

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

    @property
    def legs(self) -> Legs:
        return self.loading.legs

    @cached_property
    def watched(self) -> Bools:
        """Whether the limit on displacement applies to each node along each axis."""
        rows = self.document.get("limits", {}).get("displacement_at")
        if rows is None:
            return np.ones_like(self.held)
        watched = np.zeros_like(self.held)
        for node, letters in rows:
            if node not in self.bars.node_index:  # which a brief may name, and a layout lack
                raise InputError(f"limits: displacement_at: there is no node {node!r}.")
            watched[self.bars.node_index[node], [AXES.index(letter) for letter in letters]] = True
        return watched

    @cached_property
    def gust_factors(self) -> Floats:
        """The factor on each member's stress in the checks of its strength."""
        return np.ones(len(self.members)) if self.wind is None else self.wind.member_factors

    @cached_property
    def inertia_of_unit_mass(self) -> float:
        return units.checked_inertia_of_unit_mass(self.units)

    def required(self, key: str, purpose: str = "") -> Floats:
        """Returns a property of the material for each group, all of which must have it."""
        return required(self.groups, key, purpose)

    def present_areas(self, choices: Sequence[Floats] | None = None) -> Floats:
        """Returns each group's size. A group without one takes the largest of its `choices`."""
        areas = []
        for index, group in enumerate(self.groups):
            area = group.present_area
            if area is None:
                offered = group.choices if choices is None else choices[index]
                if not offered.size:
                    raise InputError(f"sizing: group {group.name!r} has no area.")
                area = offered[-1]
            areas.append(area)
        if any(group.present_area is None for group in self.groups):
            message = "Groups without an area in the model are analysed at their largest one."
            warnings.warn(message, ModelWarning, stacklevel=3)
        return np.array(areas)

    def _take_frame(self, frame: Frame) -> None:
        self.frame = frame
        self.bars = bars = frame.bars
        self.nodes, self.members, self.group_names = bars.nodes, bars.members, bars.group_names
        self.coordinates, self.ends, self.group = bars.coordinates, bars.ends, bars.group
        self.spans, self.lengths = bars.spans, bars.lengths
        self.dimensions = int(bars.coordinates.shape[1])
        self.supports, self.supported = frame.supports, frame.supports.acting
        self.held, self.joints, self.shape = frame.held, frame.joints, frame.shape

    def _take_loading(self, loading: Loading) -> None:
        self.loading = loading
        self.loads, self.wind = loading.loads, loading.wind
        self.nodal_loads, self.masses = loading.nodal, loading.masses
        self.equipment = loading.equipment
        cases = loading.cases
        self.cases, self.checked_cases = cases.names, cases.checked
        self.factors, self.gravity = cases.factors, cases.gravity
        self.limits_strength, self.limits_movement = cases.limits_strength, cases.limits_movement


def _are_loaded_alike(new: Group, old: Group) -> bool:
    """The wind refuses a group that has an area in place of a section, so that counts too."""
    has_same_sections = new.sections is old.sections and not new.sizing.area
    return new.material == old.material and (has_same_sections or not new.sections)
