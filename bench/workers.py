"""What workers gain on a slow function, and what farming out a batch costs."""

import time

import apices
from bench.measure import duration, ratio, table

BOUNDS = [(-1, 1)] * 3


def slow(x: object) -> float:
    end = time.thread_time() + 0.05
    while time.thread_time() < end:
        pass
    return x @ x


def quick(x: object) -> float:
    return x @ x


def per_batch(workers: object) -> float:
    times = []
    apices.minimize(
        quick,
        BOUNDS,
        method="de",
        budget=4800,
        workers=workers,
        callback=lambda _: times.append(time.perf_counter()),
    )
    return (times[-1] - times[0]) / (len(times) - 1)


def measure() -> str:
    from distributed import Client  # here, since each worker imports this file

    one, two = (
        apices.minimize(slow, BOUNDS, method="de", budget=1000, rng=0, workers=n) for n in (1, 2)
    )
    alone = per_batch(None)
    with Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as client:
        by_dask = per_batch(client)
    return table(
        ["Two workers", "time", "gain"],
        [
            [
                f"`de` on a function of 50 ms, {two.nfev:,} evaluations, with their start",
                duration(two.seconds),
                ratio(one.seconds / two.seconds),
            ],
            ["the cost of one batch of 48, on local processes", duration(per_batch(2) - alone), ""],
            ["the same on a local Dask cluster", duration(by_dask - alone), ""],
        ],
    )
