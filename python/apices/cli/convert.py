"""`apices convert`"""

from argparse import Namespace
from pathlib import Path

from apices.api.loading import load_truss
from apices.api.result_files import read_design
from apices.api.saving import save
from apices.base.errors import InputError
from apices.cli.terminal import say


def run(options: Namespace) -> int:
    truss = load_truss(options.model, options.overlay, options.ignore)
    if options.result:
        number = 1 if options.design is None else options.design
        areas, shape = read_design(Path(options.result), number, truss)
        truss = truss.with_design(areas, shape=shape)
    elif options.design is not None:
        raise InputError("--design needs --result.")
    save(truss, options.file)
    say(f"Wrote {options.file}.")
    return 0
