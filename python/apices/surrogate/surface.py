"""The response surface of one output. Points lie in about the unit cube.

An element is a small model of the data around one vertex. A prediction is that of the nearest
vertex's element, or a blend: the weighted mean over the few nearest.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from apices.base.arrays import Floats, Ints
from apices.base.errors import InputError
from apices.surrogate.elements import KrigingElement, RegressorElement, fit_parameters
from apices.surrogate.observations import Observations
from apices.surrogate.segmentation import blend_weights, owners, rows_by_element

FARTHEST = 1e100  # in ranges of the data; squared distances must not overflow


@dataclass(frozen=True)
class Training:
    """How elements are trained."""

    neighbours: int  # the points nearest to its vertex that an element also learns, with `blend`
    blend: bool  # whether elements overlap and fade into each other
    regressor: Any  # the user's model, of which each element gets a copy, or None for kriging
    threads: int | None  # for the fit; None is all cores


class Surface:
    """A trained element for each vertex.

    An element is taken from `reusable`, the `by_digest` of an earlier surface, if its data have not
    changed. Stored `parameters`, a row for each vertex, take the place of a fit.
    """

    def __init__(
        self,
        data: Observations,
        vertices: Floats,
        training: Training,
        *,
        reusable: Mapping[bytes, Any] | None = None,
        parameters: Floats | None = None,
    ) -> None:
        if not all((np.abs(points) < FARTHEST).all() for points in (data.x, vertices)):
            raise InputError("a point lies too far outside the range of the first fit.")
        self.data = data
        self.vertices = vertices
        self.training = training
        self._rows = self._training_rows()

        reusable = reusable or {}
        self.elements: list[Any] = []
        self.by_digest: dict[bytes, Any] = {}  # elements that learn the same data are one object
        for rows in self._rows:
            digest = self._digest(rows)
            if digest not in self.by_digest:
                self.by_digest[digest] = reusable.get(digest) or self._new_element(rows)
            self.elements.append(self.by_digest[digest])
        new = [element for digest, element in self.by_digest.items() if digest not in reusable]
        self.n_trained = len(new)

        if parameters is not None:
            self._set_parameters(parameters)
        elif training.regressor is None:
            fit_parameters(new, training.threads)

    def predict(self, x: Floats, with_deviation: bool, with_noise: bool) -> tuple[Floats, Floats]:
        """Returns the means, and the uncalibrated deviations, which are zero unless asked for.

        They are those of a mixture of the elements, so their disagreement adds to the variance.
        """
        nearest, weights = self._weights(x)
        means, deviations = self._ask_elements(x, nearest, weights, with_deviation)
        mean = (weights * means).sum(axis=1)
        if not with_deviation:
            return mean, np.zeros(len(x))
        variances = deviations**2 + (means - mean[:, None]) ** 2
        if with_noise:
            variances += self._noise_variances[nearest]
        return mean, np.sqrt((weights * variances).sum(axis=1))

    def _ask_elements(
        self, x: Floats, nearest: Ints, weights: Floats, with_deviation: bool
    ) -> tuple[Floats, Floats]:
        """Returns the mean and the deviation of each point's `nearest` elements that have weight.

        Each element is asked once, for all the points that need it.
        """
        means = np.zeros(weights.shape)
        deviations = np.zeros(weights.shape)
        rows, columns = np.nonzero(weights)
        entries_of = rows_by_element(nearest[rows, columns], len(self.elements))
        for element, entries in zip(self.elements, entries_of, strict=True):
            if entries.size:
                places = (rows[entries], columns[entries])
                points = x[rows[entries]]
                means[places], deviations[places] = element.predict(points, with_deviation)
        return means, deviations

    def _set_parameters(self, parameters: Floats) -> None:
        """Gives each element its row of stored kriging parameters."""
        for element, stored in zip(self.elements, parameters, strict=True):
            element.parameters = stored
            element.model()  # so that bad ones are found now

    @cached_property
    def _noise_variances(self) -> Floats:
        """The noise that each element has fitted, plus what averaging repeats hid from it."""
        scatter = self.data.scatter()
        return np.array(
            [
                element.noise_variance() + scatter[rows].mean()
                for element, rows in zip(self.elements, self._rows, strict=True)
            ]
        )

    def _weights(self, x: Floats) -> tuple[Ints, Floats]:
        """Returns the elements that answer for each point, and their weights."""
        if self.training.blend:
            return blend_weights(self.vertices, x)
        return owners(self.vertices, x)[:, None], np.ones((len(x), 1))

    def _training_rows(self) -> list[Ints]:
        """Returns the rows of the data that each element learns."""
        x = self.data.x
        element_count = len(self.vertices)
        own_rows = rows_by_element(owners(self.vertices, x), element_count)
        neighbours = min(self.training.neighbours, len(x))
        _, nearest = KDTree(x).query(self.vertices, neighbours)
        near_rows = np.reshape(nearest, (element_count, neighbours))
        # Even without blending, an element that has no points of its own must learn some.
        return [
            np.union1d(own, near) if self.training.blend or not own.size else own
            for own, near in zip(own_rows, near_rows, strict=True)
        ]

    def _digest(self, rows: Ints) -> bytes:
        """Returns a hash of these rows of the data, which shows if an element has changed."""
        return hashlib.blake2b(self.data.x[rows].tobytes() + self.data.y[rows].tobytes()).digest()

    def _new_element(self, rows: Ints) -> Any:
        x = self.data.x[rows]
        y = self.data.y[rows]
        if self.training.regressor is None:
            return KrigingElement(x, y)
        return RegressorElement(x, y, self.training.regressor)
