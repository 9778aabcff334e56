"""`apices optimize`"""

from argparse import Namespace
from pathlib import Path

from apices.api.loading import load
from apices.api.optimizing import optimize
from apices.api.saving import save
from apices.api.tower_result import TowerDesign, TowerResult
from apices.api.truss import Truss
from apices.api.truss_result import Design, TrussResult
from apices.base.errors import InputError
from apices.base.progress import ProgressBar, can_redraw
from apices.cli.long_runs import CHECKPOINT, long_run
from apices.cli.overview import show_brief, show_overview
from apices.cli.status import NO_FEASIBLE_DESIGN, SUCCESS
from apices.cli.terminal import say, show_table
from apices.cli.text import counted, figure, printable, with_unit
from apices.report.towers import bracing_in_words
from apices.results.stability import factor_in_words
from apices.search.ending import Ending
from apices.search.run import Progress
from apices.towers.brief import Brief

KINDS = {"optimum": "local optimum", "best-found": "best found", "infeasible": "INFEASIBLE"}


def run(options: Namespace) -> int:
    truss = load(options.model, options.overlay, ignore=options.ignore)
    if isinstance(truss, Brief):
        show_brief(truss)
    else:
        members = counted(len(truss.members), "member")
        groups = counted(len(truss.groups), "group")
        show_overview(f"{truss.name}: {members} in {groups}", truss.evaluator)
    with long_run(options, Path(options.model).stem) as (folder, workers):
        try:
            result = _search(truss, options, folder, workers)
        except (KeyboardInterrupt, InputError) as error:
            if hasattr(error, "result"):
                _deliver(error.result, folder)
            raise
        _deliver(result, folder)
        if result.ending is not Ending.TIME_LIMIT:
            (folder / CHECKPOINT).unlink()
    return SUCCESS if result.success else NO_FEASIBLE_DESIGN


def _search(truss: Truss | Brief, options: Namespace, folder: Path, workers: object) -> TrussResult:
    unit = truss.units.get("mass", "")
    steps = "layouts" if isinstance(truss, Brief) else "analyses"
    is_watched = can_redraw()
    with ProgressBar() as bar:

        def report(state: Progress) -> None:
            if not (is_watched and bar.is_due):
                return
            best = f"best {figure(state.fun)} {unit}" if state.feasible else "none feasible"
            bar.show(state.fraction, printable(f"{state.nfev:,} {steps}, {best}"))

        return optimize(
            truss,
            options.designs,
            separation=options.separation,
            method=options.method,
            options=dict(options.option),
            budget=options.budget,
            rng=options.seed,
            threads=options.threads,
            workers=workers,
            time_limit=options.time_limit,
            checkpoint=folder / CHECKPOINT,
            checkpoint_every=options.checkpoint_every,
            resume=options.resume,
            callback=report,
        )


def _deliver(result: TrussResult, folder: Path) -> None:
    try:
        save(result, folder)
    finally:
        _show(result)
    say(f"Wrote {folder / 'result.json'}, with report.html and the tables beside it.")
    if isinstance(result, TowerResult):
        say(f"Each tower is a model of its own, such as {folder / 'design-1.json'}.")


def _show(result: TrussResult) -> None:
    if isinstance(result, TowerResult):
        _show_layouts(result)
    truss, lightest = result.truss, result.designs[0].weight
    weight = with_unit("weight", truss.units.get("mass"))
    show_table(
        [
            *("design", "kind", weight, "extra", "utilization", "governing limit"),
            *("separation", "buckling factor"),
        ],
        (
            [
                str(number),
                KINDS.get(design.kind, design.kind),
                figure(design.weight),
                f"{design.weight / lightest - 1:+.2%}" if number > 1 else "",
                _utilization(design, truss),
                design.governing,
                "" if design.separation is None else f"{design.separation:.3f}",
                factor_in_words(design.buckling),
            ]
            for number, design in enumerate(result.designs, start=1)
        ),
        align="rlrrrlrr",
    )
    say()
    say(result.message)
    effort = f"{result.nfev:,} analyses in {result.seconds:.1f} s"
    say(f"{effort} by {result.method}, seed {result.seed}.")


def _show_layouts(result: TowerResult) -> None:
    unit = result.truss.units.get("length")
    lengths = ("base_width", "top_width", "straight_top")
    layouts = [own.layout for own in result.designs if isinstance(own, TowerDesign)]
    show_table(
        ["design", "legs", "panels, from the base up", *(with_unit(own, unit) for own in lengths)],
        (
            [
                *(str(number), str(layout["legs"]), bracing_in_words(layout["bracing"])),
                *(f"{layout[own]:,.2f}" for own in lengths),
            ]
            for number, layout in enumerate(layouts, start=1)
        ),
        align="rrlrrr",
    )
    say()


def _utilization(design: Design, truss: Truss) -> str:
    """Returns the cell of the table. A 0 would read as a check that was passed."""
    if design.utilization == 0 and not truss.evaluator.checklist.has_limits:
        return "no limits"
    return f"{design.utilization:.4f}"
