"""The papers' experiments. Each is a module with a function `run(lab)`.

The `Lab` makes a study's runs, and shows and writes its tables and figures. With `lab.quick`, a
study takes a small form that only shows that it works.

A study's docstring names the tables or figures that it repeats, and each departure from them. The
departures of a method stand in that method's own file.
"""

from importlib import import_module

from apices.base.errors import InputError, quoted, suggestion
from apices.studies.lab import Lab

STUDIES = {
    "cec2013": "the default method on the CEC 2013 niching suite, beside the record holders",
    "linkedopt": "LinkedOpt's peak ratios and evaluations, beside the paper's",
    "lsso": "LSSO-HHSJA on the thesis's three trusses, as printed and as mended",
    "lsso-appendix": "LSSO-HBBBCJA on the thesis's dam and frame",
    "pso-es": "PSO-ES and the penalty swarms on constrained problems",
    "diversity": "the diversity index of SGA, the firefly algorithm and BSA",
    "lander-leg": "four distinct designs of the LOR2 paper's leg, in plane stress",
    "rsm": "global against segmented kriging",
    "lor2-niches": "LOR2 and its rivals on five peaks",
}


def reproduce(name: str, lab: Lab) -> None:
    """Runs the study of that name, which shows and writes its tables through the lab."""
    study = name.lower()
    if study not in STUDIES:
        raise InputError(f"unknown study {quoted(name)}. {suggestion(name, STUDIES)}")
    lab.begin(study)
    module = import_module(f"{__name__}.{study.replace('-', '_')}")
    module.run(lab)
