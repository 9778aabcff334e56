"""Writes the towers of a brief: each as a whole model, with a report of its own."""

import re
from pathlib import Path

from apices import formats
from apices.api.result_files import write_result
from apices.api.tower_result import TowerResult
from apices.base.files import write_bytes
from apices.report.page import page
from apices.report.views import model_view

OF_ONE_DESIGN = re.compile(r"design-(\d+)\.(json|html)")


def write_towers(result: TowerResult, folder: Path) -> None:
    write_result(result, folder)
    for number, assessment in enumerate(result.assessments(), start=1):
        formats.write_model(assessment.checklist.model, folder / f"design-{number}.json")
        report = page(model_view([assessment], [{}], modes=1))
        write_bytes(folder / f"design-{number}.html", report.encode())

    # An earlier result in this folder may have had more designs.
    for path in folder.iterdir():
        if (name := OF_ONE_DESIGN.fullmatch(path.name)) and int(name[1]) > len(result.towers):
            path.unlink()
