"""From a truss to its lightest distinct designs."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from apices.analysis.linearity import large_movement
from apices.analysis.vibration import hertz
from apices.api.truss import Truss
from apices.base.arguments import Seed, require_memory, whole_number
from apices.base.arrays import Floats
from apices.base.errors import ModelWarning, some
from apices.checks.checklist import Assessment
from apices.design.sizing import SizingProblem
from apices.methods import FOR_STRUCTURES, method_named
from apices.methods.population.limits import SeesEachLimit
from apices.plots.trusses import draw_truss
from apices.report.page import framed, page
from apices.report.views import design_view, model_view
from apices.results.analysis import Analysis
from apices.results.stability import buckles, stability_remark
from apices.search.execution import Execution
from apices.search.method import Kind, Search, Solution
from apices.search.result import Result
from apices.search.run import Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NO_BUDGET = 10**12
USUAL_BUDGET = 20_000  # for a method that cannot tell when it has converged


@dataclass(frozen=True)
class Design:
    """One design that `optimize` found.

    Attributes
    ----------
    kind : str
        "optimum" if no small change makes it lighter. "alternative" if only the separation keeps
        it from sliding to a lighter design. "best-found" if it is feasible, but not known to be
        optimal. Otherwise "infeasible".
    weight
        The mass of the members, in the model's unit.
    utilization
        The largest ratio of a response to its limit. A design is feasible up to 1 + 1e-9.
    governing
        The limit with that ratio, in words. An optimum usually has many limits at 1.
    separation
        The distance to the nearest other design of the result, or None if there is no other.
    areas
        The area of each group, by its name. A removed group has 0.
    shape
        The value of each shape variable, by its name.
    sections
        The name of the section of each group that has one.
    buckling
        The least linear buckling factor of the checked cases, or None if nothing buckles.
    frequencies
        The natural frequencies in hertz, up to the highest one that is limited.
    """

    kind: Kind
    weight: float
    utilization: float
    governing: str
    separation: float | None
    areas: dict[str, float] = field(repr=False)
    shape: dict[str, float] = field(repr=False)
    sections: dict[str, str] = field(repr=False)
    buckling: float | None = None
    frequencies: list[float] = field(default_factory=list, repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class TrussResult(Result):
    """What `optimize` found for a truss. A notebook shows it as its report.

    Its points hold the areas, and then the shape variables. Its values are weights.

    Attributes
    ----------
    truss
        The model that was searched.
    designs
        The designs, lightest first. If none is feasible, the only one is the closest to feasible.
    present_weight
        The weight of the model's own design, or None unless every group has a size.

    Examples
    --------
    >>> import apices
    >>> result = apices.optimize(apices.load("bar-25"), rng=1)
    >>> result.analysis().feasible
    True
    >>> apices.save(result.model(), "lightest.toml")
    """

    truss: Truss
    designs: list[Design]
    present_weight: float | None = None

    @property
    def status(self) -> str:
        """Either "feasible" or "infeasible", as ``success`` is true or false."""
        return "feasible" if self.success else "infeasible"

    def model(self, design: int = 0) -> Truss:
        """Returns the truss with one design in place.

        Parameters
        ----------
        design : int, optional
            Its index in `designs`. The lightest is 0.

        Returns
        -------
        Truss
            A model that is ready for `Truss.analyze` or `save`.
        """
        return self.truss.with_design(self.designs[design].areas, shape=self.designs[design].shape)

    def analysis(self, design: int = 0) -> Analysis:
        """Analyses one design.

        Parameters
        ----------
        design : int, optional
            Its index in `designs`. The lightest is 0.

        Returns
        -------
        Analysis
            Its responses, foundations, bill of material and member checks.
        """
        chosen = self.designs[design]
        return self.truss.analyze(chosen.areas, shape=chosen.shape)

    def assessments(self) -> list[Assessment]:
        """Analyses and checks each design again. It is for the reports, and may change."""
        problem = SizingProblem(self.truss.evaluator)
        points = self.xl if self.success else self.x[None]
        return [problem.evaluator.assess(problem.structure(point)) for point in points]

    def plot(self, design: int = 0, ax: Axes | None = None) -> Axes:
        """Draws one design: thicker for a larger area, and redder for a higher utilization.

        It needs matplotlib, which comes with the extra ``plot``.

        Parameters
        ----------
        design : int, optional
            Its index in `designs`. The lightest is 0.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes
            The axes of the drawing.
        """
        assessment = self.assessments()[design]
        view, ends = design_view(assessment), assessment.checklist.model.ends
        return draw_truss(ax, view["nodes"], ends, view["area"], view["utilization"])

    def report(self) -> str:
        """Returns the page that `save` writes as report.html.

        Returns
        -------
        str
            One HTML document that works offline.
        """
        history = self.history
        found = history.violation == 0
        search = {
            "note": f"{self.message} {self.nfev:,} analyses in {self.seconds:.1f} "
            f"s by {self.method}, seed {self.seed}.",
            "history": np.column_stack([history.nfev, history.fun])[found].tolist(),
            "analyses": self.nfev,
        }
        labels = [{"kind": d.kind, "separation": d.separation} for d in self.designs]
        return page(model_view(self.assessments(), labels) | search)

    def _repr_html_(self) -> str:
        return framed(self.report())

    def __repr__(self) -> str:
        lines = [f"{self.truss.name}: {self.message}", *(f"  {design}" for design in self.designs)]
        return "\n".join(lines)


class Request(NamedTuple):
    """The checked arguments of `optimize`."""

    designs: int
    separation: float
    method: str
    options: Mapping[str, object] | None
    budget: int | None
    rng: Seed
    execution: Execution


def optimize_truss(truss: Truss, request: Request) -> TrussResult:
    designs, execution = request.designs, request.execution
    name, optimizer = method_named(request.method, request.options, FOR_STRUCTURES)
    budget = request.budget or (NO_BUDGET if optimizer.converges else USUAL_BUDGET)
    budget = whole_number(budget, "budget", minimum=2 * designs)
    each_limit = isinstance(optimizer, SeesEachLimit) and optimizer.each_limit
    problem = SizingProblem(truss.evaluator, each_limit)
    seed = execution.seed(request.rng)
    if optimizer.needs_derivatives:
        require_memory(
            32 * len(problem.variables) ** 2,
            f"the gradient step on {len(problem.variables):,} variables",
        )
    if problem.moved_to_start and problem.present is not None:
        warnings.warn(_outside(problem), ModelWarning, stacklevel=2)
    search = Search(
        problem,
        np.random.default_rng(seed),
        budget=budget - designs,  # each design is analysed once more, for its governing limit
        designs=designs,
        separation=request.separation,
        start=problem.present,
        keeps_start=True,
    )
    run = Run(name, optimizer, search, seed)
    return execution.carry_out(run, lambda: _result(run, truss, problem))


def _result(run: Run, truss: Truss, problem: SizingProblem) -> TrussResult:
    solutions = run.solutions()
    points = np.array([solution.point for solution in solutions])
    assessments = [problem.evaluator.assess(problem.structure(point)) for point in points]
    distances = problem.distances(points, points) + np.diag(np.full(len(points), np.inf))
    nearest = distances.min(axis=1).tolist()
    designs = [
        design_of(truss, solution.kind, assessment, distance, solution.point)
        for solution, assessment, distance in zip(solutions, assessments, nearest, strict=True)
    ]
    result = run.result(solutions)
    sentences = [result.message, *remarks(result, assessments, run.search)]
    if problem.moved_to_start:
        sentences.append(_outside(problem))
    present = problem.present_structure
    present_weight = None if present is None else float(present.weight[0])
    if result.success and present_weight:
        sentences.append(
            _saving(result.fun, present_weight, None if problem.moved_to_start else run.start)
        )
    message = " ".join(sentences)
    result = replace(result, message=message, nfev=result.nfev + len(designs))
    return TrussResult(**vars(result), truss=truss, designs=designs, present_weight=present_weight)


def _outside(problem: SizingProblem) -> str:
    note = (
        "The present design lies outside what the search may choose, at "
        f"{some(problem.moved_to_start, 3)}, so it starts from the nearest one inside."
    )
    if problem.evaluator.checklist.code:
        note += " It leaves out the sections that are too slender, or too narrow for their bolts."
    return note


def _saving(weight: float, present_weight: float, present: Solution | None) -> str:
    """Compares the best design with the model's own, which is None if it was not analysed."""
    share = 1 - weight / present_weight
    change = f"{abs(share):.2%} {'lighter' if share >= 0 else 'heavier'} than"
    sentence = f"Design 1 is {change} the present design, which weighs {present_weight:,.6g}"
    if present is None:
        return f"{sentence} and was not checked."
    return f"{sentence} and is {'feasible' if present.is_feasible else 'not feasible'}."


def remarks(result: Result, assessments: list[Assessment], search: Search) -> Iterator[str]:
    """Yields the sentences that a user must read with the designs."""
    best = assessments[0]
    if not result.success:
        yield (
            f"The closest to feasible has a utilization of {best.utilization:.6g}: "
            f"{best.governing}."
        )
        return
    if len(assessments) < search.designs:
        yield (
            f"Only {len(assessments)} of {search.designs} designs were found "
            f"that lie {search.separation:g} apart."
        )
    if not best.checklist.has_limits:
        yield "The model has no limits, so nothing was checked."
    yield from _of_stability(assessments)
    for number, assessment in enumerate(assessments, start=1):
        if warning := large_movement(assessment.response):
            yield f"Design {number}: {warning}"
            break


def _of_stability(assessments: list[Assessment]) -> Iterator[str]:
    """Describes the first design that buckles, and names the others. Else it may give a note."""
    numbers = range(1, len(assessments) + 1)
    unstable = [number for number in numbers if buckles(assessments[number - 1].buckling.factor)]
    for number in unstable or numbers:
        if remark := stability_remark(assessments[number - 1]):
            yield f"Design {number}: {remark}"
            break
    if len(unstable) == 2:
        yield f"Design {unstable[1]} buckles too."
    elif len(unstable) > 2:
        yield f"Designs {some(map(str, unstable[1:]))} buckle too."


def design_of(
    truss: Truss, kind: Kind, assessment: Assessment, nearest: float, point: Floats
) -> Design:
    """`point` has its areas, and then its shape variables."""
    structure = assessment.response.structure
    areas, shape = np.split(point, [len(truss.groups)])
    sections = {group: structure.section_name(index) for index, group in enumerate(truss.groups)}
    vibration = assessment.response.vibration
    frequencies = np.empty(0) if vibration is None else hertz(vibration)[0]
    return Design(
        kind=kind,
        weight=float(structure.weight[0]),
        utilization=assessment.utilization,
        governing=assessment.governing,
        separation=float(nearest) if np.isfinite(nearest) else None,
        areas=dict(zip(truss.groups, areas.tolist(), strict=True)),
        shape=dict(zip(truss.shape_variables, shape.tolist(), strict=True)),
        sections={group: name for group, name in sections.items() if name},
        buckling=assessment.buckling.factor,
        frequencies=frequencies[np.isfinite(frequencies)].tolist(),
    )
