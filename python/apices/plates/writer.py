"""Writes a mesh with its results through meshio, and says where a format cannot hold them."""

import warnings
from pathlib import Path

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.base.errors import InputError, ModelWarning
from apices.plates.meshio_calls import format_of, import_meshio, missing_package, silenced

# By meshio's names. The other formats take the mesh, but not the values of its triangles.
WITH_RESULTS = {"vtu", "vtk", "gmsh22", "xdmf", "med", "hmf", "tecplot", "avsucd"}
# To these, meshio writes no triangles, or a file that it cannot read again.
WITHOUT_TRIANGLES = {"cgns", "dolfin-xml", "flac3d", "h5m", "su2", "tetgen", "ugrid"}
ADVICE = "Use .vtu, .vtk or .msh, which hold the mesh and all its results."


def write_mesh(
    path: Path, nodes: Floats, triangles: Ints, displacements: Floats, fields: dict[str, Floats]
) -> None:
    """Writes the format of the suffix. `fields` has arrays with a row for each triangle."""
    meshio = import_meshio("writing a mesh file")
    file_format = format_of(path, meshio)
    if file_format is None:
        raise InputError(f"{path} cannot be written: its suffix names no mesh format. {ADVICE}")
    if file_format in WITHOUT_TRIANGLES:
        raise InputError(f"{path} cannot be written: its format cannot hold a plate. {ADVICE}")
    mesh = meshio.Mesh(
        _in_space(nodes),
        [("triangle", triangles)],
        point_data={"displacement": _in_space(displacements)},
        cell_data={name: [values] for name, values in fields.items()},
    )
    try:
        with silenced():
            mesh.write(path, file_format=file_format)
    except ImportError as error:
        raise missing_package(f"writing {path}", error) from error
    except (OSError, meshio.WriteError) as error:
        raise InputError(f"{path} cannot be written: {error}") from error
    if file_format not in WITH_RESULTS:
        message = f"{path} has the mesh, but its format cannot hold the results. {ADVICE}"
        warnings.warn(message, ModelWarning, stacklevel=3)


def _in_space(vectors: Floats) -> Floats:
    """Returns plane vectors with a z of 0."""
    return np.column_stack([vectors, np.zeros(len(vectors))])
