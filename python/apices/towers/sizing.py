"""Chooses the sections of one tower, and then its bolts."""

import math
from typing import NamedTuple

import numpy as np

from apices.base.arrays import Ints
from apices.design.design_map import with_sizes
from apices.design.evaluator import Evaluator
from apices.design.objectives.weight import Weight
from apices.design.resizing import Resizing
from apices.model.model import Model
from apices.model.schema.records import MAX_BOLTS

BOLT_GRADE = "8.8"
MIN_BOLTS = 2  # which is what the checks assume where a model gives none
MAX_BOLT_ROUNDS = 6
BOLT_CHECKS = ("bolt shear", "bearing")


class Sized(NamedTuple):
    sections: Ints  # of each group
    weight: float
    utilization: float
    analyses: int


def size(model: Model) -> Sized:
    """Returns the lightest sections that resizing finds. They may still exceed the limits."""
    resizing = Resizing(Evaluator(model), Weight(model))
    options, weight, utilization, analyses = resizing.run(resizing.lightest)
    return Sized(resizing.structure(options).sections[0], weight, utilization, analyses)


def detailed(model: Model, sections: Ints) -> tuple[Model, int]:
    """Returns the tower with its sections and bolts in place, and the analyses that this took.

    Each group of angles gets the fewest bolts that carry its force, unless the brief has any. More
    bolts never weaken a member, so the sections stay.
    """
    design_map = Evaluator(model).design_map
    model = with_sizes(design_map.with_sections(sections[None], np.zeros((1, len(sections)))))
    bolted = [
        group.name
        for group in model.groups
        if group.detailing.bolts is None and group.sections[group.present].shape == "angle"
    ]
    grade = model.groups[0].detailing.bolt_grade or BOLT_GRADE
    counts = dict.fromkeys(bolted, MIN_BOLTS)
    analyses = 0
    while counts and analyses < MAX_BOLT_ROUNDS:
        entries = dict(model.document["groups"])
        for name, count in counts.items():
            entries[name] = entries[name] | {"bolts": count, "bolt_grade": grade}
        model = model.with_groups(entries)
        analyses += 1
        overloads = _overloads_of_bolts(model)
        counts = {
            name: min(math.ceil(entries[name]["bolts"] * overloads[name]), MAX_BOLTS)
            for name in bolted
            if name in overloads
        }
    return model, analyses


def _overloads_of_bolts(model: Model) -> dict[str, float]:
    """Returns the largest ratio of each group whose bolts exceed their limits."""
    evaluator = Evaluator(model)
    ratios, kinds, _ = evaluator.assess(evaluator.present_structure()).by_member
    overloads: dict[str, float] = {}
    for member in np.flatnonzero(ratios > 1):
        if kinds[member] in BOLT_CHECKS:
            name = model.group_names[model.group[member]]
            overloads[name] = max(overloads.get(name, 1), ratios[member])
    return overloads
