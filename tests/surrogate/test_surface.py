"""How the elements of a surface add up to its mean and its deviation, before calibration."""

import numpy as np
import pytest

from apices.surrogate.observations import Observations
from apices.surrogate.surface import Surface, Training


class Mean:
    """Predicts the mean of its values everywhere, with a deviation of 3."""

    def fit(self, x, y):
        self.mean = y.mean()

    def predict(self, x, return_std=False):
        return np.full(len(x), self.mean), np.full(len(x), 3.0)


@pytest.fixture
def surface():
    """Has an element at 0 with the values -2 and 2, and one at 1 with the value 8."""
    data = Observations(np.array([[0.0], [0.0], [1.0]]), np.array([-2.0, 2.0, 8.0]))
    training = Training(neighbours=1, blend=True, regressor=Mean(), threads=1)
    return Surface(data, np.array([[0.0], [1.0]]), training)


def test_the_disagreement_of_elements_adds_to_the_variance(surface):
    mean, deviation = surface.predict(np.array([[0.5]]), with_deviation=True, with_noise=False)
    assert mean == pytest.approx([4])
    assert deviation**2 == pytest.approx([3**2 + 4**2])


def test_the_scatter_of_repeats_is_noise_of_their_own_element(surface):
    _, deviation = surface.predict(surface.vertices, with_deviation=True, with_noise=True)
    assert deviation**2 == pytest.approx([3**2 + 2**2, 3**2])
