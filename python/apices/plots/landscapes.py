"""Functions, and the optima on them."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from apices.plots.figures import own_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Array = NDArray[Any]


def draw_function(ax: "Axes", fun: Callable[[Array], Array], bounds: Sequence[Any]) -> None:
    """The curve of one variable, or the contours of two."""
    lines = [np.linspace(low, high, 240) for low, high in bounds]
    values = fun(np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, len(lines)))
    if len(lines) == 1:
        ax.plot(lines[0], values, color="0.7")
    else:
        levels = np.unique(np.quantile(values, np.linspace(0, 1, 16)))
        ax.contourf(*lines, values.reshape(240, 240), levels, cmap="Greys", alpha=0.35)


def draw_network(
    ax: "Axes | None", x: Array, values: Array, edges: Array, axes: tuple[int, int]
) -> "Axes":
    ax = own_axes(ax)
    alone = x.shape[1] == 1
    places = np.column_stack([x, values]) if alone else x[:, list(axes)]
    ax.plot(*places[edges].T, color="0.4", linewidth=0.7, zorder=2)
    ax.scatter(places[:, 0], places[:, 1], c=values, s=18, zorder=3)
    ax.set(xlabel=f"x[{axes[0]}]", ylabel="value" if alone else f"x[{axes[1]}]")
    return ax


def draw_bars(ax: "Axes", labels: Sequence[object], series: Mapping[str, Array]) -> None:
    width = 0.8 / len(series)
    for index, (name, values) in enumerate(series.items()):
        ax.bar(np.arange(len(labels)) - 0.4 + (index + 0.5) * width, values, width, label=name)
    ax.set_xticks(range(len(labels)), [str(label) for label in labels])
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=len(series), frameon=False)
