"""The bill of material."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from apices.analysis.structure import Structure


@dataclass(frozen=True)
class BillItem:
    """All members of one section and material, or of one area where they have no section.

    Attributes
    ----------
    section
        The name of the section, or None.
    area
        The area of the cross-section.
    groups
        The names of the groups that have it.
    members
        The number of members.
    length
        Their total length, from node to node.
    mass
        Their total mass. It is NaN if the model gives no density.
    """

    section: str | None
    area: float
    groups: list[str]
    members: int
    length: float
    mass: float


def bill_of_material(structure: Structure) -> list[BillItem]:
    """Returns the items of one design, from the smallest area up. Each steel has its own."""
    model = structure.model
    alike = defaultdict(list)
    for index, (group, area) in enumerate(zip(model.groups, structure.areas[0], strict=True)):
        section = structure.section_name(index)
        if area > 0:
            alike[section or area, group.material].append(index)
    counts = np.bincount(model.group)
    lengths = np.bincount(model.group, structure.lengths[0])
    masses = structure.group_masses[0]
    items = [
        BillItem(
            section=structure.section_name(groups[0]),
            area=float(structure.areas[0, groups[0]]),
            groups=[model.group_names[group] for group in groups],
            members=int(counts[groups].sum()),
            length=float(lengths[groups].sum()),
            mass=float(masses[groups].sum()),
        )
        for groups in alike.values()
    ]
    return sorted(items, key=lambda item: item.area)
