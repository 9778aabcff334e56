"""`apices analyze`"""

import json
import sys
import warnings
from argparse import Namespace
from pathlib import Path

import numpy as np

from apices.api.loading import load_truss
from apices.api.result_files import analysis_document, write_report
from apices.api.truss import Truss
from apices.base.errors import StabilityWarning
from apices.checks.checklist import Assessment
from apices.checks.rotation import largest_rotations
from apices.cli.overview import MAX_CASES, show_overview
from apices.cli.terminal import say, show_table
from apices.cli.text import counted, figure, printable, with_unit
from apices.model.schema.fields import AXES
from apices.report.page import page
from apices.report.views import model_view
from apices.results.analysis import Analysis
from apices.results.stability import factor_in_words, stability_remark

ROUND_OFF = 1e-12  # of a force, as a share of the largest one in its case


def run(options: Namespace) -> int:
    truss = load_truss(options.model, options.overlay, options.ignore)
    evaluator = truss.evaluator
    areas = evaluator.present_areas()
    if not options.json:
        title = f"{truss.name}: {len(truss.nodes):,} nodes, {counted(len(truss.members), 'member')}"
        show_overview(title, evaluator)
    with warnings.catch_warnings():
        if not options.json:  # the remark stands under the table instead
            warnings.simplefilter("ignore", StabilityWarning)
        analysis = truss.analyze(areas, modes=options.modes)
    assessment = evaluator.assess(evaluator.design_map.structure(areas[None]))
    if options.report:
        view = model_view([assessment], [{}], options.modes or 0)
        write_report([assessment], page(view), Path(options.report))
    try:
        if options.json:
            print(json.dumps(analysis_document(truss, analysis)))
        else:
            _show(truss, analysis, assessment)
        sys.stdout.flush()  # so that the other stream's line comes last
    finally:
        if options.report:
            note = f"Wrote report.html and the tables in {options.report}."
            print(printable(note), file=sys.stderr)
    return 0


def _show(truss: Truss, analysis: Analysis, assessment: Assessment) -> None:
    _show_summary(truss, analysis)
    _show_rotations(assessment)
    if truss.cases:
        say()
        _show_cases(truss, analysis)
    if remark := stability_remark(assessment):
        say()
        say(remark)
    if analysis.frequencies.size:
        say()
        _show_modes(truss, analysis)
    if len(truss.cases) > MAX_CASES:  # the verdict has scrolled away
        say()
        _show_summary(truss, analysis)
        _show_rotations(assessment)


def _show_summary(truss: Truss, analysis: Analysis) -> None:
    units = truss.units
    if np.isnan(analysis.weight):
        say("Weight: unknown, for want of a density.")
    else:
        say(f"{with_unit('Weight', units.get('mass'))}: {figure(analysis.weight)}")
    if truss.evaluator.checklist.has_limits or not analysis.feasible:
        ratio = f"{analysis.utilization:.4f}" if np.isfinite(analysis.utilization) else "unbounded"
        used = f"{ratio}, {analysis.verdict}"
        say(f"Utilization: {used}. Governing: {analysis.governing}.")
    else:
        say("The model has no limits, so nothing is checked.")


def _show_rotations(assessment: Assessment) -> None:
    if np.isinf(assessment.utilization):
        return
    limits = assessment.checklist.model.limits
    for kind, degrees in largest_rotations(assessment.response).items():
        say(f"{kind.capitalize()} (degrees): {degrees:.3f}, of {getattr(limits, kind):g} allowed.")


def _show_cases(truss: Truss, analysis: Analysis) -> None:
    units = truss.units
    show_table(
        [
            "case",
            with_unit("max displacement", units.get("length")),
            "node",
            with_unit("max tension", units.get("force")),
            "member",
            with_unit("max compression", units.get("force")),
            "member",
            "buckling factor",
        ],
        ([case, *_case_cells(truss, analysis, index)] for index, case in enumerate(truss.cases)),
        align="lrlrlrlr",
    )


def _case_cells(truss: Truss, analysis: Analysis, case: int) -> list[str]:
    forces = analysis.forces[case]
    if np.isnan(forces).any():
        return ["no equilibrium", *[""] * 6]
    forces = np.where(np.abs(forces) < ROUND_OFF * np.abs(forces).max(), 0.0, forces)
    return [
        *_largest(np.linalg.norm(analysis.displacements[case], axis=1).tolist(), truss.nodes),
        *_largest(np.maximum(forces, 0).tolist(), truss.members),
        *_largest(np.maximum(0 - forces, 0).tolist(), truss.members),
        factor_in_words(analysis.buckling[case]),
    ]


def _show_modes(truss: Truss, analysis: Analysis) -> None:
    rows = []
    for index, shape in enumerate(analysis.mode_shapes):
        node, axis = np.unravel_index(np.abs(shape).round(6).argmax(), shape.shape)
        where = f"node {truss.nodes[node]} in {AXES[axis]}"
        rows.append([str(index + 1), figure(analysis.frequencies[index], 6), where])
    show_table(["mode", "frequency (Hz)", "largest motion"], rows, align="rrl")


def _largest(values: list[float], names: list[str]) -> tuple[str, str]:
    largest = max(values)
    return figure(largest, 6), names[values.index(largest)] if largest else ""
