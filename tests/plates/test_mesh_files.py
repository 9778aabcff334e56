"""Meshes as meshers write them are read rightly or refused, and no result is lost in silence."""

import sys
from pathlib import Path

import meshio
import numpy as np
import pytest
from numpy.testing import assert_allclose

from apices import InputError, ModelWarning, Plate

CASES = Path(__file__).parents[1] / "cases" / "meshes"
NODES = np.array([(x, y, 0.0) for x in range(3) for y in range(2)])
TRIANGLES = np.array([(0, 2, 3), (0, 3, 1), (2, 4, 5), (2, 5, 3)])
PULLED = {
    "E": 70e9,
    "nu": 0,
    "thickness": 0.01,
    "supports": [(lambda x, y: x == 0, "xy")],
    "edge_loads": [(lambda x, y: x == 2, (1e4, 0))],
}
NASTRAN = (
    "BEGIN BULK\n"
    + "".join(f"GRID,{i + 1},,{x},{y},{z}\n" for i, (x, y, z) in enumerate(NODES))
    + "".join(f"CTRIA3,{i + 1},1,{a},{b},{c}\n" for i, (a, b, c) in enumerate(TRIANGLES + 1))
)
ABAQUS = (
    "*Node\n"
    + "".join(f"{i + 1}, {x}, {y}\n" for i, (x, y, _) in enumerate(NODES))
    + "*Element, type=CPS3\n"
    + "".join(f"{i + 1}, {a}, {b}, {c}\n" for i, (a, b, c) in enumerate(TRIANGLES + 1))
)
ABAQUS_BAR = "*Element, type=T2D2\n5, 1, 3\n"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_is_the_strip(plate):
    result = plate.solve()
    assert result.volume == pytest.approx(0.02)
    assert_allclose(result.stresses, np.tile([1e6, 0, 0], (4, 1)), atol=1e-3)


def written(name, cells, nodes=NODES):
    file_format = "gmsh22" if name.endswith(".msh") else None
    meshio.write_points_cells(name, nodes, cells, file_format=file_format)
    return name


@pytest.mark.parametrize("name", ["two-groups", "opposite-normals"])
def test_a_file_of_gmsh_gives_the_strip(name):
    assert_is_the_strip(Plate.from_file(CASES / f"{name}.msh", **PULLED))


@pytest.mark.parametrize(
    "repeats", [TRIANGLES[2:, ::-1], np.roll(np.vstack([TRIANGLES, TRIANGLES]), 1, axis=1)]
)
def test_a_repeated_triangle_counts_once_however_it_is_written(repeats):
    cells = [("triangle", TRIANGLES), ("line", [(4, 5)]), ("triangle", repeats)]
    assert_is_the_strip(Plate.from_file(written("groups.msh", cells), **PULLED))
    with pytest.warns(ModelWarning, match="of which 4 differ. Each counts once"):
        assert_is_the_strip(Plate.from_file(written("groups.vtu", cells), **PULLED))


def test_a_triangle_that_an_array_repeats_is_a_second_layer():
    with pytest.warns(ModelWarning, match="nodes of earlier ones: 4, 5, 6, 7"):
        result = Plate(NODES, [*TRIANGLES, *TRIANGLES], **PULLED).solve()
    assert_allclose(result.von_mises, 0.5e6)


@pytest.mark.parametrize("clockwise", [[1], [0, 2], [0, 1, 3], [0, 1, 2, 3]])
def test_each_triangle_may_run_either_way(clockwise):
    triangles = TRIANGLES.copy()
    triangles[clockwise] = TRIANGLES[clockwise, ::-1]
    assert_is_the_strip(Plate(NODES, triangles, **PULLED))
    assert_is_the_strip(Plate.from_file(written("strip.stl", {"triangle": triangles}), **PULLED))


@pytest.mark.parametrize("clockwise", [[], [2], [2, 3], [0, 1, 2, 3]])
def test_a_fold_is_an_error_whichever_way_its_triangles_run(clockwise):
    nodes, triangles = NODES.copy(), TRIANGLES.copy()
    nodes[4] = (1.2, 0.8, 0)
    triangles[clockwise] = TRIANGLES[clockwise, ::-1]
    with pytest.raises(InputError, match=r"triangle [23] .* is inverted: it folds over triangle"):
        Plate(nodes, triangles, **PULLED)


@pytest.mark.parametrize(
    ("more_nodes", "triangles"),
    [
        ([(1, 1, 0)], [*TRIANGLES[:3], (2, 5, 6)]),  # a twin of node 3
        ([(1, 0.5, 0)], [*TRIANGLES[:3], (2, 5, 6), (6, 5, 3)]),  # a node on an edge
        ([(0, 0.2, 0), (0.9, 0.5, 0), (0, 0.8, 0)], [*TRIANGLES, (6, 7, 8)]),  # a patch on top
    ],
)
def test_parts_that_touch_without_a_joint_get_a_note(more_nodes, triangles):
    supports = [(lambda x, y: x != 1, "xy")]
    with pytest.warns(ModelWarning, match="a crack or an overlap"):
        Plate([*NODES, *more_nodes], triangles, **PULLED | {"supports": supports})


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ([("quad", [(2, 4, 5, 3)])], "three-node triangles only"),
        ([("tetra", [(2, 4, 5, 3)])], "three-node triangles only"),
        ([("line", [(1, 4)])], "from node 1 to node 4, which is no edge"),
    ],
)
def test_other_cells_are_refused(cells, message):
    with pytest.raises(InputError, match=message):
        Plate.from_file(written("strip.vtu", [("triangle", TRIANGLES), *cells]), **PULLED)


def test_a_curve_of_gmsh_beside_the_triangles_gets_a_note():
    cells = [("triangle", TRIANGLES), ("line", [(1, 4)])]
    with pytest.warns(ModelWarning, match="Such lines are left out"):
        assert_is_the_strip(Plate.from_file(written("strip.msh", cells), **PULLED))


def test_a_cell_that_meshio_skips_is_refused():
    cells = {"triangle": TRIANGLES}
    meshio.write_points_cells("strip.vtk", NODES, cells, binary=False)
    text = Path("strip.vtk").read_text()
    Path("strip.vtk").write_text(text.removesuffix("5\n") + "6\n")  # a strip of triangles
    with pytest.raises(InputError, match="cannot be read whole"):
        Plate.from_file("strip.vtk", **PULLED)


def test_a_mesh_that_is_not_flat_is_refused():
    nodes = NODES.copy()
    nodes[5, 2] = 0.001
    with pytest.raises(InputError, match=r"node 5 has z = 0\.001"):
        Plate.from_file(written("bent.vtu", {"triangle": TRIANGLES}, nodes), **PULLED)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("strip.bdf", NASTRAN + "CBAR,5,2,1,3,0.,0.,0.\nPSHELL,1,1,.01\nENDDATA\n"),
        ("strip.inp", ABAQUS + ABAQUS_BAR),
        ("strip.inp", ABAQUS + "*Solid Section, elset=all\n0.01\n*Node Output\nU\n"),
    ],
)
def test_a_deck_of_triangles_is_read(name, text):
    Path(name).write_text(text)
    assert_is_the_strip(Plate.from_file(name, **PULLED))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.bdf", NASTRAN + "CROD,5,2,1,3\nPROD,2,1,1.\nENDDATA\n", "line 13: 'PROD' .* a bar"),
        ("a.nas", NASTRAN + "RBE2,5,5,12,6\nENDDATA\n", "a tie between nodes"),
        ("a.bdf", NASTRAN + "INCLUDE 'rest.bdf'\nENDDATA\n", "another file"),
        ("a.bdf", NASTRAN.replace("GRID,6,", "GRID,6,7") + "ENDDATA\n", "coordinate system"),
        ("a.bdf", "BEGIN BULK\n", "does not end in ENDDATA"),
        ("a.inp", ABAQUS + ABAQUS_BAR + "*Solid Section, elset=bar\n1.\n", "a bar or a beam"),
        ("a.inp", ABAQUS + ABAQUS, "line 13: .* a second list of nodes"),
        ("a.inp", ABAQUS + "*Instance, name=a, part=b\n 5., 0., 0.\n", "a part that is moved"),
        ("a.dat", "ZONE N=3\nZONE N=3\n", "a second zone"),
        ("a.vtu", "<Piece>\n</Piece>\n<Piece>\n", "a second piece"),
    ],
)
def test_what_meshio_would_drop_is_refused(name, text, message):
    Path(name).write_text(text)
    with pytest.raises(InputError, match=message):
        Plate.from_file(name, **PULLED)


@pytest.mark.parametrize("suffix", [".msh", ".xdmf", ".med", ".dat", ".avs"])
def test_a_format_that_holds_results_has_them(suffix, capsys):
    if suffix in (".xdmf", ".med"):
        pytest.importorskip("h5py")
    Plate(NODES, TRIANGLES, **PULLED).solve().write(f"strip{suffix}")
    assert capsys.readouterr() == ("", "")
    assert_allclose(meshio.read(f"strip{suffix}").cell_data["von_mises"][0], 1e6)
    assert_is_the_strip(Plate.from_file(f"strip{suffix}", **PULLED))


@pytest.mark.parametrize("suffix", [".stl", ".inp", ".BDF", ".vol.gz"])
def test_a_format_that_holds_only_the_mesh_says_so(suffix):
    with pytest.warns(ModelWarning, match=r"cannot hold the results\. Use \.vtu"):
        Plate(NODES, TRIANGLES, **PULLED).solve().write(f"strip{suffix}")
    assert_is_the_strip(Plate.from_file(f"strip{suffix}", **PULLED))


@pytest.mark.parametrize("name", ["strip.f3grid", "strip.node", "strip.su2", "strip.png", "strip"])
def test_a_format_that_holds_no_plate_is_refused(name):
    with pytest.raises(InputError, match=r"cannot be written: .* Use \.vtu"):
        Plate(NODES, TRIANGLES, **PULLED).solve().write(name)
    assert not list(Path().iterdir())


@pytest.mark.parametrize("name", ["strip.xdmf", "strip.med"])
def test_a_format_that_needs_h5py_says_so(name, monkeypatch):
    pytest.importorskip("h5py")  # to write the file that is then read without it
    result = Plate(NODES, TRIANGLES, **PULLED).solve()
    result.write(name)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match=f"reading {name} needs the package h5py"):
        Plate.from_file(name, **PULLED)
    with pytest.raises(InputError, match=f"writing {name} needs the package h5py"):
        result.write(name)
