import meshio
import numpy as np
import pytest
from bench import skfem_peer
from numpy.testing import assert_allclose, assert_array_equal

import apices
from apices import InputError, Plate, kernels
from apices.benchmarks.lander_leg import DENSITY, Leg, grid_triangles
from support.feasibility import feasible

STEEL = {"E": 200.0, "nu": 0.3, "thickness": 0.5}
CLAMPED = [(lambda x, y: x == 0, "xy")]


def rectangle(columns, rows, width=2, shake=0):
    nodes = np.stack(
        np.meshgrid(np.linspace(0, width, columns + 1), np.linspace(0, 1, rows + 1)), -1
    )
    nodes[1:-1, 1:-1] += np.random.default_rng(0).uniform(-shake, shake, nodes[1:-1, 1:-1].shape)
    return nodes.reshape(-1, 2), grid_triangles(np.arange(nodes.size // 2).reshape(rows + 1, -1))


def test_patch_test_on_a_distorted_mesh():
    xx, yy, xy = 3, -2, 1.5
    sides = {(0, 0): (-xx, -xy), (0, 2): (xx, xy), (1, 0): (-xy, -yy), (1, 1): (xy, yy)}
    nodes, triangles = rectangle(5, 4, shake=0.06)
    edge_loads = [
        (nodes[:, axis] == at, 0.5 * np.array(load)) for (axis, at), load in sides.items()
    ]
    result = Plate(
        nodes, triangles, **STEEL, supports=[(0, "xy"), (5, "y")], edge_loads=edge_loads
    ).solve()
    assert_allclose(result.stresses, np.tile([xx, yy, xy], (40, 1)), rtol=1e-10)
    assert_allclose(result.principal[7], np.linalg.eigvalsh([[xx, xy], [xy, yy]])[::-1])
    assert_allclose(result.von_mises, np.sqrt(xx**2 - xx * yy + yy**2 + 3 * xy**2))
    assert result.volume == pytest.approx(1)


def test_pure_bending_converges_at_the_theoretical_rates():
    errors = []
    for rows in (8, 16, 32):
        nodes, triangles = rectangle(2 * rows, rows)
        x, y = nodes.T - [[0], [0.5]]
        end, h = np.flatnonzero(x == 2), 1 / rows
        forces = 0.5 * h * y[end]  # of the stress y, with the shares of the end nodes mended
        forces[[0, -1]] = 0.5 * h * np.array([-1, 1]) * (1 / 4 - h / 6)
        loads = [(node, (force, 0)) for node, force in zip(end, forces, strict=True)]
        supports = [(x == 0, "x"), ((x == 0) & (y == 0), "y")]
        result = Plate(nodes, triangles, **STEEL, supports=supports, loads=loads).solve()
        exact = np.column_stack([x * y, -(x**2 + 0.3 * y**2) / 2]) / 200
        stresses = result.stresses - np.outer(y[triangles].mean(axis=1), [1, 0, 0])
        errors.append([np.sqrt(np.mean(e**2)) for e in (result.displacements - exact, stresses)])
    assert_allclose(-np.diff(np.log2(errors), axis=0)[-1], [2, 1], atol=0.1)


@pytest.mark.parametrize("backend", kernels.available())
def test_the_leg_agrees_with_scikit_fem(backend):
    leg = Leg()
    leg.plate.solver.kernel = kernels.simd(backend).Plate(
        leg.plate.triangles, leg.plate.solver.held
    )
    x = np.random.default_rng(0).random((3, leg.VARIABLES))
    result = leg.plate.solve(leg.nodes(x))
    assert len(result.triangles) >= 2000
    assert_allclose(DENSITY * result.volume, leg.weight(x), rtol=1e-4)
    for ours, theirs in zip(
        (result.displacements[2], result.stresses[2]),
        skfem_peer.solve(leg.plate, result.nodes[2]),
        strict=True,
    ):
        assert_allclose(ours, theirs, rtol=0, atol=1e-9 * np.abs(theirs).max())


@pytest.mark.parametrize("backend", kernels.available())
def test_an_inverted_element_spoils_a_design_that_would_stand_without_it(backend):
    """Four triangles meet in the middle of a square. Then that node crosses the right edge."""
    triangles = np.array([[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]])
    held = np.array([[True, True]] * 4 + [[False, False]])
    nodes = np.array([[0, 0, 1, 0, 1, 1, 0, 1, x, 0.5] for x in (0.5, 1.2)])
    properties = np.tile([1, 1, 0.3], (1, 4))
    plate = kernels.simd(backend).Plate(triangles, held)
    displacements, _ = plate.solve(nodes, properties, np.ones((1, 10)), 1)
    assert np.isfinite(displacements[0]).all()
    assert np.isnan(displacements[1]).all()


def test_a_broken_design_spares_its_batch_and_is_never_chosen():
    nodes, triangles = rectangle(2, 2)
    plate = Plate(nodes, triangles, **STEEL, supports=CLAMPED, loads=[(8, (0, -1))])

    def moved(heights):
        batch = np.tile(nodes, (len(heights), 1, 1))
        batch[:, 4, 1] = np.ravel(heights)
        return plate.solve(batch, threads=2)

    result = moved([0.5, 1.2, 1, np.nan, *[0.5] * 9])
    assert_array_equal(np.isnan(result.von_mises).all(axis=1)[:5], [0, 1, 1, 1, 0])
    assert_array_equal(result.stresses[-1], plate.solve().stresses)
    search = feasible(
        apices.minimize(
            lambda x: -x[:, 0],
            [(0, 3)],
            constraints=lambda x: moved(x).von_mises.max(axis=1) - 1e9,
            vectorized=True,
            budget=500,
            rng=0,
        )
    )
    assert 0.9 < search.x[0] < 1


@pytest.mark.parametrize("suffix", [".vtu", ".vtk"])
def test_a_mesh_and_its_results_pass_through_files(tmp_path, suffix):
    settings = STEEL | {"supports": CLAMPED, "edge_loads": [(lambda x, y: x == 2, (0, -1))]}
    nodes, triangles = rectangle(4, 3)
    result = Plate(nodes, triangles[:, ::-1], **settings).solve()
    result.write(path := tmp_path / f"plate{suffix}")
    assert_allclose(np.ravel(meshio.read(path).cell_data["von_mises"][0]), result.von_mises)
    assert_allclose(
        Plate.from_file(path, **settings).solve(thickness=1).stresses * 2, result.stresses
    )
    path.write_text("not a mesh")
    with pytest.raises(InputError, match="cannot be read as a mesh"):
        Plate.from_file(path, **settings)


@pytest.mark.parametrize(
    ("extra", "change", "message"),
    [
        ([[2, 5, 3]], {}, r"triangle 8 \(nodes \[2, 5, 3\]\) is inverted"),
        ([[0, 1, 2]], {}, "triangle 8 .* is flat"),
        ([[2, 9, 10]], {}, "triangle 8 is unconnected"),
        ([[0, 1, 11]], {}, r"triangles\[8, 2\] is 11"),
        ([], {"supports": [(0, "xy")]}, "free to move as a whole"),
        ([], {"supports": [(lambda x, y: x < 0, "xy")]}, r"supports\[0\] selects no node"),
        ([], {"loads": [(9, (1, 0))]}, "node 9 belongs to no triangle"),
        ([], {"loads": [(1, (1, 0, 0))]}, "two finite numbers"),
        ([], {"edge_loads": [([1, 4], (1, 0))]}, "no boundary edge"),
        ([], {"thickness": [1] * 7 + [0]}, r"thickness\[7\] is 0"),
    ],
)
def test_a_fault_is_named(extra, change, message):
    nodes, triangles = rectangle(2, 2)
    with pytest.raises(InputError, match=message):
        Plate(
            [*nodes, (3, 0), (3, 0.2)],
            [*triangles, *extra],
            **STEEL | {"supports": CLAMPED} | change,
        )


def test_an_inverted_design_has_no_volume():
    nodes, triangles = rectangle(2, 2)
    plate = Plate(
        nodes,
        triangles,
        E=1,
        nu=0.3,
        thickness=1,
        supports=[([0, 3], "xy")],
        loads=[(8, (1, 0))],
    )
    assert_allclose(plate.solve([nodes, nodes * [-1, 1]]).volume, [2, np.nan])


def test_a_mesh_that_is_too_large_to_factor_is_bad_input(monkeypatch):
    def refuse(*_):
        raise ValueError("the structure is too densely connected to be factored")

    monkeypatch.setattr(kernels.simd(), "Plate", refuse)  # a real one has a million triangles
    with pytest.raises(InputError, match="a mesh of 4 triangles: the structure is too densely"):
        Plate(*rectangle(2, 1), **STEEL, supports=CLAMPED).solve()
