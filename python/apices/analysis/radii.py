"""The radius of gyration with which a member bends where it runs through a joint."""

import numpy as np

from apices.analysis.structure import Structure
from apices.base.arrays import Floats
from apices.base.sharing import shared
from apices.model.model import Model
from apices.model.sections.groups import NO_SECTION, Group, SectionList


class Radii:
    """A section has its own radius. Any other area takes one from a power of the area.

    That power is fitted to the group's sections, or follows from its limit `euler`. A group that
    has neither gets NaN.
    """

    def __init__(self, model: Model) -> None:
        laws = [_power_law(group) for group in model.groups]
        self._powers, self._log_factors = np.array(laws).T
        self.is_known = np.isfinite(self._log_factors)
        self._of_sections = model.stock.table(_of_sections)

    @property
    def inertia_powers(self) -> Floats:
        """The power of each group's area with which its second moment of area grows."""
        return np.asarray(1 + 2 * self._powers)

    def of(self, structure: Structure) -> Floats:
        """Returns the radii by design and group."""
        areas, sections = structure.areas, structure.sections
        radii = self._of_sections[sections]
        if sections.min(initial=0) >= 0:
            return radii
        fitted = np.exp(self._log_factors) * np.where(areas > 0, areas, 1) ** self._powers
        return np.where(sections == NO_SECTION, fitted, radii)


@shared
def _of_sections(sections: SectionList) -> Floats:
    return np.array([section.least_parallel_radius for section in sections])


@shared
def _fitted_law(sections: SectionList) -> tuple[float, float]:
    log_areas, log_radii = np.log(sections.sizes), np.log(_of_sections(sections))
    power = 0.5  # that of similar shapes
    if np.ptp(log_areas) > np.log(2):
        power = float(np.polyfit(log_areas, log_radii, 1)[0])
    return power, float(np.mean(log_radii - power * log_areas))


def _power_law(group: Group) -> tuple[float, float]:
    """Returns p and log(c) of r = c A^p."""
    if group.sections:
        return _fitted_law(group.sections)
    if group.stress_limits.euler:  # k E A / L^2 is pi^2 E r^2 / L^2
        return 0.5, float(np.log(np.sqrt(group.stress_limits.euler) / np.pi))
    return 0.0, np.nan
