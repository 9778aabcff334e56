"""The sizes that each group may take, as a table with a row for each option."""

from typing import NamedTuple

import numpy as np

from apices.base.arrays import Bools, Floats, Ints
from apices.checks.section_table import padded
from apices.model.model import Model
from apices.model.sections.groups import NO_SECTION, Group

GRID_STEP = 1.05  # between the options of a group that may take any area within bounds
MAX_GRID = 200


class Options(NamedTuple):
    """Each array stands by option and group. A group with fewer options repeats its last."""

    sizes: Floats  # rising
    sections: Ints  # or NO_SECTION
    is_distinct: Bools  # false for those repeats


def options_of(model: Model) -> Options:
    """Every group must have something to choose from, or a size to keep."""
    numbers: dict[object, int] = {}  # most groups have the same options as others
    lists: list[tuple[Floats, Ints]] = []
    columns = []
    for group in model.groups:
        key = group.sections, group.sizing
        if key not in numbers:
            numbers[key] = len(lists)
            lists.append(_of_group(group))
        columns.append(numbers[key])
    sizes, sections = (
        padded(list(part)).T.take(columns, axis=1) for part in zip(*lists, strict=True)
    )
    counts = np.array([len(offered) for offered, _ in lists])[columns]
    return Options(sizes, sections, np.arange(len(sizes))[:, None] < counts)


def _of_group(group: Group) -> tuple[Floats, Ints]:
    if group.sizing.sections:
        return group.choices, group.sections.offered.nonzero()[0]
    if not group.choices.size:
        return np.array([group.present_area]), np.array([group.present])
    areas = group.choices
    if group.sizing.bounds:
        steps = np.log(areas[-1] / areas[0]) / np.log(GRID_STEP)
        areas = np.geomspace(areas[0], areas[-1], min(int(steps) + 2, MAX_GRID))
    return areas, np.full(len(areas), NO_SECTION)
