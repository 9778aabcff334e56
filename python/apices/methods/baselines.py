"""Textbook methods: those of Minooei (2022), chapter 2, and the rivals in Souza et al. (2017).

Each proposes a whole generation at once, so that it can be evaluated as a batch.
"""

from abc import abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from apices.core.options import option
from apices.core.search import Method, Search, Steps
from apices.kernels.interface import Floats
from apices.methods.toolkit.niches import Niches
from apices.methods.toolkit.operators import centre_of_mass, jaya
from apices.methods.toolkit.population import Population, evaluate, first_population, screened

Rng = np.random.Generator


@dataclass(frozen=True)
class Generational(Method):
    can_screen = True

    population: int = option(48, minimum=4)  # fills the SIMD lanes of two threads
    survival: Literal["own", "lor2"] = "own"

    def steps(self, search: Search) -> Steps[None]:
        shape = self.population, search.problem.variables.dimensions
        current, niches = (
            (yield from first_population(search, search.rng.random(shape))),
            Niches(search),
        )
        niches.record(current)
        while niches.has_room(self.population):
            x = screened(search, partial(self.propose, current, search, search.rng))
            trials = yield from evaluate(search, x)
            if self.survival == "lor2":
                current = niches.survivors(current + trials, self.population)
            else:
                current = self.select(current, trials, search)
            niches.record(current)
        yield from niches.conclude(current)

    @abstractmethod
    def propose(self, current: Population, search: Search, rng: Rng) -> Floats: ...

    def select(self, current: Population, trials: Population, search: Search) -> Population:
        """By default, a trial replaces its own parent if it is no worse."""
        return current.where(trials.costs <= current.costs, trials)


@dataclass(frozen=True)
class Elitist(Generational):
    def select(self, current: Population, trials: Population, search: Search) -> Population:
        return (current + trials).best(len(current))


@dataclass(frozen=True)
class Jaya(Generational):
    """JAYA: towards the best and away from the worst."""

    def propose(self, current: Population, search: Search, rng: Rng) -> Floats:
        x = current.x
        return jaya(x, x[current.costs.argmin()], x[current.costs.argmax()], rng)


@dataclass(frozen=True)
class DifferentialEvolution(Generational):
    """Differential evolution, rand/1/bin."""

    weight: float = 0.6
    crossover: float = option(0.9, maximum=1)

    def propose(self, current: Population, search: Search, rng: Rng) -> Floats:
        x, order = current.x, rng.permutation(len(current))
        a, b, c = (x[np.roll(order, shift)[order.argsort()]] for shift in (1, 2, 3))
        crossed = rng.random(x.shape) < self.crossover
        crossed[np.arange(len(x)), rng.integers(x.shape[1], size=len(x))] = True
        return np.where(crossed, a + self.weight * (b - c), x)


@dataclass(frozen=True)
class Harmony(Elitist):
    """Harmony search."""

    hmcr: float = option(0.95, maximum=1)
    par: float = option(0.3, maximum=1)
    bandwidth: float = 0.02

    def propose(self, current: Population, search: Search, rng: Rng) -> Floats:
        shape = current.x.shape
        recalled = np.take_along_axis(current.x, rng.integers(shape[0], size=shape), axis=0)
        recalled += (rng.random(shape) < self.par) * self.bandwidth * rng.uniform(-1, 1, shape)
        return np.where(rng.random(shape) < self.hmcr, recalled, rng.random(shape))


@dataclass(frozen=True)
class BigBang(Generational):
    """Big bang-big crunch: explosions about the centre of mass that shrink with each cycle."""

    spread: float = 1.0

    def propose(self, current: Population, search: Search, rng: Rng) -> Floats:
        radius = self.spread * len(current) / search.nfev
        return centre_of_mass(current.x, current.costs) + rng.normal(0, radius, current.x.shape)

    def select(self, current: Population, trials: Population, search: Search) -> Population:
        return (current.best() + trials).best(len(current))


@dataclass(frozen=True)
class Annealing(Generational):
    """Simulated annealing, in chains side by side."""

    step: float = 0.3
    cooling: float = option(1e-6, minimum=1e-300, maximum=1)  # over the whole budget

    def propose(self, current: Population, search: Search, rng: Rng) -> Floats:
        x = current.x
        moved = rng.random(x.shape) < 2 / x.shape[1]
        moved[np.arange(len(x)), rng.integers(x.shape[1], size=len(x))] = True
        return x + moved * rng.normal(0, self.step * self._heat(search) ** (1 / 3), x.shape)

    def select(self, current: Population, trials: Population, search: Search) -> Population:
        """Metropolis's rule, at a temperature in proportion to the size of the values."""
        sizes = np.abs(current.costs[current.feasible])
        temperature = 0.1 * self._heat(search) * (np.median(sizes) if sizes.size else 0)
        leeway = temperature * search.rng.exponential(size=len(current))
        return current.where(trials.costs <= current.costs + leeway, trials)

    def _heat(self, search: Search) -> float:
        return float(self.cooling ** (search.nfev / search.budget))


@dataclass(frozen=True)
class AntColony(Elitist):
    """Ant colony optimization, in Socha and Dorigo's form for continuous variables."""

    locality: float = option(0.2, minimum=1e-6)
    evaporation: float = 0.7

    def propose(self, current: Population, search: Search, rng: Rng) -> Floats:
        x = current.x[current.order()]
        pheromone = np.exp(-0.5 * (np.arange(len(x)) / (self.locality * len(x))) ** 2)
        trails = x[rng.choice(len(x), len(x), p=pheromone / pheromone.sum())]
        return rng.normal(
            trails, self.evaporation * np.abs(trails[:, None] - x).sum(axis=1) / (len(x) - 1)
        )


@dataclass(frozen=True)
class Firefly(Generational):
    """The firefly algorithm: each moves towards every brighter one."""

    population: int = option(100, minimum=4)
    alpha: float = 0.5
    beta: float = 0.2
    gamma: float = 1.0
    # The paper's constant alpha never lets a swarm settle. This shrinks it over the budget.
    fading: float = option(1e-4, minimum=1e-300, maximum=1)

    def propose(self, current: Population, search: Search, rng: Rng) -> Floats:
        lights = current.x[current.order()]
        alpha = self.alpha * self.fading ** (search.nfev / search.budget)
        x = lights.copy()
        x[0] += alpha * (rng.random(x.shape[1]) - 0.5)
        for rank in range(len(x) - 2, -1, -1):  # equation 4, the brightest last
            towards = lights[rank] - x[rank + 1 :]
            pull = self.beta * np.exp(-self.gamma * (towards * towards).sum(axis=1, keepdims=True))
            x[rank + 1 :] += pull * towards + alpha * (rng.random(towards.shape) - 0.5)
        return x

    def select(self, current: Population, trials: Population, search: Search) -> Population:
        return trials


@dataclass(frozen=True)
class Backtracking(Generational):
    """The backtracking search algorithm, as Souza et al. describe it."""

    population: int = option(100, minimum=4)
    mixrate: float = option(1.0, maximum=1)
    scale: Literal["normal", "lognormal"] = "normal"

    def propose(self, current: Population, search: Search, rng: Rng) -> Floats:
        x, (size, n) = current.x, current.x.shape
        old = rng.permutation(x) if rng.random() < 0.5 else rng.random(x.shape)  # table 3
        counts = np.ceil(self.mixrate * rng.random((size, 1)) * n) if rng.random() < 0.5 else 1
        mask = rng.random(x.shape).argsort(axis=1) < np.maximum(counts, 1)  # table 4
        normal = self.scale == "normal"
        alpha = (
            3 * rng.standard_normal() if normal else rng.lognormal(rng.random(), 5 * rng.random())
        )
        trials = x + mask * alpha * (old - x)  # equation 12
        return np.where(np.abs(trials - 0.5) > 0.5, rng.random(x.shape), trials)
