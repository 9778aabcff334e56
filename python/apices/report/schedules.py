"""The tables that go with a report. Each is of one design, and its first row has the headings."""

from collections.abc import Callable, Sequence
from dataclasses import astuple

import numpy as np

from apices.checks.checklist import Assessment
from apices.model.model import Model
from apices.results.foundations import foundations
from apices.results.materials import bill_of_material
from apices.results.members import MemberChecks

Table = list[list[object]]

UNITS = {
    "length": "{length}",
    "area": "{length}^2",
    "mass": "{mass}",
    "force": "{force}",
    "stress": "{force}/{length}^2",
}


def member_table(assessment: Assessment) -> Table:
    structure = assessment.response.structure
    model = structure.model
    checks = MemberChecks(assessment)
    sizes = {
        "area": structure.member_areas[0],
        "length": structure.lengths[0],
        "mass": structure.member_masses[0],
        "force": checks.forces,
    }
    table: Table = [
        [
            *("member", "node 1", "node 2", "group", "section"),
            *(heading(quantity, quantity, model) for quantity in sizes),
            *("utilization", "case", "check"),
            *(heading(figure.name, figure.quantity, model) for figure in checks.figures),
        ]
    ]
    numbers = np.column_stack([*sizes.values(), checks.utilizations]).tolist()
    figures = np.column_stack([figure.values for figure in checks.figures]).tolist()
    for member in np.flatnonzero(structure.present[0]):
        table.append(
            [
                model.members[member],
                *(model.nodes[end] for end in model.ends[member]),
                checks.groups[member],
                checks.sections[member],
                *numbers[member],
                checks.case_names[checks.cases[member]],
                checks.kinds[member],
                *figures[member],
            ]
        )
    return table


def foundation_table(assessment: Assessment) -> Table:
    headings: list[object] = ["node"]
    for force in ("compression", "uplift", "shear"):
        headings += [heading(force, "force", assessment.checklist.model), f"{force} case"]
    return [headings, *(list(astuple(foundation)) for foundation in foundations(assessment))]


def material_table(assessment: Assessment) -> Table:
    model = assessment.checklist.model
    area, length, mass = (heading(name, name, model) for name in ("area", "length", "mass"))
    table: Table = [["section", area, "members", length, mass, "groups"]]
    for item in bill_of_material(assessment.response.structure):
        groups = ", ".join(item.groups)
        table.append([item.section, item.area, item.members, item.length, item.mass, groups])
    return table


def of_designs(table_of: Callable[[Assessment], Table], assessments: Sequence[Assessment]) -> Table:
    """Returns the rows of all designs in one table, after each design's number."""
    tables = [table_of(assessment) for assessment in assessments]
    # A design may lack a column, such as that of bolts if all its sections are welded.
    headings = list(dict.fromkeys(name for table in tables for name in table[0]))
    joined: Table = [["design", *headings]]
    for number, (own_headings, *rows) in enumerate(tables, start=1):
        if own_headings != headings:
            by_heading = (dict(zip(own_headings, row, strict=True)) for row in rows)
            rows = [[cells.get(name) for name in headings] for cells in by_heading]
        joined += ([number, *row] for row in rows)
    return joined


def heading(name: str, quantity: str | None, model: Model) -> str:
    """Returns the heading of a column, with the model's unit of the quantity if it names one."""
    try:
        return f"{name} ({UNITS[quantity or ''].format_map(model.units)})"
    except KeyError:
        return name
