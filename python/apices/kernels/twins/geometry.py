"""How the bars of a frame meet, and the lengths that can buckle."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from apices.base.arrays import Bools, Floats, Ints


def principal_stiffnesses(ends: Ints, axes: Floats, holding: Floats) -> tuple[Floats, Floats]:
    matrices = holding.reshape(len(holding), axes.shape[1], -1).copy()
    np.add.at(matrices, ends, (axes[:, :, None] * axes[:, None, :])[:, None])
    stiffnesses, directions = np.linalg.eigh(matrices)
    return stiffnesses, directions.swapaxes(1, 2).reshape(holding.shape)


def pairs_in_line(ends: Ints, axes: Floats, group: Ints, max_kink: float) -> Ints:
    bars_at = defaultdict(list)
    for bar, (start, end) in enumerate(ends.tolist()):
        bars_at[start].append((bar, end, axes[bar]))
        bars_at[end].append((bar, start, -axes[bar]))

    pairs = []
    for joint in sorted(bars_at):
        bars, far_ends, directions = zip(*bars_at[joint], strict=True)
        cosines = np.inner(directions, directions)
        candidates = [
            (group[bars[a]] != group[bars[b]], cosines[a, b], a, b)
            for a, b in np.argwhere(np.triu(cosines <= -np.sqrt(1 - max_kink**2))).tolist()
        ]
        paired: set[int] = set()
        for *_, a, b in sorted(candidates):
            if paired.isdisjoint((a, b)):
                paired.update((a, b))
                pairs.append((bars[a], bars[b], far_ends[a], joint, far_ends[b]))
    return np.array(pairs, dtype=np.int32).reshape(-1, 5)


def chain_pairs(pairs: Ints) -> Ints:
    onward = {}  # from a bar and a node to the pair there, the next bar and its far end
    for pair, (first, second, start, joint, end) in enumerate(pairs.tolist()):
        onward[first, joint] = pair, second, end
        onward[second, joint] = pair, first, start
    taken = set()

    def follow(pair: int, bar: int, near: int, far: int) -> Iterator[tuple[int, int, int, int]]:
        """Yields each bar with its near and its far end, and the pair that led to it."""
        while bar not in taken:
            taken.add(bar)
            yield bar, near, far, pair
            near, (pair, bar, far) = far, onward.get((bar, far), (pair, bar, far))

    rows = []
    for pair, (first, second, start, joint, end) in enumerate(pairs.tolist()):
        if first in taken:
            continue
        for bar, near, far, leading in reversed(list(follow(pair, first, joint, start))):
            rows.append([bar, far, near, leading])
        for bar, near, far, leading in follow(pair, second, joint, end):
            rows[-1][-1] = leading
            rows.append([bar, near, far, -1])
        rows[-1][-1] = -1
    return np.array(rows, dtype=np.int32).reshape(-1, 4)


def looseness(pairs: Ints, coordinates: Floats, motions: Floats, leaves_chord: float) -> Floats:
    motions = motions.reshape(len(motions), *coordinates.shape)
    start, joint, end = pairs[:, 2:].T
    before = np.linalg.norm(coordinates[joint] - coordinates[start], axis=1, keepdims=True)
    after = np.linalg.norm(coordinates[end] - coordinates[joint], axis=1, keepdims=True)
    on_chord = (after * motions[:, start] + before * motions[:, end]) / (before + after)
    axis = (coordinates[joint] - coordinates[start]) / before
    across = motions[:, joint] - (motions[:, joint] * axis).sum(axis=2, keepdims=True) * axis
    offset = np.linalg.norm(motions[:, joint] - on_chord, axis=2, keepdims=True)
    # A joint that moves with its chord only follows a soft motion of the whole structure.
    across *= offset > leaves_chord * np.linalg.norm(across, axis=2, keepdims=True)
    largest = np.abs(motions).max(axis=(1, 2), keepdims=True)
    across /= np.where(largest > 0, largest, 1)
    products = np.einsum("spa,spb->pab", across, across) / len(motions)
    return np.asarray(products.reshape(len(pairs), coordinates.shape[1] ** 2))


def unbraced_spans(runs: Ints, loose: Floats, lengths: Floats, braces: float, across: int) -> Ints:
    dimensions = round(loose.shape[1] ** 0.5)
    directions = [rows[rows.any(axis=1)] for rows in loose.reshape(-1, dimensions, dimensions)]
    own_lengths = lengths[runs[:, 0]]
    spans = np.arange(len(runs))[:, None] + np.array([0, 1, 0, 1])
    for first, end in _stretches(0, runs[:-1, 3] < 0) if len(runs) else []:
        joints = [directions[pair] for pair in runs[first : end - 1, 3]]
        for along in (direction for joint in joints for direction in joint):
            is_braced = [1 - np.sum((joint @ along) ** 2) > braces**2 for joint in joints]
            for low, high in _stretches(first, is_braced):
                for span in spans[low:high]:
                    if own_lengths[low:high].sum() > own_lengths[span[0] : span[1]].sum():
                        span[:2] = low, high
        for low, high in _stretches(first, [len(joint) < across for joint in joints]):
            spans[low:high, 2:] = low, high
    return spans


def _stretches(first: int, is_braced: Sequence[bool] | Bools) -> Iterator[tuple[int, int]]:
    """Yields the first and the end of each stretch of rows between the joints that brace them."""
    for end, ends_here in enumerate([*is_braced, True], start=first + 1):
        if ends_here:
            yield first, end
            first = end
