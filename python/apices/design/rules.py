"""The rules that make a design buildable, as the integer programs of a search need them."""

from collections.abc import Mapping

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.base.errors import InputError, some
from apices.checks.buildable import kinds_of, width_pairs, widths_of
from apices.checks.section_table import padded
from apices.design.design_map import DesignMap
from apices.model.model import Model
from apices.search.linear_program import LinearProgram
from apices.search.problem import Rules


def rules_of(design_map: DesignMap, choices: list[Floats]) -> Rules:
    """Returns the rules among the discrete sizes. It is an error if no design can meet them."""
    model = design_map.model
    pairs = width_pairs(model)
    if not pairs and not model.limits.max_sections:
        return Rules()
    sizes = [
        offered if offered.size else np.array([group.present_area])
        for group, offered in zip(model.groups, choices, strict=True)
    ]
    options = design_map.structure(padded(sizes).T)
    table = widths_of(options)
    widths = {group: table[: len(sizes[group]), group] for pair in pairs for group in pair}
    _require_widths_can_fit(model, pairs, widths)

    kinds: dict[int, Ints] = {}
    if model.limits.max_sections:
        columns = enumerate(kinds_of(options).T)
        kinds = {group: column[: len(sizes[group])] for group, column in columns}
        _require_sections_can_suffice(model, kinds, sizes)
    discrete = [pair for pair in pairs if not any(model.groups[own].sizing.bounds for own in pair)]
    return Rules(discrete, widths, model.limits.max_sections, kinds)


def _require_widths_can_fit(
    model: Model, pairs: list[tuple[int, int]], widths: Mapping[int, Floats]
) -> None:
    """Makes every group as narrow as the groups that may not be wider than it allow."""
    least = {group: own.min() for group, own in widths.items()}
    for _ in widths:
        for narrow, wide in pairs:
            allowed = widths[wide][widths[wide] >= least[narrow]]
            if not allowed.size:
                raise InputError(
                    f"no design can keep group {model.group_names[narrow]!r} no wider than "
                    f"{model.group_names[wide]!r}: the first needs at least {least[narrow]:g}, and "
                    f"the second can have at most {widths[wide].max():g}."
                )
            needed = least[narrow] if model.groups[wide].sizing.bounds else allowed.min()
            least[wide] = max(least[wide], needed)


def _require_sections_can_suffice(
    model: Model, kinds: dict[int, Ints], sizes: list[Floats]
) -> None:
    """Finds the fewest sections of which every group that must stay can take one."""
    real = [group.name for group in model.groups if group.sizing.bounds]
    if real:
        raise InputError(
            f"limits: max_sections needs sections or a catalogue, but {some(map(repr, real))} "
            "can take any area within bounds."
        )
    count = 1 + max(own.max() for own in kinds.values())
    offers = [
        np.isin(np.arange(count), own)
        for index, own in kinds.items()
        if sizes[index][0] > 0 and not model.groups[index].sizing.removable
    ]
    if not offers:
        return
    covers = np.unique(offers, axis=0).astype(float)
    program = LinearProgram(
        costs=np.ones(count),
        lower=np.zeros(count),
        upper=np.ones(count),
        rows=covers,
        row_lower=np.ones(len(covers)),
        row_upper=np.full(len(covers), np.inf),
    )
    is_taken = program.solve_whole(np.ones(count, dtype=bool))
    assert is_taken is not None, "taking every section serves every group"
    fewest = round(is_taken.sum())
    if fewest > (model.limits.max_sections or np.inf):
        raise InputError(
            f"limits: max_sections is {model.limits.max_sections}, but what the groups may take "
            f"needs at least {fewest} different sections."
        )
