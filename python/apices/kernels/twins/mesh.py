"""Plane frames and constant-strain triangles, with SciPy's sparse matrices."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from apices.base.arrays import Bools, Floats, Ints

LOST_PIVOT = 1e-14
FLAT = 1e-10


class Mesh:
    """The stiffness of an element is volume * B' D B."""

    def __init__(self, elements: Ints, held: Bools) -> None:
        self.elements, size = elements, held.shape[1]
        self.freedoms = (elements[:, :, None] * size + np.arange(size)).reshape(len(elements), -1)
        self.free = np.intersect1d(np.flatnonzero(~held), self.freedoms)
        self.size = held.size

    def form(self, corners: Floats, properties: Floats) -> tuple[Floats, Floats, Floats]:
        """B, D and the volume of each element."""
        raise NotImplementedError

    def solve(
        self, coordinates: Floats, properties: Floats, loads: Floats, threads: int
    ) -> tuple[Floats, Floats]:
        given = coordinates, properties, loads
        with np.errstate(all="ignore"):
            solved = [
                self._solve(*(rows[index % len(rows)] for rows in given))
                for index in range(max(map(len, given)))
            ]
        return np.array([u.ravel() for u, _ in solved]), np.array([s.ravel() for _, s in solved])

    def _solve(
        self, coordinates: Floats, properties: Floats, loads: Floats
    ) -> tuple[Floats, Floats]:
        corners = coordinates.reshape(-1, 2)[self.elements]
        strain, material, volume = self.form(corners, properties.reshape(len(corners), -1))
        blocks = volume[:, None, None] * (strain.swapaxes(1, 2) @ material @ strain)
        rows, columns = np.broadcast_arrays(self.freedoms[:, :, None], self.freedoms[:, None])
        matrix = sparse.csc_array((blocks.ravel(), (rows.ravel(), columns.ravel())))
        matrix, loads = matrix[self.free][:, self.free], loads.reshape(-1, self.size)
        displacements = np.zeros_like(loads)
        try:
            lu = splu(matrix, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
            displacements[:, self.free] = lu.solve(loads[:, self.free].T).T
            sound = (lu.U.diagonal()[lu.perm_c] > LOST_PIVOT * matrix.diagonal()).all()
        except RuntimeError:
            sound = np.False_
        if not (sound and (volume > 0).all()):
            displacements[:] = np.nan
        return displacements, material @ strain @ displacements[:, self.freedoms, None]


class Frame(Mesh):
    def form(self, corners: Floats, properties: Floats) -> tuple[Floats, Floats, Floats]:
        """The strains are the elongation, and the turn of each end against the chord."""
        dx, dy = (corners[:, 1] - corners[:, 0]).T
        length, zero = np.hypot(dx, dy), 0 * dx
        c, s, one = dx / length, dy / length, zero + 1
        p, q = s / length, c / length
        strain = np.array(
            [[-c, -s, zero, c, s, zero], [-p, q, one, p, -q, zero], [-p, q, zero, p, -q, one]]
        )
        axial, bending = properties.T / length
        material = np.array(
            [
                [axial, zero, zero],
                [zero, 4 * bending, 2 * bending],
                [zero, 2 * bending, 4 * bending],
            ]
        )
        return np.moveaxis(strain, 2, 0), np.moveaxis(material, 2, 0), np.sign(length)


class Plate(Mesh):
    def form(self, corners: Floats, properties: Floats) -> tuple[Floats, Floats, Floats]:
        opposite = np.roll(corners, -2, axis=1) - np.roll(corners, -1, axis=1)
        twice_area = opposite[:, 0, 0] * opposite[:, 1, 1] - opposite[:, 0, 1] * opposite[:, 1, 0]
        strain = np.zeros((len(corners), 3, 6))
        strain[:, 0, 0::2] = strain[:, 2, 1::2] = -opposite[:, :, 1] / twice_area[:, None]
        strain[:, 1, 1::2] = strain[:, 2, 0::2] = opposite[:, :, 0] / twice_area[:, None]
        thickness, modulus, nu = properties.T
        one, zero = 0 * nu + 1, 0 * nu
        material = modulus * np.array(
            [[one, nu, zero], [nu, one, zero], [zero, zero, (1 - nu) / 2]]
        )
        sound = twice_area > FLAT * np.abs(opposite[:, 1:]).sum(axis=(1, 2)) ** 2
        return strain, np.moveaxis(material, 2, 0), sound * thickness * twice_area / 2
