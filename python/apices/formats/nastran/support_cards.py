"""The fields of the cards for a model's supports, springs, settlements and temperatures."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from apices.base.arrays import Floats
from apices.base.errors import InputError
from apices.model import imposed
from apices.model.model import Model

Fields = tuple[Any, ...]  # the name of a card, and then its values


class SupportCards:
    """A node on a skew support gets a coordinate system of its own, with the id of its grid."""

    def __init__(self, model: Model, grids: list[int]) -> None:
        self._model, self._grids = model, grids
        skew_nodes = np.flatnonzero(model.supports.skew.any(axis=(1, 2))).tolist()
        self._systems = {node: _system(model, node) for node in skew_nodes}
        self._settlements = imposed.settlements(model) if "settlements" in model.document else None

    def system_of(self, node: int) -> int | str:
        return self._grids[node] if node in self._systems else ""

    def supports(self, number: int) -> Iterator[Fields]:
        model = self._model
        for name, held in model.document.get("supports", []):
            if (node := model.bars.node_index[name]) not in self._systems and isinstance(held, str):
                digits = held.translate(str.maketrans("xyz", "123"))
                yield "SPC1", number, digits, self._grids[node]
            elif node not in self._systems:
                yield "SPC1", number, self._digits(node), self._grids[node]
        for node, (axes, _) in self._systems.items():
            yield (
                "CORD2R",
                self._grids[node],
                "",
                0.0,
                0.0,
                0.0,
                *axes[2].tolist(),
                *axes[0].tolist(),
            )
            yield "SPC1", number, self._digits(node), self._grids[node]

    def springs(self, ids: Iterator[int]) -> Iterator[Fields]:
        for node, axis in np.argwhere(self._model.supports.springs).tolist():
            if node in self._systems:
                raise InputError(
                    f"node {self._model.nodes[node]!r} has both a spring and a skew support, which "
                    "a deck cannot hold. Choose another format."
                )
            stiffness = float(self._model.supports.springs[node, axis])
            yield "CELAS2", next(ids), stiffness, self._grids[node], axis + 1

    def settlements(self, case: int, number: int) -> Iterator[Fields]:
        """Yields a card for each held component of each node that settles in the case."""
        model = self._model
        if self._settlements is None:
            return
        names = {model.cases[own] for own in np.flatnonzero(model.factors[case])}
        rows = (row for row in model.document["settlements"] if row[0] in names)
        for node in dict.fromkeys(model.bars.node_index[row[1]] for row in rows):
            axes, held = self._axes_and_held(node)
            along = axes[:, : model.dimensions] @ self._settlements[case, node]
            for component in held:
                yield "SPCD", number, self._grids[node], component + 1, float(along[component])

    def _axes_and_held(self, node: int) -> tuple[Floats, list[int]]:
        plain = np.eye(3), np.flatnonzero(self._model.supports.fixed[node]).tolist()
        return self._systems.get(node, plain)

    def _digits(self, node: int) -> str:
        return "".join(str(component + 1) for component in self._axes_and_held(node)[1])


def temperature_cards(model: Model, case: int, number: int, rods: dict[int, int]) -> list[Fields]:
    """Returns those of one case. `rods` has the id of each member that the deck holds."""
    changes: dict[int, float] = {}
    for name, group, change in model.document.get("temperatures", []):
        if factor := float(model.factors[case, model.cases.index(name)]):
            index = model.group_names.index(group)
            changes[index] = changes.get(index, 0.0) + factor * change
    if not changes:
        return []
    warmed = ((rod, changes.get(int(model.group[member]))) for member, rod in rods.items())
    of_rods = [("TEMPRB", number, rod, own, own) for rod, own in warmed if own]
    return [("TEMPD", number, 0.0), *of_rods]


def _system(model: Model, node: int) -> tuple[Floats, list[int]]:
    """Returns right-handed axes in rows, and those that are held. A plane model keeps its z."""
    held = model.supports.skew[node] + np.diag(model.supports.fixed[node])
    shares, directions = np.linalg.eigh(held)
    axes = np.eye(3)
    axes[: len(held), : len(held)] = directions.T[::-1]
    axes[0] *= np.sign(max(axes[0], key=abs))
    axes[1] = np.cross(axes[2], axes[0])
    return axes, list(range(round(shares.sum())))
