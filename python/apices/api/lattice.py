"""`lattice_tower`: a tower from its segments."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from apices.api.truss import Truss
from apices.base.arrays import Floats
from apices.towers.lattice import Segment, lattice_model


def lattice_tower(
    segments: Sequence[Segment],
    loads: Mapping[str, ArrayLike | Callable[[Floats], ArrayLike]],
    **model: Any,
) -> Truss:
    """Builds a tower along z from segments, and pins it at z = 0.

    Each storey has a group for its ring, one for its legs and one for its diagonals, and a square
    one has a group of plan bracing too. A storey in which the number of sides changes is one group.

    Parameters
    ----------
    segments : list of Segment
        The segments, from the top down. Each stands on the next, and shares a floor with it.
    loads : mapping
        For each load case, the force on every free node. In its place may stand a function that
        takes the positions of one floor's nodes in rows, and returns their forces.
    **model
        The other keys of a model file, such as ``material``, ``limits``, ``sizing``, ``units``,
        ``groups`` and ``name``.

    Returns
    -------
    Truss
        The tower. Its nodes, members and groups are numbered from the top down.

    Examples
    --------
    >>> import apices
    >>> apices.lattice_tower(
    ...     [apices.Segment(sides=4, storeys=3, storey_height=4, radius=2, top_radius=1)],
    ...     loads={"wind": (4e3, 0, 0), "ice": lambda floor: [0, 0, -100 * floor[0, 2]]},
    ...     material={"E": 2.1e11, "density": 7850},
    ...     limits={"tension": 235e6, "compression": 235e6},
    ...     sizing={"bounds": [1e-4, 2e-2]},
    ... )
    <Truss 'tower': 54 members in 12 groups>
    """
    return Truss(lattice_model(segments, loads, model))
