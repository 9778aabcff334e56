"""The widths that the sections of each group show to the wind."""

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.base.errors import InputError
from apices.model.sections.groups import Group
from apices.model.sections.library import Section

FLAT, ROUND = 0, 1
CORNERS_OF_A_BOX = 3  # in wall thicknesses, beside the flat of its wall


class Widths:
    """A width stands in one of two rows, by whether its section is flat or round.

    A size between two sections takes its width from a power of the area that is fitted to the
    group's sections. That trend also gives the derivatives.
    """

    def __init__(self, groups: list[Group]) -> None:
        tables = [_table(group) for group in groups]
        self._of_sections = np.hstack(tables)
        self._first = np.cumsum([0, *(own.shape[1] for own in tables)])[:-1]
        trends = [_trend(*own) for own in zip(groups, tables, strict=True)]
        self.powers = np.array([power for power, _ in trends])
        self._at_unit_area = np.column_stack([widths for _, widths in trends])

    def of(self, areas: Floats, sections: Ints) -> Floats:
        """Returns them by design, kind and group. A negative index stands for no section."""
        exact = self._of_sections[:, self._first + np.maximum(sections, 0)].swapaxes(0, 1)
        by_trend = self._at_unit_area * (areas**self.powers)[:, None]
        return np.where(sections[:, None] < 0, by_trend, exact) * (areas > 0)[:, None]


def _table(group: Group) -> Floats:
    sections = group.sections.sections
    is_sized_by_area = group.choices.size and not group.sizing.sections
    if not sections or is_sized_by_area or group.sizing.area:
        raise InputError(
            f"wind: group {group.name!r} has areas but no sections, so its width is unknown. Give "
            "it `sections` to choose from, or one `section`."
        )
    table = np.zeros((2, len(sections)))
    for index, section in enumerate(sections):
        table[ROUND if section.shape == "tube" else FLAT, index] = _width(section)
    return table


def _width(section: Section) -> float:
    if section.width is None:
        raise InputError(f"wind: the section {section.name!r} needs a width or a diameter.")
    if section.shape == "box":
        return section.width + CORNERS_OF_A_BOX * (section.thickness or 0)
    return section.width


def _trend(group: Group, table: Floats) -> tuple[float, Floats]:
    """Returns the power of the area, and the flat and the round width at an area of 1."""
    log_areas, log_widths = np.log(group.sections.sizes), np.log(table.sum(axis=0))
    spread = log_areas - log_areas.mean()
    power = float(np.clip(spread @ log_widths / (spread @ spread + 1e-9), 0, 1))
    width = np.exp(log_widths.mean() - power * log_areas.mean())
    return power, width * (table > 0).mean(axis=1)
