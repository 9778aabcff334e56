"""What members can carry by their code, and the ratios that follow from their stresses."""

from typing import NamedTuple

import numpy as np

from apices import kernels
from apices.base.arrays import Floats
from apices.checks.candidates import Numbers
from apices.checks.codes import CODES
from apices.checks.codes.code import Buckling, Span
from apices.model.model import Model

NOTHING = 1e-30  # stands for a capacity of 0
KINDS = ["tension", "net section", "buckling", "bolt shear", "bearing", "slenderness", "range"]


class Formulas:
    """The model's code, applied to the rows of a `SectionTable` and to buckling lengths."""

    def __init__(self, model: Model) -> None:
        self._code = CODES[str(model.limits.code)]
        self._factors = model.partial_factors
        self._is_planar = model.frame.is_planar

    def capacities(
        self, rows: Floats, lengths: Floats, moments: Floats | float = 0.0
    ) -> "Capacities":
        numbers = Numbers.from_rows(rows)
        parallel, weakest = lengths
        strut = numbers.strut
        buckling = self._code.buckling(
            strut, Span(parallel, weakest, self._is_planar, self._factors)
        )
        slenderness = np.maximum(parallel / strut.radius_parallel, weakest / strut.radius)
        beyond_range = buckling.slenderness / buckling.max_slenderness
        _, _, per_shear, per_bearing = numbers.per_stress
        return Capacities(
            numbers=numbers,
            buckling=buckling,
            slenderness=slenderness,
            per_tension=numbers.per_stress.max(axis=0),
            per_compression=np.maximum(1 / buckling.stress, np.maximum(per_shear, per_bearing)),
            bending_ratio=moments * numbers.per_moment,
            slenderness_ratio=slenderness / numbers.max_slenderness,
            range_ratio=np.where(beyond_range > 1, beyond_range, 0),
        )


class Capacities(NamedTuple):
    """Arrays that broadcast against the stresses of the members."""

    numbers: Numbers
    buckling: Buckling
    slenderness: Floats  # L / r
    per_tension: Floats  # the largest ratio that a unit of stress gives
    per_compression: Floats
    bending_ratio: Floats  # from small loads across the member; it adds to the axial ratio
    slenderness_ratio: Floats
    range_ratio: Floats  # how far a strut is too slender for its formula, or 0 if it is not

    def largest_ratio(self, stresses: Floats) -> Floats:
        """Returns the largest of `ratios_by_kind`. The stresses may have further leading axes."""
        parts = np.broadcast_arrays(
            self.per_tension,
            self.per_compression,
            self.bending_ratio,
            self.range_ratio,
            self.slenderness_ratio,
        )
        members = stresses.shape[-1]
        rows = [own.reshape(-1, members) for own in (stresses, *parts)]
        return kernels.simd().member_ratios(*rows).reshape(stresses.shape)

    def per_force(self, areas: Floats) -> tuple[Floats, Floats]:
        """Returns what a unit of tension takes of the share that bending leaves, and one of
        compression."""
        left = areas * np.maximum(1 - self.bending_ratio, NOTHING)
        per_compression = np.where(self.range_ratio > 0, 1 / NOTHING, self.per_compression)
        return self.per_tension / left, per_compression / left

    def ratios_by_kind(self, stresses: Floats) -> list[Floats]:
        """Returns a ratio for each of the `KINDS`."""
        gross, net, shear, bearing = self.numbers.per_stress
        axial = [
            stresses * gross,
            stresses * net,
            -stresses / self.buckling.stress,
            np.abs(stresses) * shear,
            np.abs(stresses) * bearing,
        ]
        with_bending = [ratios + self.bending_ratio for ratios in axial]
        return [*with_bending, self.slenderness_ratio, self.range_ratio * (stresses < 0)]
