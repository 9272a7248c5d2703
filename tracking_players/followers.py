"""Colour followers that find players between detector frames, after Shen, Ke and Cheng's athlete tracker.

Boxes here are rows of (centre u, centre v, width, height) in the follower's working image.
"""

import cv2
import numpy as np
from numba import njit

from common.arrays import Array, Image

PARTICLE_AXES, PARTICLE_SIZE = 3, 6
FOLLOWER_WIDTH = 960
HUES, SATURATIONS, VALUES = 12, 3, 3
BINS = HUES * SATURATIONS * VALUES
DARKEST = 30
GRID = (7, 13)  # samples across and down a box
MEAN_SHIFT_STEPS = 4
MIN_LIKELIHOOD = 0.01
MIN_SURVIVAL = 0.04  # below this share of effective particles, or when none fits, the player is occluded


def to_hsv(image: Image) -> Array:
    return cv2.cvtColor(image, cv2.COLOR_BGR2HSV)


@njit(cache=True)
def _bin(hsv: Array, u: float, v: float) -> int:
    """-1 outside the image and for pixels too dark to have a hue."""
    if u < 0 or v < 0 or u >= hsv.shape[1] or v >= hsv.shape[0]:
        return -1
    y, x = np.int64(v), np.int64(u)
    hue, saturation, value = np.int64(hsv[y, x, 0]), np.int64(hsv[y, x, 1]), np.int64(hsv[y, x, 2])
    colour = hue * HUES // 180 % HUES * SATURATIONS + saturation * SATURATIONS // 256
    return -1 if value < DARKEST else int(colour * VALUES + value * VALUES // 256)


@njit(cache=True)
def pitch_histogram(hsv: Array) -> Array:
    counts = np.zeros(BINS)
    for v in range(len(hsv) // 3, len(hsv), 12):
        for u in range(0, hsv.shape[1], 12):
            index = _bin(hsv, float(u), float(v))
            if index >= 0:
                counts[index] += 1
    return counts / max(counts.sum(), 1.0)


@njit(cache=True)
def histogram(hsv: Array, u: float, v: float, width: float, height: float, pitch: Array) -> Array:
    """A box's normalised histogram, with the pitch's taken away."""
    counts, total = np.zeros(BINS), 1e-9
    for i in range(GRID[0]):
        for j in range(GRID[1]):
            x, y = (i + 0.5) / GRID[0] - 0.5, (j + 0.5) / GRID[1] - 0.5
            index = _bin(hsv, u + x * width, v + y * height)
            if index >= 0:
                weight = max(1 - 3 * (x * x + y * y), 0.0)
                counts[index], total = counts[index] + weight, total + weight
    left = 1e-9
    for index in range(BINS):
        counts[index] = max(counts[index] / total - 2 * pitch[index], 0.0)
        left += counts[index]
    return counts / left


@njit(cache=True)
def likelihood(a: Array, b: Array, sharpness: float) -> float:
    """exp(-λ·D²), with D the Bhattacharyya distance."""
    coefficient = 0.0
    for index in range(BINS):
        coefficient += np.sqrt(a[index] * b[index])
    return np.exp(-sharpness * (1 - coefficient))


@njit(cache=True)
def mean_shift(hsv: Array, boxes: Array, models: Array, pitch: Array, sharpness: float) -> tuple[Array, Array]:
    """Each box moved to the nearest mode of its model's colours, and whether it fits there."""
    found, fits = boxes.copy(), np.zeros(len(boxes), np.bool_)
    for k in range(len(boxes)):
        u, v, width, height = boxes[k, 0], boxes[k, 1], boxes[k, 2], boxes[k, 3]
        for _ in range(MEAN_SHIFT_STEPS):
            here, total, du, dv = histogram(hsv, u, v, width, height, pitch), 1e-9, 0.0, 0.0
            for i in range(GRID[0]):
                for j in range(GRID[1]):
                    x, y = ((i + 0.5) / GRID[0] - 0.5) * width, ((j + 0.5) / GRID[1] - 0.5) * height
                    index = _bin(hsv, u + x, v + y)
                    if index >= 0 and here[index] > 0:
                        weight = np.sqrt(models[k, index] / here[index])
                        total, du, dv = total + weight, du + weight * x, dv + weight * y
            u, v = u + du / total, v + dv / total
        best = 0.0
        for scale in (1.0, 0.95, 1.05):
            fit = likelihood(histogram(hsv, u, v, width * scale, height * scale, pitch), models[k], sharpness)
            if fit > 1.1 * best:
                best, found[k, 2], found[k, 3] = fit, width * scale, height * scale
        found[k, 0], found[k, 1], fits[k] = u, v, best > MIN_LIKELIHOOD
    return found, fits


@njit(cache=True)
def particle_step(
    hsv: Array, boxes: Array, models: Array, pitch: Array, sharpness: float, clouds: Array, noise: Array
) -> tuple[Array, Array]:
    """Move, weigh and resample `clouds` in place; return each one's mean box, and whether enough particles survived.

    A particle is an offset from its predicted box in box heights: (u, v, log scale) and their change per frame.
    `noise` is standard normal, (tracks, particles, 3).
    """
    found, fits, count = boxes.copy(), np.zeros(len(boxes), np.bool_), clouds.shape[1]
    for k in range(len(boxes)):
        cloud, height, weights = clouds[k], boxes[k, 3], np.empty(count)
        for n in range(count):
            for axis, spread in enumerate((0.04, 0.03, 0.01)):
                cloud[n, 3 + axis] = 0.8 * cloud[n, 3 + axis] + spread * noise[k, n, axis]
                cloud[n, axis] += cloud[n, 3 + axis]
            u, v, scale = boxes[k, 0] + cloud[n, 0] * height, boxes[k, 1] + cloud[n, 1] * height, np.exp(cloud[n, 2])
            weights[n] = likelihood(
                histogram(hsv, u, v, boxes[k, 2] * scale, height * scale, pitch), models[k], sharpness
            )
        best, weights = weights.max(), weights / weights.sum()
        fits[k] = best > MIN_LIKELIHOOD and 1 / (count * (weights**2).sum()) > MIN_SURVIVAL
        if fits[k]:  # while occluded, the cloud keeps spreading
            du, dv, grow = (weights * cloud[:, 0]).sum(), (weights * cloud[:, 1]).sum(), (weights * cloud[:, 2]).sum()
            found[k, 0], found[k, 1] = boxes[k, 0] + du * height, boxes[k, 1] + dv * height
            found[k, 2:] *= np.exp(grow)
            picks = np.searchsorted(np.cumsum(weights), (np.arange(count) + 0.5) / count)
            cloud[:] = cloud[np.minimum(picks, count - 1)]
    return found, fits
