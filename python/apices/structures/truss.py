"""A truss that is known to be stable, and its analysis."""

import copy
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from apices import kernels
from apices.core.arguments import real_array, refuse_entries, thread_count
from apices.errors import InputError, ModelWarning, quoted, suggestion
from apices.kernels.interface import Bools, Floats
from apices.structures import geometry, schema, stability
from apices.structures.limits import FEASIBLE, Limits, Solved
from apices.structures.model import Model
from apices.structures.shape import Form, Shapes

Areas = ArrayLike | Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Batch:
    """One value for each design. A singular design has an infinite utilization."""

    weight: Floats
    utilization: Floats

    @property
    def feasible(self) -> Bools:
        return self.utilization <= FEASIBLE


@dataclass(frozen=True, eq=False)
class Analysis:
    """The responses of one design, in the order of the truss's cases, nodes and members."""

    weight: float
    utilization: float
    governing: str
    displacements: Floats  # case, node, axis
    forces: Floats  # case, member; tension is positive
    reactions: Floats  # case, node, axis

    @property
    def feasible(self) -> bool:
        return self.utilization <= FEASIBLE


class Truss:
    """A truss with its loads, limits and sizing, from a mapping with the keys of a model file."""

    def __init__(self, model: Mapping[str, Any]) -> None:
        self._model = Model(schema.checked(model))
        self._held = geometry.held_freedoms(self._model)
        arrays = self._model.kernel_arrays(self._held)
        backend = kernels.simd()
        self._kernel = (backend.SpaceTruss, backend.PlaneTruss)[self._held.shape[1] == 2](*arrays)
        self._limits = Limits(self._model, arrays)
        self._shapes = Shapes(self._model)
        self._topologies = stability.Topologies(self._model, self._kernel)
        self._require_stable(np.ones(len(self.groups), dtype=bool))

    def __repr__(self) -> str:
        return f"<Truss {self.name!r}: {len(self.members)} members in {len(self.groups)} groups>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Truss, (self._model.document,)

    @property
    def name(self) -> str:
        return str(self._model.document["name"])

    @property
    def units(self) -> dict[str, str]:
        return dict(self._model.document.get("units", {}))

    @property
    def nodes(self) -> list[str]:
        return list(self._model.nodes)

    @property
    def members(self) -> list[str]:
        return list(self._model.members)

    @property
    def groups(self) -> list[str]:
        """The names of the groups, in the order of their first members."""
        return list(self._model.groups)

    @property
    def cases(self) -> list[str]:
        return list(self._model.cases)

    @property
    def shape_variables(self) -> list[str]:
        return list(self._shapes.names)

    def to_dict(self) -> dict[str, Any]:
        """The model as a file holds it. Change it and pass it to `Truss` to make a variant."""
        return copy.deepcopy(self._model.document)

    def evaluate(
        self, areas: Areas, threads: int | None = None, *, shape: Areas | None = None
    ) -> Batch:
        """Weight and utilization of the design in each row. An area of 0 removes its group.
        `shape` has a column for each shape variable; without it, the nodes stay where they are."""
        designs, values = self._designs(areas, shape)
        coordinates = self._shapes.coordinates(values)
        utilization = self._kernel.analyse(designs, coordinates, False, thread_count(threads))[:, 0]
        if values.size:
            shortness = self._shapes.shortness(self._shapes.lengths(coordinates))
            worst = (shortness * (designs > 0)[:, self._model.group]).max(axis=1)
            utilization = np.maximum(utilization, worst * (worst > 1))
        utilization[self._topologies.loose(designs)] = np.inf
        return Batch(self._weights(designs, values), utilization)

    def analyze(self, areas: Areas | None = None, *, shape: Areas | None = None) -> Analysis:
        """All responses of one design: by default, of the areas that the model gives."""
        model = self._model
        designs, values = self._designs(self._present_areas() if areas is None else areas, shape)
        if len(designs) != 1:
            raise InputError(f"analyze takes one design, not {len(designs)}; evaluate takes many.")
        design = designs[0]
        if not design.all():
            self._require_stable(design > 0)
        solution = self._solve(design, values[0])
        stresses, displacements = np.hsplit(solution.responses.copy(), [len(model.members)])
        with np.errstate(all="ignore"):
            forces = stresses * design[model.group] + 0.0
            unbalanced = self._resistance(forces, solution.form) - model.loads
        error = np.abs(unbalanced[:, ~self._held]).max(initial=0)
        scale = max(np.abs(model.loads).max(), np.abs(forces).max())
        if not np.isfinite(solution.utilization) or not error <= 1e-5 * scale:
            raise InputError(
                "the design cannot be solved accurately: it is nearly a mechanism, or the "
                f"stiffnesses of its members lie too far apart (areas {design.min():g} to "
                f"{design.max():g})."
            )
        return Analysis(
            weight=float(self._weights(designs, values)[0]),
            utilization=solution.utilization,
            governing=self._limits.governing(solution),
            displacements=displacements.reshape(model.loads.shape) + 0.0,
            forces=forces,
            reactions=np.where(model.supported, unbalanced, 0.0),
        )

    def _solve(self, areas: Floats, shape: Floats) -> Solved:
        coordinates = self._shapes.coordinates(shape[None])
        solution = self._kernel.solve(areas[None], coordinates)
        form = Form(self._shapes, coordinates, areas) if shape.size else None
        shortness = float(form.shortness.max()) if form else 0
        utilization = max(solution.utilization, shortness * (shortness > 1))
        return Solved(
            solution, areas, form, np.inf if self._topologies.loose(areas[None])[0] else utilization
        )

    def _weights(self, areas: Floats, shape: Floats) -> Floats:
        # Not a BLAS product, whose sums depend on the size of the batch.
        return np.asarray(np.einsum("dg,dg->d", areas, self._shapes.mass_per_area(shape)))

    def _resistance(self, forces: Floats, form: Form | None) -> Floats:
        """The load on each node that these member forces balance."""
        model = self._model
        pulls = forces[:, :, None] * ((form or model).spans / (form or model).lengths[:, None])
        total = np.zeros_like(model.loads)
        np.add.at(total.swapaxes(0, 1), model.ends[:, 1], pulls.swapaxes(0, 1))
        np.subtract.at(total.swapaxes(0, 1), model.ends[:, 0], pulls.swapaxes(0, 1))
        return total

    def _require_stable(self, present: Bools) -> None:
        stability.require_stable(self._model, self._kernel, self._held, present)

    def _present_areas(self) -> list[float]:
        model = self._model
        given, choices = model.setting("sizing", "area"), model.choices()
        for group, area, choice in zip(model.groups, given, choices, strict=True):
            if area is None and choice is None:
                raise InputError(f"sizing: group {group!r} has no area.")
        if None in given:
            message = "Groups without an area in the model are analysed at their largest one."
            warnings.warn(message, ModelWarning, stacklevel=3)
        return [max(c[1]) if a is None and c else a for a, c in zip(given, choices, strict=True)]

    def _designs(self, areas: Areas, shape: Areas | None) -> tuple[Floats, Floats]:
        designs = _rows(areas, "areas", "group", self._model.groups)
        if designs.size and not (designs.min() >= 0 and designs.max() < np.inf):
            wrong = ~np.isfinite(designs) | (designs < 0)
            refuse_entries(designs, wrong, "areas", "finite and not negative")
        designs = np.atleast_2d(designs)
        if shape is None:
            return designs, np.empty((len(designs), 0))
        values = _rows(shape, "shape", "shape variable", self._shapes.names)
        refuse_entries(values, ~(np.abs(values) <= 1e100), "shape", "finite")
        if values.ndim == 2 and len(values) != len(designs):
            raise InputError(f"areas has {len(designs)} designs, but shape has {len(values)}.")
        return designs, np.broadcast_to(values, (len(designs), values.shape[-1]))


def _rows(given: Areas, name: str, kind: str, columns: list[str]) -> Floats:
    if isinstance(given, Mapping):
        by_name = {str(key): value for key, value in given.items()}
        for key in sorted(by_name.keys() - set(columns)):
            raise InputError(f"{name}: unknown {kind} {quoted(key)}. {suggestion(key, columns)}")
        for key in sorted(set(columns) - by_name.keys()):
            raise InputError(f"{name}: {kind} {key!r} is missing.")
        given = [by_name[key] for key in columns]
    rows = real_array(given, name)
    if rows.ndim not in (1, 2) or rows.shape[-1] != len(columns):
        raise InputError(
            f"{name} needs the shape (designs, {len(columns)}), with a column for each {kind}, "
            f"not {rows.shape}."
        )
    return rows
