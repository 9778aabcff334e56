"""LSSO-HHSJA: hybrid harmony search and JAYA (Minooei 2022, chapter 3).

As printed, a harmony lowers every variable, so the search stops at the first active constraint. The
default changes two things. "Downhill" follows the gradient of the Lagrangian, scaled into a step
that stands for equation 18's and bounds the other moves; the step and HMCR shrink while harmonies
fail. And a harmony is scaled onto its limits before it is judged.

In both forms, equation 18's conditions read dW/dx > 0, and the mirror below equation 22 is
2 x_OPT - x_TR.
"""

from dataclasses import dataclass

import numpy as np

from apices.core.options import option
from apices.core.problem import Differentiable
from apices.core.search import Linearize, Method, Search, Steps
from apices.kernels.interface import Floats
from apices.methods.lsso.memory import Memory
from apices.methods.toolkit.descent import Descent
from apices.methods.toolkit.operators import jaya
from apices.methods.toolkit.population import Population

PATIENCE = 15  # failed harmonies, after which the step is whole again


@dataclass(frozen=True)
class Hhsja(Method):
    """Hybrid harmony search and JAYA along descent directions, for large trusses."""

    needs_derivatives = True

    population: int = option(20, minimum=3)
    printed: bool = False

    def steps(self, search: Search) -> Steps[None]:
        memory = yield from Memory.at_random(search, self.population)
        composer, compass = _Composer(memory), _Compass(memory)
        failures = 0
        while memory.goes_on():
            before = memory.designs
            if self.printed:
                slopes = compass.weight_gradient()
                step = -np.maximum(memory.best, 1 - memory.best) * slopes  # equation 18
                trial = yield from memory.attempt(composer.harmony(step))
            else:
                caution = failures % PATIENCE
                step = 0.7**caution * (yield from compass.lagrangian_step())
                composer.hmcr *= 0.1**caution
                move = composer.harmony(step, whole=True) - memory.best
                trial = yield from memory.attempt(memory.best + move.clip(-abs(step), abs(step)))
                trial = yield from compass.onto_limits(trial)
            yield from memory.judge(trial)
            composer.adapt(before)
            failures = 0 if memory.designs.costs[0] < before.costs[0] * (1 - 1e-5) else failures + 1


class _Composer:
    """Section 3.2."""

    def __init__(self, memory: Memory) -> None:
        self.memory, self.rng = memory, memory.rng
        self.hmcr, self.par = self.rng.uniform(0.01, 0.99, 2)  # equation 27
        self.harmonies = self.pitched = self.guided = 1

    def harmony(self, step: Floats, whole: bool = False) -> Floats:
        """In coordinates that are flipped so that lower is always downhill."""
        rng, flip = self.rng, np.where(step > 0, -1, 1)
        stored, chance = self.memory.designs.x * flip, rng.random(len(step))
        best, offsets = stored[0], stored - stored[0]
        below, above = (
            np.where(side > 0, side, np.inf).min(axis=0) for side in (-offsets, offsets)
        )
        below, above = (np.where(np.isfinite(gap), gap, 0) for gap in (below, above))

        x = best + (chance - 0.5) * np.maximum(below, above)  # equation 21
        good, bad = np.minimum(best - below, 2 * best - x), np.minimum(best + above, x)
        x = np.where(x > best, jaya(best, good, bad, rng), x)  # equation 22

        lowered = x - chance * np.abs(x - best) * self.pitched / self.harmonies  # equation 23
        pitched = np.median([x, lowered, jaya(x, best, stored[1], rng)], axis=0)  # equations 24, 25
        is_guided, is_pitched = chance > self.hmcr, chance < min(self.hmcr, self.par)
        self.harmonies += 1
        self.pitched += int(is_pitched.sum() > is_guided.sum())
        self.guided += int(is_guided.mean() > 0.5)
        x = np.select(
            [is_guided, is_pitched], [best + (1 if whole else chance) * step * flip, pitched], x
        )
        return np.asarray(x * flip)

    def adapt(self, before: Population) -> None:
        """Equation 26. The ratio of counts is capped at 1, or it feeds on itself."""
        after = self.memory.designs
        gain = after.evaluation.values.mean() / max(before.evaluation.values.mean(), 1e-300)
        old, new = (np.linalg.norm(p.x[0] - p.x[-1]) for p in (before, after))
        factors = gain * min(self.pitched / self.guided, 1) * np.array([1, new / old if old else 1])
        self.hmcr, self.par = np.clip(self.rng.uniform(0.01, 0.99, 2) * factors, 0.01, 0.99)


class _Compass:
    """Which way is downhill from the best design, in the unit cube."""

    def __init__(self, memory: Memory) -> None:
        assert isinstance(memory.search.problem, Differentiable)
        self.memory, self.problem = memory, memory.search.problem
        self.box = self.problem.variables
        self._descent: Descent | None = None
        self._from = self._step = np.empty(0)

    def weight_gradient(self) -> Floats:
        """Of unit length. The weight is known without an analysis."""
        if self._has_moved():
            x, width = (
                self.memory.best,
                np.diag(1 / np.where(self.box.levels, self.box.levels, 1e6)),
            )
            high, low = (
                self.problem.objective(self.box.from_unit(y.clip(0, 1)))
                for y in (x + width, x - width)
            )
            assert high is not None
            assert low is not None
            slopes = (high - low) / width.diagonal()
            self._step = slopes / (np.linalg.norm(slopes) or 1)
        return self._step

    def lagrangian_step(self) -> Steps[Floats]:
        """Costs one analysis, whenever the best design has changed."""
        if self._has_moved():
            point = self.memory.designs.evaluation.points[0]
            line = (yield Linearize(point[None]))[0]
            if np.isinf(line.evaluation.violations[0]):
                self._step = 1 - self.memory.best
                return self._step
            if self._descent is None or ((self._descent.start == 0) != (point == 0)).any():
                self._descent = Descent(self.problem, point)
            target = self._descent.aim(line)
            self._step = np.diff(self.box.to_unit(np.array([point, target])), axis=0)[0]
            self._step += (
                np.sign(self._step).clip(min=0) * (self.box.levels > 0) / (1 + 2 * self.box.levels)
            )
        return self._step

    def onto_limits(self, trial: Population) -> Steps[Population]:
        """Most responses fall in proportion when all sizes grow together."""
        factor = 1 + trial.evaluation.constraints.max() + 1e-7
        if trial.feasible[0] or not np.isfinite(factor):
            return trial
        points = trial.evaluation.points * np.where(self.problem.sizes, factor, 1)
        scaled = yield from self.memory.attempt(self.box.to_unit(points)[0])
        return scaled if scaled.costs[0] < trial.costs[0] else trial

    def _has_moved(self) -> bool:
        moved = not np.array_equal(self._from, self.memory.best)
        self._from = self.memory.best
        return moved
