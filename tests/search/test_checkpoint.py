"""What a checkpoint gives back, and what it keeps when it cannot be replayed."""

from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import apices
from apices.search.checkpoint import Checkpoint
from apices.search.execution import Execution
from apices.search.method import Method, Search, Solution
from apices.search.problem import Evaluation, Problem
from apices.search.run import Run
from apices.search.variables import Variables

LEAVES = "no longer follows"


class Line(Problem):
    """Each point is its own value, and is feasible from `least` on."""

    variables = Variables(np.zeros(1), np.full(1, 100.0))

    def __init__(self, least=0, lasting=False):
        self.least = least
        self.has_lasting_outcomes = lasting
        self.evaluated = []

    def evaluate(self, points, threads):
        self.evaluated += points[:, 0].tolist()
        return Evaluation(points, points[:, 0], self.least - points)

    def fingerprint(self):
        return "line"


def batch(*values):
    return Line().evaluate(np.array(values, float)[:, None], threads=1)


def opened(path):
    checkpoint = Checkpoint(path, every=0, resume=True)
    checkpoint.claim(Line(), {"seed": 0}, on_rescue=pytest.fail)
    return checkpoint


def test_batches_come_back_as_they_were_stored(tmp_path):
    first = opened(tmp_path / "run")
    first.store(batch(3, 1))
    first.store(batch(2))

    second = opened(tmp_path / "run")
    recalled = second.recall(batch(3, 1, 2).points)
    assert_array_equal(recalled.values, [3, 1])
    assert_array_equal(recalled.constraints, [[-3], [-1]])
    assert_array_equal(second.recall(batch(2).points).values, [2])
    assert not second.replaying


def test_a_record_that_was_cut_off_is_replaced_by_a_shorter_one(tmp_path):
    path = tmp_path / "run"
    first = opened(path)
    first.store(batch(3))
    first.store(batch(*range(50)))
    path.write_bytes(path.read_bytes()[:-1])

    second = opened(path)
    second.recall(batch(3).points)
    second.store(batch(2))

    third = opened(path)
    assert [third.recall(batch(value).points).values[0] for value in (3, 2)] == [3, 2]
    assert not third.replaying


@pytest.fixture
def search(tmp_path):
    """Runs a method that asks for the given batches, and calls its last point an optimum."""

    def carry_out(problem, *batches):
        @dataclass(frozen=True)
        class Scripted(Method):
            def steps(self, search):
                for values in batches:
                    told = yield np.array(values, float)[:, None]
                    assert told.values.tolist() == values
                search.solutions = lambda: [Solution(told[-1:], "optimum")]

        run = Run("scripted", Scripted(), Search(problem, np.random.default_rng(0), 100), seed=0)
        execution = Execution(checkpoint=tmp_path / "run", resume=True)
        return execution.carry_out(run, lambda: run.result(run.solutions()))

    return carry_out


@pytest.fixture
def upgrade(monkeypatch):
    return lambda: monkeypatch.setattr("apices.search.journal.this_release", lambda: "next")


def test_a_function_is_never_evaluated_at_a_stored_point(search):
    search(Line(lasting=True), [9, 8], [7, 1, 6], [5])
    function = Line(lasting=True)
    with pytest.warns(UserWarning, match=LEAVES):
        assert search(function, [9, 8], [6, 20, 21, 5, 7], [22, 6]).fun == 1
    assert function.evaluated == [20, 21, 22]


def test_rescued_points_survive_more_interruptions(search):
    search(Line(lasting=True), [9], [1, 6])
    with pytest.warns(UserWarning, match=LEAVES):
        search(Line(lasting=True), [9], [20])

    replayed = Line(lasting=True)
    assert search(replayed, [9], [20], [6, 21]).fun == 1
    assert replayed.evaluated == [21]

    left_earlier = Line(lasting=True)
    with pytest.warns(UserWarning, match=LEAVES):
        assert search(left_earlier, [30], [6, 9, 20, 21]).fun == 1
    assert left_earlier.evaluated == [30]


def test_a_method_that_ends_sooner_keeps_the_later_points(search):
    search(Line(), [9], [1])
    with pytest.warns(UserWarning, match=LEAVES):
        assert search(Line(), [9]).fun == 1


def test_a_function_of_another_release_is_replayed_as_far_as_it_follows(search, upgrade):
    search(Line(lasting=True), [9], [1])
    upgrade()
    function = Line(lasting=True)
    search(function, [9], [1], [5])
    assert function.evaluated == [5]


def test_a_structure_of_another_release_is_checked_anew_and_only_once(search, upgrade, tmp_path):
    search(Line(), [9, 50], [5], [1], [30])
    before = (tmp_path / "run").read_bytes()
    upgrade()
    stricter = Line(least=4)
    with pytest.warns(UserWarning, match=LEAVES):
        # The method's own optimum is heavier by less than what would otherwise displace it.
        assert search(stricter, [9, 50], [5.00001]).fun == 5
    assert stricter.evaluated == [1, 5, 9, 50, 5.00001]
    assert (tmp_path / "run.1.old").read_bytes() == before

    again = Line(least=4)
    assert search(again, [9, 50], [5.00001]).fun == 5
    assert not again.evaluated


def test_a_problem_can_take_stored_points_of_another_length(search, upgrade, tmp_path):
    longer = opened(tmp_path / "run")
    longer.store(Evaluation(np.array([[3.0, 1.0]]), np.array([3.0]), -np.ones((1, 3))))
    upgrade()
    problem = Line()
    with pytest.raises(apices.InputError, match="its points have 2 variables, not 1"):
        search(problem, [9])
    problem.known_points = lambda stored: stored[:, :1]
    with pytest.warns(UserWarning, match=LEAVES):
        assert search(problem, [9]).fun == 3


def test_a_large_file_stores_only_the_best_points_of_a_function(search, monkeypatch):
    monkeypatch.setattr("apices.search.checkpoint.ALL_POINTS_UP_TO", 1)
    search(Line(lasting=True), [9], [1], [6])
    function = Line(lasting=True)
    with pytest.warns(UserWarning, match=LEAVES):
        search(function, [6, 1, 9])
    assert function.evaluated == [6]


def test_other_options_are_refused_within_a_release_only(tmp_path, upgrade):
    settings = {"method": "de", "budget": 200, "checkpoint": tmp_path / "run", "resume": True}
    first = apices.minimize(sum, [(0, 1)] * 3, **settings)
    settings |= {"options": {"population": 9}, "callback": lambda _: True}
    with pytest.raises(apices.InputError, match="another set of options"):
        apices.minimize(sum, [(0, 1)] * 3, **settings)
    upgrade()
    with pytest.warns(UserWarning, match=LEAVES):
        assert apices.minimize(sum, [(0, 1)] * 3, rng=first.seed + 1, **settings).fun <= first.fun
