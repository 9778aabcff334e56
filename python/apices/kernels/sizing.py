"""What the resize loop is told, and what it answers. It knows no code, load or objective by name.

An option is one size that a group may take. A table has a row for each option and a column for each
group, and a group with fewer options repeats its last. A ratio above 1 fails.
"""

from typing import NamedTuple, Protocol

from apices.base.arrays import Bools, Floats, Ints


class MemberLimits(NamedTuple):
    """Limits on the forces of members. Those of one class have the same capacities."""

    members: Ints  # entry
    classes: Ints  # entry
    scales: Floats  # entry: the factor on the member's force
    groups: Ints  # class
    per_tension: Floats  # option, class: the ratio that a unit of force gives
    per_compression: Floats


class MovementLimits(NamedTuple):
    """A movement's ratio is the length of up to three weighted sums of displacements."""

    movements: Ints  # term
    components: Ints  # term: 0, 1 or 2
    freedoms: Ints  # term
    weights: Floats  # term


class LoadTrend(NamedTuple):
    """About how a load follows the sizes, which only guides their choice.

    A member draws its exposure times its group's amount, in each case's direction.
    """

    directions: Floats  # case, axis
    exposure: Floats  # member
    amounts: Floats  # option, group


class SizingRules(NamedTuple):
    """The rules that make a design buildable."""

    no_wider: Ints  # pair; a group, and the one that it may not be wider than. Narrow ones first.
    widths: Floats  # option, group
    kinds: Ints  # option, group: equal for the same section
    max_kinds: int  # 0 for no limit


class Statics(NamedTuple):
    """How a design is analysed."""

    modulus: Floats  # member
    combinations: Floats  # case, load: the factors on the loads that each round is given
    limited: Bools  # case; whether its forces are limited, and its movements
    hinge_factor: float  # 3 (r / L)^2 of every hinge, to first order
    needs_iteration: bool  # whether each case must be solved by itself; the next four serve that
    is_second_order: bool
    tension_only: Floats  # member: 1 if it goes slack in compression
    strains: Floats  # case, member
    settlements: Floats  # case, node * axis


class Stability(NamedTuple):
    """How a design buckles as a whole."""

    least_factor: float  # 0 for no limit
    shares: Floats  # member: of its stiffness, that acts in a mode
    moments: Floats  # hinge: for each radian of its kink, over E / (La / Ia + Lb / Ib)
    radii: Floats  # option, group: of gyration, or NaN
    slenderness: float  # of a hinge's two bars together, where they have no radius


class SizingTables(NamedTuple):
    areas: Floats  # option, group
    costs: Floats  # option, group: infinite where the group may not take it
    least_ratios: Floats  # option, group: whatever the forces, as from the slenderness
    members: list[MemberLimits]
    movements: list[MovementLimits]
    trends: list[LoadTrend]
    rules: SizingRules
    statics: Statics
    stability: Stability


class Resizer(Protocol):
    """Give `advance` the loads on the design in `options`, until it `is_done`."""

    @property
    def options(self) -> Ints:
        """The option of each group in the design that is to be analysed next."""

    @property
    def is_done(self) -> bool: ...

    @property
    def best(self) -> Ints:
        """The options of the cheapest feasible design so far, or of the closest to feasible."""

    @property
    def utilization(self) -> float:
        """The largest ratio of that design. A buckling factor counts only if it is too low."""

    @property
    def analyses(self) -> int: ...

    def advance(self, loads: Floats, other_limits: Floats, /) -> None:
        """Analyses the design, and chooses the next.

        `loads` stands by load and node * axis. `other_limits` has a row for each limit that fills
        no table: its ratio, and the derivatives of its logarithm by each group's log(area).
        """
