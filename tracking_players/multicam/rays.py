"""Geometry on rays from several cameras. A ray is a row of ORIGIN, DIRECTION, NOISE (radians), CAMERA and AGE."""

import numpy as np

from calibration.camera import Camera
from common.arrays import Array
from common.compiled import kernel

ORIGIN, DIRECTION, NOISE, CAMERA, AGE, RAY_SIZE = 0, 3, 6, 7, 8, 9  # age: seconds before the step's time
GROUND_NOISE = 0.03  # metres; pitches are not flat
NEAREST = 0.2  # metres from a camera; nothing is tracked nearer
PARALLEL = 0.9999  # squared cosine above which two rays have no useful crossing
GROUND_LENIENCE = 2  # widens the gate on a crossing's height, since the crossing is only a seed
MEAN_SHIFT_STEPS = 4
MODES_PER_BANDWIDTH = 3  # modes nearer than a third of the bandwidth are one


def rays_through(camera: Camera, index: int, pixels: Array, pixel_noise: float, age_s: float) -> Array:
    """(n, RAY_SIZE) for pixels (n, 2) of the camera with this index."""
    rays = np.empty((len(pixels), RAY_SIZE))
    rays[:, ORIGIN:DIRECTION], rays[:, DIRECTION:NOISE] = camera.position, camera.rays(pixels)
    rays[:, NOISE], rays[:, CAMERA], rays[:, AGE] = pixel_noise / camera.fx, index, age_s
    return rays


@kernel
def miss_of(ray: Array, x: float, y: float, z: float) -> tuple[float, float, float, float]:
    """The vector from a point to the ray's nearest point, and the distance along the ray to there."""
    x, y, z = x - ray[ORIGIN], y - ray[ORIGIN + 1], z - ray[ORIGIN + 2]
    along = max(x * ray[DIRECTION] + y * ray[DIRECTION + 1] + z * ray[DIRECTION + 2], NEAREST)
    return along * ray[DIRECTION] - x, along * ray[DIRECTION + 1] - y, along * ray[DIRECTION + 2] - z, along


@kernel
def distances(rays: Array, points: Array, velocities: Array, spreads: Array, on_ground: bool) -> Array:
    """Squared Mahalanobis distances (points, rays) to points with the variances `spreads` (n, 3)."""
    squared = np.empty((len(points), len(rays)))
    for i in range(len(points)):
        for k in range(len(rays)):
            ray, age = rays[k], rays[k, AGE]
            x, y = points[i, 0] - velocities[i, 0] * age, points[i, 1] - velocities[i, 1] * age
            dx, dy, dz, along = miss_of(ray, x, y, points[i, 2] - velocities[i, 2] * age)
            level = max(np.hypot(ray[DIRECTION], ray[DIRECTION + 1]), 1e-9)
            across = (dx * ray[DIRECTION + 1] - dy * ray[DIRECTION]) / level
            noise, flat = (ray[NOISE] * along) ** 2, (spreads[i, 0] + spreads[i, 1]) / 2
            in_height = GROUND_NOISE**2 if on_ground else spreads[i, 2]
            upright = noise + flat * ray[DIRECTION + 2] ** 2 + in_height * level**2
            squared[i, k] = across**2 / (noise + flat) + max(dx * dx + dy * dy + dz * dz - across**2, 0.0) / upright
    return squared


@kernel
def triangulate(rays: Array, members: Array, near: Array, velocity: Array, on_ground: bool) -> tuple[Array, Array]:
    """The point nearest to some rays, each weighted by its noise at `near`, and the variance of each coordinate."""
    weights, target = np.eye(3) * 1e-6, near * 1e-6
    weights[2, 2] += on_ground / GROUND_NOISE**2
    for k in members:
        ray = rays[k]
        weight = 1 / (ray[NOISE] * miss_of(ray, near[0], near[1], near[2])[3]) ** 2
        for a in range(3):
            for b in range(3):
                part = weight * ((a == b) - ray[DIRECTION + a] * ray[DIRECTION + b])
                weights[a, b] += part
                target[a] += part * (ray[ORIGIN + b] + velocity[b] * ray[AGE])
    covariance = np.linalg.inv(weights)
    return covariance @ target, np.diag(covariance).copy()


@kernel
def crossings(rays: Array, on_ground: bool, gate: float) -> Array:
    """Points where rays of two cameras meet within their noise."""
    points, count = np.empty((len(rays) * (len(rays) - 1) // 2, 3)), 0
    for i in range(len(rays)):
        for j in range(i):
            a, b = rays[i], rays[j]
            if a[CAMERA] == b[CAMERA]:
                continue
            cosine = on_a = on_b = 0.0
            for axis in range(3):
                apart = b[ORIGIN + axis] - a[ORIGIN + axis]
                cosine += a[DIRECTION + axis] * b[DIRECTION + axis]
                on_a, on_b = on_a + apart * a[DIRECTION + axis], on_b + apart * b[DIRECTION + axis]
            if cosine**2 > PARALLEL:
                continue
            s, t, gap = (on_a - cosine * on_b) / (1 - cosine**2), (cosine * on_a - on_b) / (1 - cosine**2), 0.0
            for axis in range(3):
                first, second = a[ORIGIN + axis] + s * a[DIRECTION + axis], b[ORIGIN + axis] + t * b[DIRECTION + axis]
                points[count, axis], gap = (first + second) / 2, gap + (first - second) ** 2
            variance = (a[NOISE] * s) ** 2 + (b[NOISE] * t) ** 2
            grounded = not on_ground or points[count, 2] ** 2 < gate * (variance + GROUND_NOISE**2) * GROUND_LENIENCE
            count += min(s, t) > NEAREST and gap < gate * variance and grounded
    return points[:count]


@kernel
def mean_shift(points: Array, bandwidth: float) -> Array:
    """The distinct modes of the points' density, with a flat kernel."""
    modes, count = np.empty_like(points), 0
    for i in range(len(points)):
        x, y, z = points[i, 0], points[i, 1], points[i, 2]
        for _ in range(MEAN_SHIFT_STEPS):
            sx = sy = sz = total = 0.0
            for p in range(len(points)):
                if (points[p, 0] - x) ** 2 + (points[p, 1] - y) ** 2 + (points[p, 2] - z) ** 2 < bandwidth**2:
                    sx, sy, sz, total = sx + points[p, 0], sy + points[p, 1], sz + points[p, 2], total + 1
            x, y, z = sx / total, sy / total, sz / total
        k, apart = 0, bandwidth**2 / MODES_PER_BANDWIDTH**2
        while k < count and (modes[k, 0] - x) ** 2 + (modes[k, 1] - y) ** 2 + (modes[k, 2] - z) ** 2 > apart:
            k += 1
        if k == count:
            modes[count, 0], modes[count, 1], modes[count, 2], count = x, y, z, count + 1
    return modes[:count]
