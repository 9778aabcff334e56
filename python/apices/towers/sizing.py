"""Chooses the sections and the bolts of one tower, or estimates what it would weigh."""

import math
import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from apices.api.truss import Truss
from apices.api.truss_result import NO_BUDGET
from apices.base.errors import ModelWarning
from apices.design.sizing import SizingProblem
from apices.methods.sizing.descent import Descent, descend
from apices.methods.sizing.discrete import Builder, begin, is_rough
from apices.search.method import Linearize, Method, Search, Steps
from apices.search.problem import Differentiable, Evaluation
from apices.search.run import Run

ESTIMATE_GAIN = 1e-3  # of a step, from which the weight is known well enough to compare layouts
MAX_ESTIMATE_STEPS = 25
MENDABLE = 0.01  # the share of an estimate that it may cost to meet the limits

BOLT_GRADE = "8.8"
MIN_BOLTS = 2  # which is what the checks assume where a model gives none
MAX_BOLT_ROUNDS = 6
BOLT_CHECKS = ("bolt shear", "bearing")


class Outcome(NamedTuple):
    weight: float
    violation: float  # the share by which the utilization exceeds 1
    analyses: int


def estimate(truss: Truss) -> Outcome:
    """Descends for a few steps, with sizes that may lie between two sections."""
    problem = SizingProblem(truss.evaluator)
    descent = Descent(problem, problem.centre)
    while True:
        linearization = problem.linearize(descent.point)
        cost = descent.mending_cost(linearization)
        descent.advance(linearization)
        is_near = descent.gain < ESTIMATE_GAIN and cost < MENDABLE
        if is_near or descent.finished or descent.steps >= MAX_ESTIMATE_STEPS:
            break
    assert descent.latest is not None
    violation, weight = descent.latest.merit
    if cost < MENDABLE and np.isfinite(violation):
        return Outcome(weight * (1 + cost), 0, descent.steps)
    return Outcome(weight, violation, descent.steps)


def build(truss: Truss) -> tuple[Truss, Outcome]:
    """Returns the tower with its sections and bolts in place. It may still exceed its limits."""
    problem = SizingProblem(truss.evaluator)
    run = Run("rounded", _Rounded(), Search(problem, np.random.default_rng(0), NO_BUDGET), seed=0)
    while (request := run.ask()) is not None:
        if isinstance(request, Linearize):
            lines = [problem.linearize(point) for point in request.points]
            run.tell(Evaluation.join(*(line.evaluation for line in lines)), lines)
        else:
            run.tell(problem.evaluate(request, threads=1))
    tower, analyses = _bolted(truss.with_design(run.solutions()[0].point))

    found = tower.evaluate(tower.evaluator.present_areas()[None], threads=1)
    violation = 0.0 if found.feasible[0] else float(found.utilization[0]) - 1
    return tower, Outcome(float(found.weight[0]), violation, run.search.nfev + analyses + 1)


@dataclass(frozen=True)
class _Rounded(Method):
    """The gradient step from one start, and one choice of sections near its end."""

    converges = needs_derivatives = True

    def steps(self, search: Search) -> Steps[None]:
        assert isinstance(search.problem, Differentiable)
        yield from begin(search)
        descent = Descent(search.problem, search.problem.centre)
        yield from descend(search, [descent], is_rough)
        builder = Builder(search)
        found = yield from builder.realize(descent)
        if found and found.kind == "best-found":
            yield from builder.improve(found)


def _bolted(tower: Truss) -> tuple[Truss, int]:
    """Gives each group of angles the fewest bolts that carry its force, unless the brief has any.

    It also returns the number of analyses that this took.
    """
    model, document = tower.evaluator.model, tower.to_dict()
    bolted = [
        group.name
        for group in model.groups
        if group.detailing.bolts is None and group.sections[group.present].shape == "angle"
    ]
    grade = model.groups[0].detailing.bolt_grade or BOLT_GRADE
    counts = dict.fromkeys(bolted, MIN_BOLTS)
    analyses = 0
    while counts and analyses < MAX_BOLT_ROUNDS:
        for name, count in counts.items():
            document["groups"][name] |= {"bolts": count, "bolt_grade": grade}
        with warnings.catch_warnings(action="ignore", category=ModelWarning):
            tower = Truss(document)
        analyses += 1
        overloads = _overloads_of_bolts(tower)
        counts = {
            name: math.ceil(document["groups"][name]["bolts"] * overloads[name])
            for name in bolted
            if name in overloads
        }
    return tower, analyses


def _overloads_of_bolts(tower: Truss) -> dict[str, float]:
    """Returns the largest ratio of each group whose bolts exceed their limits."""
    evaluator = tower.evaluator
    structure = evaluator.design_map.structure(evaluator.present_areas()[None])
    ratios, kinds, _ = evaluator.assess(structure).by_member
    overloads: dict[str, float] = {}
    for member in np.flatnonzero(ratios > 1):
        if kinds[member] in BOLT_CHECKS:
            name = tower.groups[evaluator.model.group[member]]
            overloads[name] = max(overloads.get(name, 1), ratios[member])
    return overloads
