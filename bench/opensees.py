"""The statics of a design in OpenSeesPy, as an independent check of ours.

Where a member runs through a joint, a beam over its two bars holds that joint by bending alone. To
second order that beam is softened as ours is, so that a strut buckles at Euler's load.
"""

from itertools import count, pairwise
from typing import Any

import numpy as np

import apices
from apices.analysis.hinges import UNDER_A_POINT_LOAD, buckling_moments
from apices.analysis.radii import Radii

NEGLIGIBLE = 1e-5  # the share of a beam's stiffness that keeps it from spinning


class OpenSees:
    """OpenSees has one model at a time, so each instance replaces the last."""

    IN_COMPRESSION = 1e-11  # the share of its modulus that a slack member keeps

    def __init__(
        self,
        truss: apices.Truss,
        tolerance: float = 1e-9,
        sizes: np.ndarray | None = None,
        cases: np.ndarray | None = None,
    ) -> None:
        """By default it takes the model's own design, and can solve every case."""
        import openseespy.opensees as ops

        self._ops: Any = ops
        evaluator = truss.evaluator
        self._model = model = evaluator.model
        sizes = evaluator.present_areas() if sizes is None else sizes
        self._structure = evaluator.design_map.structure(sizes[None])
        self._rotations = 3 if len(model.joints.hinges) else 0
        self._nodes = dict(enumerate(range(len(model.nodes))))  # ours, for each of its own
        ops.wipe()
        ops.model("basic", "-ndm", model.dimensions, "-ndf", model.dimensions + self._rotations)
        for node, place in enumerate(model.coordinates.tolist()):
            ops.node(node, *place)
            ops.fix(node, *map(int, model.held[node]), *[1] * self._rotations)
        self._add_bars()
        self._add_beams()
        self._add_loads(np.arange(len(model.cases)) if cases is None else cases)

        ops.constraints("Transformation" if self._rotations else "Plain")
        ops.numberer("RCM")
        has_slack_members = model.tension_only.groups.any()
        ops.system("UmfPack" if self._rotations or has_slack_members else "BandSPD")
        ops.test("NormDispIncr", tolerance, 500)
        if has_slack_members:
            ops.algorithm(
                "NewtonLineSearch", "-type", "Bisection", "-minEta", 1e-14, "-maxIter", 60
            )
        else:
            ops.algorithm("Newton")
        ops.integrator("LoadControl", 1.0)
        ops.analysis("Static")

    def solve(self, case: int, steps: int = 1, start: np.ndarray | None = None) -> None:
        """Loads the structure from rest, or from the displacements of `start`.

        Each case has a stretch of time in which its loads rise.
        """
        ops = self._ops
        ops.reset()
        if start is not None:
            for tag, node in self._nodes.items():
                for axis, displacement in enumerate(start[node].tolist(), start=1):
                    ops.setNodeDisp(tag, axis, displacement, "-commit")
            ops.updateElementDomain()
        ops.setTime(2.0 * case)
        ops.integrator("LoadControl", 1 / steps)
        if ops.analyze(steps):
            raise ArithmeticError(f"OpenSees has not converged in case {self._model.cases[case]}")

    def forces(self) -> np.ndarray:
        return np.array([self._ops.basicForce(bar)[0] for bar in range(len(self._model.members))])

    def displacements(self) -> np.ndarray:
        moved = np.array([self._ops.nodeDisp(node) for node in range(len(self._model.nodes))])
        return moved[:, : self._model.dimensions]

    def _add_bars(self) -> None:
        ops, model = self._ops, self._model
        element = "corotTruss" if model.is_second_order else "Truss"
        for bar, ends in enumerate(model.ends.tolist()):
            modulus = float(model.modulus[bar])
            share = self.IN_COMPRESSION if model.tension_only.members[bar] else 1
            ops.uniaxialMaterial("Elastic", bar, modulus, 0.0, share * modulus)
            ops.element(element, bar, *ends, float(self._structure.member_areas[0, bar]), bar)

    def _add_beams(self) -> None:
        """Each has nodes of its own, which move with the truss's but turn freely."""
        ops, model = self._ops, self._model
        tags = count(len(model.nodes) + len(model.members))
        radii = Radii(model).of(self._structure)[0, model.group]
        inertias = self._structure.member_areas[0] * radii**2
        hinges = model.joints.hinges
        shares = np.ones(len(hinges))
        if model.is_second_order and len(hinges):
            shares = buckling_moments(hinges.bars) / UNDER_A_POINT_LOAD
        for bars, nodes, share in zip(hinges.bars, hinges.nodes.tolist(), shares, strict=True):
            own_nodes = [next(tags) for _ in nodes]
            for node, own in zip(nodes, own_nodes, strict=True):
                self._nodes[own] = node
                ops.node(own, *model.coordinates[node].tolist())
                if model.held[node].all():
                    ops.fix(own, 1, 1, 1, 0, 0, 0)
                else:
                    ops.equalDOF(node, own, 1, 2, 3)
            for bar, ends in zip(bars, pairwise(own_nodes), strict=True):
                tag, modulus = next(tags), float(model.modulus[bar])
                inertia = float(share * inertias[bar])
                area = NEGLIGIBLE**2 * float(self._structure.member_areas[0, bar])
                across = np.eye(3)[np.abs(model.spans[bar]).argmin()]
                ops.geomTransf("Linear", tag, *across.tolist())
                section = area, modulus, modulus, inertia, inertia, inertia
                ops.element("elasticBeamColumn", tag, *ends, *section, tag)
            tag = next(tags)
            ops.uniaxialMaterial("Elastic", tag, NEGLIGIBLE * modulus * inertia)
            ends = nodes[0], own_nodes[0]
            ops.element("zeroLength", tag, *ends, "-mat", tag, tag, tag, "-dir", 4, 5, 6)

    def _add_loads(self, cases: np.ndarray) -> None:
        ops = self._ops
        for case, loads in zip(cases.tolist(), self._structure.loads(cases), strict=True):
            times = 2.0 * case, 2.0 * case + 1.5
            ops.timeSeries("Path", case, "-time", *times, "-values", 0.0, 1.5)
            ops.pattern("Plain", case, case)
            for node in np.flatnonzero(loads.any(axis=1)).tolist():
                ops.load(node, *loads[node].tolist(), *[0.0] * self._rotations)
