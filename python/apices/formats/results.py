"""Results as result.json and designs.csv, and an analysis as JSON."""

import json
import math
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from apices.core.files import write_bytes
from apices.formats.sheets import csv_bytes
from apices.structures.optimization import TrussResult
from apices.structures.truss import Analysis, Truss

FORMAT = 1


def write_result(result: TrussResult, folder: Path) -> None:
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
        "designs": [
            asdict(design) | {"utilization": _finite(design.utilization)}
            for design in result.designs
        ],
    }
    write_bytes(folder / "result.json", (json.dumps(document, indent=1) + "\n").encode())
    write_bytes(folder / "designs.csv", csv_bytes(_designs_table(result)))


def analysis_document(truss: Truss, analysis: Analysis) -> dict[str, Any]:
    supported = truss._model.supported.sum(axis=1) > 0
    return {
        "weight": analysis.weight,
        "utilization": analysis.utilization,
        "governing": analysis.governing,
        "cases": {
            case: {
                "displacements": dict(
                    zip(truss.nodes, analysis.displacements[i].tolist(), strict=True)
                ),
                "forces": dict(zip(truss.members, analysis.forces[i].tolist(), strict=True)),
                "reactions": {
                    node: reaction.tolist()
                    for node, reaction, held in zip(
                        truss.nodes, analysis.reactions[i], supported, strict=True
                    )
                    if held
                },
            }
            for i, case in enumerate(truss.cases)
        },
    }


def _designs_table(result: TrussResult) -> Iterator[list[object]]:
    units = result.truss.units
    mass = f" ({units['mass']})" if "mass" in units else ""
    area = f" ({units['length']}^2)" if "length" in units else ""
    summary = ["design", "kind", f"weight{mass}", "utilization", "governing", "separation"]
    areas = [f"area {group}{area}" for group in result.truss.groups]
    yield [*summary, *areas, *(f"shape {name}" for name in result.truss.shape_variables)]
    for number, d in enumerate(result.designs, start=1):
        yield [
            number,
            d.kind,
            d.weight,
            d.utilization,
            d.governing,
            d.separation,
            *d.areas.values(),
            *d.shape.values(),
        ]


def _finite(number: float) -> float | None:
    return number if math.isfinite(number) else None
