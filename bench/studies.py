"""The tables of `apices reproduce`, with the flags that the page of results names."""

from pathlib import Path
from tempfile import TemporaryDirectory

from apices.studies import reproduce
from apices.studies.lab import Lab, Table
from bench.measure import table

WORKERS = 2
SETTINGS = {
    "cec2013": {"first_seed": 3000, "runs": 20},  # seeds that the method was not tuned on
    "linkedopt": {"runs": 3},
    "lsso-appendix": {"runs": 5},
    "lander-leg": {"workers": 1},  # its one search uses both cores itself
    "rsm": {"workers": 1},  # its table has times, which a second worker would spoil
}


def measure(study: str) -> str:
    shown: list[Table | str] = []
    with TemporaryDirectory() as folder:
        settings = {"workers": WORKERS} | SETTINGS.get(study, {})
        reproduce(study, Lab(Path(folder), show=shown.append, **settings))
    return "\n\n".join(table(own.columns, own.rows) for own in shown if isinstance(own, Table))
