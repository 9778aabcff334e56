"""Scales a surface's deviations so that its intervals cover points that it has not seen.

A deviation is the standard deviation of a prediction. The factor on it comes from cross-validation:
the points are split into folds, and each fold is predicted by a surface that was fitted without it.

Each such surface is fitted anew, parameters included. Leaving out points under the fitted
parameters would be cheaper, but would not see how far those parameters have adapted to the data.
The paper on LOR2 (Duarte 2021) has no deviations, and so nothing of this.
"""

from statistics import NormalDist

import numpy as np

from apices.base.arrays import Bools, Floats
from apices.surrogate.surface import Surface

COVERAGE = 0.95
HALF_WIDTH = NormalDist().inv_cdf((1 + COVERAGE) / 2)  # of an interval, in deviations: 1.96
FOLDS = 5  # ten cost twice as much, and covered no better on terrain
ENOUGH_HELD_OUT = 1000  # points fix the coverage to about 0.7 %, so later folds are skipped
ROUND_OFF = 1e-14  # of the largest value; a smaller deviation counts as none


def deviation_factor(surface: Surface) -> float:
    """Returns the factor on the deviations, noise included, that gives `COVERAGE`."""
    count = len(surface.data.x)
    if count < 2:
        return 1.0
    fold_of = np.random.default_rng(0).permutation(count) % FOLDS  # the same at every call
    folds = []
    for fold in range(min(FOLDS, count)):
        folds.append(_held_out_ratios(surface, fold_of == fold))
        held_out_so_far = np.count_nonzero(fold_of <= fold)
        if held_out_so_far >= ENOUGH_HELD_OUT:
            break
    ratios, weights = np.hstack(folds)
    return _covering_ratio(ratios, weights) / HALF_WIDTH


def _held_out_ratios(surface: Surface, held_out: Bools) -> Floats:
    """Returns two rows: the error over the deviation for each held-out value, and its weight.

    The repeats of a point are held out together, and share a weight of 1. Values that are predicted
    with no deviation, as on a plateau, are left out, since no factor changes their intervals.
    """
    data = surface.data
    refitted = Surface(data.subset(~held_out), surface.vertices, surface.training)
    tested = data.subset(held_out)
    mean, deviation = refitted.predict(tested.x, with_deviation=True, with_noise=True)
    errors = np.abs(tested.values - mean[tested.point_of])
    deviations = deviation[tested.point_of]
    weights = 1 / tested.repeats[tested.point_of]
    usable = deviations > ROUND_OFF * np.abs(data.values).max()
    return np.array([errors[usable] / deviations[usable], weights[usable]])


def _covering_ratio(ratios: Floats, weights: Floats) -> float:
    """Returns the ratio that a new one stays below with the probability `COVERAGE`.

    Of n ratios of equal weight, that is the one of rank COVERAGE * (n + 1), as in conformal
    prediction. If there are too few for that rank, the intervals may widen, but not narrow.
    """
    if not ratios.size:
        return HALF_WIDTH
    effective_count = weights.sum() ** 2 / (weights**2).sum()  # Kish's effective sample size
    level = COVERAGE * (effective_count + 1) / effective_count
    if level > 1:
        return max(float(ratios.max()), HALF_WIDTH)
    order = np.argsort(ratios, kind="stable")
    cumulative = np.cumsum(weights[order])
    return float(ratios[order][cumulative.searchsorted(level * cumulative[-1])])
