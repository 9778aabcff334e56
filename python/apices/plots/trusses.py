"""A truss, in two or three dimensions."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from apices.plots.figures import own_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Array = NDArray[Any]
MIN_WIDTH = 0.4  # of a line, in points
MAX_WIDTH = 3.0


def draw_truss(
    ax: "Axes | None", nodes: Array, ends: Array, areas: Array, utilizations: Array
) -> "Axes":
    """Draws each member with a width for its area and a colour for its utilization.

    On axes that are not three-dimensional, a space truss is drawn in elevation.
    """
    in_space = nodes.shape[1] == 3
    axes: Any = own_axes(ax, projection="3d" if in_space else None)
    # These follow `own_axes`, which says what to install if matplotlib is missing.
    from matplotlib.collections import LineCollection
    from mpl_toolkits.mplot3d.art3d import Line3DCollection  # type: ignore[import-untyped]

    present = areas > 0
    style: dict[str, Any] = {
        "array": utilizations[present],
        "linewidths": MIN_WIDTH + (MAX_WIDTH - MIN_WIDTH) * np.sqrt(areas[present] / areas.max()),
        "cmap": "turbo",
        "clim": (0, 1),
    }
    if in_space and axes.name == "3d":
        lines = Line3DCollection(list(nodes[ends[present]]), **style)
        axes.add_collection3d(lines)
        axes.auto_scale_xyz(*nodes.T)
    else:
        in_plane = nodes[:, [0, -1]]
        lines = LineCollection(list(in_plane[ends[present]]), **style)
        axes.add_collection(lines)
    axes.autoscale_view()
    axes.set_aspect("equal")
    axes.figure.colorbar(lines, ax=axes, label="utilization", shrink=0.6)
    return axes
