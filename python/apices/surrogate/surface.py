"""The elements of one output, and their blend. Points lie in about the unit cube."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from apices.errors import InputError
from apices.kernels.interface import Floats, Ints
from apices.surrogate.elements import KrigingElement, RegressorElement, fit_parameters
from apices.surrogate.observations import Observations
from apices.surrogate.segmentation import blend_weights, members, owners

FARTHEST = 1e100  # in ranges of the data; squared distances must not overflow


@dataclass(frozen=True)
class Training:
    """How elements are trained. `SegmentedKriging` describes the fields."""

    neighbours: int
    blend: bool
    regressor: Any
    threads: int | None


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
        self.data, self.vertices, self.training = data, vertices, training
        self._rows = self._training_rows()
        digests = [self._digest(rows) for rows in self._rows]
        known = dict(reusable or {})
        new = {
            digest: self._new_element(rows)
            for digest, rows in zip(digests, self._rows, strict=True)
            if digest not in known
        }
        known.update(new)
        self.elements = [known[digest] for digest in digests]
        self.by_digest = {digest: known[digest] for digest in digests}
        self.n_trained = len(new)
        if parameters is not None:
            for element, stored in zip(self.elements, parameters, strict=True):
                element.parameters = stored
                element.model()  # so that bad ones are found now
        elif training.regressor is None:
            fit_parameters(list(new.values()), training.threads)

    def predict(self, x: Floats, with_deviation: bool, with_noise: bool) -> tuple[Floats, Floats]:
        """Returns the means, and the uncalibrated deviations, which are zero unless asked for."""
        nearest, weights = self._weights(x)
        means, deviations = np.zeros((2, *weights.shape))
        rows, columns = np.nonzero(weights)
        shares = members(nearest[rows, columns], len(self.elements))
        for element, share in zip(self.elements, shares, strict=True):
            if share.size:
                places = rows[share], columns[share]
                means[places], deviations[places] = element.predict(x[rows[share]], with_deviation)
        mean = (weights * means).sum(axis=1)
        if not with_deviation:
            return mean, np.zeros(len(x))
        variances = deviations**2 + (means - mean[:, None]) ** 2  # disagreement is uncertainty too
        if with_noise:
            variances += self._noise_variances[nearest]
        return mean, np.sqrt((weights * variances).sum(axis=1))

    @cached_property
    def _noise_variances(self) -> Floats:
        """For each element: the noise that it fitted, and what averaging repeats hid from it."""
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
        x, vertices = self.data.x, self.vertices
        owned = members(owners(vertices, x), len(vertices))
        count = min(self.training.neighbours, len(x))
        nearest = np.reshape(KDTree(x).query(vertices, count)[1], (len(vertices), count))
        return [
            np.union1d(own, near) if self.training.blend or not own.size else own
            for own, near in zip(owned, nearest, strict=True)
        ]

    def _digest(self, rows: Ints) -> bytes:
        return hashlib.blake2b(self.data.x[rows].tobytes() + self.data.y[rows].tobytes()).digest()

    def _new_element(self, rows: Ints) -> Any:
        x, y = self.data.x[rows], self.data.y[rows]
        if self.training.regressor is None:
            return KrigingElement(x, y)
        return RegressorElement(x, y, self.training.regressor)
