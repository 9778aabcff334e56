"""The rules that make a design buildable: `no_wider_than` and `max_sections`."""

from typing import Any

import numpy as np

from apices.analysis.responses import Response
from apices.base.arrays import Floats, Ints
from apices.base.errors import InputError, suggestion
from apices.checks.check import NO_MEMBER, Check, Needs, Slopes
from apices.model.model import Model
from apices.model.sections.groups import Group


class WidthCheck(Check):
    """Compares the widths of sections, or the areas of groups that have no sections.

    Sizes between two sections have no width, so there the rule is left to their choice.
    """

    needs = Needs.STRUCTURE
    is_guard = True

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._pairs = np.array(width_pairs(model), dtype=int).reshape(-1, 2)
        self.members = np.full(len(self._pairs), NO_MEMBER)
        self._by_area = [len(model.groups[narrow].sections) == 0 for narrow, _ in self._pairs]
        self.is_stepwise = not any(self._by_area)

    def ratios(self, response: Response) -> Floats:
        groups, areas = self.model.groups, response.structure.areas
        ratios = [
            widths_of(groups[narrow], areas[:, narrow]) / widths_of(groups[wide], areas[:, wide])
            for narrow, wide in self._pairs
        ]
        return np.nan_to_num(np.transpose(ratios))

    def slopes(self, response: Response, cases: Ints, columns: Ints) -> Slopes:
        by_group = np.zeros((len(columns), len(self.model.groups)))
        for row, column in enumerate(columns):
            if self._by_area[column]:
                by_group[row, self._pairs[column]] = 1, -1
        return Slopes(by_group=by_group)

    def kinds(self, response: Response, cases: Ints, columns: Ints) -> list[str]:
        return ["width"] * len(columns)

    def words(self, kind: str, column: int) -> str:
        narrow, wide = (self.model.group_names[group] for group in self._pairs[column])
        return f"width of group {narrow} over that of {wide}"


class VarietyCheck(Check):
    """Counts the different sections, or areas. Its ratio is 0 unless there are too many."""

    needs = Needs.STRUCTURE
    is_guard = True

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.members = np.full(1, NO_MEMBER)
        self.is_stepwise = True

    @staticmethod
    def is_asked_for(model: Model) -> bool:
        return model.limits.max_sections is not None

    def ratios(self, response: Response) -> Floats:
        structure = response.structure
        pairs = zip(self.model.groups, structure.areas.T, strict=True)
        kinds = np.transpose([kinds_of(group, areas) for group, areas in pairs])
        counts = [
            len(set(own[areas > 0])) for own, areas in zip(kinds, structure.areas, strict=True)
        ]
        ratios = np.divide(counts, self.model.limits.max_sections or np.inf)
        return np.where(ratios > 1, ratios, 0)[:, None]

    def slopes(self, response: Response, cases: Ints, columns: Ints) -> Slopes:
        return Slopes()

    def kinds(self, response: Response, cases: Ints, columns: Ints) -> list[str]:
        return ["variety"] * len(columns)

    def words(self, kind: str, column: int) -> str:
        return "number of different sections"


def width_pairs(model: Model) -> list[tuple[int, int]]:
    """Returns each group that has the rule, with the group that it may not be wider than."""
    index = {name: number for number, name in enumerate(model.group_names)}
    pairs = []
    for narrow, group in enumerate(model.groups):
        name = group.rules.no_wider_than
        if name is None:
            continue
        place = f"groups, {group.name!r}: no_wider_than"
        if name not in index:
            raise InputError(f"{place}: there is no group {name!r}. {suggestion(name, index)}")
        _require_comparable(group, model.groups[index[name]], place)
        pairs.append((narrow, index[name]))
    return pairs


def widths_of(group: Group, areas: Floats) -> Floats:
    """Returns the width of each size. It is NaN for a removed group or between two sections."""
    listed = group.sections
    if not len(listed):
        return np.where(areas > 0, areas, np.nan)
    index = listed.sizes.searchsorted(areas).clip(max=len(listed) - 1)
    widths = np.array([section.width for section in listed.sections], dtype=float)
    return np.where(listed.sizes[index] == areas, widths[index], np.nan)


def kinds_of(group: Group, areas: Floats) -> Any:
    """Returns the name of the section of each size, or else the area itself."""
    listed = group.sections
    names = dict(zip(listed.sizes.tolist(), (own.name for own in listed.sections), strict=True))
    return np.array([names.get(area, area) for area in areas.tolist()], dtype=object)


def _require_comparable(narrow: Group, wide: Group, place: str) -> None:
    if narrow.sizing.removable or wide.sizing.removable:
        raise InputError(f"{place}: a removable group would break the chain.")
    if bool(len(narrow.sections)) != bool(len(wide.sections)):
        raise InputError(f"{place}: both groups need sections, or neither, to be compared.")
    for section in (*narrow.sections.sections, *wide.sections.sections):
        if section.width is None:
            raise InputError(f"{place}: the section {section.name} needs a width or a diameter.")
