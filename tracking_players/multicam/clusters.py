"""Groups one step's rays into objects. A ray joins one object at most, which rejects chance crossings (ghosts)."""

from dataclasses import dataclass

import numpy as np

from common.arrays import Array
from common.compiled import kernel
from common.parallel import ParallelArrays
from tracking_players.multicam.rays import CAMERA, distances, triangulate

GATE = 13.0  # squared standard deviations, in two dimensions
MODEL_SLACK = 0.02  # metres by which cameras may disagree about the same point
WIDEST_VARIANCE = 0.01  # m²; caps a point's variance, so that nearly parallel rays do not gather a neighbour's rays
SETTLING_ROUNDS = 2


@dataclass
class Seeds(ParallelArrays):
    """Where to look for objects."""

    positions: Array  # (n, 3), like the next two
    velocities: Array
    variances: Array
    bonuses: Array  # added to a seed's support, so that existing tracks choose their rays first


@dataclass
class Clusters(ParallelArrays):
    positions: Array  # (n, 3), like the next
    variances: Array
    cameras: Array  # how many cameras see each cluster


def find_clusters(rays: Array, seeds: Seeds, on_ground: bool) -> Clusters:
    """Assign rays to seeds greedily: the seed with the most support takes its rays first."""
    starts = np.stack([seeds.positions, seeds.velocities, seeds.variances], 1)
    return Clusters(*_claim(rays, starts, seeds.bonuses, on_ground))


@kernel
def _gather(
    rays: Array, free: Array, point: Array, velocity: Array, spread: Array, on_ground: bool
) -> tuple[Array, float]:
    """Each camera's nearest free ray within the gate, and their support.

    A ray adds from 1 (exact) to 0.5 (at the gate).
    """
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


@kernel
def _settle(rays: Array, free: Array, seed: Array, on_ground: bool) -> tuple[Array, float, Array, Array]:
    """Alternately gather rays and triangulate them.

    `seed` has the rows position, velocity and variances. Returns the rays' indices, their support, and the triangulated
    point with its variances.
    """
    point, velocity, variance = seed[0], seed[1], seed[2]
    members, support = _gather(rays, free, point, velocity, variance, on_ground)
    for _ in range(SETTLING_ROUNDS):
        if len(members) < 2:
            return members, 0.0, point, variance
        point, variance = triangulate(rays, members, point, velocity, on_ground)
        spread = np.minimum(variance, WIDEST_VARIANCE) + MODEL_SLACK**2
        members, support = _gather(rays, free, point, velocity, spread, on_ground)
    return members, support if len(members) >= 2 else 0.0, point, variance


@kernel
def _claim(rays: Array, seeds: Array, bonuses: Array, on_ground: bool) -> tuple[Array, Array, Array]:
    positions, variances, cameras = np.empty((len(seeds), 3)), np.empty((len(seeds), 3)), np.empty(len(seeds), np.int64)
    free, claims, count = np.ones(len(rays), np.bool_), np.empty(len(seeds)), 0
    for i in range(len(seeds)):
        support = _settle(rays, free, seeds[i], on_ground)[1]
        claims[i] = support + bonuses[i] if support else 0.0
    while len(seeds):
        best = claims.argmax()
        if not claims[best] > 0:
            break
        members, support, point, variance = _settle(rays, free, seeds[best], on_ground)
        claim = support + bonuses[best] if support else 0.0
        if claim < claims[best] - 1e-9:  # another seed has taken some of its rays, so rank it again
            claims[best] = claim
            continue
        for k in members:
            free[k] = False
        for axis in range(3):
            positions[count, axis], variances[count, axis] = point[axis], variance[axis]
        claims[best], cameras[count], count = 0.0, len(members), count + 1
    return positions[:count], variances[:count], cameras[:count]
