"""Tests whether a design buckles as a whole, and turns each low mode into a shared limit.

A mode's ratio is taken to grow with the flexibility of the bars and hinges that it strains, each by
its share of the strain energy.
"""

from typing import NamedTuple

import numpy as np

from apices.base.arrays import Bools, Floats, Ints
from apices.kernels.interface import Pencils
from apices.kernels.sizing import SizingTables
from apices.kernels.twins.hinges import Hinges
from apices.kernels.twins.sizing.tables import SharedLimit, added_flexibility, chosen
from apices.kernels.twins.truss import Truss

JUST_BELOW = 1 - 1e-6
SAME_CASE = 1e-11  # as a share of the numbers that tell cases apart
SAME_MODE = 1 + 1e-3  # symmetry repeats a factor to within this one
MODES = 4  # of a case


class Buckling(NamedTuple):
    factor: float  # infinite if it is as high as is needed
    limits: list[SharedLimit]  # a ratio is the needed factor over that of its mode


class Stability:
    """`axial` is E A / L of each member, in the design of `options`."""

    def __init__(self, truss: Truss, tables: SizingTables) -> None:
        self._truss = truss
        self._tables = tables
        moments, radii = tables.stability.moments, tables.stability.radii
        self._hinges = Hinges(truss.arrays._replace(hinge_stiffness=moments), truss.spans)
        self._hinge_groups = truss.arrays.group[self._hinges.bars]  # hinge, bar
        self._inertias = tables.areas * np.where(np.isnan(radii), 1, radii**2)

    def hinge_springs(self, axial: Floats, options: Ints) -> Floats:
        """Returns the springs of the hinges in members that buckle as their sections do."""
        return self._hinge_springs_by_bar(axial, options).sum(axis=1)

    def examine(self, forces: Floats, axial: Floats, options: Ints, needed: float) -> Buckling:
        """Finds the modes of the first case that buckles below the needed factor, if one does."""
        compression = self._distinct_cases(forces)
        if not len(compression):
            return Buckling(np.inf, [])
        # No case is worse than one in which every member has its largest compression.
        envelope = compression.max(axis=0, keepdims=True)
        if self._are_stable(envelope, axial, options, needed).all():
            return Buckling(np.inf, [])
        unstable = compression[~self._are_stable(compression, axial, options, needed)]
        if not len(unstable):
            return Buckling(np.inf, [])
        return self._modes(unstable[:1], axial, options, needed)

    def _distinct_cases(self, forces: Floats) -> Floats:
        """Returns -N / L by case and member, with the case of the most compression first.

        Symmetry repeats a case in other members of the same groups, and only one of those counts.
        """
        compression = -forces[self._tables.statics.limited[:, 0]] / self._truss.length
        weights = np.sqrt(self._truss.arrays.group + 2)
        squares = compression.clip(min=0) ** 2 @ weights
        marks = np.column_stack([squares, np.abs(compression) @ weights])
        distinct: list[int] = []
        for case in np.flatnonzero(squares > 0).tolist():
            is_same = np.abs(marks[distinct] - marks[case]) <= SAME_CASE * marks[case]
            if not is_same.all(axis=1).any():
                distinct.append(case)
        return compression[sorted(distinct, key=lambda case: -squares[case])]

    def _pencils(self, compression: Floats, axial: Floats, options: Ints, shift: float) -> Pencils:
        return Pencils(
            spans=self._truss.spans.reshape(1, -1),
            axial=(axial * self._tables.stability.shares)[None],
            hinges=self.hinge_springs(axial, options)[None],
            compression=compression,
            bar_masses=np.zeros((1, len(axial))),
            node_masses=np.zeros((1, len(self._truss.arrays.held))),
            shifts=np.full((len(compression), 1), shift),
        )

    def _are_stable(
        self, compression: Floats, axial: Floats, options: Ints, factor: float
    ) -> Bools:
        pencils = self._pencils(compression, axial, options, factor)
        return self._truss.are_definite(pencils, threads=1) > 0

    def _modes(self, compression: Floats, axial: Floats, options: Ints, needed: float) -> Buckling:
        pencils = self._pencils(compression, axial, options, shift=0)
        (factors,), shapes = self._truss.lowest_modes(
            pencils, MODES, slack=0, with_shapes=True, threads=1
        )
        limits = []
        previous = 0.0
        for mode, (factor, shape) in enumerate(zip(factors, shapes, strict=True)):
            if mode > 0 and not factor < needed:
                break
            if factor > SAME_MODE * previous:
                previous = factor
                ratio = max(needed / factor, 1 / JUST_BELOW)
                limits.append(SharedLimit(ratio, ratio * self._softening(shape, axial, options)))
        return Buckling(float(np.fmin(factors[0], JUST_BELOW * needed)), limits)

    def _softening(self, shape: Floats, axial: Floats, options: Ints) -> Floats:
        """Returns the share by which each option raises the ratio of a mode x, with x'K x = 1."""
        truss, tables = self._truss, self._tables
        energies = axial * tables.stability.shares * truss.elongations(shape) ** 2
        of_bars = energies @ truss.grouping

        offsets = (self._hinges.offsets @ shape).reshape(-1, self._hinges.axes)
        squares = (offsets**2).sum(axis=1, keepdims=True)
        of_hinges = np.zeros(len(options))
        springs = self._hinge_springs_by_bar(axial, options)
        np.add.at(of_hinges, self._hinge_groups, springs * squares)

        by_stretching = of_bars * added_flexibility(tables.areas, options)
        by_bending = of_hinges * added_flexibility(self._inertias, options)
        return by_stretching + by_bending

    def _hinge_springs_by_bar(self, axial: Floats, options: Ints) -> Floats:
        """Returns the part of each hinge's spring that each of its two bars gives."""
        stability, bars = self._tables.stability, self._hinges.bars
        radii = chosen(stability.radii, options)[self._hinge_groups]
        lengths = self._truss.length[bars].sum(axis=1, keepdims=True)
        slenderness = np.where(np.isnan(radii), stability.slenderness, lengths / radii)
        bending = axial[bars] / slenderness**2
        return self._hinges.slopes(bending) * bending
