"""The trial designs of LSSO-HHSJA: Minooei (2022), section 3.2.

The mirror below equation 22 is read as 2 x_OPT - x_TR, and the count that is reset below equation
23 as NG_pitch. Departures: equation 26's ratio of counts is capped at 1, or it feeds on itself. Its
rates are kept within the bounds of equation 27.
"""

import numpy as np

from apices.base.arrays import Floats
from apices.methods.population.operators import Rng, jaya
from apices.methods.population.population import Population

RATE_BOUNDS = (0.01, 0.99)  # of HMCR and PAR, equation 27
SMALLEST_WEIGHT = 1e-300  # so that equation 26 never divides by 0


class Harmonies:
    """Makes one trial design after another, and adapts the rates HMCR and PAR."""

    def __init__(self, rng: Rng) -> None:
        self.rng = rng
        self.hmcr, self.par = rng.uniform(*RATE_BOUNDS, 2)  # equation 27
        # The thesis's NG_tot, NG_pitch,adj and NG_gradient.
        self.total_count = 1
        self.pitch_count = 1
        self.gradient_count = 1

    def improvise(self, designs: Floats, step: Floats, is_whole_step: bool = False) -> Floats:
        """Returns a trial design, given the sorted designs and a step downhill from the first.

        A variable follows the gradient by a random share of the step, or by the whole of it.
        """
        # The thesis lowers every variable, so the axes are flipped to make lower mean downhill.
        flip = np.where(step > 0, -1, 1)
        designs = designs * flip
        step = step * flip
        best, second = designs[:2]

        n_rnd = self.rng.random(len(step))
        follows_gradient = n_rnd > self.hmcr
        is_pitch_adjusted = n_rnd < min(self.hmcr, self.par)
        downhill = best + (step if is_whole_step else n_rnd * step)  # equation 18
        from_memory = self._near_best(designs, n_rnd)
        adjusted = self._pitch_adjusted(from_memory, best, second, n_rnd)

        self.total_count += 1
        if is_pitch_adjusted.sum() > follows_gradient.sum():
            self.pitch_count += 1
        if follows_gradient.sum() > len(step) / 2:
            self.gradient_count += 1
        x = np.select([follows_gradient, is_pitch_adjusted], [downhill, adjusted], from_memory)
        return x * flip

    def adapt(self, before: Population, after: Population) -> None:
        """Draws the next rates, given the designs before and after an iteration (equation 26)."""
        mean_before = max(before.evaluation.values.mean(), SMALLEST_WEIGHT)
        of_weights = after.evaluation.values.mean() / mean_before
        of_counts = min(self.pitch_count / self.gradient_count, 1)
        of_extents = _extent(after) / _extent(before) if _extent(before) else 1
        factors = of_weights * of_counts * np.array([1, of_extents])
        extracted = self.rng.uniform(*RATE_BOUNDS, 2)  # equation 27
        self.hmcr, self.par = np.clip(extracted * factors, *RATE_BOUNDS)

    def _near_best(self, designs: Floats, n_rnd: Floats) -> Floats:
        """Returns values between the best design's and the next ones that the memory holds."""
        best = designs[0]
        below = _smallest_positive(best - designs)
        above = _smallest_positive(designs - best)
        x = best + (n_rnd - 0.5) * np.maximum(below, above)  # equation 21
        good = np.minimum(best - below, 2 * best - x)
        bad = np.minimum(best + above, x)
        return np.where(x > best, jaya(best, good, bad, self.rng), x)  # equation 22

    def _pitch_adjusted(self, x: Floats, best: Floats, second: Floats, n_rnd: Floats) -> Floats:
        lowered = x - n_rnd * np.abs(x - best) * self.pitch_count / self.total_count  # equation 23
        moved = jaya(x, best, second, self.rng)  # equation 24
        return np.median([x, lowered, moved], axis=0)  # equation 25


def _smallest_positive(gaps: Floats) -> Floats:
    """Returns the smallest positive entry of each column, or 0 where it has none."""
    smallest = np.where(gaps > 0, gaps, np.inf).min(axis=0)
    return np.where(np.isfinite(smallest), smallest, 0)


def _extent(designs: Population) -> float:
    """Returns the distance from the best design to the worst."""
    return float(np.linalg.norm(designs.x[0] - designs.x[-1]))
