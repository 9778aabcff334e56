"""`apices list`"""

from argparse import Namespace

from apices.benchmarks.functions import FUNCTIONS
from apices.benchmarks.trusses import TRUSSES
from apices.cli.terminal import say, show_table
from apices.cli.text import figure
from apices.methods import METHODS
from apices.studies import STUDIES


def run(options: Namespace) -> int:
    show_table(
        ["model", "", "best known"],
        (
            [name, m.summary, f"{figure(m.best_known, 6)} {m.mass_unit}" if m.best_known else ""]
            for name, m in TRUSSES.items()
        ),
        align="llr",
    )
    say()
    summaries = ([name, (method.__doc__ or "").split("\n")[0]] for name, method in METHODS.items())
    show_table(["method", ""], summaries, align="ll")
    say()
    show_table(["study", ""], STUDIES.items(), align="ll")
    say()
    say(f"Functions: cec2013-1 to cec2013-20, {', '.join(list(FUNCTIONS)[20:])}.")
    return 0
