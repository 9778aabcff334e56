"""The radius of gyration with which a member bends where it runs through a joint."""

import numpy as np

from apices.analysis.structure import NO_SECTION, Structure
from apices.base.arrays import Floats
from apices.model.model import Model
from apices.model.sections.groups import Group


class Radii:
    """A section has its own radius. Any other area takes one from a power of the area.

    That power is fitted to the group's sections, or follows from its limit `euler`. A group that
    has neither gets NaN.
    """

    def __init__(self, model: Model) -> None:
        laws = [_power_law(group) for group in model.groups]
        self._powers, self._log_factors = np.transpose(laws)
        self.is_known = np.isfinite(self._log_factors)
        most = max(len(group.sections) for group in model.groups)
        self._of_sections = np.full((len(model.groups), most + 1), np.nan)
        for row, group in zip(self._of_sections, model.groups, strict=True):
            row[: len(group.sections)] = _of_sections(group)

    @property
    def inertia_powers(self) -> Floats:
        """The power of each group's area with which its second moment of area grows."""
        return np.asarray(1 + 2 * self._powers)

    def of(self, structure: Structure) -> Floats:
        """Returns the radii by design and group."""
        areas, sections = structure.areas, structure.sections
        fitted = np.exp(self._log_factors) * np.where(areas > 0, areas, 1) ** self._powers
        own = self._of_sections[np.arange(areas.shape[1]), sections]
        return np.where(sections == NO_SECTION, fitted, own)


def _of_sections(group: Group) -> list[float]:
    return [section.least_parallel_radius for section in group.sections.sections]


def _power_law(group: Group) -> tuple[float, float]:
    """Returns p and log(c) of r = c A^p."""
    if len(group.sections):
        log_areas, log_radii = np.log(group.sections.sizes), np.log(_of_sections(group))
        power = 0.5  # that of similar shapes
        if np.ptp(log_areas) > np.log(2):
            power = float(np.polyfit(log_areas, log_radii, 1)[0])
        return power, float(np.mean(log_radii - power * log_areas))
    if group.stress_limits.euler:  # k E A / L^2 is pi^2 E r^2 / L^2
        return 0.5, float(np.log(np.sqrt(group.stress_limits.euler) / np.pi))
    return 0.0, np.nan
