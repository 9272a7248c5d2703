"""Colour followers that find players between detection frames, after Shen, Ke and Cheng's athlete tracker.

Boxes here are rows of (centre u, centre v, width, height) in the follower's working image.
"""

import cv2
import numpy as np

from common.arrays import Array, Image
from common.compiled import kernel

FOLLOWER_WIDTH = 960  # pixels of the working image
HUES, SATURATIONS, VALUES = 12, 3, 3  # few levels of the last two, which change with the light
BINS = HUES * SATURATIONS * VALUES
DARKEST = 30  # a darker pixel has no hue
GRID = (7, 13)  # samples across and down a box
EDGE_FALLOFF = 3  # of a sample's weight with its squared distance from the centre, in box sizes: corners count nothing
PITCH_STEP, STANDS_SHARE = 12, 3  # pixels between samples of the pitch; the top third of the picture is left out
PITCH_WEIGHT = 2  # times the pitch's histogram is taken from a box's, so that no grass is left
MIN_LIKELIHOOD = 0.01  # a box that fits worse has lost its player

MEAN_SHIFT_STEPS = 4
SCALES, RESCALE_GAIN = (1.0, 0.95, 1.05), 1.1  # sizes tried; a later one must fit this much better, or boxes shrink

# A particle is an offset from its predicted box in box heights, (u, v, log scale), and then their change per frame.
PARTICLE_AXES, PARTICLE_SIZE = 3, 6
PARTICLE_NOISE, PARTICLE_INERTIA = (0.04, 0.03, 0.01), 0.8  # added to that change each frame, and the share kept of it
MIN_SURVIVAL = 0.04  # below this share of effective particles, or when none fits, the player is occluded


def to_hsv(image: Image) -> Array:
    return cv2.cvtColor(image, cv2.COLOR_BGR2HSV)


@kernel
def _bin(hsv: Array, u: float, v: float) -> int:
    """-1 outside the image and for pixels too dark to have a hue."""
    if u < 0 or v < 0 or u >= hsv.shape[1] or v >= hsv.shape[0]:
        return -1
    y, x = np.int64(v), np.int64(u)
    hue, saturation, value = np.int64(hsv[y, x, 0]), np.int64(hsv[y, x, 1]), np.int64(hsv[y, x, 2])
    colour = hue * HUES // 180 % HUES * SATURATIONS + saturation * SATURATIONS // 256
    return -1 if value < DARKEST else int(colour * VALUES + value * VALUES // 256)


@kernel
def pitch_histogram(hsv: Array) -> Array:
    counts, total = np.zeros(BINS), 0.0
    for v in range(len(hsv) // STANDS_SHARE, len(hsv), PITCH_STEP):
        for u in range(0, hsv.shape[1], PITCH_STEP):
            index = _bin(hsv, float(u), float(v))
            if index >= 0:
                counts[index], total = counts[index] + 1, total + 1
    for index in range(BINS):
        counts[index] /= max(total, 1.0)
    return counts


@kernel
def histogram(hsv: Array, u: float, v: float, width: float, height: float, pitch: Array) -> Array:
    """A box's normalised histogram, with the pitch's taken away."""
    counts, total = np.zeros(BINS), 1e-9
    for i in range(GRID[0]):
        for j in range(GRID[1]):
            x, y = (i + 0.5) / GRID[0] - 0.5, (j + 0.5) / GRID[1] - 0.5
            index = _bin(hsv, u + x * width, v + y * height)
            if index >= 0:
                weight = max(1 - EDGE_FALLOFF * (x * x + y * y), 0.0)
                counts[index], total = counts[index] + weight, total + weight
    left = 1e-9
    for index in range(BINS):
        counts[index] = max(counts[index] / total - PITCH_WEIGHT * pitch[index], 0.0)
        left += counts[index]
    for index in range(BINS):
        counts[index] /= left
    return counts


@kernel
def likelihood(a: Array, b: Array, sharpness: float) -> float:
    """exp(-λ·D²), with D the Bhattacharyya distance."""
    coefficient = 0.0
    for index in range(BINS):
        coefficient += np.sqrt(a[index] * b[index])
    return np.exp(-sharpness * (1 - coefficient))


def mean_shift(hsv: Array, boxes: Array, models: Array, pitch: Array, sharpness: float) -> tuple[Array, Array]:
    """Each box moved to the nearest mode of its model's colours, and whether it fits there."""
    found, likelihoods = boxes.copy(), np.zeros(len(boxes))
    _shift(hsv, found, models, pitch, float(sharpness), likelihoods)
    return found, likelihoods > MIN_LIKELIHOOD


@kernel
def _shift(hsv: Array, boxes: Array, models: Array, pitch: Array, sharpness: float, likelihoods: Array) -> None:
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
        for scale in SCALES:
            fit = likelihood(histogram(hsv, u, v, width * scale, height * scale, pitch), models[k], sharpness)
            if fit > RESCALE_GAIN * likelihoods[k]:
                likelihoods[k], boxes[k, 2], boxes[k, 3] = fit, width * scale, height * scale
        boxes[k, 0], boxes[k, 1] = u, v


def particle_step(
    hsv: Array, boxes: Array, models: Array, pitch: Array, sharpness: float, clouds: Array, noise: Array
) -> tuple[Array, Array]:
    """Move, weigh and resample `clouds` in place; return each one's mean box, and whether enough particles survived.

    `clouds` is (tracks, particles, PARTICLE_SIZE), and `noise` is standard normal, (tracks, particles, PARTICLE_AXES).
    """
    offsets, rates, count = clouds[..., :PARTICLE_AXES], clouds[..., PARTICLE_AXES:], clouds.shape[1]
    rates[:] = PARTICLE_INERTIA * rates + PARTICLE_NOISE * noise
    offsets += rates
    likelihoods = np.empty(clouds.shape[:2])
    _weigh(hsv, boxes, models, pitch, float(sharpness), clouds, likelihoods)
    weights = likelihoods / likelihoods.sum(1, keepdims=True)
    survival = 1 / (count * (weights**2).sum(1))
    found, fits = boxes.copy(), (likelihoods.max(1) > MIN_LIKELIHOOD) & (survival > MIN_SURVIVAL)
    for k in np.flatnonzero(fits):  # while occluded, a cloud keeps spreading
        (u, v, width, height), (du, dv, growth) = boxes[k], weights[k] @ offsets[k]
        found[k] = u + du * height, v + dv * height, width * np.exp(growth), height * np.exp(growth)
        picks = np.searchsorted(np.cumsum(weights[k]), (np.arange(count) + 0.5) / count)
        clouds[k] = clouds[k, np.minimum(picks, count - 1)]
    return found, fits


@kernel
def _weigh(
    hsv: Array, boxes: Array, models: Array, pitch: Array, sharpness: float, clouds: Array, likelihoods: Array
) -> None:
    for k in range(len(boxes)):
        u, v, width, height = boxes[k, 0], boxes[k, 1], boxes[k, 2], boxes[k, 3]
        for n in range(clouds.shape[1]):
            du, dv, scale = clouds[k, n, 0] * height, clouds[k, n, 1] * height, np.exp(clouds[k, n, 2])
            colours = histogram(hsv, u + du, v + dv, width * scale, height * scale, pitch)
            likelihoods[k, n] = likelihood(colours, models[k], sharpness)
