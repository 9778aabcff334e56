"""The bending of a member that runs on through a joint, as a spring against the kink there.

The moment is 3 E / (La / Ia + Lb / Ib) times the kink between the two bars. That is a spring
between the joint and their chord, which the kernel assembles. Here are its forces.
"""

import numpy as np

from apices.analysis.structure import Structure
from apices.base.arrays import Floats, Ints

# A spring's I is A r^2, where r is the length of its two bars over this. It is usual for bracing.
# In statics it serves every section: the springs are so soft that the forces hardly depend on them.
SLENDERNESS = 150.0

# The moment for each radian of the kink, in multiples of E / (La / Ia + Lb / Ib).
UNDER_A_POINT_LOAD = 3.0
IN_A_CHAIN = 2.0  # bars and springs then bend like the member itself; also right for its vibration
IN_A_BUCKLING_STRUT = np.pi**2 / 4  # gives Euler's load to a strut of two bars


class HingeSprings:
    """The springs of a structure. Motions are arrays by row, node and axis, of its first design."""

    def __init__(
        self,
        structure: Structure,
        slenderness: float = SLENDERNESS,
        axial: Floats | None = None,
        radii: Floats | None = None,
        moments: Floats | float = UNDER_A_POINT_LOAD,
    ) -> None:
        """`axial` replaces the stiffness E A / L of each member.

        `radii` has the radius of gyration by design and group. Where it is NaN, the slenderness
        gives it.
        """
        model = structure.model
        self._bars = model.joints.hinges.bars
        self._nodes = model.joints.hinges.nodes
        lengths = structure.lengths[:, self._bars]
        whole = lengths.sum(axis=2, keepdims=True)
        before, after = np.moveaxis(lengths / whole, 2, 0)
        self._lengths = lengths[0]
        self._axes = structure.spans[0, self._bars] / self._lengths[:, :, None]
        self._weights = np.column_stack([-after[0], np.ones_like(after[0]), -before[0]])

        known = np.full(lengths.shape, np.nan)
        if radii is not None:
            known = radii[:, model.group[self._bars]]
        self._has_radius = np.isfinite(known[0])
        if axial is None:
            axial = model.modulus * structure.member_areas / structure.lengths
        own = np.atleast_2d(axial)[:, self._bars]
        own = own * np.where(np.isnan(known), 1 / slenderness, known / whole) ** 2
        total = own.sum(axis=2, keepdims=True)
        shares = own[:, :, ::-1] / np.where(total > 0, total, 1)
        self._flexibility_shares = shares[0]
        self.stiffness = moments * own[:, :, 0] * shares[:, :, 0] / (before * after) ** 2

    def offsets(self, motions: Floats) -> Floats:
        """Returns how far each joint leaves its chord, across the member."""
        return self._across(self._relative(motions))

    def forces(self, motions: Floats) -> Floats:
        return self.stiffness[0, :, None] * self.offsets(motions)

    def nodal_forces(self, motions: Floats) -> Floats:
        """Returns the loads on the nodes that the springs resist."""
        by_corner = self.forces(motions)[:, :, None] * self._weights[:, :, None]
        total = np.zeros_like(motions)
        np.add.at(total.swapaxes(0, 1), self._nodes, np.moveaxis(by_corner, 0, 2))
        return total

    def work_by_member(self, motions: Floats, pairs: Ints, members: int) -> Floats:
        """Returns the derivatives of the springs' share of v'K u by log(I) of each member.

        `pairs` has the places of v among the motions, and then those of u.
        """
        used, places = np.unique(pairs, return_inverse=True)
        first, second = self.offsets(motions[used])[places.reshape(pairs.shape)]
        work = self.stiffness[0] * (first * second).sum(axis=2)
        by_member = np.zeros((members, len(work)))
        np.add.at(by_member, self._bars, self._flexibility_shares[:, :, None] * work.T[:, None])
        return by_member.T

    def add_work_slopes(self, by_span: Floats, v: Floats, u: Floats) -> None:
        """Adds the derivatives of the springs' share of v'K u by the span of each member."""
        whole = self._lengths.sum(axis=1, keepdims=True)
        offset_u, offset_v = self.offsets(u), self.offsets(v)

        # The lengths set the stiffness, and the point of the chord from which the offset counts.
        shares = self._flexibility_shares
        with_radius = (shares * self._has_radius).sum(axis=1, keepdims=True)
        log_stiffness_by_length = (4 - 2 * with_radius) / whole - (2 + shares) / self._lengths
        share_by_length = self._lengths[:, ::-1] * [1, -1] / whole**2
        start, _, end = self._nodes.T
        by_share = _dot(v[:, start] - v[:, end], offset_u) + _dot(u[:, start] - u[:, end], offset_v)
        by_length = _dot(offset_v, offset_u) * log_stiffness_by_length + by_share * share_by_length
        slopes = by_length[..., None] * self._axes

        # The first bar's axis says which directions are across the member.
        axis = self._axes[:, 0]
        turning = (
            _dot(self._relative(u), axis) * offset_v + _dot(self._relative(v), axis) * offset_u
        )
        slopes[:, :, 0] -= turning / self._lengths[:, :1]
        slopes *= self.stiffness[0, :, None, None]
        np.add.at(by_span.swapaxes(0, 1), self._bars, np.moveaxis(slopes, 0, 2))

    def _relative(self, motions: Floats) -> Floats:
        return np.asarray((motions[:, self._nodes] * self._weights[:, :, None]).sum(axis=2))

    def _across(self, vectors: Floats) -> Floats:
        axis = self._axes[:, 0]
        return vectors - _dot(vectors, axis) * axis


def stiffness_factor(slenderness: float) -> float:
    """Returns the kernel's `hinge_stiffness`."""
    return UNDER_A_POINT_LOAD / slenderness**2


def buckling_moments(bars: Ints) -> Floats:
    """Returns the moments of the springs between these pairs of bars, for a member that buckles.

    They come within 2 % of Euler's load, whatever the number of equal bars in a strut.
    """
    is_end_bar = np.bincount(bars.ravel())[bars] == 1
    return np.asarray(np.where(is_end_bar, IN_A_BUCKLING_STRUT, IN_A_CHAIN).mean(axis=1))


def _dot(a: Floats, b: Floats) -> Floats:
    return np.asarray((a * b).sum(axis=-1, keepdims=True))
