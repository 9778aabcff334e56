"""Prints the measured tables of the docs. `--write` puts them there."""

import os
import re
from argparse import ArgumentParser
from importlib import import_module
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"
TOPICS = [
    "analysis",
    "modes",
    "second_order",
    "twins",
    "optimization",
    "scaling",
    "jobs",
    "reading",
    "ranking",
    "quality",
    "modal_records",
    "stability",
    "record",
    "sections",
    "random_frames",
    "briefs",
    "resizing",
    "variants",
    "population",
    "ordinary",
    "overhead",
    "copies",
    "plate",
    "kriging",
    "kriging_coverage",
    "screening",
    "example",
    "workers",
    "memory",
]
# The topics of bench/studies.py, which are named as for `apices reproduce`.
STUDIES = [
    "cec2013",
    "linkedopt",
    "lor2-niches",
    "lsso",
    "lsso-appendix",
    "pso-es",
    "diversity",
    "lander-leg",
    "rsm",
]
TOPICS += STUDIES


def main() -> None:
    parser = ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help=", ".join(TOPICS))
    parser.add_argument("--write", action="store_true", help="replace the tables in docs/")
    options = parser.parse_args()
    for unknown in set(options.topics) - set(TOPICS):
        parser.error(f"unknown topic {unknown!r}")
    for library in ("OPENBLAS", "OMP", "RAYON"):
        os.environ[f"{library}_NUM_THREADS"] = "1"  # before any of them loads
    for topic in options.topics or TOPICS:
        if topic in STUDIES:
            text = import_module("bench.studies").measure(topic)
        else:
            text = import_module(f"bench.{topic}").measure()
        print(f"{text}\n", flush=True)
        if options.write:
            _write(topic, text)


def _write(topic: str, text: str) -> None:
    mark = f"<!-- python -m bench {topic} -->\n"
    for page in DOCS.glob("*.md"):
        before, found, after = page.read_text("utf-8").partition(mark)
        if found:
            rest = re.sub(r"\A(\n?(\|.*\n)+)*", "", after)
            page.write_text(f"{before}{mark}{text}\n{rest}", "utf-8")


if __name__ == "__main__":
    main()
