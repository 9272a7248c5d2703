"""Groups one step's rays into objects. Each ray belongs to at most one, which is what rejects ghosts."""

import numpy as np
from numba import njit

from common.arrays import Array
from tracking_players.multicam.rays import CAMERA, distances, triangulate

GATE = 13.0  # squared standard deviations, in two dimensions
MODEL_SLACK = 0.02  # metres by which cameras may disagree about the same point


@njit(cache=True)
def _gather(
    rays: Array, free: Array, point: Array, velocity: Array, spread: Array, on_ground: bool
) -> tuple[Array, float]:
    """Each camera's nearest free ray within the gate, and their support: 1 for each perfect one."""
    squared = distances(rays, point.reshape(1, 3), velocity.reshape(1, 3), spread.reshape(1, 3), on_ground)[0]
    members, count, support, k = np.empty(len(rays), np.int64), 0, 0.0, 0
    while k < len(rays):  # rays come camera by camera
        camera, best = rays[k, CAMERA], -1
        while k < len(rays) and rays[k, CAMERA] == camera:
            if free[k] and squared[k] < GATE and (best < 0 or squared[k] < squared[best]):
                best = k
            k += 1
        if best >= 0:
            members[count], count, support = best, count + 1, support + 1 - squared[best] / GATE / 2
    return members[:count], support


@njit(cache=True)
def _settle(rays: Array, free: Array, seed: Array, on_ground: bool) -> tuple[Array, float, Array, Array]:
    """From a seed of (position, velocity, variances), the rays that agree, their support, and their crossing."""
    point, velocity, variance = seed[:3].copy(), seed[3:6].copy(), seed[6:9].copy()
    members, support = _gather(rays, free, point, velocity, variance, on_ground)
    for _ in range(2):
        if len(members) < 2:
            return members, 0.0, point, variance
        point, variance = triangulate(rays, members, point, velocity, on_ground)
        members, support = _gather(rays, free, point, velocity, np.minimum(variance, 0.01) + MODEL_SLACK**2, on_ground)
    return members, support if len(members) >= 2 else 0.0, point, variance


@njit(cache=True)
def find_clusters(rays: Array, seeds: Array, bonuses: Array, on_ground: bool) -> tuple[Array, Array]:
    """Rows of (position, variances, cameras, 0), and each ray's row or -1. The best supported seed chooses first."""
    free, owners = np.ones(len(rays), np.bool_), np.full(len(rays), -1)
    clusters, count, claims = np.zeros((len(seeds), 8)), 0, np.zeros(len(seeds))
    for i in range(len(seeds)):
        support = _settle(rays, free, seeds[i], on_ground)[1]
        claims[i] = support + bonuses[i] if support else 0.0
    while len(seeds) and claims.max() > 0:
        i = int(np.argmax(claims))
        members, support, point, variance = _settle(rays, free, seeds[i], on_ground)
        claim = support + bonuses[i] if support else 0.0
        if claim < claims[i] - 1e-9:  # it has lost rays since; queue it again
            claims[i] = claim
            continue
        claims[i], free[members], owners[members] = 0.0, False, count
        clusters[count, :3], clusters[count, 3:6], clusters[count, 6] = point, variance, len(members)
        count += 1
    return clusters[:count], owners
