"""The lander leg, beside scikit-fem."""

from functools import partial

import numpy as np

from apices.benchmarks.lander_leg import Leg
from bench import skfem_peer
from bench.measure import duration, fastest, ratio, table

BATCH = 64


def measure() -> str:
    leg = Leg()
    nodes = leg.nodes(np.random.default_rng(0).random((BATCH, leg.VARIABLES)))
    tasks = {
        "peer": partial(skfem_peer.solve, leg.plate, nodes[0]),
        "ours": partial(leg.plate.solve, nodes, threads=1),
    }
    peer, ours = fastest(tasks, seconds=5).values()
    row = ["each design, one core", duration(ours / BATCH), duration(peer)]
    return table(
        [f"Lander leg, {len(leg.plate.triangles):,} triangles", "apices", "scikit-fem", "gain"],
        [[*row, ratio(BATCH * peer / ours)]],
    )
