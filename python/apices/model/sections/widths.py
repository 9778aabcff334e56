"""The widths that the sections of each group show to the wind."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.base.errors import InputError
from apices.base.sharing import shared
from apices.model.sections.groups import Group, SectionList
from apices.model.sections.library import Section
from apices.model.sections.stock import Stock

FLAT, ROUND = 0, 1
CORNERS_OF_A_BOX = 3  # in wall thicknesses, beside the flat of its wall


class Widths:
    """A width stands in one of two rows, by whether its section is flat or round.

    A size between two sections takes its width from a power of the area that is fitted to the
    group's sections. That trend also gives the derivatives.
    """

    def __init__(self, groups: Sequence[Group], stock: Stock) -> None:
        for group in groups:
            _require_sections(group)
        self._tables = [
            stock.table(lambda sections: _of_list(sections).widths[FLAT]),
            stock.table(lambda sections: _of_list(sections).widths[ROUND]),
        ]
        of_lists = [_of_list(sections) for sections in stock.lists]
        self.powers = np.array([found.power for found in of_lists])[stock.list_of]
        self._at_unit_area = np.array([found.at_unit_area for found in of_lists])[stock.list_of].T

    def of(self, areas: Floats, sections: Ints) -> Floats:
        """Returns them by design, kind and group."""
        exact = np.array([table[sections] for table in self._tables]).swapaxes(0, 1)
        if sections.min(initial=0) >= 0:
            return exact
        by_trend = self._at_unit_area * (areas**self.powers)[:, None]
        return np.where(sections[:, None] < 0, by_trend, exact) * (areas > 0)[:, None]


class _OfList(NamedTuple):
    widths: Floats  # kind, section
    power: float  # of the area, in their trend
    at_unit_area: Floats  # kind: the trend at an area of 1


def _require_sections(group: Group) -> None:
    is_sized_by_area = not group.sizing.sections and group.choices.size
    if not group.sections or is_sized_by_area or group.sizing.area:
        raise InputError(
            f"wind: group {group.name!r} has areas but no sections, so its width is unknown. Give "
            "it `sections` to choose from, or one `section`."
        )


@shared
def _of_list(sections: SectionList) -> _OfList:
    widths = np.zeros((2, len(sections)))
    for index, section in enumerate(sections):
        widths[ROUND if section.shape == "tube" else FLAT, index] = _width(section)
    log_areas, log_widths = np.log(sections.sizes), np.log(widths.sum(axis=0))
    spread = log_areas - log_areas.mean()
    power = float(np.clip(spread @ log_widths / (spread @ spread + 1e-9), 0, 1))
    width = np.exp(log_widths.mean() - power * log_areas.mean())
    return _OfList(widths, power, width * (widths > 0).mean(axis=1))


def _width(section: Section) -> float:
    if section.width is None:
        raise InputError(f"wind: the section {section.name!r} needs a width or a diameter.")
    if section.shape == "box":
        return section.width + CORNERS_OF_A_BOX * (section.thickness or 0)
    return section.width
