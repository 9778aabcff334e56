"""Screens thousands of discrete moves on the derivatives, so that few need an analysis."""

from collections.abc import Callable

import numpy as np

from apices.core.problem import Differentiable, Linearization
from apices.kernels.interface import Bools, Floats, Ints

STEPS = (-2, -1, 1, 2)
MOVES = 3000
WIDEST = 4  # variables that one move changes
SHORTLIST = 150
TRIED = 12
DOUBT = 1.004  # a predicted ratio up to this may turn out feasible


def promising_neighbours(
    problem: Differentiable,
    line: Linearization,
    rng: np.random.Generator,
    allowed: Callable[[Floats], Bools],
) -> Floats:
    """Lighter points that should be feasible: the best single moves, and chains of them."""
    point = line.evaluation.points[0]
    values = np.column_stack([point, *stepped_values(problem, line, STEPS)])
    movable = np.flatnonzero(np.ptp(values, axis=1) > 0)
    if not movable.size:
        return np.empty((0, len(point)))
    # An entry is one variable at one of its values. Responses are linear in 1 / size, nearly.
    growth = values[movable] / point[movable, None]
    columns, values = np.repeat(movable, values.shape[1]), values[movable].ravel()
    rows = watched_limits(line)
    ratios = line.ratios[rows]
    effects = (line.jacobian(rows).T * ratios)[columns] * (1 - 1 / growth).reshape(-1, 1)
    if line.adequate:
        effects[columns[:, None] == line.families[rows]] = 0  # vetted already
    gains = line.gradient[columns] * (1 - growth).ravel()

    chosen = rng.integers(len(movable), size=(MOVES, WIDEST))
    picks = rng.choice(1 + len(STEPS), chosen.shape, p=[0.25, 0.1, 0.3, 0.25, 0.1])
    chosen.sort(axis=1)
    picks[:, 1:][chosen[:, 1:] == chosen[:, :-1]] = 0
    moves = chosen * (1 + len(STEPS)) + picks
    gain, first = np.unique(-gains[moves].sum(axis=1).round(12), return_index=True)
    moves = moves[first[gain < 0]]
    moves = moves[(ratios + effects[moves].sum(axis=1)).max(axis=1, initial=0) <= DOUBT][:SHORTLIST]

    def applied(entries: Ints) -> Floats:
        trial, changed = point.copy(), entries[entries % (1 + len(STEPS)) > 0]
        trial[columns[changed]] = values[changed]
        return trial

    singles = np.reshape([applied(move) for move in moves], (-1, len(point)))
    fits = allowed(singles)
    chain = _chain(moves[fits], columns, effects, ratios)
    lengths = np.unique(np.geomspace(2, max(len(chain), 2), 4).astype(int))
    chains = np.reshape(
        [applied(chain[:n].ravel()) for n in lengths if n <= len(chain)], (-1, len(point))
    )
    return np.vstack([singles[fits][:TRIED], chains[allowed(chains)]])


def stepped_values(problem: Differentiable, line: Linearization, steps: tuple[int, ...]) -> Floats:
    """For each step, every discrete variable that many of its adequate values on."""
    point = line.evaluation.points[0]
    values = np.array([problem.variables.shifted(point, step) for step in steps])
    for column, own in enumerate(line.adequate(DOUBT) if line.adequate else []):
        if problem.variables.stepped[column] and point[column]:
            own = np.union1d(own, point[column])
            values[:, column] = own.take(
                own.searchsorted(point[column]) + np.array(steps), mode="clip"
            )
    return values


def watched_limits(line: Linearization) -> Ints:
    """The worst limit of each family, and the worst of those without one."""
    near = np.flatnonzero(line.ratios > 0.5)
    near = near[np.argsort(-line.ratios[near], kind="stable")]
    families = line.families[near]
    worst = np.union1d(np.unique(families, return_index=True)[1], np.flatnonzero(families < 0)[:10])
    return np.sort(near[worst])


def _chain(moves: Ints, columns: Ints, effects: Floats, ratios: Floats) -> Ints:
    """The moves in turn that share no variable and together should still be feasible."""
    taken: set[int] = set()
    kept = []
    for index, (touched, effect) in enumerate(
        zip(columns[moves].tolist(), effects[moves].sum(axis=1), strict=True)
    ):
        if taken.isdisjoint(touched) and (ratios + effect).max(initial=0) <= 1:
            taken.update(touched)
            kept.append(index)
            ratios = ratios + effect
    return moves[kept]
