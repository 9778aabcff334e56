"""Reads the tables of `kernels/sizing.py`, and refuses those that do not fit."""

from typing import Any, NamedTuple

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.kernels.interface import TrussArrays
from apices.kernels.sizing import SizingTables

COMPONENTS = 3  # of a movement


class SharedLimit(NamedTuple):
    """A limit that all groups share, such as one on a movement."""

    ratio: float  # of the design that was analysed
    changes: Floats  # option, group

    def at(self, options: Ints) -> float:
        """Returns the ratio that is predicted for a design."""
        return float(self.ratio + chosen(self.changes, options).sum())


def chosen(table: Any, options: Ints) -> Any:
    """Returns each group's entry of a table, for a design of these options."""
    return table[options, np.arange(len(options))]


def added_flexibility(table: Floats, options: Ints) -> Floats:
    """Returns how much more each option gives way than the chosen one of its group, as a share.

    `table` has what resists, such as the areas.
    """
    return chosen(table, options) / table - 1


def require(condition: object, message: str) -> None:
    if not condition:
        raise ValueError(message)


def are_indices(numbers: Ints, count: int) -> bool:
    return bool(np.all((numbers >= 0) & (numbers < count)))


def require_fitting(tables: SizingTables, truss: TrussArrays) -> None:
    """Refuses tables that do not fit each other, or the truss."""
    shape = options, groups = tables.areas.shape
    is_unmirrored = (truss.mirrors == np.arange(len(truss.held))).all()
    require(
        is_unmirrored and groups == truss.group.max() + 1,
        "resizing needs a truss without mirrors, and options for each of its groups",
    )
    require(
        options and _have_shape(shape, tables.costs, tables.least_ratios, tables.stability.radii),
        "each option needs an area, a cost, a ratio and a radius",
    )
    _require_fitting_limits(tables, truss)
    _require_fitting_rules(tables)
    _require_fitting_statics(tables, truss)


def _have_shape(shape: tuple[int, ...], *arrays: Any) -> bool:
    return all(array.shape == shape for array in arrays)


def _require_fitting_limits(tables: SizingTables, truss: TrussArrays) -> None:
    options, groups = tables.areas.shape
    for limits in tables.members:
        classes = len(limits.groups)
        require(
            _have_shape(limits.members.shape, limits.classes, limits.scales)
            and are_indices(limits.members, len(truss.ends))
            and are_indices(limits.classes, classes)
            and are_indices(limits.groups, groups)
            and _have_shape((options, classes), limits.per_tension, limits.per_compression),
            "each limited member needs a class, and each class its capacities",
        )
    for terms in tables.movements:
        require(
            _have_shape(terms.movements.shape, terms.components, terms.freedoms, terms.weights)
            and are_indices(terms.movements, truss.held.size)
            and are_indices(terms.components, COMPONENTS)
            and are_indices(terms.freedoms, truss.held.size),
            "each term of a movement needs a component, a freedom and a weight",
        )


def _require_fitting_rules(tables: SizingTables) -> None:
    rules, shape = tables.rules, tables.areas.shape
    message = "the rules need a width or a kind for each option"
    require(rules.no_wider.shape[1:] == (2,) and are_indices(rules.no_wider, shape[1]), message)
    if len(rules.no_wider):
        require(rules.widths.shape == shape, message)
    if rules.max_kinds > 0:
        require(rules.kinds.shape == shape and are_indices(rules.kinds, rules.kinds.size), message)


def _require_fitting_statics(tables: SizingTables, truss: TrussArrays) -> None:
    statics, stability = tables.statics, tables.stability
    members, cases, axes = len(truss.ends), len(statics.combinations), truss.held.shape[1]
    for trend in tables.trends:
        require(
            trend.directions.shape == (cases, axes)
            and trend.exposure.shape == (members,)
            and trend.amounts.shape == tables.areas.shape,
            "a load's trend needs directions, exposures and amounts",
        )
    require(
        _have_shape((members,), statics.modulus, statics.tension_only, stability.shares)
        and statics.limited.shape == (cases, 2)
        and stability.moments.shape == (len(truss.hinges),),
        "a table of the members, the hinges or the cases has the wrong shape",
    )
    if statics.needs_iteration:
        require(
            statics.strains.shape == (cases, members)
            and statics.settlements.shape == (cases, truss.held.size),
            "each case needs its strains and settlements",
        )
