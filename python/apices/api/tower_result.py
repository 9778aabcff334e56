"""From a brief to its lightest towers that really differ."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from apices.api.truss import Truss
from apices.api.truss_result import NO_BUDGET, Design, Request, TrussResult, design_of, remarks
from apices.base.errors import InputError, ModelWarning, quoted
from apices.checks.checklist import Assessment
from apices.checks.frequency import FrequencyCheck
from apices.report.towers import towers_page
from apices.results.analysis import Analysis
from apices.search.method import Kind, Search, Solution
from apices.search.options import with_options
from apices.search.run import Run
from apices.towers.brief import Brief
from apices.towers.problem import FEATURES, LayoutProblem
from apices.towers.search import Lor2Layouts
from apices.towers.sizing import detailed

METHOD = "lor2-layouts"

# What to loosen, by the kind of the governing limit.
ADVICE = {
    "sway": "Loosen limits.sway, allow a wider base_width, or give the wind a service_speed.",
    "twist": "Loosen limits.twist, or allow a wider top_width.",
    "displacement": "Loosen limits.displacement, or allow a wider base_width.",
    "slenderness": "Offer larger sections, or allow more panels or a narrower base_width.",
}
ADVICE["range"] = ADVICE["slenderness"]
ADVICE_ON_FREQUENCIES = "Loosen limits.frequencies, or allow a wider base_width."
USUAL_ADVICE = "Offer larger sections, or allow a wider base_width and top_width."
MAX_REFUSED = 20  # towers that pass their sizing but not as a file, before the rest is given up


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


class _Built(NamedTuple):
    """A layout with its sections and bolts, which has been read and checked as a file is."""

    solution: Solution
    tower: Truss
    assessment: Assessment


class _Workshop:
    """Builds the towers that the search has sized, and counts the analyses that this takes."""

    def __init__(self, problem: LayoutProblem) -> None:
        self._problem = problem
        self.analyses = 0

    def lightest_apart(self, candidates: Iterable[Solution], search: Search) -> list[_Built]:
        """Returns the first feasible towers that lie apart from each other."""
        chosen: list[_Built] = []
        features = np.empty((0, FEATURES))
        refused = 0
        for solution in candidates:
            feature = self._problem.features(solution.point[None])
            if (np.sqrt(((features - feature) ** 2).mean(axis=1)) < search.separation).any():
                continue
            try:
                built = self.build(solution)
            except InputError:  # such as a tower that is nearly a mechanism
                built = None
            if built and built.assessment.feasible:
                chosen.append(built)
                features = np.vstack([features, feature])
            else:
                refused += 1
            if len(chosen) == search.designs or refused == MAX_REFUSED:
                break
        return chosen

    def build(self, solution: Solution) -> _Built:
        brief, layout = self._problem.brief, self._problem.layout(solution.point)
        assert solution.evaluation.designs is not None
        with warnings.catch_warnings(action="ignore", category=ModelWarning):
            sections = solution.evaluation.designs[0].astype(int)
            model, analyses = detailed(brief.model(layout), sections)
            tower = Truss(brief.keys_of(layout) | {"groups": model.document["groups"]})
        assessment = _assessed(tower)
        self.analyses += analyses + 1
        weight = assessment.response.structure.weight
        kind: Kind = "best-found" if assessment.feasible else "infeasible"
        return _Built(
            Solution(replace(solution.evaluation, values=weight), kind), tower, assessment
        )


def _result(run: Run, problem: LayoutProblem) -> TowerResult:
    search, workshop = run.search, _Workshop(problem)
    assert run.best is not None
    # A run that was cut short may have sized a better layout than its method was told of.
    candidates = chain([run.best] if run.best.is_feasible else [], search.solutions())
    built = workshop.lightest_apart(candidates, search) or [workshop.build(run.best)]
    solutions, towers, assessments = (list(part) for part in zip(*built, strict=True))

    points = np.array([solution.point for solution in solutions])
    distances = problem.distances(points, points) + np.diag(np.full(len(points), np.inf))
    designs: list[Design] = []
    for (solution, tower, assessment), nearest in zip(built, distances.min(axis=1), strict=True):
        design = design_of(
            tower, solution.kind, assessment, nearest, tower.evaluator.present_areas()
        )
        designs.append(
            TowerDesign(**vars(design), layout=problem.layout(solution.point).document())
        )

    result = run.result(solutions)
    sentences = [
        result.message,
        f"{search.nfev:,} layouts were sized.",
        *remarks(result, assessments, search),
    ]
    if not result.success:
        sentences.append(_advice(assessments[0]))
    result = replace(result, message=" ".join(sentences), nfev=run.analyses + workshop.analyses)
    return TowerResult(**vars(result), truss=towers[0], towers=towers, designs=designs)


def _assessed(tower: Truss) -> Assessment:
    return tower.evaluator.assess(tower.evaluator.present_structure())


def _advice(assessment: Assessment) -> str:
    if np.isinf(assessment.utilization):
        return USUAL_ADVICE
    check, kind, *_ = assessment.governing_limit
    if isinstance(check, FrequencyCheck):
        return ADVICE_ON_FREQUENCIES
    return ADVICE.get(kind, USUAL_ADVICE)
