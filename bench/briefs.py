"""The whole command on a brief beside the last release, and beside layouts that are only sized.

`python -m bench.briefs PART` runs one part.
"""

import json
import re
import tempfile
import time
import tomllib
import warnings
from argparse import ArgumentParser
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

import apices
from apices.towers.brief import Brief
from apices.towers.layout import Layout
from apices.towers.problem import LayoutProblem
from apices.towers.sizing import size
from bench.measure import chosen_parts, duration, ratio, table
from bench.release import ROOT, Version, present, release

SITE = ROOT / "examples" / "site.toml"
FURTHER_SITES = sorted((ROOT / "bench" / "sites").glob("*.toml"))
SEEDS = range(31, 36)  # the search was tuned on lower ones
DESIGNS = 4
RANDOM_LAYOUTS = 200
TURNS = 3  # on each number of cores
ENDED = (0, 1)  # the command's exit status with a feasible design, and without
COLUMNS = ["processor time", "over now", "layouts", "first (kg)", "fourth (kg)"]


class Settings(NamedTuple):
    seeds: Sequence[int] = SEEDS
    budget: int | None = None  # of layouts, for a short trial


class Job(NamedTuple):
    """One run of the command. The weight of a design that it did not find is infinite."""

    processor_seconds: float
    search_seconds: float  # on the clock
    layouts: int  # the release only estimates most of its layouts
    first_weight: float
    fourth_weight: float


def run_job(version: Version, brief: Path, seed: int, budget: int | None, *options: str) -> Job:
    if budget:
        options = (*options, f"--budget={budget}")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "result"
        command = ["optimize", str(brief), f"--designs={DESIGNS}", f"--seed={seed}", *options]
        finished = version.run(["-m", "apices", *command, f"--out={folder}"], statuses=ENDED)
        result = json.loads((folder / "result.json").read_text("utf-8"))
    weights = [design["weight"] for design in result["designs"] if design["kind"] != "infeasible"]
    weights += [np.inf] * DESIGNS
    (layouts,) = re.findall(r"([\d,]+) layouts were", result["message"])
    return Job(
        processor_seconds=finished.seconds,
        search_seconds=result["seconds"],
        layouts=int(layouts.replace(",", "")),
        first_weight=weights[0],
        fourth_weight=weights[DESIGNS - 1],
    )


def site(settings: Settings) -> str:
    """Both versions take turns on each seed. A cell has the median, and the range."""
    rows = _beside_the_release(SITE, settings)
    return table(["examples/site.toml, four designs", *COLUMNS], rows)


def further_sites(settings: Settings) -> str:
    one_seed = settings._replace(seeds=settings.seeds[:1])
    rows = [
        [f"{brief.name}, {version}", *cells]
        for brief in FURTHER_SITES
        for version, *cells in _beside_the_release(brief, one_seed)
    ]
    return table(["bench/sites, four designs", *COLUMNS], rows)


def cores(settings: Settings) -> str:
    least = {1: np.inf, 2: np.inf}
    for _ in range(TURNS):
        for count in least:
            job = run_job(present(), SITE, settings.seeds[0], settings.budget, f"--threads={count}")
            least[count] = min(least[count], job.search_seconds)
    rows = [
        [name, duration(seconds), ratio(least[1] / seconds)]
        for name, seconds in zip(["one core", "two cores"], least.values(), strict=True)
    ]
    return table(["The search on examples/site.toml", "time on the clock", "gain"], rows)


def without_a_search(settings: Settings) -> str:
    brief = Brief(tomllib.loads(SITE.read_text("utf-8")))
    count = settings.budget or RANDOM_LAYOUTS
    rivals = {
        "a plain X-braced tower, the lighter of three and four legs": _plain_layouts(brief),
        f"the best of {count} random layouts": _random_layouts(brief, count),
    }
    rows = []
    for name, layouts in rivals.items():
        began = time.process_time()
        lightest = min(_weight_of(brief, layout) for layout in layouts)
        rows.append([name, _whole(lightest), duration(time.process_time() - began)])
    return table(["examples/site.toml, without a search", "weight (kg)", "processor time"], rows)


PARTS = {"site": site, "further": further_sites, "cores": cores, "plain": without_a_search}


def measure() -> str:
    return "\n\n".join(part(Settings()) for part in PARTS.values())


def _beside_the_release(brief: Path, settings: Settings) -> list[list[str]]:
    """The release's BLAS threads spin, so its first seed is also run without them."""
    now, before = present(), release()
    jobs: dict[str, list[Job]] = {now.name: [], before.name: []}
    for seed in settings.seeds:
        for version in (now, before):
            jobs[version.name].append(run_job(version, brief, seed, settings.budget))
    calm = before.with_one_blas_thread()
    jobs[calm.name] = [run_job(calm, brief, settings.seeds[0], settings.budget)]
    return [[name, *_cells(runs, jobs[now.name])] for name, runs in jobs.items()]


def _cells(jobs: list[Job], present_jobs: list[Job]) -> list[str]:
    """Each time is set against that of the present code with the same seed."""
    pairs = zip(jobs, present_jobs, strict=False)
    return [
        _spread([job.processor_seconds for job in jobs], duration),
        _spread([job.processor_seconds / now.processor_seconds for job, now in pairs], ratio),
        _spread([job.layouts for job in jobs], _whole),
        _spread([job.first_weight for job in jobs], _whole),
        _spread([job.fourth_weight for job in jobs], _whole),
    ]


def _spread(values: Sequence[float], written: Callable[[float], str]) -> str:
    median = written(float(np.median(values)))
    if min(values) == max(values):
        return median
    return f"{median} ({written(min(values))} to {written(max(values))})"


def _whole(value: float) -> str:
    return f"{value:,.0f}" if np.isfinite(value) else "none"


def _weight_of(brief: Brief, layout: Layout) -> float:
    try:
        with warnings.catch_warnings(action="ignore", category=apices.ModelWarning):
            tower = size(brief.model(layout))
    except apices.InputError:
        return np.inf
    return tower.weight if tower.utilization <= 1 else np.inf


def _plain_layouts(brief: Brief) -> list[Layout]:
    """Returns towers of middle width in square X panels, with each number of legs."""
    outline = brief.outline(float(np.mean(brief.base_width)), brief.top_width.lower, 0)
    return [Layout(legs, outline, ("X",) * outline.panels_of_aspect(1)) for legs in brief.legs]


def _random_layouts(brief: Brief, count: int) -> list[Layout]:
    problem = LayoutProblem(brief)
    shares = np.random.default_rng(0).random((count, problem.variables.dimensions))
    return [problem.layout(point) for point in problem.variables.from_unit(shares)]


def main() -> None:
    parser = ArgumentParser(prog="python -m bench.briefs")
    parser.add_argument("--seeds", type=int, nargs="+", default=SEEDS)
    parser.add_argument("--budget", type=int, help="the most layouts of a run, for a short trial")
    options = chosen_parts(parser, list(PARTS))
    for name in options.parts:
        print(f"{PARTS[name](Settings(options.seeds, options.budget))}\n", flush=True)


if __name__ == "__main__":
    main()
