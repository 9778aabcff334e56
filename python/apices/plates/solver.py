"""Hands a plate's material, supports and loads to the kernel."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from apices import kernels
from apices.base.arrays import Bools, Floats, Ints
from apices.base.errors import InputError
from apices.kernels.interface import MeshKernel


@dataclass(eq=False)
class PlateSolver:
    """The arrays of nodes and of thicknesses have a row for each design, or one for them all."""

    triangles: Ints
    material: tuple[float, float]  # E / (1 - nu^2), and nu
    held: Bools
    forces: Floats
    edge_loads: list[tuple[Ints, Floats]]  # edges, and the force on each unit of their length

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "kernel"}

    @cached_property
    def kernel(self) -> MeshKernel:
        backend = kernels.simd()
        try:
            return backend.Plate(self.triangles, self.held)
        except ValueError as error:
            raise InputError(f"a mesh of {len(self.triangles):,} triangles: {error}.") from error

    def solve(self, nodes: Floats, thickness: Floats, threads: int) -> tuple[Floats, Floats]:
        """Returns the displacements and the stresses."""
        coordinates = nodes.reshape(len(nodes), -1)
        return self.kernel.solve(
            coordinates, self.properties(thickness), self.loads(nodes), threads
        )

    def properties(self, thickness: Floats) -> Floats:
        by_triangle = np.stack(np.broadcast_arrays(thickness, *self.material), axis=2)
        return by_triangle.reshape(len(thickness), -1)

    def loads(self, nodes: Floats) -> Floats:
        """Returns the force on each freedom. Edge loads follow the lengths of their edges."""
        loads = np.tile(self.forces, (len(nodes) if self.edge_loads else 1, 1, 1))
        for edges, force in self.edge_loads:
            spans = np.diff(np.nan_to_num(nodes[:, edges], posinf=0, neginf=0), axis=2)[:, :, 0]
            halves = np.linalg.norm(spans, axis=2) / 2
            for ends in edges.T:
                np.add.at(loads.swapaxes(0, 1), ends, halves.T[:, :, None] * force)
        return loads.reshape(len(loads), -1)
