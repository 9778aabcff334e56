"""Sizing a truss, as a problem that any method can solve."""

from dataclasses import replace
from functools import cache, cached_property, partial
from threading import Lock
from typing import Any

import numpy as np

from apices.analysis.equilibrium import require_equilibrium
from apices.analysis.mechanisms import elongations
from apices.analysis.responses import StaticResponse
from apices.analysis.structure import Structure
from apices.analysis.truss_kernels import MAX_LANES
from apices.base.arrays import Floats, Ints
from apices.base.errors import InputError
from apices.checks.check import FEASIBLE
from apices.checks.section_table import padded
from apices.design.evaluator import Evaluator
from apices.design.objectives.objective import Objective
from apices.design.objectives.weight import Weight
from apices.design.resizing import Resizing
from apices.design.rules import rules_of
from apices.kernels.interface import Outcome, Share
from apices.search.problem import Differentiable, Evaluation, Linearization, Spectrum
from apices.search.variables import Variables

# A disturbance is a few waves through the structure, mixed with noise.
WAVES = 6
WAVE_NUMBERS = (2, 8)  # in radians over the structure's extent
NOISE_SHARES = (0.15, 0.85)
SHAPE_WAVE_NUMBERS = (2, 6)
SHAPE_WAVE = 0.12  # as a share of half of a variable's range
SHAPE_NOISE = 0.06  # in strides

MAX_CONSTRAINTS = 500  # a population and a checkpoint hold them all for each design

SAME_PLACE = 1e-9  # as a share of the shortest member
STRIDE = 0.5  # a long step in shape changes the median member that it moves by this share


class SizingProblem(Differentiable):
    """The variables are the groups' areas and then the shape variables.

    The one constraint is the utilization. With `each_limit`, each
    limit of each member and freedom is a constraint of its own, in its worst case.
    """

    grain = MAX_LANES

    def __init__(
        self, evaluator: Evaluator, each_limit: bool = False, objective: type[Objective] = Weight
    ) -> None:
        self.evaluator = evaluator
        self.each_limit = each_limit
        self._lock = Lock()
        self.goal = objective(evaluator.model)
        self.variables = _variables(evaluator)
        self.groups = len(evaluator.model.groups)
        self.sizes = np.arange(len(self.variables)) < self.groups
        self.metric = Share(positions=len(self.variables) - self.groups)
        self.evaluator.require_checkable(
            evaluator.design_map.structure(self.variables.upper[None, : self.groups])
        )
        self.rules = rules_of(evaluator.design_map, evaluator.choices)
        self.can_resize = evaluator.model.stock.has_sections
        self.strides = self._strides()
        self.centre = self._centre()
        if self.evaluator.model.tension_only.groups.any():
            self._refuse_a_mechanism_of_slack_members()

    def __reduce__(self) -> tuple[Any, ...]:
        return SizingProblem, (self.evaluator, self.each_limit, type(self.goal))

    @property
    def present(self) -> Floats | None:
        """The point nearest to the model's own design, if every group has a size."""
        areas = [group.present_area for group in self.evaluator.model.groups]
        if None in areas:
            return None
        return self.variables.snap(np.array([*areas, *self.evaluator.design_map.present_shape]))

    @cached_property
    def present_structure(self) -> Structure | None:
        """The model's own design as it is given, if every group has a size."""
        areas = [group.present_area for group in self.evaluator.model.groups]
        return None if None in areas else self.evaluator.design_map.structure(np.array([areas]))

    @cached_property
    def moved_to_start(self) -> list[str]:
        """The groups and nodes that a search cannot leave as the model's own design has them."""
        model, given, point = self.evaluator.model, self.present_structure, self.present
        if point is None:
            point = self.centre
        nearest = self.structure(point)
        distances = np.abs(nearest.coordinates[0] - model.coordinates).max(axis=1)
        nodes = np.flatnonzero(distances > SAME_PLACE * model.lengths.min())
        groups: Ints = np.empty(0, dtype=int)
        if given:
            differs = (given.areas != nearest.areas) | (given.sections != nearest.sections)
            groups = np.flatnonzero(differs)
        names = [f"group {model.group_names[group]!r}" for group in groups]
        return names + [f"node {model.nodes[node]!r}" for node in nodes]

    def structure(self, points: Floats) -> Structure:
        """Returns the structure of one point, or of the point in each row."""
        return self.evaluator.design_map.structure(*self._split(np.atleast_2d(points)))

    def fingerprint(self) -> str:
        return self.evaluator.fingerprint

    def evaluate(self, points: Floats, threads: int) -> Evaluation:
        arguments = *self._split(points), threads, self.goal.value
        if self.each_limit:
            values, ratios = self.evaluator.evaluate_each_limit(*arguments)
            return Evaluation(points, values, _constraints(ratios))
        values, utilizations = self.evaluator.evaluate(*arguments, is_trial=True)
        return Evaluation(points, values, utilizations[:, None] - FEASIBLE)

    def objective(self, points: Floats) -> Floats:
        return self.goal.value(self.structure(points))

    def features(self, points: Floats) -> Floats:
        """Returns each group's mass, and then the position of each shape variable."""
        masses = self.structure(points).group_masses
        if self.sizes.all():
            return masses
        offsets = (points - self.variables.lower)[:, self.groups :]
        return np.hstack([masses, offsets * self.evaluator.design_map.travel])

    def linearize(self, point: Floats) -> Linearization:
        structure = self.structure(point)
        assessment = self.evaluator.assess(structure, is_trial=True)
        checklist = self.evaluator.checklist
        value = self.goal.value(structure)
        (gradient,) = self._by_scaled(np.array([self.goal.gradient(structure)]))
        ratios = (
            assessment.largest_ratios if self.each_limit else np.array([assessment.utilization])
        )
        code = checklist.code
        return Linearization(
            evaluation=Evaluation(point[None], value, _constraints(ratios[None])),
            gradient=gradient / (value[0] or 1),
            ratios=assessment.ratios,
            families=checklist.families,
            jacobian=partial(self._jacobian, assessment.response),
            own_ratios=cache(partial(code.ratios_of_alternatives, assessment.response))
            if code
            else None,
            spectra=[self._scaled_spectrum(own) for own in checklist.spectra(assessment)],
        )

    def resize(self, point: Floats, optimism: float, budget: int) -> Evaluation:
        """The shape stays as the model has it. The last analysis checks the result as any other."""
        with self._lock:  # the threads share its tables
            resizing = self._resizing
        resized = resizing.run(resizing.nearest(point[: self.groups]), optimism, budget - 1)
        end = np.append(resizing.sizes(resized.options), self.centre[self.groups :])
        evaluation = self.evaluate(self.variables.snap(end[None]), threads=1)
        return replace(evaluation, analyses=np.array([resized.analyses + 1]))

    def relative_costs(self, point: Floats) -> dict[int, Floats]:
        present = self.goal.costs(self.evaluator.design_map.structure(point[None, : self.groups]))
        shares = self._catalogue_costs / np.where(present > 0, present, 1)
        return {column: shares[:, column] for column in self.variables.catalogues}

    def distance_gradients(self, point: Floats, others: Floats) -> Floats:
        structure = self.structure(point)
        own = structure.group_masses
        theirs = self.structure(others).group_masses
        total = (own + theirs).sum(axis=1, keepdims=True)
        distance = np.abs(own - theirs).sum(axis=1, keepdims=True) / total
        by_mass = (np.where(own < theirs, -1, 1) - distance) / total
        if structure.moved is None:
            return np.asarray(by_mass * own)
        away = (np.where(point < others, -1, 1) * self.strides)[:, self.groups :]
        by_shape = by_mass @ self._mass_slopes(structure) + away * self.evaluator.design_map.travel
        return np.hstack([by_mass * own, by_shape])

    def stabilized(self, point: Floats) -> Floats:
        """Restores the group that resists a mechanism most, until there is none."""
        model, mechanisms = self.evaluator.model, self.evaluator.mechanisms
        point = point.copy()
        loads = mechanisms.load_sizes.sum(axis=0)
        if model.frequency_limits:
            loads += model.masses[:, None]
        loads *= ~model.held
        while not point[: self.groups].all():
            present = point[: self.groups] > 0
            motion = mechanisms.motion(present)
            if motion is None:
                motion = loads * mechanisms.bare_nodes(present)[:, None]
            restorable = ~present & (self.variables.upper[: self.groups] > 0)
            if not motion.any() or not restorable.any():
                break
            resistance = np.bincount(model.group, elongations(model, motion) ** 2)
            group = np.where(restorable, resistance, -1).argmax()
            point[group] = self.variables.least[group]
        return point

    def disturbance(self, rng: np.random.Generator) -> Floats:
        """Waves through the structure, which open other load paths more often than noise does."""
        places = self._group_centres
        field = _waves(places, rng, WAVE_NUMBERS)
        field = (field - field.mean()) / max(field.std(), 1e-6)
        noise = rng.uniform(*NOISE_SHARES)
        of_sizes = np.sqrt(1 - noise**2) * field + noise * rng.standard_normal(len(places))
        if self.sizes.all():
            return of_sizes
        return np.append(of_sizes, self._shape_disturbance(rng))

    def _shape_disturbance(self, rng: np.random.Generator) -> Floats:
        """Returns a long wave for each axis, which keeps an outline smooth, and a little noise."""
        model = self.evaluator.model
        size = np.ptp(model.coordinates, axis=0).max()
        moves = [variable.moves[0] for variable in model.shape]
        places = np.array([model.coordinates[move.node] for move in moves]) / size
        fields = [_waves(places, rng, SHAPE_WAVE_NUMBERS) for _ in range(model.dimensions)]
        field = np.array([fields[move.axis][index] for index, move in enumerate(moves)])
        half_range = (self.variables.upper - self.variables.lower)[self.groups :] / 2
        amplitude = np.minimum(half_range, size / 4) / self.strides[self.groups :]
        noise = rng.standard_normal(len(moves))
        return np.asarray(SHAPE_WAVE * amplitude * field / np.sqrt(WAVES / 2) + SHAPE_NOISE * noise)

    def _strides(self) -> Floats:
        """Measures a step in shape against the members' lengths, unless the bounds are narrower."""
        model, variables = self.evaluator.model, self.variables
        strides = (variables.upper - variables.lower) / 2
        for column, variable in enumerate(model.shape, start=self.groups):
            moved = np.isin(model.ends, variable.nodes).any(axis=1)
            factor = max(abs(move.factor) for move in variable.moves)
            if moved.any():
                strides[column] = min(
                    strides[column], STRIDE * np.median(model.lengths[moved]) / factor
                )
        return np.where(strides > 0, strides, 1)

    def _centre(self) -> Floats:
        """Returns the nodes as given, and each size in the middle of its range."""
        variables = self.variables
        centre = self.from_scaled(
            (self.to_scaled(variables.least) + self.to_scaled(variables.upper)) / 2
        )
        centre[self.groups :] = self.evaluator.design_map.present_shape
        return centre.clip(variables.least, variables.upper)

    def _refuse_a_mechanism_of_slack_members(self) -> None:
        """Self-weight may keep a member taut, so the lightest and the heaviest design must fail."""
        extremes = np.where(self.sizes, [self.variables.least, self.variables.upper], self.centre)
        responses = [
            self.evaluator.solver.solve(self.structure(point), is_trial=True) for point in extremes
        ]
        if all(any(own.outcome is Outcome.ADRIFT for own in one.failures) for one in responses):
            require_equilibrium(responses[-1])

    def _split(self, points: Floats) -> tuple[Floats, Floats]:
        return points[:, : self.groups], points[:, self.groups :]

    def _mass_slopes(self, structure: Structure) -> Floats:
        return structure.mass_slopes() * self.strides[self.groups :]

    def _jacobian(self, response: StaticResponse, rows: Ints) -> Floats:
        return self._by_scaled(self.evaluator.checklist.log_gradients(response, rows))

    def _scaled_spectrum(self, spectrum: Spectrum) -> Spectrum:
        return Spectrum(spectrum.rows, lambda pairs: self._by_scaled(spectrum.gradients(pairs)))

    def _by_scaled(self, gradients: Floats) -> Floats:
        """Turns the derivatives by the shape variables into those by their strides, in place."""
        gradients[:, self.groups :] *= self.strides[self.groups :]
        return gradients

    @cached_property
    def _resizing(self) -> Resizing:
        return Resizing(self.evaluator, self.goal)

    @cached_property
    def _catalogue_costs(self) -> Floats:
        """The cost of each value of each group's catalogue, by value and group."""
        catalogues, upper = self.variables.catalogues, self.variables.upper
        sizes = padded([catalogues.get(group, upper[[group]]) for group in range(self.groups)])
        return self.goal.costs(self.evaluator.design_map.structure(sizes.T))

    @cached_property
    def _group_centres(self) -> Floats:
        """The mean position of each group, as a share of the structure's extent along each axis."""
        model = self.evaluator.model
        middles = model.coordinates[model.ends].mean(axis=1)
        extent = np.ptp(model.coordinates, axis=0)
        sums = np.column_stack([np.bincount(model.group, along) for along in middles.T])
        return np.asarray(sums / np.bincount(model.group)[:, None] / np.where(extent, extent, 1))


def _constraints(ratios: Floats) -> Floats:
    """Returns the constraints for rows of ratios. Of too many, neighbours share one."""
    count = ratios.shape[1]
    if count > MAX_CONSTRAINTS:
        firsts = np.arange(MAX_CONSTRAINTS) * count // MAX_CONSTRAINTS
        ratios = np.maximum.reduceat(ratios, firsts, axis=1)
    return ratios - FEASIBLE


def _waves(places: Floats, rng: np.random.Generator, wave_numbers: tuple[int, int]) -> Floats:
    """Returns the sum of some random plane waves at each place."""
    waves = rng.standard_normal((places.shape[1], WAVES)) * rng.uniform(*wave_numbers)
    phases = np.einsum("pa,aw->pw", places, waves) + rng.uniform(0, 2 * np.pi, WAVES)
    return np.asarray(np.cos(phases).sum(axis=1))


def _variables(evaluator: Evaluator) -> Variables:
    model = evaluator.model
    if not model.shape and not any(choices.size for choices in evaluator.choices):
        raise InputError(
            "sizing: there is nothing to optimize, as no group has bounds or a catalogue."
        )
    bounds, removable, catalogues = [], [], {}
    for index, (group, choices) in enumerate(zip(model.groups, evaluator.choices, strict=True)):
        if not choices.size:
            if group.present_area is None:
                raise InputError(
                    f"sizing: group {group.name!r} needs bounds, a catalogue, or an area to keep."
                )
            choices = np.array([group.present_area])
        elif not group.sizing.bounds:
            catalogues[index] = choices
        bounds.append((choices[0], choices[-1]))
        removable.append(group.sizing.removable and choices[0] > 0)
    bounds += [(variable.lower, variable.upper) for variable in model.shape]
    lower, upper = np.array(bounds).T.copy()
    vanishing = np.array(removable + [False] * len(model.shape))
    return Variables(lower, upper, catalogues=catalogues, vanishing=vanishing)
