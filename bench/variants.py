"""`Truss.with_design` beside the last release, alone and with an evaluation of its result."""

import warnings
from typing import Any

import numpy as np

import apices
from bench.measure import duration, ratio, table
from bench.release import ROOT, present, release

MODELS = [
    ROOT / "examples" / "tower-50m",
    ROOT / "examples" / "transmission-tower.toml",
    "tower-3586",
]
DESIGNS = 15  # each is new, so that no cache can hold its result

# A variant may put work off until it is used, so the second time includes a first use.
PROGRAM = """
import json, statistics, sys, time, warnings
import apices

warnings.simplefilter("ignore")
source, designs = json.load(sys.stdin)
truss = apices.load(source)
alone, with_use = [], []
for design in designs:
    began = time.process_time()
    variant = truss.with_design(design)
    alone.append(time.process_time() - began)
    variant.evaluate(design, threads=1)
    with_use.append(time.process_time() - began)
print(json.dumps([statistics.median(alone), statistics.median(with_use)]))
"""


def measure() -> str:
    now, before = present().with_one_blas_thread(), release().with_one_blas_thread()
    rows = []
    for source in MODELS:
        with warnings.catch_warnings(action="ignore", category=apices.ModelWarning):
            truss = apices.load(source)
        question = str(source), _designs(truss)
        times = zip(now.answer(PROGRAM, question), before.answer(PROGRAM, question), strict=True)
        for task, (ours, theirs) in zip(["", ", then `evaluate`"], times, strict=True):
            rows.append([truss.name + task, duration(ours), duration(theirs), ratio(theirs / ours)])
    return table(["`with_design`", "now", release().name, "gain"], rows)


def _designs(truss: apices.Truss) -> list[dict[str, Any]]:
    """Returns designs from the stronger half of each group's sizes, with sections by name."""
    rng, evaluator = np.random.default_rng(0), truss.evaluator
    designs = []
    for _ in range(DESIGNS):
        sizes = [
            rng.uniform(choices.mean(), choices[-1])
            if group.sizing.bounds
            else rng.choice(choices[len(choices) // 2 :])
            for group, choices in zip(evaluator.model.groups, evaluator.choices, strict=True)
        ]
        structure = evaluator.design_map.structure(np.array([sizes]))
        designs.append(
            {
                name: structure.section_name(group) or sizes[group]
                for group, name in enumerate(truss.groups)
            }
        )
    return designs
