"""The supports of a truss, as the motions that they allow and the springs that they add."""

from typing import Any

import numpy as np
from scipy import linalg, sparse

from apices.base.arrays import Bools, Floats
from apices.kernels.interface import TrussArrays


def allowed_motions(arrays: TrussArrays, may_move: Bools) -> Any:
    """Returns a sparse matrix with a column for each motion that the supports allow these nodes.

    The columns are orthonormal, and each moves one node.
    """
    nodes, axes = arrays.held.shape
    is_free = ~arrays.held & may_move[:, None]
    if not arrays.skew.any():
        return sparse.eye_array(nodes * axes, format="csc")[:, np.flatnonzero(is_free)]
    blocks = [
        linalg.null_space(skew.reshape(axes, axes) + np.diag(~free), rcond=1e-6)
        for skew, free in zip(arrays.skew, is_free, strict=True)
    ]
    return sparse.csc_array(linalg.block_diag(*blocks))


def ground_springs(arrays: TrussArrays) -> Floats:
    """Returns the stiffness of the spring at each freedom."""
    return arrays.springs.ravel() if arrays.springs.size else np.zeros(arrays.held.size)
