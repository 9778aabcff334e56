"""Histories of searches."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_runs(
    ax: "Axes", at: NDArray[Any], curves: Mapping[str, NDArray[Any]], label: str
) -> "Axes":
    """Draws the median and the quartiles of each entry's rows, wherever none of them is NaN."""
    for name, runs in curves.items():
        known = np.isfinite(runs).all(axis=0)
        if known.any():
            low, middle, high = np.quantile(runs[:, known], [0.25, 0.5, 0.75], axis=0)
            (line,) = ax.plot(at[known], middle, label=name.replace("$", r"\$"))
            ax.fill_between(at[known], low, high, color=line.get_color(), alpha=0.15, linewidth=0)
    ax.set(xlabel="evaluations", ylabel=label)
    if ax.lines:
        ax.legend(frameon=False, fontsize=8)
    return ax
