"""LinkedOpt's algorithm 2: the search along random rays for better places and for new nodes."""

from typing import NamedTuple

import numpy as np

from apices import kernels
from apices.base.arrays import Bools, Floats, Ints
from apices.methods.linkedopt.network import Network, State
from apices.methods.population.population import Population, evaluate, join, squared_distances
from apices.search.method import Steps

BRENT_TOLERANCE = 1e-4  # as a share of thr_e; SciPy's default for the paper's usual 0.1


class Chords(NamedTuple):
    """Lines from nodes: the paper's x, x_m and x*."""

    origins: Ints  # the rows of the nodes
    middles: Population
    ends: Population


def expand(network: Network, samples: int) -> Steps[None]:
    """Shoots that many rays, and moves or adds nodes by what they meet."""
    origins = select_nodes(network, samples)
    directions = _random_directions(network, samples)
    chords = yield from _maximize_line_distances(network, origins, directions)
    to_faces = yield from _chords_to_faces(network, origins, directions)
    beyond_ridges = to_faces.ends[crosses_ridge(to_faces, network)]
    if chords is not None:
        grow(network, chords)
    network.insert(beyond_ridges)


def select_nodes(network: Network, count: int) -> Ints:
    """Draws nodes in inverse proportion to their degree, so that leaves come first."""
    size = len(network.nodes)
    degrees = np.bincount(network.edges().ravel(), minlength=size)
    chances = 1 / np.maximum(degrees, 1)
    return network.search.rng.choice(size, count, p=chances / chances.sum())


def grow(network: Network, chords: Chords) -> None:
    """Adds the end of each chord that crosses a ridge, and moves nodes to better points."""
    origins, middles, ends = chords
    is_new = crosses_ridge(chords, network)
    lowest = ends.replaced_where(middles.costs < ends.costs, middles)
    improves = (lowest.costs < network.nodes.costs[origins]) & ~is_new
    best_first = lowest.order()
    improving = best_first[improves[best_first]]
    moved, best_of_each = np.unique(origins[improving], return_index=True)
    network.move(moved, lowest[improving[best_of_each]], State.NEW)
    network.insert(ends[is_new])


def crosses_ridge(chords: Chords, network: Network) -> Bools:
    """Returns whether each chord ends in another basin: its middle lies above both its ends."""
    origins, middles, ends = chords
    higher_end = np.maximum(network.nodes.costs[origins], ends.costs)
    return (middles.costs > higher_end) & ends.feasible


def _random_directions(network: Network, count: int) -> Floats:
    """Returns vectors of the unit cube, which have length 1 in the units of the thresholds."""
    directions = network.search.rng.standard_normal((count, len(network.widths)))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    return directions / network.widths


def _maximize_line_distances(
    network: Network, origins: Ints, directions: Floats
) -> Steps[Chords | None]:
    """Returns the chord of the largest line distance in each segment, if any fits into the box.

    The segments of a ray double in length, and Brent's method searches each of them.
    """
    starts = network.nodes[origins]
    lower = np.zeros_like(network.widths)
    upper = np.ones_like(network.widths)
    tolerance = BRENT_TOLERANCE * network.thr_e
    searches = kernels.common().LineSearches(
        starts.x, starts.costs, directions, lower, upper, network.thr_e, tolerance
    )
    batches = []
    while len(x := searches.ask()):
        batch = yield from evaluate(network.search, x)
        searches.tell(batch.costs)
        batches.append(batch)
    if not batches:
        return None

    ray_of_segment, lengths, _, _ = searches.outcomes().T
    rays = ray_of_segment.astype(int)
    spans = lengths[:, None] * directions[rays]
    seen = join(batches)
    middles = _look_up(seen, starts.x[rays] + spans / 2)
    ends = _look_up(seen, starts.x[rays] + spans)
    return Chords(origins[rays], middles, ends)


def _chords_to_faces(network: Network, origins: Ints, directions: Floats) -> Steps[Chords]:
    """Returns the chord from each origin to the place where its ray leaves the box."""
    starts = network.nodes.x[origins]
    room = np.where(directions > 0, 1 - starts, starts)
    with np.errstate(divide="ignore", invalid="ignore"):  # a ray may run along a face
        lengths = np.nanmin(room / np.abs(directions), axis=1, keepdims=True)
    spans = lengths * directions
    found = yield from evaluate(network.search, np.vstack([starts + spans / 2, starts + spans]))
    return Chords(origins, middles=found[: len(origins)], ends=found[len(origins) :])


def _look_up(seen: Population, x: Floats) -> Population:
    """Returns the evaluations of points that have been seen, to within round-off."""
    return seen[[int(squared_distances(seen.x, point).argmin()) for point in x]]
