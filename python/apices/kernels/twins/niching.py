"""Distances and LOR2 (Duarte 2021), as the paper prints them."""

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.kernels.interface import Metric


def distances(point: Floats, others: Floats, metric: Metric) -> Floats:
    if metric == "diagonal":
        return np.asarray(np.sqrt(((others - point) ** 2).sum(axis=1) / len(point)))  # equation 1
    amounts = len(point) - metric.positions
    differences = np.abs(others - point)
    total = (others + point)[:, :amounts].sum(axis=1)
    share = differences[:, :amounts].sum(axis=1) / np.where(total > 0, total, np.inf)
    return np.asarray(share + differences[:, amounts:].sum(axis=1))


def distance_matrix(a: Floats, b: Floats, metric: Metric) -> Floats:
    return np.array([distances(point, b, metric) for point in a]).reshape(len(a), len(b))


def rank_lor2(
    points: Floats,
    d1: float,
    d2: float,
    max_apices: int,
    replicates: int,
    propagate: bool,
    metric: Metric,
) -> tuple[Ints, Ints, Ints, Ints]:
    niche, local_rank, penalty, replicas, members = np.zeros((5, len(points)), dtype=int)
    apices: list[int] = []
    for i, point in enumerate(points):
        to_better = distances(point, points[:i], metric)

        # Algorithm 1
        leaders = np.arange(i) if propagate else np.array(apices, dtype=int)
        near = leaders[to_better[leaders] <= d1]
        if near.size:
            niche[i] = niche[near[0]]
        elif len(apices) < max_apices:
            niche[i] = len(apices)
            apices.append(i)
        else:
            niche[i] = np.argmin(to_better[apices])

        # Algorithm 2
        originals = np.flatnonzero(to_better < d2)
        if originals.size:
            replicas[originals[0]] += 1
            penalty[i] = max(0, replicas[originals[0]] - replicates)
        local_rank[i] = members[niche[i]]
        if penalty[i] == 0:
            members[niche[i]] += 1
    return niche, local_rank, penalty, np.array(apices, dtype=int)
