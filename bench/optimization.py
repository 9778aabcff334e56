"""The main job and the gradient step, beside SciPy's SLSQP."""

import tempfile

import apices
from apices.benchmarks.trusses import TRUSSES
from bench.measure import duration, fastest, in_new_process, ratio, table
from bench.slsqp import slsqp


def whole_job(model: str) -> tuple[float, float]:
    """Returns the median time of three seeds, and their peak memory."""
    with tempfile.TemporaryDirectory() as out:
        command = ["optimize", model, "--designs", "4", "--threads", "2", "--out", out]
        jobs = [
            in_new_process(f"from apices.cli import main; main({[*command, '--seed', seed]})")
            for seed in "123"
        ]
    return sorted(seconds for seconds, _ in jobs)[1], max(memory for _, memory in jobs)


def measure() -> str:
    tower = apices.load("tower-3586")
    target = TRUSSES["tower-3586"].best_known * 1.0001

    def descend() -> apices.Result:
        return apices.optimize(
            tower, method="gradient", threads=1, callback=lambda p: p.feasible and p.fun <= target
        )

    # SLSQP nears the limits from outside, so it may count a design once scaled to meet them.
    peer, analyses = slsqp(tower, lambda weight, used: weight * max(used, 1) <= target)
    result, ours = descend(), fastest({"ours": descend})["ours"]
    assert result.success
    assert result.fun <= target
    descents = [
        ["SLSQP", f"{analyses}", duration(peer), ""],
        ["`gradient`", f"{result.nfev}", duration(ours), ratio(peer / ours)],
    ]
    jobs = []
    for model in ("tower-3586", "tower-3586-stable"):
        seconds, memory = whole_job(model)
        jobs.append([model, duration(seconds), f"{memory:.0f} MB"])
    return "\n\n".join(
        [
            table(["tower-3586 to 0.01 %, one core", "analyses", "time", "gain"], descents),
            table(["`apices optimize --designs 4`, two cores", "time", "peak memory"], jobs),
        ]
    )
