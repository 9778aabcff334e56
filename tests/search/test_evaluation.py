"""What an evaluation carries beside its values, and why a run says that it ended."""

import numpy as np
import pytest

import apices
from apices import Ending
from apices.methods import METHODS
from apices.search.execution import Execution
from apices.search.method import Search
from apices.search.problem import Evaluation, Problem
from apices.search.run import Run
from apices.search.variables import Variables


class Designing(Problem):
    """A point x takes int(x) analyses, and its design is x, repeated that many times."""

    variables = Variables(np.zeros(1), np.full(1, 5.0))

    def evaluate(self, points, threads):
        x = points[:, 0]
        designs = tuple(np.full(int(value), value) for value in x)
        return Evaluation(points, (x - 3.5) ** 2, np.empty((len(x), 0)), x.astype(int), designs)

    def fingerprint(self):
        return "designing"


def evaluated(*x):
    return Designing().evaluate(np.array(x, float)[:, None], threads=1)


def designs_of(evaluation):
    return [design.tolist() for design in evaluation.designs]


@pytest.mark.parametrize("rows", [slice(1, None), [1, 2], np.array([False, True, True])])
def test_a_slice_keeps_its_analyses_and_designs(rows):
    part = evaluated(1, 2, 0)[rows]
    assert part.analyses.tolist() == [2, 0]
    assert designs_of(part) == [[2, 2], []]


def test_a_plain_row_joins_with_one_analysis_and_an_empty_design():
    plain = Evaluation(np.zeros((1, 1)), np.zeros(1), np.empty((1, 0)))
    joined = Evaluation.join(plain, evaluated(2, 1))
    assert joined.analyses.tolist() == [1, 2, 1]
    assert designs_of(joined) == [[], [2, 2], [1]]
    assert Evaluation.join(plain, plain).designs is None


def carried_out(problem, **settings):
    run = Run("de", METHODS["de"](), Search(problem, np.random.default_rng(0), 200), seed=0)
    return Execution(**settings).carry_out(run, lambda: run)


def test_analyses_and_designs_pass_through_workers_and_checkpoints(tmp_path):
    plain = carried_out(Designing())
    assert plain.analyses > 2 * plain.search.nfev
    farmed = carried_out(Designing(), workers=2, checkpoint=tmp_path / "run")
    idle = Designing()
    idle.evaluate = lambda *_: pytest.fail("every outcome must come from the file")
    replayed = carried_out(idle, checkpoint=tmp_path / "run", resume=True)
    for run in (farmed, replayed):
        assert run.analyses == plain.analyses
        assert designs_of(run.best.evaluation) == [[plain.best.point[0]] * 3]


@pytest.mark.parametrize(
    ("settings", "ending"),
    [
        ({"bounds": [(1, 1)]}, Ending.COMPLETE),
        ({"budget": 7}, Ending.BUDGET),
        ({"target": 0.9}, Ending.TARGET),
        ({"time_limit": 1e-9}, Ending.TIME_LIMIT),
        ({"callback": lambda _: True}, Ending.CALLBACK),
    ],
)
def test_a_result_says_why_its_search_ended(tmp_path, settings, ending):
    result = apices.minimize(sum, **{"bounds": [(0, 1)], "method": "de", "rng": 0} | settings)
    assert result.ending is ending
    assert result.message.startswith(ending.sentence)
    apices.save(result, tmp_path)
    assert apices.Result.load(tmp_path).ending is ending


def test_a_result_that_is_taken_before_the_end_is_interrupted():
    optimizer = apices.Optimizer([(0, 1)], rng=0)
    optimizer.tell(optimizer.ask()[:, 0])
    assert optimizer.result().ending == "interrupted"
