"""Segmented kriging: the response surface mesh of Duarte (2021), section 3.

Departures: by default the radius follows the density of the points, and elements overlap and blend.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from apices.core.arguments import positive_number, whole_number
from apices.errors import InputError, quoted
from apices.kernels.interface import Floats, Ints
from apices.surrogate.calibration import deviation_factor
from apices.surrogate.estimator import Regressor
from apices.surrogate.inputs import points_of, samples
from apices.surrogate.observations import Observations
from apices.surrogate.segmentation import members, niches, owners, polarization_vertices
from apices.surrogate.storage import read_surface, write_surface
from apices.surrogate.surface import Surface, Training

NEIGHBOURS_PER_PARAMETER = 30  # an element fits a length for each column, and the noise
MAX_DEFAULT_NEIGHBOURS = 250
FARTHEST_QUERY = 1e9  # in ranges of the data; a point beyond it is moved there


class SegmentedKriging(Regressor):
    """A response surface whose cost grows in proportion to its points.

    `radius` is LOR2's d1, a share of the diagonal of the data's box, or a function of a point that
    gives one. An element has at least `min_points` of its own. With `blend`, it also learns the
    `neighbours` points nearest its vertex, and fades into the next; without, it is the paper's
    plain form. A copy of `regressor`, if one is given, takes the place of kriging in each element.
    """

    _X: Floats
    _y: Floats  # a column for each output
    _surfaces: list[Surface]  # one for each output, all on the same vertices
    _factors: Floats | None  # on each output's noisy deviations; None until they are needed

    def __init__(
        self,
        radius: float | Callable[[Floats], float] | None = None,
        *,
        min_points: int | None = None,
        neighbours: int | None = None,
        blend: bool = True,
        regressor: Any = None,
        threads: int | None = None,
    ) -> None:
        self.radius, self.min_points, self.neighbours = radius, min_points, neighbours
        self.blend, self.regressor, self.threads = blend, regressor, threads

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fits the surface. `y` holds a value for each row of `X`, or a row of several outputs."""
        points, values = samples(X, y)
        with self._restored_on_failure():
            self._adopt(points.copy(), values.copy(), points.min(axis=0), np.ptp(points, axis=0))
            outputs = self._observations()
            vertices = self._segment(outputs[0].x, outputs[0].y)
            self._keep([Surface(data, vertices, self._training()) for data in outputs])
        return self

    def partial_fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Adds points, and retrains only the elements that they touch: `n_trained_` of them. It
        starts anew if they double the data, or a column's range."""
        if not hasattr(self, "n_features_in_"):
            return self.fit(X, y)
        points, values = samples(X, y, self.n_features_in_, self.n_outputs_)
        points, values = np.vstack([self._X, points]), np.vstack([self._y, values])
        if self._outgrown_by(points):
            return self.fit(points, values)
        with self._restored_on_failure():
            self._X, self._y = points, values
            outputs = self._observations()
            vertices = self._split_crowded(outputs[0].x, outputs[0].y)
            self._keep(
                [
                    Surface(data, vertices, self._training(), reusable=old.by_digest)
                    for data, old in zip(outputs, self._surfaces, strict=True)
                ]
            )
        return self

    def predict(self, X: ArrayLike, return_std: bool = False, *, noise: bool = False) -> Any:
        """Predicts the values at the rows of `X`.

        Parameters
        ----------
        return_std
            Whether to return standard deviations too. Without `noise`, they are the model's own for
            the smooth function beneath the data, and are not calibrated.
        noise
            Whether the deviations are those of a new observation. They then hold the fitted noise,
            and are scaled so that 1.96 of them cover 95 % of the errors in cross-validation. The
            first such call after a fit does that, at the cost of up to five more fits.

        Returns
        -------
        The means, or the means and the deviations. Each has the shape (points,) for one output, and
        (points, outputs) for several.
        """
        self._require_fit()
        if not isinstance(noise, bool | np.bool_):
            raise InputError(f"noise must be True or False, not {quoted(noise)}: it is fitted.")
        if noise and not return_std:
            raise InputError("noise=True changes only the deviations: pass return_std=True too.")
        x = (points_of(X, self.n_features_in_) - self._origin) / self._span
        x = x.clip(-FARTHEST_QUERY, FARTHEST_QUERY)
        answers = [surface.predict(x, return_std, noise) for surface in self._surfaces]
        means, deviations = np.stack(answers, axis=-1)
        if noise:
            deviations = deviations * self._deviation_factors()
        if self.n_outputs_ == 1:
            means, deviations = means[:, 0], deviations[:, 0]
        return (means, deviations) if return_std else means

    @property
    def vertices_(self) -> Floats:
        """The polarization vertex of each element."""
        return self._origin + self._surfaces[0].vertices * self._span

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes data only. A radius that is a function has shaped the mesh, and is not stored."""
        self._require_fit()
        if self.regressor is not None:
            raise InputError(
                "a surface with another regressor cannot be stored as data: pickle it."
            )
        settings = {
            key: np.asarray(getattr(self, key)).item()
            for key in ("min_points", "neighbours", "blend")
        }
        settings["radius"] = (
            None if self.radius is None or callable(self.radius) else float(self.radius)
        )
        parameters = [
            [element.parameters for element in surface.elements] for surface in self._surfaces
        ]
        arrays = {
            "X": self._X,
            "y": self._y,
            "origin": self._origin,
            "span": self._span,
            "vertices": self._surfaces[0].vertices,
            "parameters": np.array(parameters),
        }
        write_surface(Path(path), settings, arrays)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Reads what `save` wrote, in this release or an earlier one."""
        settings, stored = read_surface(Path(path))
        try:
            loaded = cls(**settings)
            loaded._adopt(*samples(stored["X"], stored["y"]), stored["origin"], stored["span"])
            outputs = zip(loaded._observations(), stored["parameters"], strict=True)
            loaded._keep(
                [
                    Surface(data, stored["vertices"], loaded._training(), parameters=parameters)
                    for data, parameters in outputs
                ]
            )
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{path} is not a whole surface: {error}") from error
        return loaded

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Also takes a pickle from the time of format 1, which held its elements directly."""
        vars(self).update(state)
        if "_elements" in state:
            for name in ("_elements", "_trained", "_vertices", "_least"):
                delattr(self, name)
            self._adopt(self._X, self._y[:, None], self._origin, self._span)
            (data,) = self._observations()
            vertices, trained = state["_vertices"], state["_trained"]
            self._keep([Surface(data, vertices, self._training(), reusable=trained)])

    @contextmanager
    def _restored_on_failure(self) -> Iterator[None]:
        """Keeps the last fit if the next one fails. A fit replaces attributes, and edits none."""
        before = dict(vars(self))
        try:
            yield
        except BaseException:
            vars(self).clear()
            vars(self).update(before)
            raise

    def _adopt(self, points: Floats, values: Floats, origin: Floats, span: Floats) -> None:
        """Takes the data and their scale, and settles the defaults that depend on them."""
        self.n_features_in_, self.n_outputs_ = points.shape[1], values.shape[1]
        self._X, self._y = points, values
        self._origin, self._span = origin, np.where(span, span, 1)
        if self.neighbours is None:
            wanted = NEIGHBOURS_PER_PARAMETER * (self.n_features_in_ + 1)
            self._neighbours = min(wanted, MAX_DEFAULT_NEIGHBOURS)
        else:
            self._neighbours = whole_number(self.neighbours, "neighbours")
        if self.min_points is None:
            self._min_points = max(self._neighbours // 6, 1)
        else:
            self._min_points = whole_number(self.min_points, "min_points")

    def _observations(self) -> list[Observations]:
        """Returns the data of each output, in the unit cube."""
        x = (self._X - self._origin) / self._span
        return [Observations(x, values) for values in self._y.T]

    def _training(self) -> Training:
        return Training(self._neighbours, self.blend, self.regressor, self.threads)

    def _keep(self, surfaces: list[Surface]) -> None:
        self._surfaces = surfaces
        self.n_trained_ = sum(surface.n_trained for surface in surfaces)
        self._factors = None

    def _deviation_factors(self) -> Floats:
        if self._factors is None:
            self._factors = np.array([deviation_factor(surface) for surface in self._surfaces])
        return self._factors

    def _outgrown_by(self, points: Floats) -> bool:
        """Tells whether `points` double the data, or differ twofold in a column's range."""
        spans = np.ptp(points, axis=0)
        growth = np.where(spans, spans / self._span, 1)
        return len(points) > 2 * len(self._X) or bool(((growth > 2) | (growth < 0.5)).any())

    def _segment(self, x: Floats, y: Floats) -> Floats:
        """Returns the polarization vertices of these points."""
        tree, radius = KDTree(x), self.radius
        niche_size = min(max(self._neighbours * 2 // 3, 1), len(x))

        def reach(apex: Floats) -> Ints:
            if radius is None:
                return np.ravel(tree.query(apex, niche_size)[1])
            share = radius(self._origin + apex * self._span) if callable(radius) else radius
            diagonal = len(apex) ** 0.5
            return np.array(
                tree.query_ball_point(apex, positive_number(share, "radius") * diagonal)
            )

        return polarization_vertices(x, niches(x, y, reach), self._min_points)

    def _split_crowded(self, x: Floats, y: Floats) -> Floats:
        """Returns the vertices, with several in place of each whose element has grown too full."""
        vertices = self._surfaces[0].vertices
        capacity = self._neighbours if self.radius is None else np.inf
        owned = members(owners(vertices, x), len(vertices))
        return np.vstack(
            [
                self._segment(x[own], y[own]) if len(own) > capacity else vertex
                for vertex, own in zip(vertices, owned, strict=True)
            ]
        )
