"""What holds a model to the ground: supports along the axes, skew supports, and springs."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np

from apices.base.arrays import Bools, Floats
from apices.model.schema.fields import AXES

if TYPE_CHECKING:
    from apices.model.model import Model

PARALLEL = 1e-6  # the sine below which two directions at a node count as one
ROUND_OFF = 1e-12


class Supports:
    """The directions that hold a node are split into the axes among them, and the skew rest."""

    def __init__(self, model: Model) -> None:
        nodes, axes = model.coordinates.shape
        self.fixed: Bools = np.zeros((nodes, axes), dtype=bool)
        self.skew: Floats = np.zeros((nodes, axes, axes))  # the projection on the skew directions
        self.springs: Floats = np.zeros((nodes, axes))

        directions = defaultdict(list)
        for name, held in model.document.get("supports", []):
            node = model.node_index[name]
            if isinstance(held, str):
                self.fixed[node, [AXES.index(letter) for letter in held]] = True
            else:
                directions[node].append(np.divide(held, np.abs(held).max()))
        for node, own in directions.items():
            self._add_directions(node, np.vstack([*own, np.diag(self.fixed[node])]))
        for name, *stiffness in model.document.get("springs", []):
            self.springs[model.node_index[name]] += stiffness

    @property
    def acting(self) -> Bools:
        """Whether each node can have a reaction along each axis."""
        return np.asarray(self.fixed | self.skew.any(axis=2) | (self.springs > 0))

    def held_part(self, vectors: Floats) -> Floats:
        """Returns what rigid supports hold of a vector at each node. It may have leading axes."""
        return np.asarray(vectors * self.fixed + np.einsum("nab,...nb->...na", self.skew, vectors))

    def _add_directions(self, node: int, directions: Floats) -> None:
        _, sizes, basis = np.linalg.svd(directions, full_matrices=False)
        basis = basis[sizes > PARALLEL]
        held = basis.T @ basis
        self.fixed[node] = np.diag(held) > 1 - ROUND_OFF
        is_free = ~self.fixed[node]
        self.skew[node] = held * np.outer(is_free, is_free) * (np.abs(held) > ROUND_OFF)
