"""Towers in sections by `apices.optimize`, beside the last release and OpenSeesPy with a loop.

`python -m bench.resizing PART` runs one model.
"""

import warnings
from argparse import ArgumentParser
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import apices
from bench.measure import chosen_parts, duration, ratio, table
from bench.opensees_resizing import ResizeLoop
from bench.release import ROOT, Version, present, release
from bench.structures import tube_tower

PYLON = ROOT / "examples" / "transmission-tower.toml"
TIME_LIMIT = 60  # seconds; with slack diagonals to second order, the release needs over 6 minutes
REPEATED_FOR = 2  # seconds; a shorter search is repeated, and its least time counts
MAX_REPEATS = 5

PROGRAM = """
import json, sys, time, warnings
import apices

warnings.simplefilter("ignore")
model, time_limit, repeated_for, max_repeats = json.load(sys.stdin)
apices.optimize(apices.Truss(model), budget=3, rng=0, threads=1)  # for its imports
times = []
while sum(times) < repeated_for and len(times) < max_repeats:
    truss = apices.Truss(model)
    began = time.process_time()
    result = apices.optimize(truss, rng=0, threads=1, time_limit=time_limit)
    times.append(time.process_time() - began)
was_stopped = time_limit is not None and result.seconds >= time_limit
print(json.dumps([result.fun, result.success, min(times), was_stopped]))
"""


class Outcome(NamedTuple):
    weight: float
    seconds: float  # of the processor
    remarks: list[str]


def pylon(is_slack: bool, order: int) -> dict[str, Any]:
    model = apices.load(PYLON).to_dict() | {"analysis": {"order": order}}
    for name, group in model["groups"].items():
        group["tension_only"] = is_slack and name.startswith("diagonals")
    return model


MODELS = {
    "linear": ("transmission tower", partial(pylon, False, 1)),
    "slack": ("with slack diagonals", partial(pylon, True, 1)),
    "second-order": ("to second order", partial(pylon, False, 2)),
    "both": ("slack, to second order", partial(pylon, True, 2)),
    "tubes": ("tower in tubes, 96 combinations", partial(tube_tower, 24)),
}


def measure(parts: Sequence[str] = tuple(MODELS), time_limit: float | None = None) -> str:
    """`time_limit` cuts every rival short, for a trial."""
    rows = []
    with warnings.catch_warnings(action="ignore"):
        for part in parts:
            title, make = MODELS[part]
            model = make()
            release_limit = time_limit or (TIME_LIMIT if part == "both" else None)
            ours = _by_apices(present(), model, None)
            outcomes = {
                f"{title}: now": ours,
                release().name: _by_apices(release(), model, release_limit),
                "OpenSeesPy with a loop": _by_opensees(model, time_limit or TIME_LIMIT),
            }
            rows += [[name, *_cells(outcome, ours)] for name, outcome in outcomes.items()]
    columns = ["weight (kg)", "over now", "processor time", "over now", "remarks"]
    return table(["The search, on one core", *columns], rows)


def _cells(outcome: Outcome, ours: Outcome) -> list[str]:
    is_ours = outcome is ours
    return [
        f"{outcome.weight:,.0f}",
        "" if is_ours else f"{outcome.weight / ours.weight - 1:+.2%}",
        duration(outcome.seconds),
        "" if is_ours else ratio(outcome.seconds / ours.seconds),
        "; ".join(outcome.remarks),
    ]


def _by_apices(version: Version, model: dict[str, Any], time_limit: float | None) -> Outcome:
    question = [model, time_limit, REPEATED_FOR, MAX_REPEATS]
    answer = version.with_one_blas_thread().answer(PROGRAM, question)
    weight, is_feasible, seconds, was_stopped = answer
    remarks = []
    if was_stopped:
        remarks.append(f"stopped after {time_limit:g} s")
    if not is_feasible:
        remarks.append("not feasible")
    return Outcome(weight, seconds, remarks)


def _by_opensees(model: dict[str, Any], time_limit: float) -> Outcome:
    truss = apices.Truss(model)
    loop = ResizeLoop(truss)
    runs = [loop.run(time_limit)]
    while sum(run.seconds for run in runs) < REPEATED_FOR and len(runs) < MAX_REPEATS:
        runs.append(loop.run(time_limit))
    fastest = min(runs, key=lambda run: run.seconds)
    analysis = truss.analyze(fastest.sizes)
    remarks = [f"{fastest.rounds} rounds"]
    if fastest.remark:
        remarks.append(fastest.remark)
    if not analysis.feasible:
        remarks.append(f"not feasible: {analysis.utilization:.2f} in {analysis.governing}")
    return Outcome(analysis.weight, fastest.seconds, remarks)


def main() -> None:
    parser = ArgumentParser(prog="python -m bench.resizing")
    parser.add_argument("--time-limit", type=float, help="for every rival, in a short trial")
    options = chosen_parts(parser, list(MODELS))
    print(measure(options.parts, options.time_limit))


if __name__ == "__main__":
    main()
