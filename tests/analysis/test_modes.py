"""Buckling factors and natural frequencies, against SciPy, OpenSees and closed forms."""

from itertools import combinations

import numpy as np
import pytest
from bench.eigenproblems import matrices
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import eigh

import apices
from apices import Truss, kernels
from apices.analysis.buckling import Buckling
from apices.design.sizing import SizingProblem
from support.braced_towers import braced_tower
from support.differences import exact_and_differences

pytestmark = pytest.mark.filterwarnings("ignore::apices.ModelWarning")

E, DENSITY, AREA = 2e11, 7850, 1e-3
STEEL = {
    "units": {"length": "m", "force": "N", "mass": "kg"},
    "material": {"E": E, "density": DENSITY},
    "sizing": {"area": AREA, "bounds": [1e-8, 1e-1]},
}


@pytest.fixture(params=kernels.available())
def backend(request, monkeypatch):
    """Makes every model that a test builds use one build of the kernels."""
    chosen = kernels.simd(request.param)
    monkeypatch.setattr(kernels, "simd", lambda *_: chosen)


def posts(count, loads=1000):
    """Each post is 3 m high, and a stay of 2 m holds its top sideways."""
    model = STEEL | {"nodes": [], "members": [], "supports": [], "loads": []}
    for own, load in enumerate(np.broadcast_to(loads, count).tolist()):
        foot, top, anchor = (f"{name} {own}" for name in ("foot", "top", "anchor"))
        model["nodes"] += [[foot, 5 * own, 0], [top, 5 * own, 3], [anchor, 5 * own + 2, 3]]
        model["members"] += [[foot, foot, top, "post"], [anchor, anchor, top, "stay"]]
        model["supports"] += [[foot, "xy"], [anchor, "xy"]]
        model["loads"] += [["down", top, 0, -load], ["up", top, 0, load]]
    return Truss(model)


def random_truss(seed, axes, count):
    """Each node hangs on earlier ones, so it is no mechanism."""
    rng = np.random.default_rng(seed)
    ends = list(combinations(range(axes), 2))
    for node in range(axes, count):
        ends += [(other, node) for other in rng.choice(node, min(node, axes + 1), replace=False)]
    model = {
        "nodes": [[node, *rng.uniform(0, 10, axes)] for node in range(count)],
        "members": [[bar, int(a), int(b), str(bar)] for bar, (a, b) in enumerate(ends)],
        "supports": [[node, "xyz"[:axes]] for node in range(axes)],
        "loads": [[case, n, *rng.normal(0, 1e3, axes)] for case in "ab" for n in range(count)],
        "masses": [[node, rng.uniform(1, 100)] for node in range(0, count, 2)],
    }
    return Truss(STEEL | model), AREA * 10 ** rng.uniform(-1, 1, len(ends))


def buckling_factors(truss, areas, count):
    """Returns the lowest factors of the first case."""
    evaluator = truss.evaluator
    response = evaluator.solver.solve(evaluator.design_map.structure(areas[None]))
    return Buckling(response).modes(0, count).eigenvalues[0]


def dense(matrix, stiffness):
    """Returns the lowest positive eigenvalues first."""
    inverses = eigh(matrix.toarray(), stiffness.toarray(), eigvals_only=True)[::-1]
    return 1 / inverses[inverses > 1e-10 * np.abs(inverses).max()]


def assert_agrees_with_scipy(truss, areas, count):
    analysis = truss.analyze(areas, modes=count)
    stiffness, mass, softening = matrices(truss, areas, analysis.forces)
    hertz = np.sqrt(dense(mass, stiffness)[:count]) / (2 * np.pi)
    assert_allclose(analysis.frequencies, hertz, rtol=1e-8)
    factors = [dense(own, stiffness) for own in softening]
    assert_allclose(analysis.buckling, [own.min(initial=np.inf) for own in factors], rtol=1e-8)
    if factors and factors[0].size:
        expected = factors[0][:count]
        assert_allclose(buckling_factors(truss, areas, len(expected)), expected, rtol=1e-8)


@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(seed=st.integers(0, 10**6), axes=st.sampled_from([2, 3]), nodes=st.integers(5, 30))
def test_random_trusses_agree_with_scipy(backend, seed, axes, nodes):
    assert_agrees_with_scipy(*random_truss(seed, axes, nodes), count=min(nodes, 9))


@pytest.mark.parametrize("name", ["freq-120", "freq-600", "bar-72", "tower-942"])
def test_the_equal_modes_of_symmetric_structures_agree_with_scipy(backend, name):
    truss = apices.load(name)
    areas = np.linspace(1, 2, len(truss.groups)) * (1e-3 if "freq" in name else 1)
    assert_agrees_with_scipy(truss, areas, count=20)


def test_frequencies_agree_with_opensees():
    """OpenSeesPy gave these, through `bench.eigenproblems.opensees_frequencies`."""
    truss = apices.load("freq-72")
    analysis = truss.analyze(np.linspace(1e-3, 2e-3, len(truss.groups)), modes=6)
    theirs = [4.8083280981, 4.8083280981, 7.9443420499, 13.624646171, 18.102682663, 18.102682663]
    assert_allclose(analysis.frequencies, theirs, rtol=1e-9)


def test_a_post_buckles_when_it_overcomes_its_stay_and_never_in_tension(backend):
    stay = E * AREA / 2
    assert_allclose(posts(1).analyze().buckling, [stay * 3 / 1000, np.inf], rtol=1e-12)


def test_an_eigenvalue_is_found_as_often_as_it_is_repeated(backend):
    """There are more copies than a block of the eigensolver has vectors."""
    truss, areas = posts(19), np.full(2, AREA)
    factors = buckling_factors(truss, areas, 20)
    assert_allclose(factors, [*[E * AREA / 2 * 3 / 1000] * 19, np.inf], rtol=1e-9)

    mass = DENSITY * AREA * (3 + 2) / 3
    hertz = np.sqrt(E * AREA / np.repeat([3, 2], [19, 6]) / mass) / (2 * np.pi)
    analysis = truss.analyze(modes=25)
    assert_allclose(analysis.frequencies, hertz, rtol=1e-9)
    assert np.linalg.matrix_rank(analysis.mode_shapes.reshape(25, -1), tol=1e-6) == 25


def test_a_repeated_eigenvalue_is_found_in_full_among_many_others(backend):
    """The others keep the eigensolver from running out of directions, which would show the rest."""
    loads = np.append(np.full(11, 1000), np.linspace(900, 10, 150))
    factors = buckling_factors(posts(len(loads), loads), np.full(2, AREA), 12)
    assert_allclose(factors, E * AREA / 2 * 3 / loads[:12], rtol=1e-9)


def test_a_chain_of_bars_has_the_frequencies_of_its_closed_form(backend):
    count, length = 40, 0.5
    chain = {
        "nodes": [[node, node * length, 0] for node in range(count + 1)],
        "members": [[bar, bar, bar + 1, "bars"] for bar in range(count)],
        "supports": [[node, "y" if node else "xy"] for node in range(count + 1)],
        "limits": {"frequencies": [[1, 1]]},
    }
    cosines = np.cos((2 * np.arange(8) + 1) * np.pi / (2 * count))
    squares = 6 * E / (DENSITY * length**2) * (1 - cosines) / (2 + cosines)
    frequencies = Truss(STEEL | chain).analyze(modes=8).frequencies
    assert_allclose(frequencies, np.sqrt(squares) / (2 * np.pi), rtol=1e-9)


@pytest.mark.parametrize("bars", [2, 3, 4, 8])
def test_a_strut_that_runs_through_joints_buckles_and_vibrates_like_a_beam(backend, bars):
    length, radius = 4, 0.03
    strut = {
        "sections": [{"name": "tube", "area": AREA, "radius": radius}],
        "sizing": {"section": "tube"},
        "nodes": [
            [node, 0.6 * length * node / bars, 0.8 * length * node / bars]
            for node in range(bars + 1)
        ]
        + [["anchor", 0.6 * length + 0.8, 0.8 * length - 0.6]],
        "members": [[bar, bar, bar + 1, "strut"] for bar in range(bars)]
        + [["stay", bars, "anchor", "stay"]],
        "groups": {"stay": {"E": 1e3 * E}},
        "supports": [[0, "xy"], ["anchor", "xy"]],
        "loads": [["down", bars, -600, -800]],
    }
    analysis = Truss(STEEL | strut).analyze(modes=1)
    euler = np.pi**2 * E * AREA * radius**2 / length**2
    assert_allclose(analysis.buckling, euler / 1000, rtol=0.02)
    beam = np.pi / 2 * radius * np.sqrt(E / DENSITY) / length**2
    assert_allclose(analysis.frequencies, beam, rtol=0.01)


@pytest.mark.parametrize("length, force", [("mm", "N"), ("in", "kip")])
def test_frequencies_do_not_depend_on_the_units(bracket, length, force):
    bracket["masses"] = [["C", 500]]
    expected = Truss(bracket).analyze(modes=2).frequencies
    metres, newtons = {"mm": 1e-3, "in": 0.0254}[length], {"N": 1, "kip": 4448.2216152605}[force]
    bracket |= {
        "units": {"length": length, "force": force, "mass": "kg"},
        "material": {"E": E / newtons * metres**2, "density": DENSITY * metres**3},
        "sizing": {"area": AREA / metres**2},
        "nodes": [[name, x / metres, y / metres] for name, x, y in bracket["nodes"]],
    }
    assert_allclose(Truss(bracket).analyze(modes=2).frequencies, expected, rtol=1e-12)


def shaped_tower(joints, limits):
    """A tower with self-weight, two nodes that can move, and unequal masses."""
    model = braced_tower(3, joints=joints)
    place = {name: own for name, *own in model["nodes"]}
    x, z = place["1.0"][0], place["2.1"][2]
    model["shape"] = [
        {"name": "x", "nodes": ["1.0"], "axis": "x", "bounds": [x - 0.3, x + 0.3]},
        {"name": "z", "nodes": ["2.1"], "axis": "z", "bounds": [z - 0.3, z + 0.3]},
    ]
    model["masses"] = [["2.0", 300], ["1.1", 100]]
    model["limits"] = limits
    model["groups"]["diagonals"]["euler"] = 40
    return SizingProblem(Truss(model).evaluator)


def near_the_limits(problem):
    """Returns a point at which the largest ratio is about 1."""
    point = problem.centre
    factor = problem.linearize(point).ratios.max()
    return np.where(problem.sizes, point * factor, point + 0.05)


@pytest.mark.parametrize("joints", [False, True])
@pytest.mark.parametrize("limits", [{"buckling": 500}, {"frequencies": [[1, 10], [3, 20, 30]]}])
def test_sensitivities_agree_with_finite_differences(backend, joints, limits, monkeypatch):
    monkeypatch.setattr("apices.checks.stability.SLACK", 0)
    problem = shaped_tower(joints, limits)
    point = near_the_limits(problem)
    assert problem.linearize(point).spectra
    assert (problem.variables.lower < point).all()
    exact, differences = exact_and_differences(problem, point, 1e-5)
    assert_allclose(exact, differences, rtol=1e-4, atol=1e-5)


@pytest.mark.parametrize("limits", [{"buckling": 1}, {"frequencies": [[1, 1]]}])
def test_the_couplings_predict_how_equal_modes_part(backend, limits):
    """The top of a square tower sways alike in all directions, until its members differ."""
    loads = {"down": [0, 0, -2e5]}
    tower = apices.lattice_tower([apices.Segment(4, 3, 4.0, 2.0)], loads, **STEEL).to_dict()
    tower["members"] = [[*row[:3], str(row[0])] for row in tower["members"]]
    problem = SizingProblem(Truss(tower | {"groups": {}, "limits": limits}).evaluator)
    point = np.full(len(problem.variables), AREA)
    before = problem.linearize(point)
    spectrum = before.spectra[0]
    count = min(len(spectrum.rows), 5)
    rows = spectrum.rows[:count]
    assert np.isclose(before.ratios[rows][1:], before.ratios[rows][:-1], rtol=1e-9).any()

    step = 1e-5 * np.random.default_rng(0).standard_normal(len(point))
    pairs = np.indices((count, count)).reshape(2, -1)
    change = (spectrum.gradients(pairs) @ step).reshape(count, count)
    predicted = np.linalg.eigvalsh(np.diag(np.log(before.ratios[rows])) + change)[::-1]
    after = problem.linearize(point * np.exp(step)).ratios[rows]
    assert_allclose(np.log(after)[:-1], predicted[:-1], rtol=0, atol=1e-9)
