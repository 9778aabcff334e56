"""`apices compare`"""

from argparse import Namespace
from pathlib import Path

from apices.cli.lab import open_lab
from apices.cli.status import NO_FEASIBLE_DESIGN, SUCCESS
from apices.studies.comparison import publish, run_comparison


def run(options: Namespace) -> int:
    with open_lab(options, Path(options.problem).stem) as lab:
        comparison = run_comparison(lab, options.problem, options.methods, options.budget, {})
        publish(comparison, lab)
    is_feasible = any(own["feasible"] for own in comparison.summary.values())
    return SUCCESS if is_feasible else NO_FEASIBLE_DESIGN
