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
from apices.structures.limits import FEASIBLE, Limits
from apices.structures.model import Model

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

    def to_dict(self) -> dict[str, Any]:
        """The model as a file holds it. Change it and pass it to `Truss` to make a variant."""
        return copy.deepcopy(self._model.document)

    def evaluate(self, areas: Areas, threads: int | None = None) -> Batch:
        """Weight and utilization of the design in each row. An area of 0 removes its group."""
        designs = self._designs(areas)
        utilization = self._kernel.utilization(designs, thread_count(threads))
        if not designs.all():
            topologies, kind = np.unique(designs > 0, axis=0, return_inverse=True)
            loose = [
                stability.mechanism(self._model, self._kernel, t) is not None for t in topologies
            ]
            utilization[np.array(loose)[kind.ravel()]] = np.inf
        return Batch(self._weights(designs), utilization)

    def analyze(self, areas: Areas | None = None) -> Analysis:
        """All responses of one design: by default, of the areas that the model gives."""
        model = self._model
        designs = self._designs(self._present_areas() if areas is None else areas)
        if len(designs) != 1:
            raise InputError(f"analyze takes one design, not {len(designs)}; evaluate takes many.")
        design = designs[0]
        if not design.all():
            self._require_stable(design > 0)
        solution = self._kernel.solve(design)
        stresses, displacements = np.hsplit(solution.responses.copy(), [len(model.members)])
        with np.errstate(all="ignore"):
            forces = stresses * design[model.group] + 0.0
            unbalanced = self._resistance(forces) - model.loads
        error = np.abs(unbalanced[:, ~self._held]).max(initial=0)
        scale = max(np.abs(model.loads).max(), np.abs(forces).max())
        if not np.isfinite(solution.utilization) or not error <= 1e-5 * scale:
            raise InputError(
                "the design cannot be solved accurately: it is nearly a mechanism, or the "
                f"stiffnesses of its members lie too far apart (areas {design.min():g} to "
                f"{design.max():g})."
            )
        return Analysis(
            weight=float(self._weights(designs)[0]),
            utilization=solution.utilization,
            governing=self._limits.governing(solution, design),
            displacements=displacements.reshape(model.loads.shape) + 0.0,
            forces=forces,
            reactions=np.where(model.supported, unbalanced, 0.0),
        )

    def _weights(self, designs: Floats) -> Floats:
        # Not a BLAS product, whose sums depend on the size of the batch.
        return np.asarray(np.einsum("dg,g->d", designs, self._model.mass_per_area))

    def _resistance(self, forces: Floats) -> Floats:
        """The load on each node that these member forces balance."""
        model = self._model
        pulls = forces[:, :, None] * (model.spans / model.lengths[:, None])
        total = np.zeros_like(model.loads)
        np.add.at(total.swapaxes(0, 1), model.ends[:, 1], pulls.swapaxes(0, 1))
        np.subtract.at(total.swapaxes(0, 1), model.ends[:, 0], pulls.swapaxes(0, 1))
        return total

    def _require_stable(self, present: Bools) -> None:
        stability.require_stable(self._model, self._kernel, self._held, present)

    def _present_areas(self) -> list[float]:
        model = self._model
        given, bounds = model.setting("sizing", "area"), model.setting("sizing", "bounds")
        for group, area, pair in zip(model.groups, given, bounds, strict=True):
            if area is None and pair is None:
                raise InputError(f"sizing: group {group!r} has no area.")
        if None in given:
            message = "Groups without an area in the model are analysed at their largest one."
            warnings.warn(message, ModelWarning, stacklevel=3)
        return [area or pair[1] for area, pair in zip(given, bounds, strict=True)]

    def _designs(self, areas: Areas) -> Floats:
        groups = self._model.groups
        if isinstance(areas, Mapping):
            by_name = {str(name): area for name, area in areas.items()}
            for name in sorted(by_name.keys() - set(groups)):
                raise InputError(f"areas: unknown group {quoted(name)}. {suggestion(name, groups)}")
            for name in sorted(set(groups) - by_name.keys()):
                raise InputError(f"areas: group {name!r} is missing.")
            areas = [by_name[name] for name in groups]
        designs = real_array(areas, "areas")
        if designs.ndim not in (1, 2) or designs.shape[-1] != len(groups):
            raise InputError(
                f"areas needs the shape (designs, {len(groups)}), with a column for each group, "
                f"not {designs.shape}."
            )
        if designs.size and not (designs.min() >= 0 and designs.max() < np.inf):
            wrong = ~np.isfinite(designs) | (designs < 0)
            refuse_entries(designs, wrong, "areas", "finite and not negative")
        return np.atleast_2d(designs)
