"""Points of the unit cube with their evaluations, and ways to ask for them."""

from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass

import numpy as np

from apices.base.arrays import Bools, Floats, Ints
from apices.search.method import Kind, Search, Solution, Steps, T
from apices.search.problem import WORST_FEASIBLE, Differentiable, Evaluation

SCREENED = 8  # the draws from which a screen picks each point


@dataclass(eq=False, slots=True)
class Population:
    """Evaluated points. Indexing picks rows, and `+` puts two populations together."""

    x: Floats  # in the unit cube
    costs: Floats  # lower is better, and feasible beats infeasible
    evaluation: Evaluation

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, rows: Ints | Bools | slice | list[int]) -> "Population":
        return Population(self.x[rows], self.costs[rows], self.evaluation[rows])

    def __add__(self, other: "Population") -> "Population":
        return join([self, other])

    @property
    def feasible(self) -> Bools:
        return self.costs <= WORST_FEASIBLE

    def order(self) -> Ints:
        """Returns the rows, best first. Ties keep their order."""
        return self.costs.argsort(kind="stable")

    def best(self, count: int = 1) -> "Population":
        """Returns that many of the best points, best first."""
        return self[self.order()[:count]]

    def sorted(self) -> "Population":
        """Returns all points, best first."""
        return self[self.order()]

    def replaced_where(self, replaced: Bools, other: "Population") -> "Population":
        """Returns this population, with the marked rows from another of the same size."""
        rows = np.arange(len(self))
        return (self + other)[np.where(replaced, len(self) + rows, rows)]

    def with_rows(self, rows: Ints | list[int], others: "Population") -> "Population":
        """Returns this population, with the others in place of these rows."""
        source = np.arange(len(self))
        source[rows] = len(self) + np.arange(len(others))
        return (self + others)[source]

    def solutions(self, kind: Kind = "best-found") -> list[Solution]:
        return [Solution(self.evaluation[row : row + 1], kind) for row in range(len(self))]


def join(parts: list[Population]) -> Population:
    """Returns the rows of all parts as one population."""
    return Population(
        np.concatenate([part.x for part in parts]),
        np.concatenate([part.costs for part in parts]),
        Evaluation.join(*(part.evaluation for part in parts)),
    )


# A task yields points of the unit cube, and is sent their population.
Task = Generator[Floats, Population, T]


def evaluate(search: Search, x: Floats) -> Steps[Population]:
    """Asks for these points. Those outside the unit cube are moved to its surface."""
    x = np.minimum(np.maximum(x, 0), 1)
    evaluation = yield search.problem.variables.from_unit(x)
    return Population(x, evaluation.costs, evaluation)


def first_population(search: Search, x: Floats) -> Steps[Population]:
    """Asks for these points, with the caller's start in place of the first.

    Without a start, the first design of a truss has its nodes where the model gives them.
    """
    variables = search.problem.variables
    points = variables.from_unit(x)
    if search.start is not None:
        points[0] = search.start
        x[0] = variables.to_unit(points[:1])[0]
    elif isinstance(search.problem, Differentiable):
        positions = ~search.problem.sizes
        points[0, positions] = search.problem.centre[positions]
        if positions.any():
            x[0] = variables.to_unit(points[:1])[0]
    evaluation = yield points
    return Population(x, evaluation.costs, evaluation)


def random_population(search: Search, size: int) -> Steps[Population]:
    """Asks for a first population of uniformly random points."""
    x = search.rng.random((size, search.problem.variables.dimensions))
    return first_population(search, x)


def screened(
    search: Search, draw: Callable[[], Floats], to_points: Callable[[Floats], Floats] = np.asarray
) -> Floats:
    """Returns what `draw` gives. With a screen, each row is the most promising of several draws.

    `to_points` turns a draw into points of the unit cube, if it is something else.
    """
    if search.screen is None:
        return draw()
    draws = np.array([draw() for _ in range(SCREENED)])
    guesses = search.screen.guess(np.concatenate([to_points(own) for own in draws]).clip(0, 1))
    if guesses is None:
        return draws[0]
    return draws[guesses.reshape(SCREENED, -1).argmin(axis=0), np.arange(draws.shape[1])]


def together(search: Search, tasks: Iterable[Task[object]], at_once: int = 64) -> Steps[None]:
    """Advances tasks side by side, so that their points form one batch."""
    waiting = iter(tasks)
    running: list[tuple[Task[object], Floats]] = []
    try:
        while True:
            while len(running) < at_once and (task := next(waiting, None)):
                x = next(task, None)
                if x is not None:
                    running.append((task, x))
            if not running:
                return
            batch = yield from evaluate(search, np.concatenate([x for _, x in running]))
            asked = running
            running = []
            first = 0
            for task, x in asked:
                own = batch[first : first + len(x)]
                first += len(x)
                try:
                    running.append((task, task.send(own)))
                except StopIteration:
                    continue
    finally:
        for task, _ in running:
            task.close()


def squared_distances(x: Floats, point: Floats) -> Floats:
    """Returns the squared Euclidean distance from each row to the point."""
    offsets = x - point
    return np.asarray(np.einsum("ij,ij->i", offsets, offsets))
