"""What a limit on the buckling of the whole structure adds to the weight of the built-in towers."""

import warnings

import apices
from bench.measure import table

LIMITS = {"tower-942": 1.5, "tower-1938": 1, "tower-3586": 1}
SEED = 100


def row(name: str, limit: float) -> list[str]:
    free = apices.optimize(apices.load(name), rng=SEED)
    stable = apices.optimize(apices.load(name, {"limits": {"buckling": limit}}), rng=SEED)
    assert free.success
    assert stable.success
    extra = stable.fun / free.fun - 1
    return [name, f"{free.designs[0].buckling:.3f}", f"{limit:g}", f"{extra:+.0%}"]


def measure() -> str:
    with warnings.catch_warnings(action="ignore"):
        rows = [row(name, limit) for name, limit in LIMITS.items()]
    return table(["Tower", "buckling factor of its optimum", "limit", "extra weight"], rows)
