"""The lander leg, beside scikit-fem."""

from functools import partial

import numpy as np

from apices.benchmarks.lander_leg import Leg
from apices.studies.lander_leg import GENERATIONS, search_leg
from bench import skfem_peer
from bench.measure import duration, fastest, ratio, table


def measure() -> str:
    leg = Leg()
    nodes = leg.nodes(np.random.default_rng(0).random((64, leg.VARIABLES)))
    tasks = {
        "peer": partial(skfem_peer.solve, leg.plate, nodes[0]),
        "ours": partial(leg.plate.solve, nodes, threads=1),
    }
    peer, ours = fastest(tasks, seconds=5).values()
    run = search_leg(0, GENERATIONS)
    return table(
        [f"Lander leg, {len(leg.plate.triangles):,} triangles", "apices", "scikit-fem", "gain"],
        [
            [
                "each design of a batch, one core",
                duration(ours / 64),
                duration(peer),
                ratio(64 * peer / ours),
            ],
            [
                f"the search's {run['nfev']:,} analyses on two cores, against 4,000",
                duration(run["seconds"]),
                duration(4000 * peer),
                ratio(4000 * peer / run["seconds"]),
            ],
        ],
    )
