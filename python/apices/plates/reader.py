"""Reads the triangles of a mesh file through meshio, and refuses what would be lost."""

import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.base.errors import InputError, ModelWarning
from apices.plates.losses import LEAVE_OUT, refuse_lost_input
from apices.plates.mesh import edges_of
from apices.plates.meshio_calls import format_of, import_meshio, missing_package, silenced
from apices.plates.orientation import distinct

# What meshio prints where it goes on without a part of the mesh.
SKIPPED = re.compile("cannot handle|could not parse|not closed|Unknown entry|Unknown geomtype")


def read_mesh(path: Path) -> tuple[Floats, Ints]:
    """Returns the nodes, and each triangle once, both in the order of the file."""
    mesh = _opened(path)
    kinds = {block.type for block in mesh.cells if block.dim >= 2}
    if kinds != {"triangle"}:
        raise InputError(
            f"{path} must hold three-node triangles only, not {sorted(kinds) or 'none'}."
        )
    if np.any(mesh.point_data.get("nastran:ref", 0)):
        raise InputError(
            f"{path} has GRID cards in a coordinate system of their own, which meshio would take "
            "for the basic one. Export the mesh in the basic system."
        )
    triangles = np.vstack([block.data for block in mesh.cells if block.type == "triangle"])
    _check_lines(path, mesh, triangles)

    kept = triangles[distinct(triangles)]
    # Gmsh lists a triangle once for each physical group that it is in.
    if len(kept) < len(triangles) and not _is_from_gmsh(mesh):
        message = (
            f"{path} lists {len(triangles):,} triangles, of which {len(kept):,} differ. "
            "Each counts once."
        )
        warnings.warn(message, ModelWarning, stacklevel=3)
    return mesh.points, kept


def _opened(path: Path) -> Any:
    """Returns meshio's mesh, if that is the whole of what the file describes."""
    meshio = import_meshio("reading a mesh file")
    refuse_lost_input(path, format_of(path, meshio))
    with silenced() as printed:
        try:
            mesh = meshio.read(path)
        except ImportError as error:
            raise missing_package(f"reading {path}", error) from error
        except (Exception, SystemExit) as error:  # meshio raises many kinds, and even exits
            raise InputError(f"{path} cannot be read as a mesh: {printed() or error}") from error
    if SKIPPED.search(printed()):
        raise InputError(f"{path} cannot be read whole. meshio says: {printed()}")
    return mesh


def _check_lines(path: Path, mesh: Any, triangles: Ints) -> None:
    """A line on an edge only marks that edge. Any other is a bar, or bounds a missing surface."""
    blocks = [block.data[:, :2] for block in mesh.cells if block.dim == 1]
    if not blocks:
        return
    edges = set(map(tuple, edges_of(triangles)[0].tolist()))
    lines = np.sort(np.vstack(blocks), axis=1).tolist()
    loose = [line for line in lines if tuple(line) not in edges]
    if not loose:
        return
    start, end = loose[0]
    finding = f"{path} has a line from node {start} to node {end}, which is no edge of a triangle."
    if not _is_from_gmsh(mesh):
        raise InputError(f"{finding} A plate has no bars. {LEAVE_OUT}")
    message = (  # Gmsh also saves the curves that only served to construct the shape
        f"{finding} Such lines are left out. If they bound a surface, add that to a physical group."
    )
    warnings.warn(message, ModelWarning, stacklevel=4)


def _is_from_gmsh(mesh: Any) -> bool:
    return "gmsh:geometrical" in mesh.cell_data
