"""A result as a folder of files, and an analysis as JSON."""

import json
import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from apices.api.truss import Truss
from apices.api.truss_result import TrussResult
from apices.base.errors import InputError, ModelWarning, quoted
from apices.base.files import read_text, write_bytes
from apices.checks.checklist import Assessment
from apices.formats.documents import parse_json
from apices.formats.sheets import csv_bytes
from apices.model.schema.units import are_same
from apices.report.schedules import foundation_table, material_table, member_table, of_designs
from apices.results.analysis import Analysis, Details, details_of

FORMAT = 1
SCHEDULES = {
    "schedule.csv": member_table,
    "foundations.csv": foundation_table,
    "materials.csv": material_table,
}


def write_result(result: TrussResult, folder: Path) -> None:
    assessments = result.assessments()
    details = [details_of(assessment) for assessment in assessments]
    document = {
        "format": FORMAT,
        "model": result.truss.name,
        "units": result.truss.units,
        "status": result.status,
        "message": result.message,
        "method": result.method,
        "seed": result.seed,
        "analyses": result.nfev,
        "seconds": result.seconds,
        "present_weight": result.present_weight,
        "designs": [
            vars(design) | {"utilization": _finite(design.utilization)} | _handover(own)
            for design, own in zip(result.designs, details, strict=True)
        ],
        "assumptions": details[0].assumptions,
    }
    write_bytes(folder / "result.json", (json.dumps(document, indent=1) + "\n").encode())
    write_bytes(folder / "designs.csv", csv_bytes(_designs_table(result)))
    write_report(assessments, result.report(), folder)


def write_report(assessments: Sequence[Assessment], html: str, folder: Path) -> None:
    for name, table in SCHEDULES.items():
        write_bytes(folder / name, csv_bytes(of_designs(table, assessments)))
    write_bytes(folder / "report.html", html.encode())


def read_design(path: Path, number: int, truss: Truss) -> tuple[dict[str, Any], dict[str, Any]]:
    """The areas or sections, and the shape, of a stored design, for `truss`. They count from 1."""
    path = path / "result.json" if path.is_dir() else path
    try:
        document: Any = parse_json(read_text(path))
        if document["format"] != FORMAT:
            raise InputError(f"its format is {quoted(document['format'])}, not {FORMAT}.")
        if not 1 <= number <= len(document["designs"]):
            raise InputError(f"it has {len(document['designs'])} designs, and no design {number}.")
        design = document["designs"][number - 1]
        stored, own = (units.get("length", "") for units in (document["units"], truss.units))
        if stored and own and not are_same(stored, own):
            raise InputError(f"its unit of length is {stored}, but the model's is {own}.")
        if document["model"] != truss.name:
            message = f"{path} is a result for {document['model']!r}, not for {truss.name!r}."
            warnings.warn(message, ModelWarning, stacklevel=2)
        if design["kind"] == "infeasible":
            warnings.warn(f"Design {number} of {path} is INFEASIBLE.", ModelWarning, stacklevel=2)
        return {**design["areas"], **design.get("sections", {})}, dict(design["shape"])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (LookupError, AttributeError, TypeError, ValueError, RecursionError):
        raise InputError(f"{path} is not a result of `apices optimize`.") from None


def analysis_document(truss: Truss, analysis: Analysis) -> dict[str, Any]:
    return {
        "weight": _finite(analysis.weight),
        "utilization": _finite(analysis.utilization),
        "governing": analysis.governing,
        "verdict": analysis.verdict,
        "assumptions": analysis.assumptions,
        **_handover(analysis),
        "frequencies": analysis.frequencies.tolist(),
        "cases": {case: _case(truss, analysis, index) for index, case in enumerate(truss.cases)},
    }


def _case(truss: Truss, analysis: Analysis, case: int) -> dict[str, Any] | None:
    """Returns None for a case without an equilibrium."""
    if np.isnan(analysis.forces[case]).any():
        return None
    supports = np.flatnonzero(truss.evaluator.model.supported.any(axis=1))
    nodes = truss.nodes
    return {
        "buckling": _finite(float(analysis.buckling[case])),
        "displacements": dict(zip(nodes, analysis.displacements[case].tolist(), strict=True)),
        "forces": dict(zip(truss.members, analysis.forces[case].tolist(), strict=True)),
        "reactions": {nodes[node]: analysis.reactions[case, node].tolist() for node in supports},
    }


def _handover(design: Analysis | Details) -> dict[str, Any]:
    return {
        "foundations": [asdict(foundation) for foundation in design.foundations],
        "bill_of_material": [
            vars(item) | {"mass": _finite(item.mass)} for item in design.bill_of_material
        ],
    }


def _designs_table(result: TrussResult) -> Iterator[list[object]]:
    units = result.truss.units
    mass = f" ({units['mass']})" if "mass" in units else ""
    area = f" ({units['length']}^2)" if "length" in units else ""
    summary = ["design", "kind", f"weight{mass}", "utilization", "governing", "separation"]
    groups = list(dict.fromkeys(group for design in result.designs for group in design.areas))
    named = [own for own in groups if any(own in design.sections for design in result.designs)]
    areas = [f"area {group}{area}" for group in groups]
    yield [
        *summary,
        *areas,
        *(f"section {group}" for group in named),
        *(f"shape {name}" for name in result.truss.shape_variables),
        "buckling factor",
    ]
    for number, d in enumerate(result.designs, start=1):
        yield [
            number,
            d.kind,
            d.weight,
            d.utilization,
            d.governing,
            d.separation,
            *(d.areas.get(group) for group in groups),
            *(d.sections.get(group, "") for group in named),
            *d.shape.values(),
            d.buckling,
        ]


def _finite(number: float) -> float | None:
    return number if math.isfinite(number) else None
