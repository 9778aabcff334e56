"""Figures that need no screen."""

import io
from typing import TYPE_CHECKING, Any

from apices.base.errors import optional

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def new_figure(rows: int, columns: int, size: tuple[float, float]) -> tuple["Figure", list[Any]]:
    """Returns a figure, and its panels row by row. Each panel measures `size` in inches."""
    module = optional("matplotlib.figure", "plot", "drawing")
    figure = module.Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def png(figure: "Figure") -> bytes:
    out = io.BytesIO()
    figure.savefig(out, format="png", dpi=110)
    return out.getvalue()


def own_axes(ax: "Axes | None", **settings: Any) -> "Axes":
    """Returns the caller's axes, or new ones that `pyplot.show` and notebooks will display."""
    if ax is not None:
        return ax
    pyplot = optional("matplotlib.pyplot", "plot", "drawing")
    return pyplot.figure().add_subplot(**settings)
