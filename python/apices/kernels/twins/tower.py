"""The legs, faces and panels of an upright tower."""

import numpy as np

from apices.base.arrays import Bools, Floats, Ints


def trace_legs(
    coordinates: Floats,
    ends: Ints,
    feet: Ints,
    is_braced: Bools,
    min_steepness: float,
    same_bearing: float,
    on_axis: float,
) -> Ints:
    plan = coordinates[:, 0] + 1j * coordinates[:, 1]
    plan -= plan[feet].mean()
    radii, heights = np.abs(plan), coordinates[:, 2]
    turns = np.abs(np.angle(plan * plan[feet, None].conj()))
    sectors = (turns <= turns.min(axis=0) + same_bearing) | (radii < on_axis * radii[feet].mean())

    spans = coordinates[ends[:, 1]] - coordinates[ends[:, 0]]
    is_steep = np.abs(spans[:, 2]) >= min_steepness * np.linalg.norm(spans, axis=1)
    upwards = np.where(spans[:, 2:] > 0, ends, ends[:, ::-1])[is_steep]
    from_the_top = upwards[np.argsort(-heights[upwards[:, 0]], kind="stable")]
    legs = []
    for foot, sector in zip(feet.tolist(), sectors, strict=True):
        way = _best_way(foot, from_the_top[sector[from_the_top].all(axis=1)], heights, radii)
        legs.append([node for node in way if node == foot or is_braced[node]])
    width = max(map(len, legs))
    return np.array([leg + leg[-1:] * (width - len(leg)) for leg in legs], dtype=np.int32)


def leg_levers(legs: Ints, node_heights: Floats, heights: Floats) -> tuple[Ints, Floats]:
    nodes, shares = [], []
    for leg in legs:
        places = np.interp(heights, node_heights[leg], np.arange(len(leg)))
        lower = places.astype(int)
        nodes += [leg[lower], leg.take(lower + 1, mode="clip")]
        shares += [1 - (places - lower), places - lower]
    return np.array(nodes), np.array(shares)


def spread_on_legs(legs: Ints, node_heights: Floats, heights: Floats, weights: Floats) -> Floats:
    taken = np.zeros((len(heights), len(node_heights)))
    for row, of_loads in zip(taken, heights, strict=True):
        nodes, shares = leg_levers(legs, node_heights, of_loads)
        np.add.at(row, nodes, shares * weights / len(legs))
    return taken


def face_places(
    legs: Ints,
    node_heights: Floats,
    coordinates: Floats,
    ends: Ints,
    normals: Floats,
    top: float,
    tolerance: float,
) -> Ints:
    plan = coordinates[:, 0] + 1j * coordinates[:, 1]
    corners = np.array([np.interp(node_heights, node_heights[leg], plan[leg]) for leg in legs])
    distances = ((plan - corners) * np.exp(-1j * normals)[:, None]).real
    near = tolerance * np.abs(np.roll(corners, -1, axis=0) - corners).mean()
    is_node_outside = (distances.max(axis=0) > near) | (node_heights > top + near)
    is_outside = is_node_outside[ends].any(axis=1)
    is_in_face = (np.abs(distances) <= near)[:, ends].all(axis=2)
    return np.vstack([is_in_face & ~is_outside, is_outside]).astype(np.int32)


def panel_stretches(
    ends: Ints, node_heights: Floats, levels: Floats, tolerance: float
) -> tuple[Ints, Floats]:
    low, high = np.sort(node_heights[ends]).T
    is_level = high - low < tolerance
    high = np.where(is_level, low - tolerance, high)
    low = np.where(is_level, low - 2 * tolerance, low)
    borders = np.concatenate([[-np.inf], levels[1:-1], [np.inf]])
    overlaps = np.minimum(high[:, None], borders[1:]) - np.maximum(low[:, None], borders[:-1])
    members, panels = np.nonzero(overlaps > 0)
    shares = overlaps[members, panels] / (high - low)[members]
    return np.array([members, panels], dtype=np.int32), shares


def _best_way(foot: int, from_the_top: Ints, heights: Floats, radii: Floats) -> list[int]:
    """Returns the nodes of the way up these rising bars that goes highest, and then outermost."""
    # Of the best way up from each node: its top, and the area between it and the axis.
    ways = [(height, 0.0) for height in heights.tolist()]
    next_nodes = {}
    for low, high in from_the_top.tolist():
        area = (heights[high] - heights[low]) * (radii[low] + radii[high]) / 2
        way = ways[high][0], ways[high][1] + area
        if way > ways[low]:
            ways[low], next_nodes[low] = way, high
    nodes = [foot]
    while nodes[-1] in next_nodes:
        nodes.append(next_nodes[nodes[-1]])
    return nodes
