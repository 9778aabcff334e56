"""The rules that make a design buildable: `no_wider_than` and `max_sections`."""

from itertools import pairwise

import numpy as np

from apices.analysis.responses import Response
from apices.analysis.structure import Structure
from apices.base.arrays import Floats, Ints
from apices.base.errors import InputError, suggestion
from apices.base.sharing import shared
from apices.checks.check import NO_MEMBER, Check, Needs, Slopes
from apices.checks.tables import LimitTables
from apices.model.model import Model
from apices.model.sections.groups import NO_SECTION, Group, SectionList


class WidthCheck(Check):
    """Compares the widths of sections, or the areas of groups that have no sections.

    Sizes between two sections have no width, so there the rule is left to their choice.
    """

    needs = Needs.STRUCTURE
    is_guard = True

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._listed = width_pairs(model)
        self._pairs = np.array(self._listed, dtype=int).reshape(-1, 2)
        self.members = np.full(len(self._pairs), NO_MEMBER)
        self._by_area = [not model.groups[narrow].sections for narrow, _ in self._listed]
        self.is_stepwise = not any(self._by_area)

    def ratios(self, response: Response) -> Floats:
        widths = widths_of(response.structure)
        narrow, wide = self._pairs.T
        return np.nan_to_num(widths[:, narrow] / widths[:, wide])

    def tabulate(self, tables: LimitTables) -> bool:
        no_wider = np.array(_narrow_ones_first(self._listed), dtype=np.int32).reshape(-1, 2)
        tables.rules = tables.rules._replace(no_wider=no_wider, widths=widths_of(tables.options))
        return True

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
        designs = zip(kinds_of(structure), structure.areas, strict=True)
        counts = [len(set(kinds[areas > 0].tolist())) for kinds, areas in designs]
        ratios = np.divide(counts, self.model.limits.max_sections or np.inf)
        return np.where(ratios > 1, ratios, 0)[:, None]

    def slopes(self, response: Response, cases: Ints, columns: Ints) -> Slopes:
        return Slopes()

    def kinds(self, response: Response, cases: Ints, columns: Ints) -> list[str]:
        return ["variety"] * len(columns)

    def words(self, kind: str, column: int) -> str:
        return "number of different sections"

    def tabulate(self, tables: LimitTables) -> bool:
        max_kinds = self.model.limits.max_sections or 0
        tables.rules = tables.rules._replace(kinds=kinds_of(tables.options), max_kinds=max_kinds)
        return True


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


def widths_of(structure: Structure) -> Floats:
    """Returns the widths by design and group. A group that has no sections counts by its area.

    It is NaN for a removed group, and between two sections.
    """
    model, areas = structure.model, structure.areas
    widths = model.stock.table(_widths)[structure.sections]
    has_sections = np.array([bool(group.sections) for group in model.groups])
    return np.where(areas > 0, np.where(has_sections, widths, areas), np.nan)


def kinds_of(structure: Structure) -> Ints:
    """Returns by design and group a number that is the same for one section, or else one area."""
    numbers: dict[str, int] = {}
    table = structure.model.stock.table(
        lambda sections: [numbers.setdefault(section.name, len(numbers)) for section in sections]
    )
    # The sections get negative numbers, which no area has.
    keys = np.where(
        structure.sections == NO_SECTION, structure.areas, -1 - table[structure.sections]
    )
    return np.unique(keys, return_inverse=True)[1].reshape(keys.shape)


@shared
def _widths(sections: SectionList) -> Floats:
    return np.array([section.width for section in sections], dtype=float)


def _narrow_ones_first(pairs: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Returns each pair after those that name its narrow group as the wide one.

    Groups that name each other in a ring are all as wide, which the resize loop cannot know. It is
    told all of the ring but one pair.
    """
    wider = dict(pairs)
    ordered: list[tuple[int, int]] = []
    while wider:
        chain = [next(iter(wider))]
        while chain[-1] in wider:
            chain.append(wider.pop(chain[-1]))
        if chain[-1] in chain[:-1]:
            chain.pop()
        ordered[:0] = pairwise(chain)
    return ordered


def _require_comparable(narrow: Group, wide: Group, place: str) -> None:
    if narrow.sizing.removable or wide.sizing.removable:
        raise InputError(f"{place}: a removable group would break the chain.")
    if bool(len(narrow.sections)) != bool(len(wide.sections)):
        raise InputError(f"{place}: both groups need sections, or neither, to be compared.")
    for sections in (narrow.sections, wide.sections):
        if name := _without_a_width(sections):
            raise InputError(f"{place}: the section {name} needs a width or a diameter.")


@shared
def _without_a_width(sections: SectionList) -> str:
    return next((section.name for section in sections if section.width is None), "")
