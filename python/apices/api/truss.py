"""`Truss`, the public face of a model and its analysis."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from apices.analysis.structure import Structure
from apices.base.arguments import real_array, refuse_entries, thread_count, whole_number
from apices.base.arrays import Bools, Floats
from apices.base.errors import InputError, ModelWarning, quoted, suggestion
from apices.checks.check import FEASIBLE
from apices.design.design_map import with_sizes
from apices.design.evaluator import Evaluator
from apices.model.model import Model
from apices.model.reading import read_model
from apices.results.analysis import Analysis, analyse

Areas = ArrayLike | Mapping[str, float | str]


@dataclass(frozen=True, eq=False)
class Batch:
    """The outcome of `Truss.evaluate`. Each array has one entry for each design.

    Attributes
    ----------
    weight
        The mass of the members. It is NaN if the model gives no density.
    utilization
        The largest ratio of a response to its limit. It is infinite for a singular design.
    """

    weight: Floats
    utilization: Floats

    @property
    def feasible(self) -> Bools:
        """Whether the design meets its limits: its utilization is at most 1 + 1e-9."""
        return self.utilization <= FEASIBLE


class Truss:
    """A truss with its loads, limits and sizing.

    Its nodes, members, groups and cases keep the order in which they first appear in the model,
    and all arrays follow those orders. The attribute ``evaluator`` serves the package's own
    modules, and may change in any release.

    Parameters
    ----------
    model : mapping
        The keys of a model file. `load` reads them from a file.

    Raises
    ------
    InputError
        If the model is faulty, or is a mechanism.

    Examples
    --------
    >>> import apices
    >>> bracket = apices.Truss({
    ...     "material": {"E": 2e11, "density": 7850},
    ...     "limits": {"tension": 250e6, "compression": 250e6},
    ...     "sizing": {"area": 1e-4},
    ...     "nodes": [["A", 0, 0], ["B", 8, 0], ["C", 4, 3]],
    ...     "members": [["AC", "A", "C", "struts"], ["BC", "B", "C", "struts"]],
    ...     "supports": [["A", "xy"], ["B", "xy"]],
    ...     "loads": [["live", "C", 0, -6000]],
    ... })
    >>> bracket.analyze().forces.round().tolist()
    [[-5000.0, -5000.0]]
    >>> bracket.evaluate([[1e-5], [1e-4]]).feasible.tolist()
    [False, True]
    """

    def __init__(self, model: Mapping[str, Any]) -> None:
        self._model = read_model(model)
        self.evaluator = Evaluator(self._model)
        self.evaluator.require_sound()

    def __repr__(self) -> str:
        return f"<Truss {self.name!r}: {len(self.members)} members in {len(self.groups)} groups>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Truss, (self._model.document,)

    @property
    def name(self) -> str:
        """The name of the model."""
        return self._model.name

    @property
    def units(self) -> dict[str, str]:
        """The model's ``units``, such as ``length``, ``force`` and ``mass``."""
        return dict(self._model.units)

    @property
    def nodes(self) -> list[str]:
        """The ids of the nodes, as text."""
        return list(self._model.nodes)

    @property
    def members(self) -> list[str]:
        """The ids of the members, as text."""
        return list(self._model.members)

    @property
    def groups(self) -> list[str]:
        """The names of the groups, in the order of their first members."""
        return list(self._model.group_names)

    @property
    def cases(self) -> list[str]:
        """The names of the load cases, and then those of the combinations."""
        return list(self._model.cases)

    @property
    def shape_variables(self) -> list[str]:
        """The names of the variables in the model's ``shape``."""
        return [variable.name for variable in self._model.shape]

    def to_dict(self) -> dict[str, Any]:
        """Returns the model as a file holds it.

        Returns
        -------
        dict
            A copy. Change it and pass it to `Truss` to make a variant.
        """
        return copy.deepcopy(self._model.document)

    def evaluate(
        self, areas: Areas, threads: int | None = None, *, shape: Areas | None = None
    ) -> Batch:
        """Finds the weight and the utilization of many designs at once.

        Parameters
        ----------
        areas : array_like or mapping
            A row for each design, with a column for each of the `groups`. One design may also be a
            mapping, as for `analyze`. An area of 0 removes its group.
        threads : int, optional
            The most threads to use. The default is one for each core.
        shape : array_like or mapping, optional
            A row for each design, or one for them all, with a column for each of the
            `shape_variables`. Without it, the nodes stay where they are.

        Returns
        -------
        Batch
            The weight, utilization and feasibility of each design.
        """
        designs, values = self._designs(areas, shape)
        evaluator = self.evaluator
        if evaluator.checklist.code:
            evaluator.require_checkable(evaluator.design_map.structure(designs))
        weight_of = attrgetter("weight")
        return Batch(*evaluator.evaluate(designs, values, thread_count(threads), weight_of))

    def analyze(
        self, areas: Areas | None = None, *, shape: Areas | None = None, modes: int | None = None
    ) -> Analysis:
        """Finds all the responses of one design, and checks them against the limits.

        Parameters
        ----------
        areas : array_like or mapping, optional
            An area for each group, in the order of `groups`, or by the groups' names. In a mapping,
            the name of a section may stand for an area. An area of 0 removes its group.
            The default is the design that the model gives. A group without a size then takes the
            largest one on offer, with a warning.
        shape : array_like or mapping, optional
            A value for each of the `shape_variables`. Without it, the nodes stay where they are.
        modes : int, optional
            How many natural frequencies to find. By default they go up to the highest one that is
            limited.

        Returns
        -------
        Analysis
            The displacements, forces and reactions in each case, and the verdict.

        Raises
        ------
        InputError
            If the design is a mechanism, or cannot be solved accurately.
        """
        count = 0 if modes is None else whole_number(modes, "modes")
        if areas is None:
            areas = self.evaluator.present_areas()
        return analyse(self.evaluator, self._one_design(areas, shape, "analyze"), count)

    def with_design(self, areas: Areas, *, shape: Areas | None = None) -> Truss:
        """Returns the same model with a design in place.

        Parameters
        ----------
        areas : array_like or mapping
            An area for each group, in the order of `groups`, or by the groups' names. In a mapping,
            the name of a section may stand for an area. An area of 0 removes its group.
        shape : array_like or mapping, optional
            A value for each of the `shape_variables`. Without it, the nodes stay where they are.

        Returns
        -------
        Truss
            A new truss that has these as its present sizes, and its nodes moved.
        """
        structure = self._one_design(areas, shape, "with_design")
        with warnings.catch_warnings(action="ignore", category=ModelWarning):  # heard already
            model = with_sizes(structure)
            if structure.moved is None or np.array_equal(structure.moved[0], model.coordinates):
                return truss_of(model)
            places = zip(model.document["nodes"], structure.moved[0].tolist(), strict=True)
            return Truss(model.document | {"nodes": [[row[0], *place] for row, place in places]})

    def _one_design(self, areas: Areas, shape: Areas | None, method: str) -> Structure:
        designs, values = self._designs(areas, shape)
        if len(designs) != 1:
            raise InputError(f"{method} takes one design, not {len(designs)}; evaluate takes many.")
        structure = self.evaluator.design_map.structure(designs.copy(), values.copy())
        self.evaluator.require_checkable(structure)
        return structure

    def _designs(self, areas: Areas, shape: Areas | None) -> tuple[Floats, Floats]:
        """Returns the caller's areas and shape as arrays with a row for each design."""
        if isinstance(areas, Mapping):
            areas = self._without_section_names(areas)
        designs = _rows(areas, "areas", "group", self._model.group_names)
        if designs.size and not (designs.min() >= 0 and designs.max() < np.inf):
            wrong = ~np.isfinite(designs) | (designs < 0)
            refuse_entries(designs, wrong, "areas", "finite and not negative")
        designs = np.atleast_2d(designs)
        if shape is None:
            return designs, np.empty((len(designs), 0))
        values = _rows(shape, "shape", "shape variable", self.shape_variables)
        refuse_entries(values, ~(np.abs(values) <= 1e100), "shape", "finite")
        if values.ndim == 2 and len(values) != len(designs):
            raise InputError(f"areas has {len(designs)} designs, but shape has {len(values)}.")
        return designs, np.broadcast_to(values, (len(designs), values.shape[-1]))

    def _without_section_names(self, areas: Mapping[str, Any]) -> dict[str, Any]:
        given = {str(name): size for name, size in areas.items()}
        for group in self._model.groups:
            if isinstance(given.get(group.name), str):
                given[group.name] = group.sections.sizes[group.index_of(given[group.name])]
        return given


def truss_of(model: Model) -> Truss:
    """Returns the public face of a model that is known to be sound."""
    truss = Truss.__new__(Truss)
    vars(truss).update(_model=model, evaluator=Evaluator(model))
    return truss


def _rows(given: Areas, name: str, kind: str, columns: list[str]) -> Floats:
    if isinstance(given, Mapping):
        by_name = {str(key): value for key, value in given.items()}
        unknown = sorted(by_name.keys() - set(columns))
        if unknown:
            hint = suggestion(unknown[0], columns)
            raise InputError(f"{name}: unknown {kind} {quoted(unknown[0])}. {hint}")
        missing = [key for key in columns if key not in by_name]
        if missing:
            raise InputError(f"{name}: {kind} {missing[0]!r} is missing.")
        given = [by_name[key] for key in columns]
    rows = real_array(given, name)
    if rows.ndim not in (1, 2) or rows.shape[-1] != len(columns):
        raise InputError(
            f"{name} needs the shape (designs, {len(columns)}), with a column for each {kind}, "
            f"not {rows.shape}."
        )
    return rows
