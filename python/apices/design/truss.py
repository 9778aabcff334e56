"""`Truss`, the public face of a model and its analysis."""

import copy
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from apices.analysis.structure import Structure
from apices.checks.check import FEASIBLE
from apices.core.arguments import real_array, refuse_entries, thread_count, whole_number
from apices.design.analysis import Analysis, analyse
from apices.design.evaluator import Evaluator
from apices.errors import InputError, ModelWarning, quoted, suggestion
from apices.kernels.interface import Bools, Floats
from apices.model.document import Document
from apices.model.model import Model

Areas = ArrayLike | Mapping[str, float | str]


@dataclass(frozen=True, eq=False)
class Batch:
    """One value for each design. A singular design has an infinite utilization."""

    weight: Floats
    utilization: Floats

    @property
    def feasible(self) -> Bools:
        return self.utilization <= FEASIBLE


class Truss:
    """A truss with its loads, limits and sizing, from a mapping with the keys of a model file.

    The attribute `evaluator` serves the package's own modules, and may change in any release.
    """

    def __init__(self, model: Mapping[str, Any]) -> None:
        self._model = Model(model)
        self.evaluator = Evaluator(self._model)

    def __repr__(self) -> str:
        return f"<Truss {self.name!r}: {len(self.members)} members in {len(self.groups)} groups>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Truss, (self._model.document,)

    @property
    def name(self) -> str:
        return self._model.name

    @property
    def units(self) -> dict[str, str]:
        return dict(self._model.units)

    @property
    def nodes(self) -> list[str]:
        return list(self._model.nodes)

    @property
    def members(self) -> list[str]:
        return list(self._model.members)

    @property
    def groups(self) -> list[str]:
        """The names of the groups, in the order of their first members."""
        return list(self._model.group_names)

    @property
    def cases(self) -> list[str]:
        """The load cases, and then the combinations."""
        return list(self._model.cases)

    @property
    def shape_variables(self) -> list[str]:
        return [variable.name for variable in self._model.shape]

    def to_dict(self) -> dict[str, Any]:
        """The model as a file holds it. Change it and pass it to `Truss` to make a variant."""
        return copy.deepcopy(self._model.document)

    def evaluate(
        self, areas: Areas, threads: int | None = None, *, shape: Areas | None = None
    ) -> Batch:
        """Returns the weight and the utilization of the design in each row.

        An area of 0 removes its group. `shape` has a column for each shape variable. Without it,
        the nodes stay where they are.
        """
        designs, values = self._designs(areas, shape)
        self.evaluator.require_checkable(designs)
        return Batch(*self.evaluator.evaluate(designs, values, thread_count(threads)))

    def analyze(
        self, areas: Areas | None = None, *, shape: Areas | None = None, modes: int | None = None
    ) -> Analysis:
        """Returns all responses of one design: by default, of the one that the model gives.

        `modes` asks for that many natural frequencies. Without it, they go up to the highest one
        that is limited.
        """
        count = 0 if modes is None else whole_number(modes, "modes")
        if areas is None:
            areas = self.evaluator.present_areas()
        return analyse(self.evaluator, self._one_design(areas, shape, "analyze"), count)

    def with_design(self, areas: Areas, *, shape: Areas | None = None) -> "Truss":
        """Returns the same model, with these as its present sizes and its nodes moved."""
        structure = self._one_design(areas, shape, "with_design")
        document = self.to_dict()
        for index, name in enumerate(self.groups):
            _put_size(document.setdefault("groups", {}).setdefault(name, {}), structure, index)
        if structure.moved is not None:
            places = zip(document["nodes"], structure.moved[0].tolist(), strict=True)
            document["nodes"] = [[row[0], *place] for row, place in places]
        with warnings.catch_warnings(action="ignore", category=ModelWarning):  # heard already
            return Truss(document)

    def _one_design(self, areas: Areas, shape: Areas | None, method: str) -> Structure:
        designs, values = self._designs(areas, shape)
        if len(designs) != 1:
            raise InputError(f"{method} takes one design, not {len(designs)}; evaluate takes many.")
        self.evaluator.require_checkable(designs)
        return self.evaluator.design_map.structure(designs.copy(), values.copy())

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
                given[group.name] = group.size_of(given[group.name])
        return given


def _put_size(entries: Document, structure: Structure, index: int) -> None:
    """Makes a group's size in the structure its present one, among the group's own entries."""
    group = structure.model.groups[index]
    area = float(structure.areas[0, index])
    section = structure.section_name(index)
    if area == 0 and group.sections.present is not None and not group.choices.size:
        # The removed group must still know its only section.
        entries["sections"] = [group.sections.sections[group.sections.present].name]
    if section is None:
        entries.pop("section", None)
        entries["area"] = area
    else:
        entries.pop("area", None)
        entries["section"] = section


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
