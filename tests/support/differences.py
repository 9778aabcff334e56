"""Central differences, against which the exact derivatives of a sizing problem are tested."""

import numpy as np


def exact_and_differences(problem, point, step):
    """Returns both Jacobians, of the limits that are in use and then of the weight."""
    linearization, scaled = problem.linearize(point), problem.to_scaled(point)
    rows = np.flatnonzero(linearization.ratios > 1e-2)

    def logarithms(change):
        moved = problem.linearize(problem.from_scaled(scaled + change))
        return np.log([*moved.ratios[rows], *moved.evaluation.values])

    differences = [(logarithms(h) - logarithms(-h)) / (2 * step) for h in step * np.eye(len(point))]
    exact = np.vstack([linearization.jacobian(rows), linearization.gradient])
    return exact, np.transpose(differences)
