"""Makes the kernels of a structure, and chooses the one that suits a problem."""

import numpy as np

from apices import kernels
from apices.analysis.symmetry import Mirror, unmirrored, with_mirrors
from apices.base.arguments import require_memory, thread_count
from apices.base.errors import InputError
from apices.base.sharing import shared
from apices.kernels.interface import Pencils, TrussArrays, TrussKernel
from apices.model.geometry.frame import Frame

MAX_LANES = 8  # designs that the kernel factors side by side
SMALL_FACTOR = 1e6  # bytes, for which it does not pay to count the cores


class TrussKernels:
    """The kernels of one structure: one for each set of its mirrors that some problem respects."""

    def __init__(self, arrays: TrussArrays, mirrors: list[Mirror]) -> None:
        self._arrays = arrays
        self._mirrors = mirrors
        self._made: dict[tuple[int, ...], TrussKernel] = {}

    def for_statics(self) -> TrussKernel:
        return self._with(self._mirrors)

    def without_mirrors(self) -> TrussKernel:
        return self._with([])

    def for_pencils(self, pencils: Pencils) -> TrussKernel:
        """The forces of a load case, on which buckling depends, may respect only some mirrors."""
        return self._with([mirror for mirror in self._mirrors if mirror.reflects(pencils)])

    def _with(self, mirrors: list[Mirror]) -> TrussKernel:
        axes = tuple(mirror.axis for mirror in mirrors)
        if axes not in self._made:
            self._made[axes] = _kernel_for(with_mirrors(self._arrays, mirrors))
        return self._made[axes]


@shared
def frame_kernel(frame: Frame) -> TrussKernel:
    """Returns the kernel of a frame with pins, and without mirrors, materials, loads or limits.

    It serves the calls that bring their own stiffness and loads.
    """
    bars, hinges = frame.bars, frame.joints.hinges
    members, (nodes, axes) = len(bars.members), bars.coordinates.shape
    arrays = TrussArrays(
        coordinates=bars.coordinates,
        ends=bars.ends,
        group=bars.group,
        modulus=np.ones(members),
        held=frame.held,
        loads=np.empty((0, nodes * axes)),
        stress_scale=np.zeros((members, 3)),
        displacement_scale=np.zeros((nodes, axes)),
        unit_weight=np.zeros(members),
        gravity=np.empty((0, axes)),
        combinations=np.empty((0, 0)),
        limited=np.empty((0, 2), dtype=bool),
        hinges=hinges.bars,
        hinge_stiffness=np.zeros(len(hinges)),
        mirrors=unmirrored(bars.coordinates),
        springs=frame.supports.springs,
        skew=frame.supports.skew.reshape(nodes, -1),
    )
    return _kernel_for(arrays)


def _kernel_for(arrays: TrussArrays) -> TrussKernel:
    backend = kernels.simd()
    axes = arrays.held.shape[1]
    try:
        kernel = (backend.PlaneTruss if axes == 2 else backend.SpaceTruss)(*arrays)
    except ValueError as error:
        raise InputError(f"{error}.") from error
    factor_bytes = 8 * MAX_LANES * axes**2 * getattr(kernel, "blocks", 0)
    if factor_bytes > SMALL_FACTOR:
        require_memory(factor_bytes * thread_count(None), "its factorization")
    return kernel
