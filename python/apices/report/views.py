"""A model and its designs as plain data, for the page and the drawings."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from apices.analysis.linearity import large_movement
from apices.analysis.vibration import hertz, natural_modes
from apices.checks.checklist import Assessment
from apices.checks.rotation import largest_rotations
from apices.report.schedules import foundation_table, heading, material_table
from apices.results.assumptions import assumptions
from apices.results.members import MemberChecks
from apices.results.stability import buckles, stability_remark

OFF_THE_SCALE = 1e99  # stands for infinity, which JSON lacks


def design_view(assessment: Assessment) -> dict[str, Any]:
    response = assessment.response
    structure = response.structure
    model = structure.model
    members = MemberChecks(assessment)
    return {
        "weight": structure.weight.reshape(()),
        "used": min(assessment.utilization, OFF_THE_SCALE),
        "feasible": assessment.feasible,
        "verdict": assessment.verdict,
        "governing": assessment.governing,
        "warning": large_movement(response) if np.isfinite(assessment.utilization) else None,
        "rotations": largest_rotations(response) if np.isfinite(assessment.utilization) else {},
        "sections": [structure.section_name(group) or "" for group in range(len(model.groups))],
        "nodes": structure.coordinates[0],
        "moves": np.nan_to_num(response.motions, posinf=0, neginf=0),
        "unsolved": [failure.case for failure in response.failures],
        "slack": [np.flatnonzero(own) for own in response.slack],
        "area": structure.member_areas[0],
        "length": structure.lengths[0],
        "mass": structure.member_masses[0],
        "utilization": np.nan_to_num(members.utilizations, nan=OFF_THE_SCALE, posinf=OFF_THE_SCALE),
        "force": members.forces,
        "case": members.cases,
        "check": members.kinds,
        "figures": [[heading(name, unit, model), values] for name, unit, values in members.figures],
        "foundations": _without_nan(foundation_table(assessment)),
        "materials": _without_nan(material_table(assessment)),
    }


def modes_view(assessment: Assessment, count: int) -> dict[str, Any]:
    """Returns the design's lowest buckling mode, and that many natural modes."""
    buckling, response = assessment.buckling, assessment.response
    shapes, frequencies = [], np.empty(0)
    if buckling.factor is not None:
        case = assessment.checklist.cases[buckling.cases[0]]
        shapes.append((f"buckling in {case}, factor {buckling.factor:.4g}", buckling.shapes[0]))
    if count and np.isfinite(assessment.utilization):
        modes = natural_modes(response.solver.vibration, response.structure, count)
        frequencies = hertz(modes)[0]
        for index in np.flatnonzero(np.isfinite(frequencies)):
            shapes.append((f"mode {index + 1}, {frequencies[index]:.4g} Hz", modes.shapes[index]))
    return {
        "buckling": buckling.factor,
        "buckles": buckles(buckling.factor),
        "stability": stability_remark(assessment),
        "frequencies": frequencies,
        "modes": [[name, (own / np.abs(own).max()).round(3)] for name, own in shapes],
    }


def model_view(
    assessments: Sequence[Assessment], labels: Sequence[dict[str, Any]], modes: int = 0
) -> dict[str, Any]:
    """Returns the data of the page. `labels` has further entries for each design."""
    checklist = assessments[0].checklist
    model = checklist.model
    pairs = zip(assessments, labels, strict=True)
    return {
        "name": model.name,
        "units": model.units,
        "code": model.limits.code,
        "order": 2 if model.is_second_order else 1,
        "ties": bool(model.tension_only.groups.any()),
        "limited": checklist.has_limits,
        "assumptions": assumptions(checklist),
        "members": model.members,
        "groups": model.group_names,
        "cases": checklist.cases,
        "group": model.group,
        "ends": model.ends,
        "supports": np.flatnonzero(model.supported.any(axis=1)),
        "designs": [
            design_view(assessment) | modes_view(assessment, modes or model.limited_modes) | label
            for assessment, label in pairs
        ],
    }


def _without_nan(table: list[list[object]]) -> list[list[object]]:
    return [
        [None if isinstance(cell, float) and not np.isfinite(cell) else cell for cell in row]
        for row in table
    ]
