"""The option of the methods whose equations take a structure's constraints one by one."""

from dataclasses import dataclass

from apices.search.method import Method


@dataclass(frozen=True)
class SeesEachLimit(Method):
    """A method that sums over the constraints, or fits a curve to each.

    Parameters
    ----------
    each_limit
        Whether each limit on a truss's members and nodes is a constraint of its own, as in the
        paper. Otherwise the one constraint is the utilization, which is quicker to evaluate. It
        makes no difference to a function.
    """

    each_limit: bool = True
