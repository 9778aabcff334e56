"""Equal angles and round tubes in the usual metric sizes, worked out from their dimensions."""

from typing import NamedTuple

import numpy as np

from apices.base.arrays import Floats

ARC_POINTS = 24

# For each width of an angle's legs: the radius of its root, and its thicknesses. All in mm.
ANGLES = {
    30: (5, [3, 4]),
    35: (5, [4]),
    40: (6, [4, 5]),
    45: (7, [4, 5]),
    50: (7, [4, 5, 6]),
    60: (8, [5, 6, 8]),
    65: (9, [7]),
    70: (9, [6, 7]),
    75: (9, [6, 8]),
    80: (10, [6, 8, 10]),
    90: (11, [7, 8, 9, 10]),
    100: (12, [8, 10, 12]),
    110: (13, [10, 12]),
    120: (13, [10, 12, 15]),
    130: (14, [12]),
    140: (15, [10, 13]),
    150: (16, [10, 12, 15, 18]),
    160: (17, [15, 17]),
    180: (18, [16, 18]),
    200: (18, [16, 20, 24]),
    250: (18, [20, 24, 28, 35]),
}

# For each outer diameter of a tube: its walls. All in mm.
TUBES = {
    26.9: [2.6, 3.2],
    33.7: [2.6, 3.2, 4],
    42.4: [2.6, 3.2, 4],
    48.3: [2.6, 3.2, 4, 5],
    60.3: [2.6, 3.2, 4, 5],
    76.1: [2.6, 3.2, 4, 5],
    88.9: [3.2, 4, 5, 6.3],
    101.6: [3.2, 4, 5, 6.3],
    114.3: [3.2, 4, 5, 6.3, 8],
    139.7: [4, 5, 6.3, 8, 10],
    168.3: [4, 5, 6.3, 8, 10, 12.5],
    193.7: [5, 6.3, 8, 10, 12.5],
    219.1: [5, 6.3, 8, 10, 12.5, 16],
    273: [6.3, 8, 10, 12.5, 16],
    323.9: [8, 10, 12.5, 16, 20],
}


class AngleProperties(NamedTuple):
    area: float
    radius: float  # of gyration, about the weakest axis
    radius_parallel: float


def angle_properties(width: float, thickness: float, root: float) -> AngleProperties:
    """Integrates over the outline of an equal angle whose toes have half the radius of its root."""
    x, y = _outline(width, thickness, root).T
    next_x, next_y = np.roll(x, -1), np.roll(y, -1)
    cross = x * next_y - next_x * y
    area = cross.sum() / 2
    centroid = ((x + next_x) * cross).sum() / (6 * area)
    squared = ((x**2 + x * next_x + next_x**2) * cross).sum() / (12 * area) - centroid**2
    mixed = x * next_y + 2 * x * y + 2 * next_x * next_y + next_x * y
    product = (mixed * cross).sum() / (24 * area) - centroid**2
    return AngleProperties(float(area), float(np.sqrt(squared + product)), float(np.sqrt(squared)))


def _outline(width: float, thickness: float, root: float) -> Floats:
    """Returns the corners counterclockwise, from the heel."""
    toe = root / 2
    quarter = np.linspace(0, np.pi / 2, ARC_POINTS)
    arc = np.column_stack([np.cos(quarter), np.sin(quarter)])
    return np.vstack(
        [
            [[0, 0], [width, 0]],
            np.array([width - toe, thickness - toe]) + toe * arc,
            thickness + root - root * arc[::-1],
            np.array([thickness - toe, width - toe]) + toe * arc,
            [[0, width]],
        ]
    )
