"""The key equations of each method, with values that are worked by hand from its paper."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import apices
from apices.design.sizing import SizingProblem
from apices.methods import METHODS
from apices.methods.linkedopt import expansion
from apices.methods.linkedopt.network import Network
from apices.methods.lsso import hbbbcja, memory
from apices.methods.lsso.directions import LagrangianDescent, WeightDescent
from apices.methods.lsso.harmonies import Harmonies
from apices.methods.lsso.hhsja import scaled_onto_limits
from apices.methods.lsso.line_search import first_root
from apices.methods.population import operators
from apices.methods.population.niches import Niches
from apices.methods.population.population import Population
from apices.methods.search_group import best_of_each_family, mutants_of, perturb
from apices.methods.swarms.pso_es import Stagnation, goals, leaders_in
from apices.search.method import EVERY_OPTIMUM, Search
from apices.search.problem import Evaluation, Problem
from apices.search.variables import Variables


class Dice:
    """A generator whose uniform draws are the given numbers in turn, and then the last again.

    A normal draw lies one deviation above its mean, and any choice takes what comes first.
    """

    def __init__(self, *draws):
        self.draws = list(draws)

    def random(self, size=None):
        draw = self.draws.pop(0) if len(self.draws) > 1 else self.draws[0]
        return draw if size is None else np.broadcast_to(draw, size).copy()

    def uniform(self, low, high, size=None):
        return low + (high - low) * self.random(size)

    def normal(self, mean, deviation, size=None):
        return mean + deviation + np.zeros(size or ())

    def standard_normal(self):
        return 1.0

    def exponential(self, size):
        return np.ones(size)

    def integers(self, high, size):
        return np.zeros(size, dtype=int)

    def permutation(self, items):
        return np.arange(items) if isinstance(items, int) else items[::-1]

    def choice(self, count, size, p):
        self.chances = p
        return np.zeros(size, dtype=int)


class Cube(Problem):
    """Minimizes the sum of the variables in the unit cube, and keeps the points that it sees."""

    def __init__(self, dimensions=1, constraints=None, variables=None):
        self.variables = variables or Variables(np.zeros(dimensions), np.ones(dimensions))
        self.constraints = constraints or (lambda x: np.empty((len(x), 0)))
        self.seen = []

    def evaluate(self, points, threads=1):
        self.seen += points.tolist()
        return Evaluation(points, points.sum(axis=1), self.constraints(points))

    def fingerprint(self):
        return "cube"


def search_with(rng, problem=None, nfev=0):
    return Search(problem or Cube(), rng, budget=1000, designs=EVERY_OPTIMUM, nfev=nfev)


def population(x, values=None, constraints=None):
    x = np.array(x, dtype=float).reshape(len(x), -1)
    values = x.sum(axis=1) if values is None else np.array(values, dtype=float)
    constraints = np.empty((len(x), 0)) if constraints is None else np.array(constraints, float)
    found = Evaluation(x, values, constraints)
    return Population(x, found.costs, found)


def run(steps, problem):
    """Serves a method's requests, and returns what it returns."""
    reply = None
    try:
        while True:
            reply = problem.evaluate(steps.send(reply), threads=1)
    except StopIteration as end:
        return end.value


def proposed(method, current, rng, nfev=0, **options):
    search = search_with(rng, Cube(current.x.shape[1]), nfev)
    return METHODS[method](**options).propose(current, search)


# The textbook methods


def test_jaya_moves_towards_the_best_and_away_from_the_worst():
    draws = np.array([0.5, 0.25])[:, None, None]
    x = proposed("jaya", population([0.4, 0.2, 0.8]), Dice(draws))
    assert x[0] == pytest.approx(0.4 + 0.5 * (0.2 - 0.4) - 0.25 * (0.8 - 0.4))


def test_differential_evolution_adds_a_difference_to_a_third_point():
    current = population([[0.1, 0.15], [0.2, 0.25], [0.4, 0.45], [0.7, 0.75]])
    x = proposed("de", current, Dice(0.95), weight=0.5)
    # Above the crossover rate, only the first variable comes from the mutant.
    assert_allclose(x[0], [0.7 + 0.5 * (0.4 - 0.2), 0.15])


def test_a_harmony_is_recalled_or_adjusted_or_drawn():
    current = population([[0.5, 0.5, 0.5]] * 4)
    for_par, pitch, for_hmcr, fresh = [0.9, 0.1, 0.1], 1.0, [0.5, 0.5, 0.99], 0.123
    x = proposed("hs", current, Dice(for_par, pitch, for_hmcr, fresh))
    assert_allclose(x[0], [0.5, 0.52, 0.123])


def test_an_explosion_lies_about_the_centre_and_shrinks_with_its_cycle():
    current = population([0.2, 0.8], values=[1, 3])
    by_value = proposed("bbbc", current, Dice(), nfev=20, printed=True)
    by_rank = proposed("bbbc", current, Dice(), nfev=20)
    assert by_value[0] == pytest.approx((0.2 + 0.8 / 3) / (1 + 1 / 3) + 1 / 10)
    assert by_rank[0] == pytest.approx((0.2 + 0.8 / 2) / (1 + 1 / 2) + 1 / 10)


def test_the_centre_of_mass_leaves_out_only_undefined_points():
    x = np.array([[0.0], [0.9], [0.5]])
    assert operators.centre_of_mass(x, np.array([2, 1, np.nan])) == pytest.approx(0.6)
    assert operators.centre_of_mass(x, np.array([5, -1, np.inf])) == pytest.approx(0.6)  # by rank
    assert operators.centre_of_mass(x, np.full(3, np.nan)) == pytest.approx(x.mean())


def test_annealing_accepts_a_rise_up_to_the_temperature():
    # Halfway, the temperature is 0.1 of the median value, 100, times the root of 1e-2.
    search = search_with(Dice(), nfev=500)
    current = population([0.1, 0.2], values=[100, 100])
    trials = population([0.3, 0.4], values=[100.9, 101.1])
    kept = METHODS["sa"](cooling=1e-2).select(current, trials, search)
    assert_allclose(kept.x.ravel(), [0.3, 0.2])


def test_an_ant_strays_by_the_mean_distance_in_the_archive():
    rng = Dice()
    x = proposed("aco", population([0.3, 0.1, 0.7]), rng, locality=1 / 3, evaporation=0.5)
    assert x[0] == pytest.approx(0.1 + 0.5 * (0.2 + 0.6) / 2)
    assert_allclose(rng.chances / rng.chances[0], np.exp([0, -1 / 2, -2]))


def test_a_firefly_moves_by_equation_4():
    x = proposed("firefly", population([0.2, 0.7]), Dice(0.6), alpha=0.5, beta=0.8, gamma=2)
    noise = 0.5 * 0.1
    assert_allclose(x.ravel(), [0.2 + noise, 0.7 - 0.8 * np.exp(-2 * 0.25) * 0.5 + noise])


def test_backtracking_moves_by_equation_12_and_redraws_what_leaves_the_box():
    current = population([[0.5, 0.1], [0.1, 0.2], [0.7, 0.3], [0.6, 0.4]])
    permutes, perturbs_one, of_variables, fresh = 0.1, 0.9, [0.1, 0.2], 0.123
    x = proposed("bsa", current, Dice(permutes, perturbs_one, of_variables, fresh))
    assert_allclose(x[:2], [[0.5 + 3 * (0.6 - 0.5), 0.1], [0.123, 0.2]])


# The genetic algorithm and its niching rules


def test_a_child_is_a_mutant_or_a_blend():
    x = np.array([[0.2, 0.2], [0.6, 0.4]])
    blend, is_changed, change = 0.5, 0.9, 0.9
    children = METHODS["ga"]().breed(x, np.array([1, 0]), Dice(blend, is_changed, change))
    assert_allclose(children, [[0.2 + 0.8 * 0.25, 0.2], [0.4, 0.3]])


# The parents crowd one niche, and the second child lies alone.
@pytest.mark.parametrize(
    ("method", "options", "expected"),
    [
        ("ga", {}, [0.1, 0.11, 0.12]),
        ("ga-lor2", {"d1": 0.2, "d2": 0, "apices": 2}, [0.1, 0.11, 0.8]),
        ("ga-species", {"radius": 0.2}, [0.1, 0.11, 0.8]),
        ("ga-clearing", {"radius": 0.2, "winners": 1}, [0.1, 0.11, 0.8]),
        ("ga-clearing", {"radius": 0.2, "winners": 2}, [0.1, 0.11, 0.8]),
        ("ga-clearing", {"radius": 0.2, "winners": 3}, [0.1, 0.11, 0.12]),
        ("ga-sharing", {"radius": 0.2}, [0.1, 0.11, 0.12]),
        ("ga-crowding", {}, [0.1, 0.11, 0.13]),
    ],
)
def test_each_niching_rule_picks_its_survivors(method, options, expected):
    rule = METHODS[method](**options)
    parents = population([0.1, 0.12, 0.14])
    children = population([0.13, 0.8, 0.11], values=[0.13, 0.8, 0.11])
    niches = rule.niches(search_with(Dice()), parents)
    survivors = rule.survive(parents, np.array([2, 0, 1]), children, niches)
    assert sorted(survivors.x.ravel()) == expected


def test_sharing_prefers_a_lonely_point_to_a_slightly_better_one_in_a_crowd():
    rule = METHODS["ga-sharing"](radius=0.2)
    parents = population([0.1, 0.1], values=[1, 2])
    children = population([0.8, 0.1], values=[3, 4])
    # Their fitness is 4, 3, 2 and 1. Once the last has gone, that over the crowd is 2, 1.5 and 2.
    survivors = rule.survive(parents, None, children, rule.niches(search_with(Dice()), parents))
    assert list(survivors.costs) == [1, 3]


def test_in_a_tournament_a_child_challenges_the_nearest_parent():
    rule = METHODS["ga-tournament"](window=50)
    parents = population([0.1, 0.9], values=[5, 5])
    children = population([0.8, 0.2], values=[4, 6])
    niches = rule.niches(search_with(np.random.default_rng(0)), parents)
    assert list(rule.survive(parents, None, children, niches).x.ravel()) == [0.1, 0.8]


def test_segregated_parents_mate_within_their_niches():
    rule = METHODS["ga-lor2"](d1=0.2)
    parents = population([0.1, 0.8, 0.12, 0.82, 0.14, 0.84])
    mates = rule.mates(parents, rule.niches(search_with(np.random.default_rng(0)), parents))
    assert sorted(mates) == list(range(6))
    assert list(mates) != list(range(6))
    assert np.abs(parents.x[mates] - parents.x).max() < 0.1


@pytest.mark.parametrize(("in_each_niche", "expected"), [(False, [0.1]), (True, [0.1, 0.8])])
def test_a_climber_moves_to_its_best_neighbour(in_each_niche, expected):
    problem = Cube()
    niches = Niches(search_with(np.random.default_rng(0), problem), d1=0.2)
    before = population([0.8, 0.1, 0.15])
    after = run(METHODS["ga"](hill_climbing=9).climb(before, niches, in_each_niche), problem)
    neighbours = np.sort(np.ravel(problem.seen)).reshape(len(expected), 9)
    has_moved = after.x != before.x
    assert sorted(before.x[has_moved]) == expected
    assert sorted(after.x[has_moved]) == list(neighbours[:, 0])


# The swarms


def test_a_particle_flies_by_equations_1_and_2():
    problem = Cube(3)
    pulls = np.array([0.5, 0.25])[:, None, None]
    search = search_with(Dice(pulls, 0.5), problem, nfev=400)  # so the inertia is 0.7
    x = np.array([[0.5, 0.5, 0.9]])
    velocity = np.array([[0.1, 0.5, 0.5]])
    flight = METHODS["pso-es"]().fly(search, x, velocity, own_best=x + 0.04, leader=x - 0.1)
    moved, velocity = run(flight, problem)
    # The second variable meets the speed limit, and the third stops halfway to its bound.
    assert_allclose(velocity, [[0.07 + 2 * (0.5 * 0.04 - 0.25 * 0.1), 0.2, 0.05]])
    assert_allclose(moved.x, x + velocity)


def test_the_penalties_sum_over_the_constraints():
    violations = np.array([[0.0005, 0.05, 0.5, 2, 0]])
    static = METHODS["pso-static"](weight=1000).penalty(violations, iteration=9)
    dynamic = METHODS["pso-dynamic"]().penalty(violations, iteration=9)
    assert static == pytest.approx(2550.5)
    assert dynamic == pytest.approx(3 * (10 * 0.0005 + 20 * 0.05 + 100 * 0.5 + 300 * 2**2))


def test_an_infeasible_particle_aims_at_its_largest_violation():
    swarm = population([0.1, 0.2, 0.9], constraints=[[0.5, 0], [0.3, 0.3], [-1, -1]])
    assert list(goals(swarm).argsort()) == [2, 1, 0]


def test_a_particle_follows_the_best_of_its_ring():
    ring = METHODS["pso-es"](population=5, neighbours=1).ring()
    assert list(leaders_in(ring, population([0.1, 0.5, 0.6, 0.3, 0.7]))) == [0, 0, 3, 3, 0]


def test_a_particle_of_lor2_follows_the_apex_of_its_own_niche():
    problem = Cube()
    rng = Dice(np.array([[0.1], [0.2], [0.8], [0.9]]), 0.5)
    steps = METHODS["pso-lor2"](population=4, d1=0.3, attraction=1).steps(search_with(rng, problem))
    moved = steps.send(problem.evaluate(next(steps)))
    assert_allclose(moved.ravel(), [0.13, 0.15, 0.83, 0.85])  # an apex is nudged by d1 / 10


def test_a_swarm_that_has_stagnated_is_scattered_anew():
    batches = []

    def flat(x):
        batches.append(x)
        return np.zeros(len(x))

    options = {"population": 5, "attraction": 0, "feasible_patience": 3}
    apices.minimize(flat, [(0, 1)], method="pso-es", options=options, budget=50, vectorized=True)
    # The particles rest. The first flight sets the record, and three more do not beat it.
    assert [np.array_equal(x, batches[0]) for x in batches[:6]] == [True] * 5 + [False]


def test_a_swarm_stagnates_until_it_beats_its_record():
    stagnation = Stagnation()
    counts = []
    for goal in (5, 5, 6, 4, 4):
        stagnation.update(goal)
        counts.append(stagnation.iterations)
    assert counts == [0, 1, 2, 0, 1]


def test_a_latin_hypercube_has_one_point_in_each_slice():
    x = operators.latin_hypercube(7, 3, np.random.default_rng(0))
    assert (np.sort(np.floor(7 * x), axis=0) == np.arange(7)[:, None]).all()


# The search group algorithm


@pytest.mark.parametrize(
    ("schedule", "iteration", "expected"),
    [
        ("standard", 0, 2.01),
        ("standard", 45, 2 * 0.6 + 0.01),
        ("standard", 225, 2 * 0.125 + 0.01),
        ("standard", 475, 0.01 * 0.5 + 0.0025 * 0.01),
        ("exponential", 2, 2 * 2.4 * 0.16529889 + 0.01),
        ("linear", 225, 2 * 0.55 + 0.01),
        ("cubic", 200, 2 * (1 - 0.06528) + 0.01),
        ("cubic", 500, 0.01),
    ],
)
def test_the_perturbation_follows_its_schedule(schedule, iteration, expected):
    assert METHODS["sga"](schedule=schedule).perturbation(iteration / 500) == pytest.approx(
        expected
    )


def test_the_families_are_those_of_table_5():
    assert list(np.bincount(METHODS["sga"]().parents(10))) == [16, 15, 14, 12, 10, 8, 6, 5, 3, 1]


def test_mutants_and_children_follow_equations_6_and_7():
    group = np.array([[0.3], [0.7]])
    assert_allclose(mutants_of(group, 2, Dice(0.75)).ravel(), [0.5 + 0.05, 0.5 + 0.1])
    assert_allclose(perturb(group, 0.4, Dice(0.75)).ravel(), [0.4, 0.8])


def test_in_the_global_phase_each_family_keeps_one_member():
    group = best_of_each_family(population([0.9, 0.3, 0.8, 0.1, 0.2]), np.array([0, 1, 0, 1, 1]))
    assert list(group.x.ravel()) == [0.1, 0.8]


@pytest.mark.parametrize(("nfev", "parents"), [(0, [0.1, 0.12]), (900, [0.1, 0.1])])
def test_only_in_the_local_phase_can_one_family_fill_the_group(nfev, parents):
    problem = Cube()
    rng = Dice(np.linspace(0.1, 0.88, 40)[:, None], 0.5)  # so that each child is a copy
    method = METHODS["sga"](population=40, group=0.05, mutants=0)
    steps = method.steps(search_with(rng, problem, nfev))
    children = next(steps)
    for _ in range(2):
        children = steps.send(problem.evaluate(children))
    assert_allclose(children[[0, -1], 0], parents)


# LSSO


def memory_of(x, rng, constraints=None, variables=None):
    problem = Cube(1, constraints, variables)
    designs = np.array(x)[:, None]
    found = problem.evaluate(problem.variables.from_unit(designs))
    problem.seen.clear()
    return memory.Memory(search_with(rng, problem), Population(designs, found.costs, found))


def judged(own, x):
    """Has the memory judge a trial, and returns the further points that this evaluates."""
    problem = own.search.problem
    trial = run(own.attempt(np.array([x])), problem)
    run(own.judge(trial), problem)
    return np.ravel(problem.seen[1:])


def at_least(limit):
    return lambda x: limit - x


def test_case_1_moves_the_designs_below_a_new_best_by_equation_28():
    own = memory_of([0.5, 0.6, 0.7, 0.9], Dice(np.array([0.5, 0.25])[:, None, None]))
    moved = [0.6 - 0.5 * 0.2 - 0.25 * 0.1, 0.7 - 0.5 * 0.3]
    assert_allclose(judged(own, 0.4), moved)
    assert_allclose(own.designs.x.ravel(), sorted([0.4, 0.5, *moved]))


def test_case_2_mirrors_a_heavier_trial_by_equation_29():
    own = memory_of([0.5, 0.6, 0.7], Dice(0.25))
    assert judged(own, 0.9)[0] == pytest.approx(1.25 * 0.5 - 0.25 * 0.9)
    assert own.best == pytest.approx(0.4)


def test_case_3_goes_to_the_first_constraint():
    own = memory_of([0.5, 0.6, 0.7], Dice([0.1, 0.8, 0.9], 0.5), at_least(0.3))
    assert_allclose(judged(own, 0.1)[:3], [0.46, 0.18, 0.14])
    assert 0.3 <= own.best[0] < 0.302


def test_case_4_mirrors_a_trial_that_is_heavier_and_infeasible():
    own = memory_of([0.5, 0.6, 0.7], Dice(0.25), lambda x: x - 0.8)
    assert judged(own, 0.9)[0] == pytest.approx(0.4)
    assert own.best == pytest.approx(0.4)


def test_the_line_search_fits_each_constraint_by_itself():
    shares = np.array([0, 0.1, 0.55, 0.8, 1])
    curved, steep, slack = shares**4 - 0.4**4, 20 * (shares - 0.7), shares - 2
    each = np.column_stack([curved, steep, slack])
    assert 0.398 < first_root(shares, each) <= 0.4
    of_their_maximum = first_root(shares, each.max(axis=1, keepdims=True))
    assert of_their_maximum is None or abs(of_their_maximum - 0.4) > 0.02


def test_equation_32_draws_a_trial_back_by_its_utilization():
    trial = population([0.9], constraints=[[0.2, 0.6]])
    assert memory.drawn_back(trial, best=np.array([0.5])) == pytest.approx(0.5 + 0.4 / 1.6)


@pytest.mark.parametrize("unknown", [np.nan, np.inf])
def test_a_trial_that_was_not_solved_comes_half_of_the_way_back(unknown):
    trial = population([0.9], constraints=[[unknown]])
    assert memory.drawn_back(trial, best=np.array([0.5])) == pytest.approx(0.7)


def test_equation_34_takes_the_larger_of_two_relative_deviations():
    points = np.array([[1.0, 4], [3, 4], [3, 4], [5, 4]])  # 2, 0, 0 and 2 from a mean of length 5
    assert memory.relative_spread(points, np.array([9.0, 9, 11, 11])) == pytest.approx(1 / 5)
    assert memory.relative_spread(points, np.array([5.0, 5, 15, 15])) == pytest.approx(1 / 2)
    assert memory_of([0.5, 0.5, 0.5], Dice()).has_converged()
    assert not memory_of([0.5, 0.5, 0.5 + 1e-12], Dice()).has_converged()


def test_equation_18_steps_down_the_weight_towards_the_further_bound():
    problem = Cube(2)
    problem.objective = lambda x: x @ [3, 4]
    step = WeightDescent(problem).step_from(np.array([0.8, 0.3]))
    assert_allclose(step, [-0.8 * 3 / 5, -0.7 * 4 / 5], rtol=1e-6)
    at_a_bound = WeightDescent(problem).step_from(np.array([1.0, 0.3]))
    assert_allclose(at_a_bound, [-3 / 5, -0.7 * 4 / 5], rtol=1e-6)


def test_the_step_of_the_lagrangian_lightens_a_design_with_much_to_spare():
    problem = SizingProblem(apices.load("bar-25").evaluator)
    x = np.full((1, 8), 0.9)
    found = problem.evaluate(problem.variables.from_unit(x), threads=1)
    steps = LagrangianDescent(problem).step_from(Population(x, found.costs, found))
    request = next(steps)
    with pytest.raises(StopIteration) as end:
        steps.send([problem.linearize(request.points[0])])
    after = problem.evaluate(problem.variables.from_unit(x + end.value.value), threads=1)
    assert after.values[0] < 0.7 * found.values[0]


def test_an_infeasible_harmony_is_scaled_onto_its_limits():
    problem = SizingProblem(apices.load("bar-25").evaluator)
    x = np.full((3, 8), 0.2)
    found = problem.evaluate(problem.variables.from_unit(x), threads=1)
    own = memory.Memory(search_with(Dice(), problem), Population(x, found.costs, found))
    assert not own.designs.feasible[0]
    scaled = run(scaled_onto_limits(own.designs[:1], own, problem), problem)
    assert -1e-6 < scaled.evaluation.constraints[0, 0] <= 0


def test_a_cycle_without_a_gain_mirrors_its_trial_and_explodes():
    whole_numbers = Variables(np.zeros(1), np.full(1, 99.0), whole=np.ones(1, dtype=bool))
    problem = Cube(variables=whole_numbers)
    rng = Dice(0.0, 0.5)  # no design can beat these
    steps = METHODS["lsso-hbbbcja"](population=4).steps(search_with(rng, problem))
    sizes = []
    batch = next(steps)
    for _ in range(9):
        sizes.append(len(batch))
        batch = steps.send(problem.evaluate(batch))
    first, centres, mirror, mirrorings, explosion = [4], [2], [1], [1] * 5, [4]
    assert sizes == first + centres + mirror + mirrorings + explosion


def test_a_harmony_follows_equations_18_and_21_to_25():
    n_rnd = [0.9, 0.4, 0.6, 0.1]
    harmonies = Harmonies(Dice(0.5, n_rnd, 0.5))
    harmonies.hmcr, harmonies.par = 0.7, 0.2
    designs = np.tile([[0.5], [0.7], [0.4]], 4)
    x = harmonies.improvise(designs, step=np.full(4, -0.1))
    by_gradient = 0.5 - 0.9 * 0.1
    from_memory = 0.5 + (0.4 - 0.5) * 0.2
    turned_downhill = 0.5 + 0.5 * (0.4 - 0.5) - 0.5 * (0.52 - 0.5)
    pitch_adjusted = np.median([0.42, 0.42 - 0.1 * 0.08, 0.42 + 0.5 * 0.08 - 0.5 * 0.28])
    assert_allclose(x, [by_gradient, from_memory, turned_downhill, pitch_adjusted])


def test_the_rates_follow_equations_26_and_27():
    harmonies = Harmonies(Dice(0.5))
    harmonies.pitch_count, harmonies.gradient_count = 3, 4
    harmonies.adapt(before=population([0.3, 0.7]), after=population([0.3, 0.5]))
    assert harmonies.hmcr == pytest.approx(0.5 * 0.8 * 0.75)
    assert harmonies.par == pytest.approx(0.5 * 0.8 * 0.75 * 0.5)


def test_an_infeasible_design_counts_in_equation_b2_with_its_weight():
    problem = Cube(1, at_least(0.3))
    rng = Dice(np.array([[0.2], [0.4], [0.8]]), 0.5)
    steps = METHODS["lsso-hbbbcja"](population=3).steps(search_with(rng, problem))
    centre, _ = steps.send(problem.evaluate(next(steps)))
    assert centre == pytest.approx(3 / (1 / 0.2 + 1 / 0.4 + 1 / 0.8))


def test_equation_b9_explodes_about_the_centre_and_halves_the_way_to_a_bound():
    best, centre = np.array([0.5, 0.2, 0.9, 0.5]), np.array([0.4, 0.0, 1.0, 0.5])
    x = hbbbcja.explode(best, centre, 1, Dice(0.75, 0.5, 0.99))  # nothing is thrown
    assert_allclose(x, [[0.35, 0.1, 0.95, 0.5]])


def test_a_rounded_trial_that_does_not_descend_is_mirrored():
    whole_numbers = Variables(np.zeros(1), np.full(1, 9.0), whole=np.ones(1, dtype=bool))
    own = memory_of([0.55, 0.65, 0.75], Dice(0.9), variables=whole_numbers)
    problem = own.search.problem
    heavier = run(own.attempt(np.array([0.81])), problem)
    assert heavier.x == pytest.approx(0.85)
    kept = run(own.keep_descending(heavier), problem)
    assert problem.seen == [[8], [2]]
    assert run(own.keep_descending(kept), problem) is kept


# LinkedOpt


def network_of(x, values):
    nodes = population(x, values)
    network = Network(search_with(Dice()), nodes[:1], thr_e=0.01, thr_l=0.1)
    network.insert(nodes[1:])
    return network


def test_nodes_are_drawn_in_inverse_proportion_to_their_degree():
    network = network_of([0.5, 0.1, 0.9], values=[0, 0, 0])
    expansion.select_nodes(network, 1)
    assert_allclose(network.search.rng.chances, [0.2, 0.4, 0.4])


@pytest.mark.parametrize(
    ("at_middle", "at_end", "nodes"),
    [(4, 6, [0.4]), (4, 3, [0.6]), (7, 6, [0.2, 0.6]), (7, 3, [0.2, 0.6]), (6, 7, [0.2])],
)
def test_algorithm_2_moves_a_node_or_adds_one(at_middle, at_end, nodes):
    network = network_of([0.2], values=[5])
    middle, end = population([0.4], [at_middle]), population([0.6], [at_end])
    expansion.grow(network, expansion.Chords(np.array([0]), middle, end))
    assert list(network.nodes.x.ravel()) == nodes


def test_suppression_drops_a_node_that_is_near_or_on_a_straight_slope():
    # The problem's values are the places themselves, so only the last node lies behind a bend.
    network = network_of([0.1, 0.105, 0.3, 0.9], values=[0.1, 0.105, 0.3, 0.35])
    run(network.suppress(), network.search.problem)
    assert list(network.nodes.x.ravel()) == [0.1, 0.9]


def test_a_last_population_loses_the_points_on_the_slope_of_a_better_one():
    problem = Cube()
    search = search_with(Dice(), problem)
    run(Niches(search, d1=0.1).conclude(population([0.1, 0.5, 0.9], [0.1, 0.5, 0.6])), problem)
    assert [solution.point[0] for solution in search.solutions()] == [0.1, 0.9]
