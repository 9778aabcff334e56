"""The lengths over which members can buckle.

A joint braces a member only in the directions in which other bars hold it. Where a member runs on
through a joint, it can therefore buckle over several of its bars.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from apices import kernels
from apices.analysis.structure import Structure
from apices.analysis.truss_kernels import frame_kernel
from apices.base.arrays import Bools, Floats, Ints
from apices.base.sharing import shared
from apices.model.geometry.frame import Frame
from apices.model.geometry.joints import Pairs

REMEMBERED = 1_000  # sets of groups; a search meets the same ones again and again
BRACES = 0.5  # the least cosine between a direction and those in which a joint is held

# Random motions of the structure with pins, from which all that strains a bar is filtered out.
SAMPLES = 6
FILTER = 1e-5  # a motion passes if it is softer than this, on unit springs
FILTER_PASSES = 4
LOOSE = 0.02  # a joint is loose if it moves across its member by this share of such a motion
LEAVES_CHORD = 0.1  # and leaves the chord of its two bars by this share of that


class UnbracedLengths(NamedTuple):
    """Each is an array by design and member."""

    longest: Floats  # in the direction in which the member is braced least
    in_all_directions: Floats  # between the nearest joints that brace it in any direction


class Spans(NamedTuple):
    """The bars that each member buckles with, as a list of bars with a start for each member."""

    bars: Ints
    starts: Ints

    def sums(self, by_member: Floats, axis: int = -1) -> Floats:
        return np.add.reduceat(by_member.take(self.bars, axis=axis), self.starts, axis=axis)


class Bracing:
    """Without a member that runs through a joint, every length is the member's own."""

    def __init__(self, frame: Frame) -> None:
        self._bars, self._joints = frame.bars, frame.joints
        self.has_runs = bool(self._joints.is_weak[self._joints.nearly_in_line.joints].any())
        self._directions_across = frame.held.shape[1] - 1 - int(frame.held.T.all(axis=1).sum())
        self._pinned = frame_kernel(frame) if self._joints.is_through.any() else None
        self._known: dict[bytes, tuple[Spans, Spans]] = {}

    def lengths(self, structure: Structure) -> UnbracedLengths:
        if not self.has_runs:
            return UnbracedLengths(structure.lengths, structure.lengths)
        if structure.areas.all():
            return self._summed(np.ones(structure.areas.shape[1], dtype=bool), structure.lengths)
        lengths = np.broadcast_to(structure.lengths, structure.member_areas.shape)
        designs = zip(structure.areas > 0, lengths, strict=True)
        found = [self._summed(present, design[None]) for present, design in designs]
        return UnbracedLengths(*np.concatenate(found, axis=1))

    def stretching(self, structure: Structure, members: Ints) -> UnbracedLengths:
        """Returns the derivatives of the logarithms of these members' lengths, by the shape."""
        if not self.has_runs:
            of_bars = structure.stretching(members)
            return UnbracedLengths(of_bars, of_bars)
        lengths = structure.lengths[0, :, None]
        slopes = structure.stretching(np.arange(len(lengths))) * lengths
        both = self._spans(structure.areas[0] > 0)
        return UnbracedLengths(
            *((spans.sums(slopes, 0) / spans.sums(lengths, 0))[members] for spans in both)
        )

    def _summed(self, present: Bools, lengths: Floats) -> UnbracedLengths:
        return UnbracedLengths(*(spans.sums(lengths) for spans in self._spans(present)))

    def _spans(self, present: Bools) -> tuple[Spans, Spans]:
        """Returns the longest spans, and those in all directions, if these groups are present."""
        spans = self._known.get(present.tobytes())
        if spans is None:
            if len(self._known) >= REMEMBERED:
                self._known.clear()
            self._known[present.tobytes()] = spans = self._find_spans(present)
        return spans

    def _find_spans(self, present: Bools) -> tuple[Spans, Spans]:
        bars, pairs = self._bars, self._joints.nearly_in_line
        if not present.all():
            pairs = pairs.among(present[bars.group])
        runs = kernels.common().chain_pairs(pairs.rows)
        loose = self._loose_directions(pairs, present)
        rows = kernels.common().unbraced_spans(
            runs, loose, bars.lengths, BRACES, self._directions_across
        )
        in_runs, members = runs[:, 0], len(bars.members)
        return _listed(in_runs, rows[:, :2], members), _listed(in_runs, rows[:, 2:], members)

    def _loose_directions(self, pairs: Pairs, present: Bools) -> Floats:
        """Returns for each pair the directions in which nothing holds its joint, and zeros."""
        bars, common = self._bars, kernels.common()
        axes = None if present.all() else bars.axes * present[bars.group, None]
        dimensions = bars.coordinates.shape[1]
        looseness = self._joints.unheld(axes).reshape(-1, dimensions**2).take(pairs.joints, axis=0)
        # A bar does not hold a joint either if it hangs on another that gives way with it.
        if self._pinned and self._joints.is_through[pairs.joints].any():
            starts = _random_motions(bars.coordinates.size)
            flags = present.astype(float)
            motions = self._pinned.softest_motions(flags, starts, FILTER, FILTER_PASSES)
            looseness += common.looseness(pairs.rows, bars.coordinates, motions, LEAVES_CHORD)
        sizes, directions = common.principal_stiffnesses(bars.ends[:0], bars.axes[:0], looseness)
        return directions * (sizes > LOOSE**2).repeat(dimensions, axis=1)


@shared
def bracing_of(frame: Frame) -> Bracing:
    return Bracing(frame)


@lru_cache(64)
def _random_motions(freedoms: int) -> Floats:
    return np.random.default_rng(0).standard_normal((SAMPLES, freedoms))


def _listed(in_runs: Ints, rows: Ints, members: int) -> Spans:
    """`rows` has for each bar in the runs the first and the end of those that it buckles with."""
    # Every member follows the runs once more, as the span of one that is in none of them.
    bars = np.concatenate([in_runs, np.arange(members)])
    first, counts = np.arange(len(in_runs), len(bars)), np.ones(members, dtype=int)
    first[in_runs], counts[in_runs] = rows[:, 0], rows[:, 1] - rows[:, 0]
    ends = counts.cumsum()
    starts = ends - counts
    return Spans(bars[np.arange(ends[-1]) + (first - starts).repeat(counts)], starts)
