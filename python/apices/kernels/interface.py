"""What every backend offers: the C++ builds and their Python twins alike."""

from collections.abc import Callable
from enum import IntEnum
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from apices.base.arrays import Bools, Floats, Ints
from apices.kernels.sizing import Resizer, SizingTables


class Share(NamedTuple):
    """The distance sum|a - b| / sum(a + b) over amounts, plus sum|a - b| over positions."""

    positions: int = 0  # so many of the last coordinates are positions, and the rest are amounts


# "diagonal" is the Euclidean distance over the unit cube's diagonal.
Metric = Literal["diagonal"] | Share

Status = Literal["solved", "iteration limit", "singular"]


class TrussArrays(NamedTuple):
    """A response times its scale is its utilization. A scale of 0 is no limit."""

    coordinates: Floats  # node, axis
    ends: Ints  # member, end
    group: Ints  # member
    modulus: Floats  # member
    held: Bools  # node, axis
    loads: Floats  # load case, node * axis
    stress_scale: Floats  # member; tension, compression, Euler times area
    displacement_scale: Floats  # node, axis
    unit_weight: Floats  # member: of a unit of volume, under standard gravity
    gravity: Floats  # load case, axis: in multiples of standard gravity
    combinations: Floats  # case, load case: the factors of each case that is checked
    limited: Bools  # case; whether its stresses are limited, and its displacements
    hinges: Ints  # hinge; the two members in line whose kink it resists
    hinge_stiffness: Floats  # hinge: 3 (r / L)^2, where L is the length of both members
    # Axis, node: its image in the mirror across that axis. Without one, each is its own image.
    # Mirrors only save work. The structure and its pencils must respect them, and no node may move.
    mirrors: Ints
    springs: Floats = np.empty((0, 0))  # node, axis: the stiffness of those to the ground
    # Node, axis * axis: the projection on the held directions that are no axes.
    skew: Floats = np.empty((0, 0))


class Pencils(NamedTuple):
    """Eigenproblems K x = lambda B x, one in each row. An array with a single row serves them all.

    For buckling, B is minus the geometric stiffness. For vibration, it is the mass.
    """

    spans: Floats  # member * axis
    axial: Floats  # member: E A / L
    hinges: Floats  # hinge: the stiffness of its spring
    compression: Floats  # member: -N / L, which B has across the bar
    bar_masses: Floats  # member: B has their consistent mass matrix
    node_masses: Floats  # node
    shifts: Floats  # one column, with a row for every problem


class Loadings(NamedTuple):
    """Designs under their cases, where each pair must be solved by itself.

    The problems are all designs in the first case, then all in the second, and so on. The spans and
    the hinges may have one row for all designs.
    """

    spans: Floats  # design, member * axis
    axial: Floats  # design, member: E A / L
    hinges: Floats  # design, hinge: the stiffness of its spring
    loads: Floats  # case or problem, node * axis
    strains: Floats  # case, member: those of temperature
    settlements: Floats  # case, node * axis
    tension_only: Floats  # member: 1 if it goes slack in compression
    is_second_order: bool
    finds_collapse: bool = True  # whether a problem that fails is to say at which share of its load


class Outcome(IntEnum):
    """How the search for an equilibrium has ended."""

    SOLVED = 0
    SINGULAR = 1  # even without load
    UNSTABLE = 2  # beyond the share of the load that was reached
    ADRIFT = 3  # its slack members leave a mechanism, which the load moves
    UNDECIDED = 4  # the iteration did not converge


UNMOVED: Floats = np.empty((0, 0))  # in place of the coordinates of each design
BY_AREA: Floats = np.empty((0, 0))  # in place of the weight factors of each design
NO_LOADS: Floats = np.empty((0, 0))  # in place of the added loads of each design


class TrussSolution(Protocol):
    """One analysed design, with its factor."""

    @property
    def responses(self) -> Floats:
        """For each case: the stress of every member, then the displacement of every freedom."""

    @property
    def is_singular(self) -> bool:
        """Whether a pivot vanished, or a response is not finite."""

    def gradients(self, cases: Ints, items: Ints, /) -> Floats:
        """The derivatives of `responses[cases, items]` by the area of each group."""

    def adjoints(self, items: Ints, /) -> Floats:
        """For each of these responses q'u, the v with K v = q."""

    def pair_gradients(
        self, case: int, shapes: Floats, pairs: Ints, with_adjoints: bool, /
    ) -> tuple[Floats, Floats, Floats]:
        """Returns the derivatives of the bars' y'K x and of y'G x by the areas, and the adjoints.

        Each column of `pairs` names y and x among the rows of `shapes`. G is the geometric
        stiffness in that case, and the adjoints are those of y'G x.
        """


class TrussKernel(Protocol):
    """`areas`, `coordinates` (node * axis) and `weight_factors` have a row for each design.

    A group's weight factor is its self-weight over that of its area. `added_loads` (load case *
    node * axis) are those that follow the design, as wind does.
    """

    def analyse(
        self,
        areas: Floats,
        coordinates: Floats,
        weight_factors: Floats,
        envelopes: bool,
        threads: int,
        added_loads: Floats = NO_LOADS,
        displacements: bool = False,
        /,
    ) -> Floats:
        """Each design's utilization. With `envelopes` there follow the largest tensile stress of
        each member, and then the largest compressive one. With `displacements` there follow those
        of each load case."""

    def solve(
        self,
        areas: Floats,
        coordinates: Floats,
        weight_factors: Floats,
        added_loads: Floats = NO_LOADS,
        /,
    ) -> TrussSolution: ...

    def are_definite(self, pencils: Pencils, threads: int, /) -> Floats:
        """1 for each problem that has no eigenvalue between 0 and its shift, and otherwise 0."""

    def lowest_modes(
        self, pencils: Pencils, count: int, slack: float, with_shapes: bool, threads: int, /
    ) -> tuple[Floats, Floats]:
        """The lowest positive eigenvalues by problem and mode, and a row for each one's shape.

        Shapes have x'K x = 1. A mode that does not exist has an infinite eigenvalue, and a problem
        that is not definite at its shift has NaN. The nearer the shift is to the lowest eigenvalue,
        the sooner they are found. With some `slack`, only the modes near the lowest are exact.
        """

    def equilibria(self, loadings: Loadings, threads: int, /) -> tuple[Floats, Floats, Floats]:
        """For each problem: its outcome and the share of its load that was reached, the forces,
        and the displacements. Unless it is solved, those two are only the last iterate."""

    def deflect(
        self, loading: Loadings, forces: Floats, displacements: Floats, loads: Floats, /
    ) -> Floats:
        """The motions that each row of `loads` adds to one equilibrium, by its tangent."""

    def softest_motions(
        self, present: Floats, motions: Floats, shift: float, iterations: int, /
    ) -> Floats:
        """From each row, a motion of unit length that hardly strains the present groups.

        They count as unit springs, and `shift` is the stiffness of each node to the ground.
        """

    def hinge_forces(
        self, axial: Floats, hinge_factor: float, loads: Floats, combinations: Floats, /
    ) -> tuple[Floats, Floats]:
        """For each combination of the loads: the force in each hinge's spring, and the sum of the
        sizes of the bars' forces at its joint. `axial` has E A / L of each member."""


class MeshKernel(Protocol):
    def solve(
        self, coordinates: Floats, properties: Floats, loads: Floats, threads: int, /
    ) -> tuple[Floats, Floats]:
        """Each argument has a row for each design, or one for all: node * axis, element * property,
        and case * node * freedom. Returns the displacements, as the loads are, and case * element *
        3 stresses. A design that is singular, or has a flat or inverted element, gets NaN."""


class KrigingModel(Protocol):
    def predict(self, points: Floats, with_variance: bool, /) -> tuple[Floats, Floats]:
        """The means and the variances."""


class SimdKernels(Protocol):
    # points, values, and logarithms of: a length for each coordinate, the noise's share
    Kriging: Callable[[Floats, Floats, Floats], KrigingModel]
    # Both take the nodes of each element, and the held freedoms of each node.
    # Properties E A and E I; gives the axial force and the two end moments.
    Frame: Callable[[Ints, Bools], MeshKernel]
    # Properties thickness, E / (1 - nu^2) and nu; gives the stresses xx, yy and xy.
    Plate: Callable[[Ints, Bools], MeshKernel]
    PlaneTruss: Callable[[*tuple[Any, ...]], TrussKernel]  # the fields of TrussArrays
    SpaceTruss: Callable[[*tuple[Any, ...]], TrussKernel]

    # A truss without mirrors, its tables, the first options, and the ratio by which the first
    # rounds may overload a member, in the hope that it sheds force.
    PlaneResizer: Callable[[TrussKernel, SizingTables, Ints, float], Resizer]
    SpaceResizer: Callable[[TrussKernel, SizingTables, Ints, float], Resizer]

    def fit_krigings(self, sets: list[tuple[Floats, Floats]], threads: int, /) -> list[Floats]:
        """The parameters of largest likelihood, for each set of points and values."""

    def member_ratios(
        self,
        stresses: Floats,
        per_tension: Floats,
        per_compression: Floats,
        bending: Floats,
        if_compressed: Floats,
        minimum: Floats,
        /,
    ) -> Floats:
        """The largest ratio that each stress gives, by the capacities in its column.

        `bending` adds to the axial ratio, and the last two are lower bounds. The rows of the
        capacities repeat down those of the stresses.
        """

    def worst_ratios(
        self, ratios: Floats, families: Ints, threshold: float, per_family: int, shared: int, /
    ) -> Ints:
        """The places of the largest ratios above the threshold, in their order.

        The family -1 gives `shared` of them, and any other `per_family`. Symmetry repeats a limit,
        so of nearly equal ratios only the largest counts.
        """

    def solve_subproblem(
        self,
        gradient: Floats,
        curvature: Floats,
        jacobian: Floats,
        room: Floats,
        lower: Floats,
        upper: Floats,
        guess: Floats,
        tolerance: float,
        orders: Ints,
        /,
    ) -> tuple[Floats, Floats, Status]:
        """Minimizes `gradient @ d + curvature @ d**2 / 2` in the box, with `jacobian @ d <= room`.

        The last rows are the entries of symmetric matrices of these `orders`: for each its diagonal
        and then those above it, row by row. Their `jacobian @ d - room` has no positive eigenvalue.

        Returns d, the multipliers of the rows, and a status. Unless that is "solved", both are
        only the last iterate. A good `guess` of the multipliers only saves time.
        """


class BrentSearch(Protocol):
    """Minimizes on an interval: evaluate `trial` and `tell` its value, until it is `done`."""

    trial: float
    best: float
    done: bool

    def tell(self, value: float, /) -> bool:
        """Whether the trial became the best."""


class LineSearchBatch(Protocol):
    """Maximizes the line distance in each segment of several rays. Segments double in length."""

    def ask(self) -> Floats:
        """The middle and the end of each open search's line; no rows once all are done."""

    def tell(self, values: Floats, /) -> None: ...

    def outcomes(self) -> Floats:
        """For each segment: its ray, the best length, and the values at the middle and the end."""


class EvolutionStrategy(Protocol):
    def ask(self, normals: Floats, /) -> Floats:
        """A point of the unit cube for each row of standard normal numbers."""

    def tell(self, costs: Floats, /) -> tuple[int, float, float, float]:
        """The best row, its cost, the median cost, and the deviation of the next generation."""


class Function(Protocol):
    def evaluate(self, points: Floats, /) -> Floats: ...


class CommonKernels(Protocol):
    # lower, upper, tolerance
    Brent: Callable[[float, float, float], BrentSearch]
    # origins, their values, unit directions, lower, upper, the first segment's length, tolerance
    LineSearches: Callable[[Floats, Floats, Floats, Floats, Floats, float, float], LineSearchBatch]
    # centre, step, population
    CmaEs: Callable[[Floats, float, int], EvolutionStrategy]
    # landscapes, shifts, stacked rotations, widths, stretches
    Composition: Callable[[list[str], Floats, Floats, Floats, Floats], Function]

    def principal_stiffnesses(
        self, ends: Ints, axes: Floats, holding: Floats, /
    ) -> tuple[Floats, Floats]:
        """Of each node, with its bars as unit springs and its row of `holding` (axis * axis): the
        stiffnesses, the least first, and their directions (direction * axis)."""

    def pairs_in_line(self, ends: Ints, axes: Floats, group: Ints, max_kink: float, /) -> Ints:
        """A row for each pair of bars in line: both, a far end, the joint and the other far end."""

    def chain_pairs(self, pairs: Ints, /) -> Ints:
        """A row for each bar of each run of such pairs: the bar, the nodes at which the run enters
        and leaves it, and the pair that leads on to the next bar, or -1 at the end of the run."""

    def looseness(
        self, pairs: Ints, coordinates: Floats, motions: Floats, leaves_chord: float, /
    ) -> Floats:
        """For each pair, the mean outer product (axis * axis) of how its joint moves across the
        member, over each row's largest motion. It counts where the joint leaves its chord."""

    def unbraced_spans(
        self, runs: Ints, loose: Floats, lengths: Floats, braces: float, across: int, /
    ) -> Ints:
        """For each row of `runs`, the first and the end of the rows with which its bar buckles: in
        the direction in which it is braced least, and between the joints that brace it in any.

        `loose` has the directions in which each pair's joint is not held, and zeros for the rest.
        """

    def trace_legs(
        self,
        coordinates: Floats,
        ends: Ints,
        feet: Ints,
        is_braced: Bools,
        min_steepness: float,
        same_bearing: float,
        on_axis: float,
        /,
    ) -> Ints:
        """The braced nodes of each leg. `cpp/geometry/tower.hpp` describes it and the next four."""

    def leg_levers(
        self, legs: Ints, node_heights: Floats, heights: Floats, /
    ) -> tuple[Ints, Floats]: ...

    def spread_on_legs(
        self, legs: Ints, node_heights: Floats, heights: Floats, weights: Floats, /
    ) -> Floats: ...

    def face_places(
        self,
        legs: Ints,
        node_heights: Floats,
        coordinates: Floats,
        ends: Ints,
        normals: Floats,
        top: float,
        tolerance: float,
        /,
    ) -> Ints: ...

    def panel_stretches(
        self, ends: Ints, node_heights: Floats, levels: Floats, tolerance: float, /
    ) -> tuple[Ints, Floats]: ...

    def landscape(self, name: str, points: Floats, /) -> Floats: ...

    def line_distances(self, lines: Floats, /) -> Floats:
        """A row holds a line's length, and the values at its start, middle and end."""

    def distance_matrix(self, a: Floats, b: Floats, metric: Metric, /) -> Floats: ...

    def rank_lor2(
        self,
        points: Floats,
        d1: float,
        d2: float,
        max_apices: int,
        replicates: int,
        propagate: bool,
        metric: Metric,
        /,
    ) -> tuple[Ints, Ints, Ints, Ints]:
        """For points that stand best first: niche, local rank, penalty, and the apices."""
