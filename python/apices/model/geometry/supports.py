"""What holds a model to the ground: supports along the axes, skew supports, and springs."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from apices.base.arrays import Bools, Floats
from apices.model.schema.fields import AXES

PARALLEL = 1e-6  # the sine below which two directions at a node count as one
ROUND_OFF = 1e-12


class Supports:
    """The directions that hold a node are split into the axes among them, and the skew rest."""

    def __init__(
        self,
        nodes: int,
        axes: int,
        rigid: Iterable[tuple[int, str | Sequence[float]]],
        springs: Iterable[tuple[int, Sequence[float]]] = (),
    ) -> None:
        """`rigid` has nodes with their held axes or direction, and `springs` with stiffnesses."""
        self.fixed: Bools = np.zeros((nodes, axes), dtype=bool)
        self.skew: Floats = np.zeros((nodes, axes, axes))  # the projection on the skew directions
        self.springs: Floats = np.zeros((nodes, axes))

        directions = defaultdict(list)
        for node, held in rigid:
            if isinstance(held, str):
                self.fixed[node, [AXES.index(letter) for letter in held]] = True
            else:
                directions[node].append(np.divide(held, np.abs(held).max()))
        for node, own in directions.items():
            self._add_directions(node, np.vstack([*own, np.diag(self.fixed[node])]))
        for node, stiffness in springs:
            self.springs[node] += stiffness
        # Whether each node can have a reaction along each axis.
        self.acting: Bools = self.fixed | (self.springs > 0)
        if directions:
            self.acting |= self.skew.any(axis=2)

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
