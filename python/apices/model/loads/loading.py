"""All the loads of a model, and the masses that vibrate with it."""

import warnings
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from apices.base.arguments import require_memory
from apices.base.arrays import Bools, Floats
from apices.base.errors import ModelWarning
from apices.model.geometry.frame import Frame
from apices.model.geometry.legs import Legs
from apices.model.loads.cases import Cases
from apices.model.loads.equipment import nodal_masses
from apices.model.loads.given import GivenLoads
from apices.model.loads.load import Load
from apices.model.loads.self_weight import SelfWeight
from apices.model.loads.wind import Wind
from apices.model.schema import units
from apices.model.schema.document import Document
from apices.model.schema.keys import record
from apices.model.schema.records import Equipment
from apices.model.sections.groups import Group, required
from apices.model.sections.stock import Stock
from apices.model.sections.widths import Widths

BYTES_PER_FREEDOM_AND_CASE = 200  # of the arrays that one analysis makes


class Loading:
    """It depends on the materials of the groups and on their lists, but not on their present sizes.

    Attributes
    ----------
    loads
        One of each kind that the model has.
    nodal
        The forces that no design changes, by case, node and axis. The equipment's weight is in it.
    masses
        The mass that each node carries besides the members.
    unit_weight
        The weight of a unit of each member's volume, or 0 in a model without self-weight.
    """

    def __init__(
        self, document: Document, frame: Frame, groups: Sequence[Group], stock: Stock, cases: Cases
    ) -> None:
        self._document, self._frame = document, frame
        bars = frame.bars
        self.cases = cases
        require_memory(
            BYTES_PER_FREEDOM_AND_CASE * len(cases) * bars.coordinates.size,
            f"a model with {len(cases)} load cases",
        )
        self.nodal = self._given_forces()
        self.masses: Floats = np.zeros(len(bars.nodes))
        for node, mass in document.get("masses", []):
            self.masses[bars.node_index[node]] += mass
        self.equipment = [record(Equipment, item) for item in document.get("equipment", [])]
        if self.equipment:
            self._add_equipment()

        self.loads: list[Load] = [GivenLoads(self.nodal)]
        self.unit_weight: Floats = np.zeros(len(bars.members))
        self.self_weight = self.wind = None
        if "gravity" in document:
            density = required(groups, "density", "self-weight")
            self.unit_weight = density[bars.group] * self.weight_of_unit_mass
            self.self_weight = SelfWeight(bars, self.unit_weight, cases.gravity)
            self.loads.append(self.self_weight)
        if "wind" in document:
            legs, widths = self.legs, Widths(groups, stock)
            self.wind = Wind(document, bars, legs, widths, cases, self.equipment)
            self.loads.append(self.wind)

    @cached_property
    def legs(self) -> Legs:
        """Those of a tower. Only a model with one of the keys that need them must be one."""
        keys = [key for key in ("wind", "equipment") if key in self._document]
        return Legs(self._frame, keys[0] if keys else "limits: sway or twist")

    @cached_property
    def is_loaded(self) -> Bools:
        """Whether one of the `nodal` forces acts on each node."""
        return np.asarray(np.any(self.nodal.any(axis=0), axis=1))

    @cached_property
    def weight_of_unit_mass(self) -> float:
        return units.stated_weight_of_unit_mass(self._document.get("units", {}))

    def _given_forces(self) -> Floats:
        bars = self._frame.bars
        forces = np.zeros((len(self.cases), *bars.coordinates.shape))
        if "loads" in self._document:
            for case, node, *force in self._document["loads"]:
                forces[self.cases.index[case], bars.node_index[node]] += force
            self.cases.add_up(forces)
        return forces

    def _add_equipment(self) -> None:
        """Its mass vibrates, and weighs in each case that has self-weight."""
        masses = nodal_masses(self.equipment, self.legs)
        self.masses += masses
        gravity = self.cases.gravity
        carrying = masses.nonzero()[0]
        if carrying.size and gravity.any():
            weights = masses[carrying, None] * gravity[:, None] * self.weight_of_unit_mass
            self.nodal[:, carrying] += weights
        elif carrying.size:
            message = "The model has no `gravity`, so its equipment weighs nothing."
            warnings.warn(message, ModelWarning, stacklevel=2)
        if "wind" not in self._document and any(item.drag_area for item in self.equipment):
            message = "The model has no `wind`, so the drag_area of its equipment has no effect."
            warnings.warn(message, ModelWarning, stacklevel=2)
