"""`apices convert`"""

from argparse import Namespace

from apices.cli.terminal import say
from apices.formats import save
from apices.loading import load


def run(options: Namespace) -> int:
    save(load(options.model), options.file)
    say(f"Wrote {options.file}.")
    return 0
