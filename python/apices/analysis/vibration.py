"""Natural modes of the unloaded structure, with the consistent mass of its bars."""

import numpy as np

from apices.analysis.modes import ModalSolver, Modes, pair_products
from apices.analysis.sensitivities import by_shape, relative_motions
from apices.analysis.structure import Structure
from apices.base.arrays import Floats, Ints


def natural_modes(solver: ModalSolver, structure: Structure, count: int, threads: int = 1) -> Modes:
    """Returns the squares of the circular frequencies, and for a single design the shapes too."""
    model = structure.model
    pencils = solver.pencils(structure)._replace(
        bar_masses=_bar_inertias(structure),
        node_masses=model.masses[None] * model.inertia_of_unit_mass,
    )
    with_shapes = len(structure) == 1
    return solver.lowest(pencils, count, with_shapes=with_shapes, threads=threads)


def hertz(modes: Modes) -> Floats:
    """Returns the frequencies by design and mode."""
    return np.asarray(np.sqrt(modes.eigenvalues) / (2 * np.pi))


def log_frequency_gradients(
    solver: ModalSolver, structure: Structure, modes: Modes, pairs: Ints
) -> Floats:
    """Returns the derivatives of log(frequency) by each log(area), then by each shape variable.

    Each column of `pairs` names a mode twice, or two modes for their coupling.
    """
    shapes = modes.shapes[: pairs.max() + 1]
    start, end = (shapes.take(nodes, axis=1) for nodes in structure.model.ends.T)
    # The consistent mass matrix, in terms of the sum and the difference of the ends' motions.
    relative, elongations = relative_motions(structure, shapes)
    products = pair_products(start + end, pairs) / 4 + pair_products(relative, pairs) / 12
    by_member = _bar_inertias(structure) * products
    of_mass = structure.model.bars.summed_by_group(by_member)
    if structure.moved is not None:
        by_span = (by_member / structure.lengths)[:, :, None] * structure.axes
        of_mass = np.hstack([of_mass, by_shape(structure, by_span)])

    axial = structure.model.modulus * structure.member_areas / structure.lengths
    of_bars = structure.model.bars.summed_by_group(axial * pair_products(elongations, pairs))
    of_stiffness = solver.stiffness_gradients(structure, shapes, pairs, of_bars)
    return (of_stiffness - modes.mean_eigenvalues(pairs) * of_mass) / 2


def _bar_inertias(structure: Structure) -> Floats:
    """A member without a density has no mass."""
    masses = structure.member_masses
    return np.where(np.isnan(masses), 0, masses) * structure.model.inertia_of_unit_mass
