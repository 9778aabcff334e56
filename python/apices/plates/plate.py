"""A plate with its supports and loads, and its analysis."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from apices.analysis.truss_kernels import MAX_LANES
from apices.base.arguments import (
    positive_number,
    real_array,
    real_number,
    refuse_entries,
    thread_count,
)
from apices.base.arrays import Bools, Floats, Ints
from apices.base.errors import InputError, quoted
from apices.model.schema.fields import axes
from apices.plates import mesh
from apices.plates.orientation import signed_areas
from apices.plates.overlaps import warn_of_repeats, warn_of_seams
from apices.plates.reader import read_mesh
from apices.plates.solver import PlateSolver
from apices.plates.writer import write_mesh

Entries = Sequence[tuple[Any, Any]]
PER_CALL = 2_000_000  # triangles times designs; between calls, Ctrl-C is heard


@dataclass(frozen=True, eq=False)
class PlateResult:
    """The responses of a plate. For a batch, each response starts with an axis of designs.

    A design with a flat or inverted triangle has NaN for all its responses, which no optimizer
    takes for feasible.

    Attributes
    ----------
    nodes
        The coordinates that were solved, with the axes (node, axis).
    triangles
        The three nodes of each triangle, counterclockwise.
    thickness
        The thickness of each triangle.
    displacements
        The movements, with the axes (node, axis).
    stresses
        The stresses xx, yy and xy of each triangle.
    """

    nodes: Floats
    triangles: Ints
    thickness: Floats
    displacements: Floats
    stresses: Floats

    @cached_property
    def von_mises(self) -> Floats:
        """The von Mises stress of each triangle."""
        xx, yy, xy = np.moveaxis(self.stresses, -1, 0)
        return np.sqrt(xx * (xx - yy) + yy * yy + 3 * xy * xy)

    @cached_property
    def principal(self) -> Floats:
        """The larger and the smaller principal stress of each triangle."""
        xx, yy, xy = np.moveaxis(self.stresses, -1, 0)
        centre = (xx + yy) / 2  # of Mohr's circle
        radius = np.sqrt((xx - yy) ** 2 / 4 + xy * xy)
        return np.stack([centre + radius, centre - radius], axis=-1)

    @cached_property
    def volume(self) -> Floats:
        """The volume of the plate. It is NaN where a design could not be solved."""
        volume = (signed_areas(self.nodes, self.triangles) * self.thickness).sum(axis=-1)
        return np.where(np.isnan(self.stresses[..., 0, 0]), np.nan, volume)[()]

    def write(self, path: str | os.PathLike[str]) -> None:
        """Writes one design with its responses. It needs meshio, from the extra ``mesh``.

        Parameters
        ----------
        path : str or path
            A file whose suffix names the format, such as .vtu or .vtk.
        """
        if self.stresses.ndim > 2:
            raise InputError("write takes the result of one design, not of a batch.")
        fields = {
            "stresses": self.stresses,
            "von_mises": self.von_mises,
            "thickness": self.thickness,
            "principal_1": self.principal[:, 0],
            "principal_2": self.principal[:, 1],
        }
        write_mesh(Path(path), self.nodes, self.triangles, self.displacements, fields)


class Plate:
    """A mesh of constant-strain triangles in plane stress. Nodes and triangles count from 0.

    In `supports`, `loads` and `edge_loads`, the nodes of an entry are a number, a list, a mask, or
    a function of the arrays x and y that returns one of those. The attribute ``solver`` serves the
    package's own modules, and may change in any release.

    Parameters
    ----------
    nodes : array_like
        The coordinates x and y of each node. A third column must be the same for all nodes.
    triangles : array_like of int
        The three nodes of each triangle, clockwise or counterclockwise.
    E : float
        The modulus of elasticity.
    nu : float
        Poisson's ratio, from -0.999 to 0.5.
    thickness : float or array_like
        One thickness, or one for each triangle.
    supports : list of (nodes, axes)
        The nodes that are held, and their axes: "x", "y" or "xy".
    loads : list of (nodes, force), optional
        A force (x, y) on each of those nodes.
    edge_loads : list of (nodes, force), optional
        A force (x, y) for each unit of length, on the boundary edges between those nodes.

    Attributes
    ----------
    nodes : ndarray
        The coordinates x and y of each node.
    triangles : ndarray of int
        The three nodes of each triangle, counterclockwise.
    thickness : ndarray
        The thickness of each triangle.

    Raises
    ------
    InputError
        If a triangle is flat or folded over another, or a part of the plate is free to move.

    Examples
    --------
    >>> import apices
    >>> square = apices.Plate(
    ...     [(0, 0), (1, 0), (1, 1), (0, 1)],
    ...     [(0, 1, 2), (0, 2, 3)],
    ...     E=70e9,
    ...     nu=0.33,
    ...     thickness=0.01,
    ...     supports=[(lambda x, y: x == 0, "x"), (0, "y")],
    ...     edge_loads=[(lambda x, y: x == 1, (500, 0))],
    ... )
    >>> square.solve().von_mises.round().tolist()
    [50000.0, 50000.0]
    """

    def __init__(
        self,
        nodes: ArrayLike,
        triangles: ArrayLike,
        *,
        E: float,
        nu: float,
        thickness: ArrayLike,
        supports: Entries,
        loads: Entries = (),
        edge_loads: Entries = (),
    ) -> None:
        self.nodes, self.triangles = mesh.checked_mesh(nodes, triangles)
        nu = real_number(nu, "nu", -0.999, 0.5)
        direct_stiffness = positive_number(E, "E") / (1 - nu**2)
        self.thickness = self._thickness(thickness, batch=False).copy()
        self.solver = PlateSolver(
            triangles=self.triangles,
            material=(direct_stiffness, nu),
            held=self._held_freedoms(supports),
            forces=self._nodal_forces(loads),
            edge_loads=self._edge_loads(edge_loads),
        )
        warn_of_repeats(self.triangles)
        warn_of_seams(self.nodes, self.triangles)

    @classmethod
    def from_file(cls, path: str | os.PathLike[str], **keywords: Any) -> Self:
        """Makes a plate from a mesh file. It needs meshio, from the extra ``mesh``.

        Parameters
        ----------
        path : str or path
            Any file that meshio reads. Its nodes and three-node triangles are taken in their order,
            and a triangle that it repeats counts once.
        **keywords
            The other arguments of `Plate`. The material, thickness, supports and loads come from
            these, even if the file has its own.

        Returns
        -------
        Plate
            The plate with that mesh.
        """
        return cls(*read_mesh(Path(path)), **keywords)

    def solve(
        self,
        nodes: ArrayLike | None = None,
        thickness: ArrayLike | None = None,
        threads: int | None = None,
    ) -> PlateResult:
        """Solves the plate as it is, or one or many designs with other nodes or thicknesses.

        Parameters
        ----------
        nodes : array_like, optional
            Other coordinates (node, axis) for the same triangles, or a batch (design, node, axis).
        thickness : float or array_like, optional
            Another thickness, one for each triangle, or a batch (design, triangle).
        threads : int, optional
            The most threads to use. The default is one for each core.

        Returns
        -------
        PlateResult
            The displacements and stresses.
        """
        places = self.nodes if nodes is None else self._other_nodes(nodes)
        depths = self.thickness if thickness is None else self._thickness(thickness, batch=True)
        if places.ndim == 3 and depths.ndim == 2 and len(places) != len(depths):
            raise InputError(f"nodes has {len(places)} designs, but thickness has {len(depths)}.")
        batch_shape = places.shape[:-2] or depths.shape[:-1]  # empty for a single design
        displacements, stresses = self._solve_in_slices(
            places, depths, math.prod(batch_shape), thread_count(threads)
        )
        return PlateResult(
            nodes=places.copy(),
            triangles=self.triangles,
            thickness=depths.copy(),
            displacements=displacements.reshape(*batch_shape, -1, 2),
            stresses=stresses.reshape(*batch_shape, -1, 3),
        )

    def _solve_in_slices(
        self, places: Floats, depths: Floats, designs: int, threads: int
    ) -> tuple[Floats, Floats]:
        """Returns the displacements and the stresses, with a row for each design."""
        step = MAX_LANES * max(PER_CALL // len(self.triangles) // MAX_LANES, 2)
        parts = []
        for first in range(0, designs, step):
            rows = slice(first, first + step)
            own_places = places[rows] if places.ndim == 3 else places[None]
            own_depths = depths[rows] if depths.ndim == 2 else depths[None]
            parts.append(self.solver.solve(own_places, own_depths, threads))
        if len(parts) == 1:
            return parts[0]
        displacements, stresses = zip(*parts, strict=True)
        return np.vstack(displacements), np.vstack(stresses)

    def _other_nodes(self, given: ArrayLike) -> Floats:
        places = real_array(given, "nodes")
        if places.ndim not in (2, 3) or places.shape[-2:] != self.nodes.shape or not places.size:
            raise InputError(
                f"nodes needs the shape {self.nodes.shape}, or a batch of it, not {places.shape}."
            )
        return places

    def _held_freedoms(self, supports: Entries) -> Bools:
        held = np.zeros(self.nodes.shape, dtype=bool)
        for place, chosen, letters in self._entries(supports, "supports"):
            held[np.ix_(chosen, axes(letters, place, 2))] = True
        mesh.require_held(self.nodes, self.triangles, held)
        return held

    def _nodal_forces(self, loads: Entries) -> Floats:
        forces = np.zeros_like(self.nodes)
        for place, chosen, force in self._entries(loads, "loads"):
            loose = np.setdiff1d(np.flatnonzero(chosen), self.triangles)
            if loose.size:
                raise InputError(f"{place}: node {loose[0]} belongs to no triangle.")
            forces[chosen] += _force(force, place)
        return forces

    def _edge_loads(self, edge_loads: Entries) -> list[tuple[Ints, Floats]]:
        edges = mesh.boundary_edges(self.triangles)
        found = []
        for place, chosen, force in self._entries(edge_loads, "edge_loads"):
            loaded = edges[chosen[edges].all(axis=1)]
            if not loaded.size:
                raise InputError(f"{place}: no boundary edge joins two of its nodes.")
            found.append((loaded, _force(force, place)))
        return found

    def _thickness(self, given: ArrayLike, batch: bool) -> Floats:
        depths = real_array(given, "thickness")
        count = len(self.triangles)
        max_ndim = 2 if batch else 1
        if depths.ndim > max_ndim or depths.shape[-1:] not in ((), (count,)) or not depths.size:
            raise InputError(
                f"thickness needs one number, or one for each of the {count} "
                f"triangles, not the shape {depths.shape}."
            )
        depths = np.broadcast_to(depths, (*depths.shape[:-1], count))
        refuse_entries(depths, ~((depths > 0) & (depths < np.inf)), "thickness", "positive")
        return depths

    def _entries(self, entries: Entries, name: str) -> Iterator[tuple[str, Any, Any]]:
        """Yields the place of each entry, the mask of its nodes, and its axes or its force."""
        for index, entry in enumerate(entries):
            place = f"{name}[{index}]"
            if not isinstance(entry, tuple | list) or len(entry) != 2:
                raise InputError(
                    f"{place} must be a pair that starts with nodes, not {quoted(entry)}."
                )
            nodes, value = entry
            yield place, mesh.selection(nodes, self.nodes, place), value


def _force(given: object, place: str) -> Floats:
    force = real_array(given, place)
    if force.shape != (2,) or not np.isfinite(force).all():
        raise InputError(f"{place}: a force is two finite numbers, not {quoted(given)}.")
    return force
