"""`apices optimize`"""

import os
from argparse import Namespace
from itertools import count
from pathlib import Path

from apices.cli.terminal import progress_bar, say, show_table
from apices.cli.text import figure, with_unit
from apices.errors import InputError
from apices.formats import save
from apices.loading import load
from apices.structures.optimization import TrussResult, optimize

NO_FEASIBLE_DESIGN = 1
KINDS = {"optimum": "local optimum", "best-found": "best found", "infeasible": "INFEASIBLE"}


def run(options: Namespace) -> int:
    truss = load(options.model)
    _require_writable(Path(options.out or "."))
    try:
        with progress_bar(truss.units.get("mass", "")) as show:
            result = optimize(
                truss,
                options.designs,
                separation=options.separation,
                method=options.method,
                budget=options.budget,
                rng=options.seed,
                threads=options.threads,
                callback=show,
            )
    except KeyboardInterrupt as interruption:
        if hasattr(interruption, "result"):
            _deliver(interruption.result, options)
        raise
    _deliver(result, options)
    return 0 if result.success else NO_FEASIBLE_DESIGN


def _deliver(result: TrussResult, options: Namespace) -> None:
    try:
        folder = Path(options.out) if options.out else _new_folder(Path(options.model).stem)
        save(result, folder)
    finally:
        _show(result)
    say(f"Wrote {folder / 'result.json'} and {folder / 'designs.csv'}.")


def _show(result: TrussResult) -> None:
    truss, lightest = result.truss, result.designs[0].weight
    say(f"{truss.name}: {len(truss.members):,} members in {len(truss.groups):,} groups")
    say()
    weight = with_unit("weight", truss.units.get("mass"))
    show_table(
        ["design", "kind", weight, "extra", "utilization", "governing limit", "separation"],
        (
            [
                str(number),
                KINDS.get(design.kind, design.kind),
                figure(design.weight),
                f"{design.weight / lightest - 1:+.2%}" if number > 1 else "",
                f"{design.utilization:.4f}",
                design.governing,
                "" if design.separation is None else f"{design.separation:.3f}",
            ]
            for number, design in enumerate(result.designs, start=1)
        ),
        align="rlrrrlr",
    )
    say()
    say(result.message)
    effort = f"{result.nfev:,} analyses in {result.seconds:.1f} s"
    say(f"{effort} by {result.method}, seed {result.seed}.")


def _require_writable(folder: Path) -> None:
    """So that a long search is not lost at its end."""
    nearest = next(p for p in (folder, *folder.absolute().parents) if os.path.lexists(p))
    if not nearest.is_dir():
        raise InputError(f"--out: {nearest} is a file, not a folder.")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest} cannot be written. Choose another folder with --out.")


def _new_folder(stem: str) -> Path:
    for number in count(1):
        folder = Path(f"{stem}-result" + (f"-{number}" if number > 1 else ""))
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        except OSError as error:
            raise InputError(f"{folder} cannot be made: {error.strerror}.") from error
        break
    return folder
