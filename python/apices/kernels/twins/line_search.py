"""Brent's method (1973), the line distance, and the segmented search (de França 2015)."""

import math
from collections.abc import Generator

import numpy as np

from apices.base.arrays import Floats

GOLDEN = (3 - math.sqrt(5)) / 2
MAX_TRIALS = 500
MAX_SEGMENTS = 64


class Brent:
    def __init__(self, lower: float, upper: float, tolerance: float) -> None:
        self._trials = self._search(lower, upper, tolerance)
        self.best = self.trial = next(self._trials)
        self.done = False

    def tell(self, value: float) -> bool:
        tried = self.trial
        try:
            self.trial = self._trials.send(value)
        except StopIteration:
            self.done = True
        return self.best == tried

    def _search(self, a: float, b: float, tolerance: float) -> Generator[float, float]:
        """In Brent's letters: x, w and v are the best three points, d and e the last two steps."""
        x = w = v = a + GOLDEN * (b - a)
        fx = fw = fv = yield x
        d = e = 0.0
        for _ in range(MAX_TRIALS - 1):
            middle, min_step = (a + b) / 2, math.sqrt(2.2e-16) * abs(x) + tolerance / 3
            if abs(x - middle) <= 2 * min_step - (b - a) / 2:
                return
            r, q = (x - w) * (fx - fv), (x - v) * (fx - fw)
            p, q = (-1 if q > r else 1) * ((x - v) * q - (x - w) * r), 2 * abs(q - r)
            if abs(e) > min_step and abs(p) < abs(q * e / 2) and q * (a - x) < p < q * (b - x):
                to_vertex = p / q
                at_end = min(x + to_vertex - a, b - (x + to_vertex)) < 2 * min_step
                e, d = d, math.copysign(min_step, middle - x) if at_end else to_vertex
            else:
                e = (a if x >= middle else b) - x
                d = GOLDEN * e
            u = x + (-1 if d < 0 else 1) * max(abs(d), min_step)
            fu = yield u
            if fu <= fx:
                a, b = (x, b) if u >= x else (a, x)
                v, fv, w, fw, x, fx = w, fw, x, fx, u, fu
                self.best = x
                continue
            a, b = (u, b) if u < x else (a, u)
            if fu <= fw or w == x:
                v, fv, w, fw = w, fw, u, fu
            elif fu <= fv or v in (x, w):
                v, fv = u, fu


def line_distances(lines: Floats) -> Floats:
    length, start, middle, end = lines.T
    with np.errstate(all="ignore"):
        result = np.abs((start + end) / 2 - middle) * length / np.sqrt((end - start) ** 2 + 1e-20)
    return np.where(np.isfinite(result), result, 0)


class LineSearches:
    def __init__(
        self,
        origins: Floats,
        values: Floats,
        directions: Floats,
        lower: Floats,
        upper: Floats,
        first_length: float,
        tolerance: float,
    ) -> None:
        self.origins, self.values, self.directions = origins, values, directions
        rays, self.searches = [], []
        for ray, (origin, direction) in enumerate(zip(origins, directions, strict=True)):
            for count in range(MAX_SEGMENTS):
                far = first_length * 2.0**count
                end = origin + far * direction
                if not ((lower <= end) & (end <= upper)).all():
                    break
                rays.append(ray)
                self.searches.append(Brent(far / 2 if count else 0, far, tolerance))
        self.rays = np.array(rays, dtype=int)
        self.seen = np.zeros((len(rays), 2))

    def ask(self) -> Floats:
        running, lengths = self._running()
        rays = np.repeat(self.rays[running], 2)
        reach = np.outer(lengths, [0.5, 1]).reshape(-1, 1)
        return np.asarray(self.origins[rays] + reach * self.directions[rays])

    def tell(self, values: Floats) -> None:
        running, lengths = self._running()
        pairs = values.reshape(-1, 2)
        distances = line_distances(np.c_[lengths, self.values[self.rays[running]], pairs])
        for index, distance, pair in zip(running, distances.tolist(), pairs, strict=True):
            if self.searches[index].tell(-distance):
                self.seen[index] = pair

    def outcomes(self) -> Floats:
        return np.column_stack([self.rays, [search.best for search in self.searches], self.seen])

    def _running(self) -> tuple[list[int], list[float]]:
        running = [index for index, search in enumerate(self.searches) if not search.done]
        return running, [self.searches[index].trial for index in running]
