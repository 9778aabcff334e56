"""Finds mechanisms, and says how they move.

Round-off can hide a zero pivot, and a contrast of areas can mimic one. So the test ignores areas
and pivots: it finds the motion that strains the members least, and measures that strain.
"""

import warnings
from functools import cached_property, lru_cache
from itertools import combinations

import numpy as np

from apices.analysis.hinges import HingeSprings
from apices.analysis.responses import nodal_forces
from apices.analysis.static import StaticSolver
from apices.analysis.structure import Structure
from apices.base.arrays import Bools, Floats, Ints
from apices.base.errors import InputError, ModelWarning, some
from apices.kernels.interface import TrussKernel
from apices.model.geometry.joints import MAX_TILT
from apices.model.geometry.proximity import near_nodes
from apices.model.model import Model
from apices.model.schema.fields import AXES

# The stiffness of a motion is its strain squared, so below this it is lost in round-off.
NO_STRAIN = 1e-7
SHIFT = 1e-13  # a spring to the ground at every node, which keeps a mechanism solvable
ITERATIONS = 8
STOCKY = 5.0  # the slenderness at which a hinge is as stiff as a unit spring

# A motion is nearly free if the rounding of the coordinates can explain all its strain. Over the
# motion's largest turn of a member, that is a few times their last digit over a member's length.
ROUNDINGS = 3
STRAIN_PER_TURN = (2e-4, 2e-3)  # its bounds; tower-3586 has 1e-2, and at ten times its height 4e-4
NEAR_ITERATIONS = 4

REMEMBERED = 10_000  # sets of groups; a search meets the same ones again and again


class Mechanisms:
    """The mechanisms of one model. `present` says of each group whether its members are there."""

    def __init__(self, solver: StaticSolver) -> None:
        self.model = solver.model
        self._has_hinges = len(self.model.joints.hinges) > 0
        self._solver = solver
        self._is_loose = lru_cache(REMEMBERED)(self._test)

    def among(self, areas: Floats) -> Bools:
        """Returns whether the design in each row is a mechanism, for want of its removed groups."""
        if areas.all():
            return np.zeros(len(areas), dtype=bool)
        return np.array([self._is_loose(present.tobytes()) for present in areas > 0])

    def motion(self, present: Bools) -> Floats | None:
        """Returns a motion of the nodes that strains no member, if there is one."""
        model = self.model
        start = np.random.default_rng(0).standard_normal(model.coordinates.shape)
        motion = self._softest(present, start, ITERATIONS)
        if not motion.any():
            return None
        if self._strain(motion, present) < NO_STRAIN:
            return motion
        # A search among the topologies of a plain truss can do without the slower test.
        if self._has_hinges or present.all():
            return self._nearly_free_motion(present, start)
        return None

    @cached_property
    def load_sizes(self) -> Floats:
        """Positive where a load acts on a free axis, by case, node and axis."""
        model = self.model
        return np.asarray(sum(load.sizes() for load in model.loads) * ~model.held)

    def bare_nodes(self, present: Bools) -> Bools:
        """Returns whether each node is left without a member."""
        model = self.model
        return ~np.isin(np.arange(len(model.nodes)), model.ends[present[model.group]])

    def require_none(self, present: Bools, with_masses: bool = False) -> None:
        """A mass must keep a member if a frequency is limited, or `with_masses` is asked for."""
        model = self.model
        motion = self.motion(present)
        if motion is not None:
            raise InputError(_explanation(model, motion))
        if present.all():
            _check_flat_joints(model)
        stranded = self._stranded_loads(present)
        if stranded.size:
            case, node = stranded[0]
            raise InputError(
                f"load case {model.cases[case]!r} acts on node "
                f"{model.nodes[node]!r}, where no member is left."
            )
        bare = self._stranded_masses(present, with_masses)
        if bare.size:
            raise InputError(f"node {model.nodes[bare[0]]!r} has a mass, but no member is left.")

    @cached_property
    def _kernel(self) -> TrussKernel:
        if self._has_hinges:
            return StaticSolver(self.model, self._solver.cases[:1], slenderness=STOCKY).kernel
        return self._solver.kernel

    def _softest(self, present: Bools, start: Floats, iterations: int) -> Floats:
        rows = np.ascontiguousarray(start).reshape(1, -1)
        found = self._kernel.softest_motions(present.astype(float), rows, SHIFT, iterations)
        return found.reshape(start.shape)

    def _nearly_free_motion(self, present: Bools, motion: Floats) -> Floats | None:
        """Returns a motion that turns the members far more than it strains them, if there is one.

        Rounded coordinates make such a motion out of a mechanism. Inverse iteration finds it.
        """
        model = self.model
        for _ in range(NEAR_ITERATIONS):
            pulls = nodal_forces(model, self._relative_motions(motion, present)[None])[0]
            motion = self._softest(present, pulls, 1)
        largest_turn = np.linalg.norm(self._relative_motions(motion, present), axis=1).max()
        explained = self._strain_from_rounding * largest_turn
        return motion if self._strain(motion, present) < explained else None

    @cached_property
    def _strain_from_rounding(self) -> float:
        given = self.model.frame.drawn.coordinates
        length = np.median(self.model.lengths)
        return float(np.clip(ROUNDINGS * _last_digit(given, length) / length, *STRAIN_PER_TURN))

    def _relative_motions(self, motion: Floats, present: Bools) -> Floats:
        start, end = self.model.ends.T
        return (motion[end] - motion[start]) * present[self.model.group, None]

    def _strain(self, motion: Floats, present: Bools) -> float:
        """Returns the root of twice the strain energy on unit springs."""
        model = self.model
        springs = present[model.group].astype(float)
        energy = (springs * elongations(model, motion) ** 2).sum()
        energy += (np.einsum("nab,nb->na", model.frame.holding, motion) ** 2).sum()
        if self._has_hinges:
            hinges = HingeSprings(Structure.of_areas(model, present.astype(float)), STOCKY, springs)
            energy += (hinges.forces(motion[None]) * hinges.offsets(motion[None])).sum()
        return float(np.sqrt(energy))

    def _stranded_loads(self, present: Bools) -> Ints:
        """Returns the cases and nodes where a load acts, but no member is left."""
        is_loaded = self.load_sizes.any(axis=2)
        return np.argwhere(self.bare_nodes(present) & is_loaded)

    def _stranded_masses(self, present: Bools, is_asked: bool = False) -> Ints:
        """Returns the nodes without a member whose mass some frequency counts on."""
        model = self.model
        if not (is_asked or model.frequency_limits):
            return np.empty(0, dtype=int)
        return np.flatnonzero(
            self.bare_nodes(present) & (model.masses > 0) & ~model.held.all(axis=1)
        )

    def _test(self, flags: bytes) -> bool:
        present = np.frombuffer(flags, dtype=bool)
        is_stranded = self._stranded_loads(present).size or self._stranded_masses(present).size
        return bool(is_stranded) or self.motion(present) is not None


def elongations(model: Model, motion: Floats) -> Floats:
    relative = np.diff(motion[model.ends], axis=1)[:, 0]
    return np.asarray((relative * model.spans).sum(axis=1) / model.lengths)


def _last_digit(coordinates: Floats, length: float) -> float:
    """Returns the power of ten to which the coordinates are rounded, or 0 if it is very fine."""
    coarsest = np.floor(np.log10(length))
    for step in 10.0 ** np.arange(coarsest, coarsest - 6, -1):
        if np.allclose(coordinates / step, np.round(coordinates / step), rtol=0, atol=1e-3):
            return float(step)
    return 0.0


def _check_flat_joints(model: Model) -> None:
    """Looks at the joints whose bars nearly lie in a plane, and through which no member runs."""
    is_weak = model.joints.is_weak & ~model.joints.is_through
    is_flat = is_weak & (model.joints.tilt <= MAX_TILT)
    flat = "line" if model.dimensions == 2 else "plane"

    def finding(nodes: Bools) -> str:
        names = some(repr(model.nodes[node]) for node in np.flatnonzero(nodes))
        return f"the members at node {names} lie almost in one {flat}, and none runs straight on"

    if is_flat.any():
        raise InputError(
            f"the structure is nearly a mechanism: {finding(is_flat)}. "
            "It needs another member or support there."
        )
    if is_weak.any():
        message = f"The results depend strongly on the coordinates: {finding(is_weak)}."
        warnings.warn(message, ModelWarning, stacklevel=2)


def _explanation(model: Model, motion: Floats) -> str:
    pairs = [f"{model.nodes[a]!r} and {model.nodes[b]!r}" for a, b in near_nodes(model.bars)]
    hint = f" Nodes {some(pairs)} are at one place but not joined." if pairs else ""
    if _floats(model):
        return f"the structure is free to move as a whole: it needs more supports.{hint}"
    return (
        f"the structure is a mechanism, or nearly one: {describe_motion(model, motion)} without "
        f"straining any member. It needs another member or support there.{hint}"
    )


def _floats(model: Model) -> bool:
    """Whether some rigid motion leaves all supports at rest."""
    used = np.unique(model.ends)
    position = model.coordinates[used] - model.coordinates[used].mean(axis=0)
    position /= np.abs(position).max()
    axes = position.shape[1]
    motions = [np.broadcast_to(shift, position.shape) for shift in np.eye(axes)]
    for a, b in combinations(range(axes), 2):
        turn = np.zeros_like(position)
        turn[:, a], turn[:, b] = -position[:, b], position[:, a]
        motions.append(turn)
    rigid = np.stack(motions, axis=-1)
    at_supports = (model.frame.holding[used] @ rigid).reshape(-1, len(motions))
    rank = np.linalg.matrix_rank
    return bool(rank(at_supports, rtol=1e-9) < rank(rigid.reshape(-1, len(motions)), rtol=1e-9))


def describe_motion(model: Model, motion: Floats) -> str:
    size = np.linalg.norm(motion, axis=1)
    size = np.round(size / size.max(), 2)
    moving = np.argsort(-size, kind="stable")[: np.count_nonzero(size)]
    moves = (f"node {model.nodes[node]!r} in {_direction(motion[node])}" for node in moving)
    return f"it can move at {some(moves)}"


def _direction(motion: Floats) -> str:
    main = int(np.abs(motion).argmax())
    unit = np.round(motion / np.linalg.norm(motion) * np.sign(motion[main]), 2) + 0.0
    if np.count_nonzero(unit) == 1:
        return AXES[main]
    return f"direction ({', '.join(f'{component:g}' for component in unit)})"
