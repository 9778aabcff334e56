"""Segmented kriging: the response surface mesh of Duarte (2021), section 3.

This file holds the public class. `segmentation` makes the mesh, a `Surface` holds the elements of
one output, and `calibration` scales their deviations. Pickles of all their classes must stay
readable, so stored attributes keep their names.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from apices.base.arguments import positive_number, whole_number
from apices.base.arrays import Floats, Ints
from apices.base.errors import InputError, quoted
from apices.surrogate.calibration import deviation_factor
from apices.surrogate.estimator import Regressor
from apices.surrogate.inputs import points_of, samples
from apices.surrogate.observations import Observations
from apices.surrogate.segmentation import niches, owners, polarization_vertices, rows_by_element
from apices.surrogate.storage import read_surface, write_surface
from apices.surrogate.surface import Surface, Training

NEIGHBOURS_PER_PARAMETER = 30  # an element fits a length for each column, and the noise
MAX_DEFAULT_NEIGHBOURS = 250  # since the cost of an element grows with the cube of its points
NEIGHBOURS_PER_MIN_POINT = 6  # the default `min_points` is `neighbours` over this
MAX_GROWTH = 2  # of the data or of a column's range, beyond which `partial_fit` starts anew
FARTHEST_QUERY = 1e9  # in ranges of the data; a point beyond it is moved there


class SegmentedKriging(Regressor):
    """A response surface of many small kriging models, whose cost is in proportion to its points.

    LOR2 splits the points into niches. The centre of each niche is a polarization vertex, and the
    points nearest to a vertex are its element. Each element gets ordinary kriging with a Matérn 5/2
    kernel, whose noise and length for each column are fitted by maximum likelihood.

    The class follows scikit-learn's conventions for a regressor, and does not need scikit-learn.
    A changed parameter takes effect at the next fit.

    Parameters
    ----------
    radius : float or callable, optional
        LOR2's d1, as a share of the diagonal of the data's box, or a function that returns that
        share for a point. A radius of 1 gives one global model. By default it follows the density
        of the points, so that a niche reaches two thirds of `neighbours` points.
    min_points : int, optional
        An element with fewer points of its own is merged into the others. The default is a sixth
        of `neighbours`.
    neighbours : int, optional
        With `blend`, each element also learns this many points nearest to its vertex. The default
        is 30 times one more than the number of columns, and at most 250.
    blend : bool
        Whether elements overlap and fade into each other, so that the surface has no jumps.
    regressor : object, optional
        Any object with `fit` and `predict`. A copy of it takes the place of kriging in each
        element, and sees the points scaled to the unit cube.
    threads : int, optional
        The number of threads for the fit. The default is all cores. It does not change the result.

    Attributes
    ----------
    n_features_in_ : int
        The number of columns of `X` in the fit.
    n_outputs_ : int
        The number of outputs in the fit.
    n_trained_ : int
        The number of elements that the last `fit` or `partial_fit` trained, over all outputs.

    Notes
    -----
    This is the response surface mesh of Duarte (2021), section 3, in the paper on LOR2. With a
    `radius` and `blend=False` it has the paper's form. It departs from the paper as follows.

    - The default radius follows the density, so that no element grows too large or too small. The
      paper lets d1 vary with the position, but gives no rule.
    - By default, elements learn beyond their borders and are blended. The paper's elements learn
      their own points only, so its surface jumps at their borders.
    - Elements with too few points are merged. The paper only says that each needs enough.
    - The paper names no kernel and no way to fit it. Here an element of more than 400 points fits
      its parameters on the central 400, and one of more than 12,000 is refused.
    - The paper has no deviations and only one output.

    Examples
    --------
    >>> import apices
    >>> import numpy as np
    >>> X = np.linspace(0, 6, 200)[:, None]
    >>> surface = apices.SegmentedKriging().fit(X, np.sin(X[:, 0]))
    >>> surface.predict([[np.pi / 6]]).round(3)
    array([0.5])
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
        self.radius = radius
        self.min_points = min_points
        self.neighbours = neighbours
        self.blend = blend
        self.regressor = regressor
        self.threads = threads

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fits the surface to data. If that fails, the surface keeps its last fit.

        Columns are scaled to their ranges, and the values of repeated points are averaged.

        Parameters
        ----------
        X : array_like of shape (points, columns)
            The points.
        y : array_like of shape (points,) or (points, outputs)
            The value at each point, or a row of several outputs. All outputs share the mesh of the
            first, and each has its own kriging parameters.

        Returns
        -------
        SegmentedKriging
            This surface.

        Raises
        ------
        InputError
            If the shapes do not match, a number is not finite, or a parameter is out of range.
        """
        points, values = samples(X, y)
        with self._restored_on_failure():
            origin = points.min(axis=0)
            span = np.ptp(points, axis=0)
            self._set_data(points.copy(), values.copy(), origin, span)
            outputs = self._observations()
            vertices = self._segment(outputs[0].x, outputs[0].y)
            self._set_surfaces([Surface(data, vertices, self._training()) for data in outputs])
        return self

    def partial_fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Adds data, and trains only the elements that they touch.

        With the default radius, an element that has grown too full is split. The whole fit starts
        anew if the new points more than double the data or the range of a column, or if `regressor`
        has changed. Before the first fit, this is the same as `fit`.

        Parameters
        ----------
        X : array_like of shape (points, columns)
            The new points.
        y : array_like of shape (points,) or (points, outputs)
            Their values.

        Returns
        -------
        SegmentedKriging
            This surface. Its `n_trained_` says how many elements were trained.
        """
        if not hasattr(self, "n_features_in_"):
            return self.fit(X, y)
        new_points, new_values = samples(X, y, self.n_features_in_, self.n_outputs_)
        points = np.vstack([self._X, new_points])
        values = np.vstack([self._y, new_values])
        has_new_regressor = self.regressor is not self._surfaces[0].training.regressor
        if has_new_regressor or self._is_outgrown_by(points):
            return self.fit(points, values)
        with self._restored_on_failure():
            self._X = points
            self._y = values
            outputs = self._observations()
            vertices = self._split_crowded(outputs[0].x, outputs[0].y)
            surfaces = [
                Surface(data, vertices, self._training(), reusable=old.by_digest)
                for data, old in zip(outputs, self._surfaces, strict=True)
            ]
            self._set_surfaces(surfaces)
        return self

    def predict(self, X: ArrayLike, return_std: bool = False, *, noise: bool = False) -> Any:
        """Predicts the values at some points.

        Parameters
        ----------
        X : array_like of shape (points, columns)
            The points.
        return_std : bool
            Whether to return standard deviations too. Without `noise`, they are the model's own for
            the smooth function beneath the data, and are not calibrated.
        noise : bool
            Whether the deviations are those of a new observation. They then hold the fitted noise,
            and are scaled so that 1.96 of them cover 95 % of the errors in cross-validation. The
            first such call after a fit does that, at the cost of up to five more fits.

        Returns
        -------
        means : ndarray
            The predictions, of shape (points,) for one output and (points, outputs) for several.
        deviations : ndarray
            Their standard deviations, in the same shape. They are returned only with `return_std`.

        Raises
        ------
        InputError
            If the surface is not fitted, or `X` has another number of columns than in the fit.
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
            means = means[:, 0]
            deviations = deviations[:, 0]
        return (means, deviations) if return_std else means

    @property
    def vertices_(self) -> Floats:
        """The polarization vertex of each element, in rows and in the units of `X`."""
        return self._origin + self._surfaces[0].vertices * self._span

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the fitted surface to a NumPy `.npz` file, which holds data and no code.

        A radius that is a function has shaped the stored mesh, but is not stored itself.

        Parameters
        ----------
        path : str or path-like
            The file. It gets exactly this name.

        Raises
        ------
        InputError
            If the surface is not fitted, or has a `regressor`. Pickle one that has.
        """
        self._require_fit()
        if self._surfaces[0].training.regressor is not None:
            raise InputError(
                "a surface with another regressor cannot be stored as data: pickle it."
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
        write_surface(Path(path), self._stored_settings(), arrays)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Reads a surface that `save` wrote, in this release or an earlier one.

        Parameters
        ----------
        path : str or path-like
            The file.

        Returns
        -------
        SegmentedKriging
            The fitted surface, which can take more data with `partial_fit`.

        Raises
        ------
        InputError
            If the file is missing, damaged, of another kind or of a later format.
        """
        settings, arrays = read_surface(Path(path))
        try:
            loaded = cls(**settings)
            loaded._restore(arrays)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{path} is not a whole surface: {error}") from error
        return loaded

    def _stored_settings(self) -> dict[str, Any]:
        """Returns the arguments for `load`, as plain Python values in place of NumPy's.

        Those that decide what an element learns are the fit's, which `set_params` does not change.
        """
        fitted = self._surfaces[0].training
        has_default_neighbours = (
            self.neighbours is None and fitted.neighbours == self._default_neighbours()
        )
        is_radius_a_number = self.radius is not None and not callable(self.radius)
        return {
            "min_points": np.asarray(self.min_points).item(),
            "neighbours": None if has_default_neighbours else fitted.neighbours,
            "blend": np.asarray(fitted.blend).item(),
            "radius": float(np.asarray(self.radius)) if is_radius_a_number else None,
        }

    def _restore(self, arrays: dict[str, Any]) -> None:
        """Rebuilds the elements from the arrays of a file, without fitting them again."""
        points, values = samples(arrays["X"], arrays["y"])
        self._set_data(points, values, arrays["origin"], arrays["span"])
        surfaces = [
            Surface(data, arrays["vertices"], self._training(), parameters=parameters)
            for data, parameters in zip(self._observations(), arrays["parameters"], strict=True)
        ]
        self._set_surfaces(surfaces)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Also takes a pickle from the time of format 1, which held its elements directly."""
        vars(self).update(state)
        if "_elements" in state:
            for name in ("_elements", "_trained", "_vertices", "_least"):
                delattr(self, name)
            self._set_data(self._X, self._y[:, None], self._origin, self._span)
            (data,) = self._observations()
            vertices = state["_vertices"]
            surface = Surface(data, vertices, self._training(), reusable=state["_trained"])
            self._set_surfaces([surface])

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

    def _set_data(self, points: Floats, values: Floats, origin: Floats, span: Floats) -> None:
        """Takes the data and their scale, and settles the defaults that depend on them."""
        self.n_features_in_ = points.shape[1]
        self.n_outputs_ = values.shape[1]
        self._X = points
        self._y = values
        self._origin = origin
        self._span = np.where(span == 0, 1, span)  # a constant column needs no scale
        if self.neighbours is None:
            self._neighbours = self._default_neighbours()
        else:
            self._neighbours = whole_number(self.neighbours, "neighbours")
        if self.min_points is None:
            self._min_points = max(self._neighbours // NEIGHBOURS_PER_MIN_POINT, 1)
        else:
            self._min_points = whole_number(self.min_points, "min_points")

    def _default_neighbours(self) -> int:
        return min(NEIGHBOURS_PER_PARAMETER * (self.n_features_in_ + 1), MAX_DEFAULT_NEIGHBOURS)

    def _observations(self) -> list[Observations]:
        """Returns the data of each output, in the unit cube."""
        x = (self._X - self._origin) / self._span
        return [Observations(x, values) for values in self._y.T]

    def _training(self) -> Training:
        return Training(self._neighbours, self.blend, self.regressor, self.threads)

    def _set_surfaces(self, surfaces: list[Surface]) -> None:
        """Takes the newly trained surfaces, whose deviations are not calibrated yet."""
        self._surfaces = surfaces
        self.n_trained_ = sum(surface.n_trained for surface in surfaces)
        self._factors = None

    def _deviation_factors(self) -> Floats:
        """Returns the calibration of each output, which is computed at the first call."""
        if self._factors is None:
            self._factors = np.array([deviation_factor(surface) for surface in self._surfaces])
        return self._factors

    def _is_outgrown_by(self, points: Floats) -> bool:
        """Tells whether `points` differ from the fit more than twofold, in count or in a range."""
        spans = np.ptp(points, axis=0)
        growth = np.where(spans == 0, 1, spans / self._span)
        # A range can seem to shrink, if its column was constant and so had the span 1.
        is_rescaled = (growth > MAX_GROWTH) | (growth < 1 / MAX_GROWTH)
        return len(points) > MAX_GROWTH * len(self._X) or bool(is_rescaled.any())

    def _segment(self, x: Floats, y: Floats) -> Floats:
        """Returns the polarization vertices of these points."""
        tree = KDTree(x)
        diagonal = x.shape[1] ** 0.5
        # A niche is smaller than the points that its element learns, so that elements overlap.
        niche_size = min(max(self._neighbours * 2 // 3, 1), len(x))

        def points_near(apex: Floats) -> Ints:
            if self.radius is None:
                _, rows = tree.query(apex, niche_size)
                return np.ravel(rows)
            return np.array(tree.query_ball_point(apex, self._radius_at(apex) * diagonal))

        return polarization_vertices(x, niches(x, y, points_near), self._min_points)

    def _radius_at(self, apex: Floats) -> float:
        """Returns the given radius at a point of the unit cube."""
        radius = self.radius
        if callable(radius):
            radius = radius(self._origin + apex * self._span)
        return positive_number(radius, "radius")

    def _split_crowded(self, x: Floats, y: Floats) -> Floats:
        """Returns the vertices, with several in place of each whose element has grown too full."""
        vertices = self._surfaces[0].vertices
        if self.radius is not None:  # it sets the size of an element, however full that is
            return vertices
        own_rows = rows_by_element(owners(vertices, x), len(vertices))
        new_vertices = []
        for vertex, rows in zip(vertices, own_rows, strict=True):
            is_crowded = len(rows) > self._neighbours
            new_vertices.append(self._segment(x[rows], y[rows]) if is_crowded else vertex)
        return np.vstack(new_vertices)
