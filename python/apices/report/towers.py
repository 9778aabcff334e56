"""One HTML page that shows several towers side by side. It has no script."""

import html
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from apices.analysis.vibration import hertz, natural_modes
from apices.checks.checklist import Assessment
from apices.checks.rotation import RotationCheck
from apices.report.elevation import elevation
from apices.report.schedules import heading
from apices.results.assumptions import assumptions
from apices.results.foundations import foundations
from apices.results.stability import factor_in_words

Layout = Mapping[str, Any]

STYLE = """
#towers td, #towers th { text-align: center; position: static; }
#towers th:first-child { text-align: left; font-weight: normal; }
#towers thead td { vertical-align: bottom; border: 0; }
details { margin: 6px 0; }
"""


def towers_page(assessments: Sequence[Assessment], layouts: Sequence[Layout], note: str) -> str:
    name = html.escape(assessments[0].checklist.model.name)
    style = Path(__file__).with_name("page.css").read_text("utf-8") + STYLE
    sentences = dict.fromkeys(assumptions(assessments[0].checklist))
    panels = (_panels(number, own) for number, own in enumerate(assessments, start=1))
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{name}</title>
<style>{style}</style>
</head>
<body>
<header><h1>{name}</h1><p>{html.escape(note)}</p></header>
<section>{_comparison(assessments, layouts)}</section>
<section><h2>Wind on each panel</h2>
<p>The force is the largest of all directions, without factors. Redundants halve a panel.</p>
{"".join(panels)}</section>
<footer><h2>Assumptions for design 1</h2>
<ul>{"".join(f"<li>{html.escape(own)}</li>" for own in sentences)}</ul>
<p>A piece runs straight through its joints. The bolts are those at the ends of the pieces. Gussets,
splice plates and bolts are not part of the weight. Made by apices.</p></footer>
</body>
</html>
"""


def bracing_in_words(bracing: Iterable[str]) -> str:
    """Returns the panels from the base up, as in "9 K, 6 zigzag"."""
    return ", ".join(f"{len(list(panels))} {kind}" for kind, panels in groupby(bracing))


def _comparison(assessments: Sequence[Assessment], layouts: Sequence[Layout]) -> str:
    width = max(layout["base_width"] for layout in layouts)
    drawings = (elevation(own.response.structure, width) for own in assessments)
    numbers = range(1, len(assessments) + 1)
    links = (f'<a href="design-{number}.html">Design {number}</a>' for number in numbers)
    columns = [_figures(*own) for own in zip(assessments, layouts, strict=True)]
    rows = (
        f"<tr><th>{html.escape(name)}</th>{_cells(html.escape(own[name]) for own in columns)}</tr>"
        for name in columns[0]
    )
    return (
        f'<table id="towers"><thead><tr><td></td>{_cells(drawings)}</tr>'
        f"<tr><td></td>{_cells(links)}</tr></thead><tbody>{''.join(rows)}</tbody></table>"
    )


def _figures(assessment: Assessment, layout: Layout) -> dict[str, str]:
    response = assessment.response
    structure, model = response.structure, response.structure.model
    pieces = np.bincount([model.group[piece[0]] for piece in model.frame.pieces])
    bolts = 2 * pieces @ [group.detailing.bolts or 0 for group in model.groups]
    feet = foundations(assessment)
    frequency = hertz(natural_modes(response.solver.vibration, structure, 1))[0, 0]
    figures = {
        heading("weight", "mass", model): f"{structure.weight[0]:,.0f}",
        "legs": str(layout["legs"]),
        "panels, from the base up": bracing_in_words(layout["bracing"]),
        heading("side of the footprint", "length", model): f"{layout['base_width']:,.2f}",
        "pieces": f"{pieces.sum():,}",
        "bolts": f"{bolts:,}",
    }
    for force in ("compression", "uplift", "shear"):
        largest = max(getattr(foot, force) for foot in feet)
        figures[heading(f"{force} on a foundation", "force", model)] = f"{largest:,.0f}"
    for kind in ("sway", "twist"):
        figures[f"{kind} (°)"] = f"{RotationCheck(model, {kind: 1}).ratios(response).max():.2f}"
    return figures | {
        "first frequency (Hz)": f"{frequency:.2f}",
        "buckling factor": factor_in_words(assessment.buckling.factor),
        "utilization": f"{assessment.utilization:.3f}, {assessment.verdict}",
    }


def _panels(number: int, assessment: Assessment) -> str:
    structure = assessment.response.structure
    model, wind = structure.model, structure.model.wind
    assert wind is not None
    outlines = wind.faces.outlines(structure.coordinates)
    face = wind.fullest_faces(wind.areas(structure), outlines)
    columns = {
        heading("face's members", "area", model): (face.flat_area + face.round_area)[0, 0],
        "solidity": face.solidity[0, 0],
        heading("pressure", "stress", model): wind.pressures(outlines.heights[0]),
        heading("force", "force", model): wind.forces(structure)[0].max(axis=0),
    }
    rows = [
        _cells([f"{low:,.2f} to {high:,.2f}", *(f"{own[panel]:.4g}" for own in columns.values())])
        for panel, (low, high) in enumerate(pairwise(wind.faces.levels))
    ]
    headings = (html.escape(own) for own in (heading("height", "length", model), *columns))
    return (
        f"<details><summary>Design {number}</summary><table><tr>{_cells(headings, 'th')}</tr>"
        f"{''.join(f'<tr>{row}</tr>' for row in reversed(rows))}</table></details>"
    )


def _cells(contents: Iterable[str], tag: str = "td") -> str:
    return "".join(f"<{tag}>{own}</{tag}>" for own in contents)
