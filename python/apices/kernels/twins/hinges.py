"""The springs with which a member that runs through a joint resists a kink there."""

from typing import Any

import numpy as np
from scipy import sparse

from apices.base.arrays import Floats, Ints
from apices.kernels.interface import TrussArrays


class Hinges:
    """Each is a spring between its joint and the chord of its two bars, across the member.

    `springs` is the axial stiffness E A / L of every member.
    """

    def __init__(self, arrays: TrussArrays, spans: Floats) -> None:
        self.bars = arrays.hinges
        count, self.axes = len(self.bars), spans.shape[1]
        lengths = np.linalg.norm(spans[self.bars], axis=2)
        before, after = (lengths / lengths.sum(axis=1, keepdims=True)).T
        self.factor = arrays.hinge_stiffness / (before * after) ** 2

        first, second = arrays.ends[self.bars[:, 0]], arrays.ends[self.bars[:, 1]]
        starts_at_joint = (first[:, :1] == second).any(axis=1)
        self.joints: Ints = np.where(starts_at_joint, first[:, 0], first[:, 1])
        far_ends = [ends.sum(axis=1) - self.joints for ends in (first, second)]
        nodes = np.column_stack([far_ends[0], self.joints, far_ends[1]])
        weights = np.column_stack([-after, np.ones(count), -before])
        along = spans[self.bars[:, 0]] / lengths[:, :1]
        across = np.eye(self.axes) - along[:, :, None] * along[:, None]

        # offsets of the joints from their chords = self.offsets @ displacements
        blocks = (weights[:, :, None, None] * across[:, None]).reshape(-1, self.axes, self.axes)
        row_starts = 3 * np.arange(count + 1)  # a block for each of a hinge's three nodes
        shape = count * self.axes, arrays.coordinates.size
        self.offsets = sparse.bsr_array((blocks, nodes.ravel(), row_starts), shape=shape).tocsr()

    def matrix(self, springs: Floats) -> Any:
        """Returns what the hinges add to the stiffness matrix."""
        return self.matrix_of(self.stiffness(springs))

    def stiffness(self, springs: Floats) -> Floats:
        return (self.slopes(springs[self.bars]) * springs[self.bars]).sum(axis=1)

    def matrix_of(self, stiffness: Floats) -> Any:
        """Returns the same, given the stiffness of each hinge."""
        return self.offsets.T @ self.offsets.multiply(stiffness.repeat(self.axes)[:, None])

    def work_slopes(self, springs: Floats, v: Floats, u: Floats) -> Floats:
        """Returns the derivatives of v'K u by each member's spring, for each row of v and u."""
        products = (self.offsets @ v.T) * (self.offsets @ u.T)
        work = products.reshape(len(self.bars), self.axes, len(v)).sum(axis=1)
        slopes = np.zeros((len(springs), len(v)))
        by_bar = self.slopes(springs[self.bars])
        np.add.at(slopes, self.bars, by_bar[:, :, None] * work[:, None])
        return slopes.T

    def slopes(self, of_bars: Floats) -> Floats:
        """Returns the derivatives of each hinge's stiffness by the springs of its two bars."""
        total = of_bars.sum(axis=1, keepdims=True)
        return self.factor[:, None] * (of_bars[:, ::-1] / np.where(total > 0, total, 1)) ** 2
