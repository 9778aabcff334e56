"""Shows what was read from a model, so that its author can see a slip before trusting a result."""

import sys
import warnings
from contextlib import suppress

import numpy as np

from apices.analysis.structure import Structure
from apices.base.arrays import Floats
from apices.base.errors import ModelWarning, some
from apices.cli.terminal import say, show_table
from apices.cli.text import short_figure, with_unit
from apices.design.evaluator import Evaluator
from apices.model.model import Model
from apices.model.schema.fields import AXES
from apices.model.schema.units import BASE
from apices.towers.brief import Brief

MAX_CASES = 20  # up to which each case has a row
FIRST_CASES = 5  # that have a row where there are more
MAX_NODES = 4  # that are named for each kind of support
ROUND_OFF = 1e-12  # of a sum, as a share of the sizes of its terms


def show_overview(title: str, evaluator: Evaluator) -> None:
    """Prints the units, the overall size, the supports, and the total load of each case."""
    with suppress(BrokenPipeError):  # a reader that has left must not cost the result's files
        _show(title, evaluator)
        sys.stdout.flush()  # before a long search


def show_brief(brief: Brief) -> None:
    """Prints the tower's height, the choices that the search has, and the wind."""
    unit, wind = brief.units["length"], brief.document["wind"]
    widths = " to ".join(dict.fromkeys(map(short_figure, brief.base_width)))
    strength = f"{wind['speed']:g} m/s" if "speed" in wind else "a profile of pressures"
    with suppress(BrokenPipeError):
        say(f"{brief.name}: a tower {short_figure(brief.height)} {unit} high")
        say(f"Legs: {' or '.join(map(str, brief.legs))}, {widths} {unit} apart at the base")
        say(f"Bracing: {', '.join(brief.bracing)}")
        say(f"Wind: {strength} by {wind['code']}")
        names = [item["name"] for item in brief.document.get("equipment", [])]
        say(f"Equipment: {some(names) if names else 'none'}")
        say()
        sys.stdout.flush()


def _show(title: str, evaluator: Evaluator) -> None:
    model = evaluator.model
    say(title)
    say(_units(model))
    say(_size(model))
    say(_supports(model))
    if model.cases:
        say()
        _show_loads(evaluator)
    else:
        say("Loads: none")
    say()


def _units(model: Model) -> str:
    named = [f"{model.units[kind]} ({kind})" for kind in BASE if model.units.get(kind)]
    unnamed = [kind for kind in BASE if not model.units.get(kind)]
    if not named:
        return "Units: none are named, so the numbers are taken as they stand"
    if unnamed:
        named.append(f"none named for {' or '.join(unnamed)}")
    return f"Units: {', '.join(named)}"


def _size(model: Model) -> str:
    extents = np.ptp(model.coordinates[model.ends.ravel()], axis=0)
    parts = [f"{short_figure(extent)} in {AXES[axis]}" for axis, extent in enumerate(extents)]
    return f"{with_unit('Size', model.units.get('length'))}: {', '.join(parts)}"


def _supports(model: Model) -> str:
    nodes_by_kind: dict[str, list[str]] = {}
    for node in np.flatnonzero(model.supported.any(axis=1)).tolist():
        nodes_by_kind.setdefault(_kind_of_support(model, node), []).append(model.nodes[node])
    parts = []
    for kind, nodes in nodes_by_kind.items():
        noun = "node" if len(nodes) == 1 else "nodes"
        parts.append(f"{noun} {some(nodes, MAX_NODES)} {kind}")
    return f"Supports: {'; '.join(parts)}"


def _kind_of_support(model: Model, node: int) -> str:
    supports = model.supports
    kinds = []
    for words, acts in (("held in", supports.fixed), ("on springs in", supports.springs)):
        if acts[node].any():
            kinds.append(f"{words} {''.join(AXES[axis] for axis in np.flatnonzero(acts[node]))}")
    if supports.skew[node].any():
        for name, held in model.document["supports"]:
            if model.bars.node_index[name] == node and not isinstance(held, str):
                kinds.append(f"held along ({', '.join(f'{own:g}' for own in held)})")
    return " and ".join(kinds)


def _show_loads(evaluator: Evaluator) -> None:
    model = evaluator.model
    unit = model.units.get("force")
    has_self_weight = model.gravity.any()
    loads, self_weights = model.nodal_loads, 0 * model.gravity
    follows_the_design = has_self_weight or model.wind is not None
    if follows_the_design:
        structure = _present_structure(evaluator)
        loads = structure.loads(np.arange(len(model.cases)))
        if model.loading.self_weight:
            self_weights = model.loading.self_weight.of_members(structure).sum() * model.gravity
    totals = _totals(loads)

    headings = [with_unit(f"total load in {axis}", unit) for axis in AXES[: model.dimensions]]
    figures = totals
    if has_self_weight:
        headings.append(with_unit("of which self-weight", unit))
        figures = np.column_stack([totals, np.linalg.norm(self_weights, axis=1)])
    shown = len(model.cases) if len(model.cases) <= MAX_CASES else FIRST_CASES
    rows = [[model.cases[case], *map(short_figure, figures[case])] for case in range(shown)]
    show_table(["case", *headings], rows, align="l" + "r" * len(headings))

    if shown < len(model.cases):
        say(_other_cases(model.cases[shown:], totals[shown:], unit))
    if follows_the_design and any(group.present_area is None for group in model.groups):
        what = "self-weight counts" if model.wind is None else "self-weight and the wind count"
        say(f"The {what} each group without an area at its largest one.")


def _present_structure(evaluator: Evaluator) -> Structure:
    with warnings.catch_warnings(action="ignore", category=ModelWarning):  # said under the table
        areas = evaluator.present_areas()
    return evaluator.design_map.structure(areas[None])


def _totals(loads: Floats) -> Floats:
    """Returns the sum of each case's loads along each axis. Loads that cancel give exactly 0."""
    totals = loads.sum(axis=1)
    sizes = np.abs(loads).sum(axis=(1, 2))
    return np.where(np.abs(totals) > ROUND_OFF * sizes[:, None], totals, 0.0)


def _other_cases(cases: list[str], totals: Floats, unit: str | None) -> str:
    """Returns a sentence about the cases that have no row."""
    resultants = np.linalg.norm(totals, axis=1)
    smallest = f"{short_figure(resultants.min())} in case {cases[resultants.argmin()]}"
    largest = f"{short_figure(resultants.max())} in case {cases[resultants.argmax()]}"
    heading = with_unit("total load", unit)
    return f"In {len(cases):,} more cases, the {heading} runs from {smallest} to {largest}."
