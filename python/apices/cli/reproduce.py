"""`apices reproduce`"""

from argparse import Namespace

from apices.cli.lab import open_lab
from apices.studies import reproduce


def run(options: Namespace) -> int:
    with open_lab(options, options.study) as lab:
        lab.quick = options.quick
        reproduce(options.study, lab)
    return 0
