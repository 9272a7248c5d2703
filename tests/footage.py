"""Small drawn pieces of a broadcast, as lists of images at 25 fps."""

from functools import cache

import cv2
import numpy as np

from calibration import Pitch
from calibration.render import Stadium
from tests.support import main_camera

SIZE = (480, 270)


@cache
def stadium():
    return Stadium.random(np.random.default_rng(5), Pitch())


@cache
def _wide(x):
    return stadium().draw(main_camera((x, 0, 0), size=SIZE))


def pan(frames, start=0):
    return [_wide(start + 0.25 * k).copy() for k in range(frames)]


def close_up(frames, seed=0):
    """A player's limbs, which jump about from frame to frame, before a crowd that rushes past."""
    rng, (width, height) = np.random.default_rng(seed), SIZE
    shirt, seats = ((40, 30, 220), (70, 50, 40)) if seed % 2 else ((230, 120, 20), (50, 80, 130))
    crowd = cv2.resize(rng.normal(seats, 15, (12, 400, 3)).clip(0, 255).astype(np.uint8), (16 * width, height))
    images = []
    for k in range(frames):
        image = crowd[:, 45 * k : 45 * k + width].copy()
        image[-50:] = 60, 140, 90
        for limb in range(6):
            centre = int(width / 2 + rng.normal(0, 25)), 40 + 40 * limb
            cv2.ellipse(image, centre, (70, 25), rng.uniform(0, 180), 0, 360, shirt, -1)
        images.append(image)
    return images


def wiped(before, after, colour=(170, 40, 120)):
    """The two joined under a logo that grows for six frames and shrinks for six."""
    images = [image.copy() for image in before + after]
    for k, image in enumerate(images[len(before) - 6 : len(before) + 6]):
        radius = 330 * np.sin(np.pi * (k + 1) / 13)
        for share, paint in ((1, colour), (0.4, (255, 255, 255)), (0.2, colour)):
            cv2.circle(image, (SIZE[0] // 2, SIZE[1] // 2), int(radius * share), paint, -1)
    return images


def dried(image):
    """Grass becomes straw and soil; white and grey stay as they are."""
    blue, green, red = image.astype(np.float32).transpose(2, 0, 1)
    excess = np.maximum(green - np.maximum(red, blue), 0)
    return np.dstack([blue + 0.3 * excess, green - 0.2 * excess, red + 2 * excess]).clip(0, 255).astype(np.uint8)
