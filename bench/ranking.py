"""LOR2 on many points, each run in a new process."""

from bench.measure import duration, in_new_process, table

POINTS = "import apices, numpy; x = numpy.random.default_rng(0).random((100_000, 3))\n"
CALLS = {
    "NumPy's `argsort` alone": "x[:, 2].argsort()",
    "LOR2, 4 apices": "apices.lor2(x[:, :2], x[:, 2])",
    "LOR2, no limit on the apices": "apices.lor2(x[:, :2], x[:, 2], 0.01, max_apices=None)",
    "LOR2b": "apices.lor2(x[:, :2], x[:, 2], propagate=True)",
}


def measure() -> str:
    runs = {name: in_new_process(POINTS + call) for name, call in CALLS.items()}
    return table(
        ["100,000 points in 2D, whole process", "time", "peak memory"],
        ([name, duration(seconds), f"{memory:.0f} MB"] for name, (seconds, memory) in runs.items()),
    )
