"""How soon the command answers."""

import subprocess
import sys
from functools import partial
from pathlib import Path

from bench.measure import duration, fastest, ratio, table


def measure() -> str:
    commands = {
        '`python -c "import scipy.optimize"`': [sys.executable, "-c", "import scipy.optimize"],
        "`apices --help`": [Path(sys.executable).with_name("apices"), "--help"],
    }
    times = fastest({name: partial(subprocess.check_output, own) for name, own in commands.items()})
    peer = next(iter(times.values()))
    return table(
        ["Command", "time", "gain"],
        ([name, duration(s), ratio(peer / s) * (s != peer)] for name, s in times.items()),
    )
