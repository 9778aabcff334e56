"""A truss, in two or three dimensions."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from apices.plots.figures import own_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Array = NDArray[Any]


def draw_truss(ax: "Axes | None", nodes: Array, ends: Array, areas: Array, used: Array) -> "Axes":
    spatial, shown = nodes.shape[1] == 3, areas > 0
    own: Any = own_axes(ax, **{"projection": "3d"} if spatial else {})
    from matplotlib.collections import LineCollection
    from mpl_toolkits.mplot3d.art3d import Line3DCollection  # type: ignore[import-untyped]

    if spatial and own.name != "3d":
        nodes, spatial = nodes[:, [0, 2]], False  # an elevation
    widths = 0.4 + 2.6 * np.sqrt(areas[shown] / areas.max())
    lines = (Line3DCollection if spatial else LineCollection)(
        list(nodes[ends[shown]]), array=used[shown], linewidths=widths, cmap="turbo", clim=(0, 1)
    )
    (own.add_collection3d if spatial else own.add_collection)(lines)
    if spatial:
        own.auto_scale_xyz(*nodes.T)
    own.autoscale_view()
    own.set_aspect("equal")
    own.figure.colorbar(lines, ax=own, label="utilization", shrink=0.6)
    return own
