import numpy as np
import pytest
from numpy.testing import assert_allclose
from Pynite import FEModel3D

import apices
from apices import kernels
from apices.benchmarks import frame


def test_the_frame_element_agrees_with_pynite():
    rng = np.random.default_rng(0)
    nodes = np.stack(np.meshgrid(6.0 * np.arange(3), 3.0 * np.arange(10)), -1).reshape(-1, 2)
    nodes += rng.normal(0, 0.4, nodes.shape)
    area, inertia = rng.uniform(1e-3, 2e-2, 45), rng.uniform(1e-5, 4e-4, 45)
    loads = frame.LOADS + ~frame.HELD * rng.normal(0, 1e4, (30, 3))

    peer = FEModel3D()
    peer.add_material("steel", frame.MODULUS, 8e10, 0.3, 0)
    for node, (x, y) in enumerate(nodes):
        peer.add_node(f"n{node}", x, y, 0)
        peer.def_support(f"n{node}", node < 3, node < 3, True, True, True, node < 3)
        for direction, load in zip(("FX", "FY", "MZ"), loads[node], strict=True):
            peer.add_node_load(f"n{node}", direction, load)
    for member, (a, b) in enumerate(frame.ENDS):
        peer.add_section(f"s{member}", area[member], inertia[member], inertia[member], 1e-5)
        peer.add_member(f"m{member}", f"n{a}", f"n{b}", "steel", f"s{member}")
    peer.analyze_linear(check_stability=False)
    expected = [[n.DX["Combo 1"], n.DY["Combo 1"], n.RZ["Combo 1"]] for n in peer.nodes.values()]
    moments = [np.ravel(m.F())[[5, 11]] for m in peer.members.values()]
    pulls = [np.ravel(m.f())[6] for m in peer.members.values()]

    given = nodes, frame.MODULUS * np.column_stack([area, inertia]), loads
    for backend in kernels.available():
        solver = kernels.simd(backend).Frame(frame.ENDS, frame.HELD)
        moved, forces = solver.solve(*(array.reshape(1, -1) for array in given), 1)
        assert_allclose(moved.reshape(30, 3), expected, rtol=1e-8, atol=1e-12)
        assert_allclose(
            forces.reshape(45, 3), np.column_stack([pulls, moments]), rtol=1e-8, atol=1e-3
        )


def test_the_largest_sections_on_the_grid_weigh_and_sway_as_expected():
    grid = [[60 * bay, 30 * floor] for floor in range(1, 10) for bay in (1, 2)]
    x = np.append([30, 30, 100, 100] * 12, grid)[None].astype(float)
    problem = apices.benchmark("frame")
    assert problem(x)[0] == pytest.approx(8303.971 * 0.027 * (27 * 3 + 18 * 6))
    assert 1 + problem.constraints(x)[0, 0] == pytest.approx(3.6, abs=0.05)


@pytest.mark.parametrize("backend", kernels.available())
def test_a_beam_without_length_spoils_only_its_own_design(backend):
    solver = kernels.simd(backend).Frame(np.array([[0, 1]]), np.array([[True] * 3, [False] * 3]))
    tips = np.array([[0, 0, 2, 0], [0, 0, 0, 0], [0, 0, 3, 0]], dtype=float)
    moved, _ = solver.solve(tips, np.array([[1.0, 5]]), np.array([[0, 0, 0, 0, 7.0, 0]]), 1)
    assert_allclose(moved[:, 4], [7 * 2**3 / 15, np.nan, 7 * 3**3 / 15])


def test_the_dam_has_the_volume_of_equation_b10():
    problem = apices.benchmark("dam")
    x1, x2, x3, x4, x5, x7, x8, x9 = x = np.array([8, 30, 5, 50, 20, 30, 130, 90])
    x6 = 150 - x2 - x4
    triangles = (x2 * x3 + x4 * x5 + x6 * x7 + x8 * x9) / 2
    assert problem(x) == pytest.approx(150 * x1 + (x4 + x6) * x3 + x5 * x6 + triangles)
    assert problem.constraints(x[None]).max() <= 0
    assert problem.constraints(np.array([[1, 30, 1, 50, 5, 5, 130, 50.0]])).max() > 0
