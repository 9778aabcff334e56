"""Second-order analysis and slack bracing, beside OpenSeesPy."""

import warnings
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

import apices
from apices.checks.check import Needs
from bench.measure import duration, fastest, ratio, table
from bench.opensees import OpenSees
from bench.resizing import pylon

BATCH = 32
STRONGER = 4  # times the areas of the linear optimum, which itself snaps at a sixth of its load


def measure() -> str:
    with warnings.catch_warnings(action="ignore"):
        return f"{speed()}\n\n{agreement()}"


def speed() -> str:
    optimum = apices.optimize(apices.load("tower-3586-stable"), method="gradient")
    model = optimum.truss.with_design(STRONGER * optimum.x).to_dict() | {"analysis": {"order": 2}}
    model["loads"] = [[case, node, *np.divide(force, 2)] for case, node, *force in model["loads"]]
    model["limits"]["buckling"] = 0
    truss = apices.Truss(model)
    areas = truss.evaluator.present_areas()
    batch = areas * np.random.default_rng(0).uniform(1, 1.05, (BATCH, len(areas)))
    expected = truss.analyze().displacements
    largest = np.abs(expected).max()
    peer = OpenSees(truss, tolerance=1e-6 * largest)

    def solve_all_cases() -> None:
        for case in range(len(truss.cases)):
            peer.solve(case)

    solve_all_cases()
    assert np.allclose(peer.displacements(), expected[-1], rtol=0, atol=1e-8 * largest)
    assert np.isfinite(truss.evaluate(batch).utilization).all()
    times = fastest(
        {
            "OpenSeesPy": solve_all_cases,
            "single design": partial(truss.evaluate, batch[0], threads=1),
            "batch": partial(truss.evaluate, batch, threads=1),
        },
        seconds=10,
    )
    times["batch"] /= BATCH
    rows = [[name, duration(own), ratio(times["OpenSeesPy"] / own)] for name, own in times.items()]
    return table(["tower-3586-stable at half its load", "time for each design", "gain"], rows)


def agreement() -> str:
    """Checks the optima by OpenSeesPy. The topic `resizing` has their weights and times."""
    rows = []
    for is_slack, order in product((False, True), (1, 2)):
        result = apices.optimize(apices.Truss(pylon(is_slack, order)), rng=0, threads=1)
        name = f"{'slack' if is_slack else 'stiff'} diagonals, order {order}"
        ours, theirs = static_utilizations(result.model())
        rows.append([name, f"{ours:.4f}", f"{theirs:.4f}"])
    columns = ["The transmission tower", "utilization", "by OpenSeesPy"]
    return table(columns, rows)


def static_utilizations(truss: apices.Truss) -> tuple[float, float]:
    """Returns the largest ratio of members and nodes, under our responses and under OpenSees's."""
    evaluator, peer = truss.evaluator, OpenSees(truss, tolerance=1e-9)
    ours = evaluator.solver.solve(evaluator.design_map.structure(evaluator.present_areas()[None]))
    stresses, displacements = [], []
    model = evaluator.model
    for case, motions in zip(ours.cases.tolist(), ours.motions, strict=True):
        if model.is_second_order and model.tension_only.groups.any():
            peer.solve(case, start=motions)  # from rest, it fails where a panel leans
        else:
            peer.solve(case, steps=4)
        stresses.append(peer.forces() / ours.structure.member_areas[0])
        displacements.append(peer.displacements().ravel())
    theirs = replace(ours, stresses=np.array(stresses), displacements=np.array(displacements))

    checklist = evaluator.checklist
    checks = [own for own in checklist.checks if own.needs in (Needs.STRESSES, Needs.DISPLACEMENTS)]
    first, second = (
        max(check.ratios(response)[checklist.applies(check.needs)].max() for check in checks)
        for response in (ours, theirs)
    )
    return first, second
