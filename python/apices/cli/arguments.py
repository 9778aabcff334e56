"""The commands and their flags.

The reference is made from the help texts. A text names its default at its end, as "(default: ...)".
"""

import json
from argparse import ArgumentParser, ArgumentTypeError

from apices import __version__


def parser() -> ArgumentParser:
    top = ArgumentParser(
        prog="apices",
        description="Find the lightest truss within its limits, and designs that differ from it.",
        epilog="Exit status: 0 success, 1 no feasible design, 2 bad input.",
        allow_abbrev=False,
    )
    top.add_argument(
        "--version", action="version", version=f"apices {__version__}", help="print the version"
    )
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> ArgumentParser:
        # No abbreviations: a later flag would break the scripts that used one.
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    _add_optimize_flags(command("optimize", "find the lightest designs that meet the limits"))
    _add_analyze_flags(command("analyze", "analyse a model with the areas that it gives"))
    command("list", "list the built-in models and functions, the methods and the studies")
    _add_convert_flags(command("convert", "write a model in the format of FILE's suffix"))
    _add_compare_flags(command("compare", "run methods with several seeds at one budget"))
    _add_reproduce_flags(command("reproduce", "repeat a paper's experiment"))
    return top


def _add_optimize_flags(command: ArgumentParser) -> None:
    _add_model_flags(command)
    command.add_argument(
        "--designs",
        type=int,
        default=1,
        metavar="N",
        help="how many designs to find (default: %(default)s)",
    )
    command.add_argument(
        "--separation",
        type=float,
        default=0.05,
        metavar="S",
        help="the least share of material that two designs place differently, between 0 and 1 "
        "(default: %(default)s)",
    )
    command.add_argument(
        "--method",
        default="auto",
        metavar="M",
        help="the method of the search; `apices list` names them (default: %(default)s)",
    )
    command.add_argument(
        "--option",
        type=_setting,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="an option of the method; may be repeated",
    )
    command.add_argument(
        "--budget",
        type=int,
        metavar="N",
        help="the most analyses to spend, or for a brief the most layouts (default: no limit for "
        "a method that ends by itself, as auto does, else 20,000)",
    )
    command.add_argument(
        "--seed",
        type=int,
        metavar="S",
        help="repeats a run: one seed gives the same result on one machine, with any number of "
        "threads (default: a new one, which is reported)",
    )
    command.add_argument(
        "--threads", type=int, metavar="N", help="the most threads to use (default: all cores)"
    )
    command.add_argument(
        "--out",
        metavar="DIR",
        help="the folder for the result; a finished result in it is replaced, and a stopped one "
        "needs --resume (default: a new folder, MODEL-result)",
    )
    command.add_argument(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="stop after this time, and save the best designs so far",
    )
    command.add_argument(
        "--checkpoint-every",
        type=float,
        default=30,
        metavar="SECONDS",
        help="the time between two updates of the checkpoint (default: %(default)s)",
    )
    _add_long_run_flags(command)


def _add_analyze_flags(command: ArgumentParser) -> None:
    _add_model_flags(command)
    command.add_argument(
        "--json",
        action="store_true",
        help="print only JSON, with every displacement, force and reaction",
    )
    command.add_argument(
        "--report",
        metavar="DIR",
        help="write report.html, schedule.csv, foundations.csv and materials.csv into this folder",
    )
    command.add_argument(
        "--modes",
        type=int,
        metavar="N",
        help="find the lowest N natural frequencies (default: up to the highest one that is "
        "limited)",
    )


def _add_convert_flags(command: ArgumentParser) -> None:
    _add_model_flags(command)
    command.add_argument(
        "file",
        metavar="FILE",
        help="the file to write; a name without a suffix gives a folder of CSV tables",
    )
    command.add_argument(
        "--result",
        metavar="DIR",
        help="put a design from this folder of `apices optimize` in place",
    )
    command.add_argument(
        "--design",
        type=int,
        metavar="N",
        help="which design of that result, counted from the lightest (default: 1)",
    )


def _add_compare_flags(command: ArgumentParser) -> None:
    command.add_argument(
        "problem", metavar="PROBLEM", help="a model, or the name of a built-in function"
    )
    command.add_argument(
        "--methods",
        required=True,
        metavar="A,B",
        help="the methods, with commas between them; `apices list` names them",
    )
    command.add_argument(
        "--budget",
        type=int,
        metavar="N",
        help="the most evaluations in each run (default: a built-in function's own, else 20,000)",
    )
    _add_study_flags(command, usual_runs="10")


def _add_reproduce_flags(command: ArgumentParser) -> None:
    command.add_argument(
        "study", metavar="STUDY", help="the name of the study; `apices list` names them"
    )
    command.add_argument(
        "--quick", action="store_true", help="run a small form of the study, which takes seconds"
    )
    _add_study_flags(command, usual_runs="the study's own number")


def _add_model_flags(command: ArgumentParser) -> None:
    command.add_argument(
        "model",
        metavar="MODEL",
        help="a model file, a folder of tables, or the name of a built-in model",
    )
    command.add_argument(
        "--with",
        dest="overlay",
        metavar="FILE",
        help="add the keys of this model file, such as the units, limits and sizing that a deck "
        "or a drawing lacks",
    )
    command.add_argument(
        "--ignore",
        action="append",
        default=[],
        metavar="NAME",
        help="leave out this column, sheet, card, layer or load case of the file; may be repeated",
    )


def _add_study_flags(command: ArgumentParser, usual_runs: str) -> None:
    command.add_argument(
        "--runs",
        type=int,
        metavar="N",
        help=f"the runs of each method on each problem (default: {usual_runs})",
    )
    command.add_argument(
        "--seed",
        type=int,
        default=0,
        metavar="S",
        help="the seed of the first run; the others count up from it (default: %(default)s)",
    )
    _add_long_run_flags(command)
    command.add_argument(
        "--out",
        metavar="DIR",
        help="the folder for the tables and plots; results in it are replaced (default: a new "
        "folder)",
    )


def _add_long_run_flags(command: ArgumentParser) -> None:
    either = command.add_mutually_exclusive_group()
    either.add_argument(
        "--workers",
        type=int,
        metavar="N",
        help="share the work among N local processes; -1 is one for each core",
    )
    either.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="share the work on the Dask cluster at this address, in place of --workers; use only "
        "a cluster that you trust",
    )
    command.add_argument(
        "--resume",
        action="store_true",
        help="go on from the checkpoint in --out, or else from the latest one in a default folder",
    )


def _setting(text: str) -> tuple[str, object]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"{text!r} is not NAME=VALUE")
    try:
        return name.strip(), json.loads(value.lower())
    except ValueError:
        return name.strip(), value.strip()
