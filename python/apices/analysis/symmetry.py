"""Finds the mirror planes of a structure, by which the kernel splits its matrices.

A mirror stands across one axis. It must take the nodes, the supports, the groups and the hinges
onto themselves, to round-off. The loads and the limits may be anything.
"""

from typing import NamedTuple

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.kernels.interface import Pencils, TrussArrays

SAME_PLACE = 1e-12  # as a share of the median member
SAME_NUMBER = 1e-11  # as a share of the largest of its kind


class Mirror(NamedTuple):
    """The images of all nodes, members and hinges in the plane across one axis."""

    axis: int
    nodes: Ints
    members: Ints
    hinges: Ints

    def reflects(self, pencils: Pencils) -> bool:
        """Returns whether eigenproblems of the unmoved structure are the same in this mirror."""
        # Only a design can move the nodes, and the stiffness and the bars' masses go by group.
        return (
            _are_same(pencils.compression, pencils.compression[:, self.members])
            and _are_same(pencils.node_masses, pencils.node_masses[:, self.nodes])
            and _are_same(pencils.hinges, pencils.hinges[:, self.hinges])
        )


def find_mirrors(arrays: TrussArrays) -> list[Mirror]:
    found = (_mirror_across(axis, arrays) for axis in range(arrays.coordinates.shape[1]))
    return [mirror for mirror in found if mirror is not None]


def with_mirrors(arrays: TrussArrays, mirrors: list[Mirror]) -> TrussArrays:
    images = unmirrored(arrays.coordinates)
    for mirror in mirrors:
        images[mirror.axis] = mirror.nodes
    return arrays._replace(mirrors=images)


def unmirrored(coordinates: Floats) -> Ints:
    """Returns the `mirrors` of a kernel that has none."""
    nodes, axes = coordinates.shape
    return np.tile(np.arange(nodes), (axes, 1))


def _mirror_across(axis: int, arrays: TrussArrays) -> Mirror | None:
    nodes = _node_images(axis, arrays)
    if nodes is None or not _reflects_the_supports(nodes, arrays):
        return None
    members = _images(
        np.column_stack([np.sort(arrays.ends), arrays.group]),
        np.column_stack([np.sort(nodes[arrays.ends]), arrays.group]),
    )
    if members is None:
        return None
    hinges = _images(np.sort(arrays.hinges), np.sort(members[arrays.hinges]))
    if hinges is None:
        return None
    mirror = Mirror(axis, nodes, members, hinges)
    return mirror if _reflects_the_stiffness(mirror, arrays) else None


def _node_images(axis: int, arrays: TrussArrays) -> Ints | None:
    """Matches the nodes of the members with their reflections. Any other node is its own image."""
    used = np.unique(arrays.ends)
    places = arrays.coordinates[used]
    reflected = places.copy()
    reflected[:, axis] = places[:, axis].min() + places[:, axis].max() - places[:, axis]

    tolerance = SAME_PLACE * np.median(np.linalg.norm(_spans(arrays), axis=1))
    both = np.vstack([places, reflected])
    levels = np.column_stack([_levels(along, tolerance) for along in both.T])
    matches = _images(levels[: len(used)], levels[len(used) :])
    if matches is None:
        return None
    images = np.arange(len(arrays.coordinates))
    images[used] = used[matches]
    return images


def _levels(values: Floats, tolerance: float) -> Ints:
    """Ranks the values. Those that differ by no more than the tolerance share a rank."""
    order = np.argsort(values)
    levels = np.zeros(len(values), dtype=int)
    levels[order[1:]] = np.cumsum(np.diff(values[order]) > tolerance)
    return levels


def _images(rows: Ints, reflected: Ints) -> Ints | None:
    """Returns for each reflected row the index of the equal one, unless one has none."""
    order, reflected_order = np.lexsort(rows.T), np.lexsort(reflected.T)
    if not np.array_equal(rows[order], reflected[reflected_order]):
        return None
    images = np.empty(len(rows), dtype=int)
    images[reflected_order] = order
    return images


def _reflects_the_supports(nodes: Ints, arrays: TrussArrays) -> bool:
    if arrays.skew.any() or not np.array_equal(arrays.held[nodes], arrays.held):
        return False
    return not arrays.springs.size or np.array_equal(arrays.springs[nodes], arrays.springs)


def _reflects_the_stiffness(mirror: Mirror, arrays: TrussArrays) -> bool:
    """A hinge acts across its first bar, which at a kink need not be in line with the second."""
    first_bars = _spans(arrays)[arrays.hinges[:, 0]]
    directions = first_bars / np.linalg.norm(first_bars, axis=1, keepdims=True)
    reflected = directions.copy()
    reflected[:, mirror.axis] *= -1
    reflected *= np.sign((reflected * directions[mirror.hinges]).sum(axis=1, keepdims=True))
    return (
        _are_same(directions[mirror.hinges], reflected)
        and np.array_equal(arrays.modulus[mirror.members], arrays.modulus)
        and np.array_equal(arrays.hinge_stiffness[mirror.hinges], arrays.hinge_stiffness)
    )


def _spans(arrays: TrussArrays) -> Floats:
    start, end = arrays.ends.T
    return np.asarray(arrays.coordinates[end] - arrays.coordinates[start])


def _are_same(rows: Floats, others: Floats) -> bool:
    scales = np.abs(rows).max(axis=1, keepdims=True, initial=0)
    return bool((np.abs(rows - others) <= SAME_NUMBER * scales).all())
