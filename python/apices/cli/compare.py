"""`apices compare`"""

from argparse import Namespace
from pathlib import Path

from apices.cli.lab import open_lab
from apices.studies.comparison import contest, publish


def run(options: Namespace) -> int:
    with open_lab(options, Path(options.problem).stem) as lab:
        comparison = contest(lab, options.problem, options.methods, options.budget, {})
        publish(comparison, lab)
    return 0 if any(own["feasible"] for own in comparison.summary.values()) else 1
