"""Functions, and the optima on them."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from apices.plots.figures import own_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Array = NDArray[Any]
SAMPLES = 240  # along each variable
CONTOURS = 16
BARS_WIDTH = 0.8  # of the bars of one label together


def draw_function(ax: "Axes", fun: Callable[[Array], Array], bounds: Sequence[Any]) -> None:
    """Draws the curve of a function of one variable, or the contours of one of two."""
    lines = [np.linspace(low, high, SAMPLES) for low, high in bounds]
    values = fun(np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, len(lines)))
    if len(lines) == 1:
        ax.plot(lines[0], values, color="0.7")
    else:
        levels = np.unique(np.quantile(values, np.linspace(0, 1, CONTOURS)))
        ax.contourf(*lines, values.reshape(SAMPLES, SAMPLES), levels, cmap="Greys", alpha=0.35)


def draw_network(
    ax: "Axes | None", x: Array, values: Array, edges: Array, axes: tuple[int, int]
) -> "Axes":
    """Draws optima and their edges over two variables, or by their values if there is only one."""
    ax = own_axes(ax)
    if x.shape[1] == 1:
        places = np.column_stack([x, values])
        vertical = "value"
    else:
        places = x[:, list(axes)]
        vertical = f"x[{axes[1]}]"
    ax.plot(*places[edges].T, color="0.4", linewidth=0.7, zorder=2)
    ax.scatter(places[:, 0], places[:, 1], c=values, s=18, zorder=3)
    ax.set(xlabel=f"x[{axes[0]}]", ylabel=vertical)
    return ax


def draw_bars(ax: "Axes", labels: Sequence[object], series: Mapping[str, Array]) -> None:
    """Draws a bar of each series, side by side, at each label."""
    width = BARS_WIDTH / len(series)
    left_edges = np.arange(len(labels)) - BARS_WIDTH / 2
    for index, (name, values) in enumerate(series.items()):
        ax.bar(left_edges + (index + 0.5) * width, values, width, label=name)
    ax.set_xticks(range(len(labels)), [str(label) for label in labels])
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=len(series), frameon=False)
