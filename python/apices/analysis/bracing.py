"""The lengths over which members can buckle.

A joint braces a member only in the directions in which other bars hold it. Where a member runs on
through a joint, it can therefore buckle over several of its bars.
"""

from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from apices.analysis.mechanisms import REMEMBERED
from apices.analysis.static import StaticSolver
from apices.analysis.structure import Structure
from apices.base.arrays import Bools, Floats, Ints
from apices.model.geometry.joints import WEAK_TILT, Pairs
from apices.model.model import Model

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


class Bracing:
    """Without a member that runs through a joint, every length is the member's own."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.has_runs = len(model.joints.nearly_in_line.at(model.joints.is_weak)) > 0
        self._spans = lru_cache(REMEMBERED)(self._find_spans)

    def lengths(self, structure: Structure) -> UnbracedLengths:
        if not self.has_runs:
            return UnbracedLengths(structure.lengths, structure.lengths)
        if structure.areas.all():
            return self._summed(np.ones(len(self.model.groups), dtype=bool), structure.lengths)
        lengths = np.broadcast_to(structure.lengths, structure.member_areas.shape)
        designs = zip(structure.areas > 0, lengths, strict=True)
        found = [self._summed(present, own[None]) for present, own in designs]
        return UnbracedLengths(*np.concatenate(found, axis=1))

    def stretching(self, structure: Structure, members: Ints) -> UnbracedLengths:
        """Returns the derivatives of the logarithms of these members' lengths, by the shape."""
        if not self.has_runs:
            own = structure.stretching(members)
            return UnbracedLengths(own, own)
        lengths = structure.lengths[0]
        slopes = structure.stretching(np.arange(len(lengths))) * lengths[:, None]
        spans = (own[members] for own in self._spans((structure.areas[0] > 0).tobytes()))
        return UnbracedLengths(*((own @ slopes) / (own @ lengths)[:, None] for own in spans))

    def _summed(self, present: Bools, lengths: Floats) -> UnbracedLengths:
        return UnbracedLengths(*((own @ lengths.T).T for own in self._spans(present.tobytes())))

    def _find_spans(self, flags: bytes) -> tuple[Any, Any]:
        """Returns two sparse matrices, whose rows mark the bars that each member buckles with."""
        model, in_line = self.model, self.model.joints.nearly_in_line
        groups = np.frombuffer(flags, dtype=bool)
        pairs = in_line.among(groups[model.group])
        loose = self._loose_directions(pairs, groups)
        loose_at = {
            frozenset(bars): own for bars, own in zip(pairs.bars.tolist(), loose, strict=True)
        }
        directions_across = model.dimensions - 1 - int(model.held.all(axis=0).sum())

        longest = [[member] for member in range(len(model.members))]
        in_all_directions = list(longest)
        for run in pairs.runs():
            joints = [loose_at[frozenset(run.bars[i : i + 2])] for i in range(len(run.bars) - 1)]
            for direction in (direction for own in joints for direction in own):
                braces = [1 - np.sum((own @ direction) ** 2) > BRACES**2 for own in joints]
                for span in _split(run.bars, braces):
                    for bar in span:
                        if model.lengths[span].sum() > model.lengths[longest[bar]].sum():
                            longest[bar] = span
            for span in _split(run.bars, [len(own) < directions_across for own in joints]):
                for bar in span:
                    in_all_directions[bar] = span
        return _marked(longest), _marked(in_all_directions)

    def _loose_directions(self, pairs: Pairs, groups: Bools) -> list[Floats]:
        """Returns for each pair the directions in which nothing holds its joint, as unit rows."""
        model = self.model
        looseness = model.joints.unheld(groups[model.group], WEAK_TILT)[pairs.joints]

        # A bar does not hold a joint either if it hangs on another that gives way with it.
        if self.model.joints.is_through[pairs.joints].any():
            motions = self._free_motions(pairs, groups)
            looseness += np.einsum("spa,spb->pab", motions, motions) / SAMPLES
        sizes, directions = np.linalg.eigh(looseness)
        return [own.T[size > LOOSE**2] for size, own in zip(sizes, directions, strict=True)]

    def _free_motions(self, pairs: Pairs, groups: Bools) -> Floats:
        """Returns how each joint moves across its member, by sample, over the largest motion."""
        model = self.model
        starts = np.random.default_rng(0).standard_normal((SAMPLES, *model.coordinates.shape))
        kernel, present = self._pinned.kernel, groups.astype(float)
        motions = np.array(
            [kernel.softest_motion(present, start, FILTER, FILTER_PASSES) for start in starts]
        )
        start, joint, end = pairs.nodes.T
        before, after = model.lengths[pairs.bars].T[:, :, None]
        on_chord = (after * motions[:, start] + before * motions[:, end]) / (before + after)
        axis = model.spans[pairs.bars[:, 0]] / before
        own = motions[:, joint] - (motions[:, joint] * axis).sum(axis=2, keepdims=True) * axis
        offset = np.linalg.norm(motions[:, joint] - on_chord, axis=2, keepdims=True)

        # A joint that moves with its chord only follows a soft motion of the whole structure.
        leaves_chord = offset > LEAVES_CHORD * np.linalg.norm(own, axis=2, keepdims=True)
        largest = np.abs(motions).max(axis=(1, 2), keepdims=True)
        return np.asarray(own * leaves_chord / np.where(largest > 0, largest, 1))

    @cached_property
    def _pinned(self) -> StaticSolver:
        return StaticSolver(self.model, self.model.checked_cases[:1], slenderness=np.inf)


def _split(bars: list[int], braces: list[bool]) -> Iterator[list[int]]:
    """Yields the stretches of a run between those of its joints that brace it."""
    start = 0
    for end, is_braced in enumerate([*braces, True], start=1):
        if is_braced:
            yield bars[start:end]
            start = end


def _marked(spans: list[list[int]]) -> Any:
    from scipy import sparse

    columns = np.concatenate(spans)
    starts = np.cumsum([0, *map(len, spans)])
    return sparse.csr_array((np.ones(len(columns)), columns, starts), (len(spans), len(spans)))
