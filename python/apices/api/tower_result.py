"""From a brief to its lightest towers that really differ."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from apices.api.truss import Truss
from apices.api.truss_result import NO_BUDGET, Design, Request, TrussResult, design_of, remarks
from apices.base.errors import InputError, quoted
from apices.checks.checklist import Assessment
from apices.report.towers import towers_page
from apices.results.analysis import Analysis
from apices.search.method import Search, Solution
from apices.search.options import with_options
from apices.search.run import Run
from apices.towers.brief import Brief
from apices.towers.problem import Column, LayoutProblem
from apices.towers.search import Lor2Layouts
from apices.towers.sizing import build

METHOD = "lor2-layouts"

# What to loosen, by a word in the governing limit.
ADVICE = {
    "sway": "Loosen limits.sway, allow a wider base_width, or give the wind a service_speed.",
    "twist": "Loosen limits.twist, or allow a wider top_width.",
    "displacement": "Loosen limits.displacement, or allow a wider base_width.",
    "frequency": "Loosen limits.frequencies, or allow a wider base_width.",
    "slenderness": "Offer larger sections, or allow more panels or a narrower base_width.",
}
USUAL_ADVICE = "Offer larger sections, or allow a wider base_width and top_width."


@dataclass(frozen=True)
class TowerDesign(Design):
    """One tower that `optimize` found for a brief.

    Attributes
    ----------
    layout
        Its ``legs``, its number of ``panels``, the ``bracing`` of each panel from the base up, and
        its ``base_width``, ``top_width`` and ``straight_top``.
    """

    layout: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, kw_only=True)
class TowerResult(TrussResult):
    """What `optimize` found for a brief.

    Each design is a `TowerDesign` with a model of its own, and ``truss`` is that of the first.
    The points stand for layouts.

    Attributes
    ----------
    towers
        The model of each design, with its sections in place.
    """

    towers: list[Truss] = field(repr=False)

    def model(self, design: int = 0) -> Truss:
        return self.towers[design]

    def analysis(self, design: int = 0) -> Analysis:
        return self.towers[design].analyze()

    def assessments(self) -> list[Assessment]:
        return [_assessed(tower) for tower in self.towers]

    def report(self) -> str:
        layouts = [own.layout for own in self.designs if isinstance(own, TowerDesign)]
        return towers_page(self.assessments(), layouts, self.message)


def optimize_brief(brief: Brief, request: Request) -> TowerResult:
    if str(request.method).lower() not in ("auto", METHOD):
        raise InputError(f"a brief is searched by {METHOD}, and not by {quoted(request.method)}.")
    method = with_options(Lor2Layouts, METHOD, request.options)
    problem, seed = LayoutProblem(brief), request.execution.seed(request.rng)
    search = Search(
        problem,
        np.random.default_rng(seed),
        budget=request.budget or NO_BUDGET,
        designs=request.designs,
        separation=request.separation,
    )
    run = Run(METHOD, method, search, seed)
    return request.execution.carry_out(run, lambda: _result(run, problem))


def _result(run: Run, problem: LayoutProblem) -> TowerResult:
    """Builds the chosen towers again, since a checkpoint or a worker gives only their weights."""
    search, solutions = run.search, run.solutions()
    layouts = [problem.layout(solution.point) for solution in solutions]
    towers, outcomes = zip(*(build(problem.brief.truss(own)) for own in layouts), strict=True)
    assessments = [_assessed(tower) for tower in towers]
    solutions = [
        _as_built(solution, outcome.weight, assessment)
        for solution, outcome, assessment in zip(solutions, outcomes, assessments, strict=True)
    ]

    points = np.array([solution.point for solution in solutions])
    distances = problem.distances(points, points) + np.diag(np.full(len(points), np.inf))
    designs: list[Design] = []
    for index, (solution, layout) in enumerate(zip(solutions, layouts, strict=True)):
        tower, nearest = towers[index], distances[index].min()
        areas = tower.evaluator.present_areas()
        design = design_of(tower, solution.kind, assessments[index], nearest, areas)
        designs.append(TowerDesign(**vars(design), layout=layout.document()))

    result = run.result(solutions)
    sentences = [
        result.message,
        f"{search.nfev:,} layouts were tried.",
        *remarks(result, assessments, search),
    ]
    if not result.success:
        sentences.append(_advice(assessments[0].governing))
    analyses = run.analyses + sum(outcome.analyses + 1 for outcome in outcomes)
    result = replace(result, message=" ".join(sentences), nfev=analyses)
    return TowerResult(**vars(result), truss=towers[0], towers=list(towers), designs=designs)


def _assessed(tower: Truss) -> Assessment:
    evaluator = tower.evaluator
    return evaluator.assess(evaluator.design_map.structure(evaluator.present_areas()[None]))


def _as_built(solution: Solution, weight: float, assessment: Assessment) -> Solution:
    """A search that was cut short may have had only an estimate of this layout."""
    point = solution.point.copy()
    point[Column.IS_BUILT] = 1
    constraints = np.zeros_like(solution.evaluation.constraints)
    evaluation = replace(
        solution.evaluation, points=point[None], values=np.array([weight]), constraints=constraints
    )
    return Solution(evaluation, "best-found" if assessment.feasible else "infeasible")


def _advice(governing: str) -> str:
    return next((advice for word, advice in ADVICE.items() if word in governing), USUAL_ADVICE)
