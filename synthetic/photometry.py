"""Random photometric augmentations: lighting, blur, sharpening and compression."""

import cv2
import numpy as np

from common.arrays import Image
from synthetic.figures import motion_blur


def relight(image: Image, rng: np.random.Generator) -> Image:
    """Exposure, white balance, saturation and, sometimes, the hard edge of a stand's shadow."""
    saturation = rng.uniform(0.6, 1.4)
    mix = saturation * np.eye(3) + (1 - saturation) * np.array([0.11, 0.59, 0.3])
    mix *= (np.exp(rng.normal(0, 0.2)) * np.exp(rng.normal(0, [0.12, 0.05, 0.09])))[:, None]
    image = cv2.transform(image, np.c_[mix, np.full(3, rng.uniform(-20, 15))])
    if rng.random() < 0.18:
        height, width = image.shape[:2]
        shade = np.zeros((height // 4 + 1, width // 4 + 1), np.float32)
        corners = rng.uniform(-0.7, 1.7, (rng.integers(3, 6), 2)) * shade.shape[::-1]
        cv2.fillPoly(shade, [corners.astype(np.int32)], (1.0,))
        weight = cv2.resize(cv2.GaussianBlur(shade, (0, 0), rng.uniform(0.3, 1.5)), (width, height))
        dark = cv2.convertScaleAbs(image, alpha=rng.uniform(0.4, 0.85))
        image = cv2.blendLinear(dark, cv2.convertScaleAbs(image, alpha=rng.uniform(1, 1.7)), weight, 1 - weight)
    return image


def compressed(image: Image, quality: int) -> Image:
    """The image after a round trip through JPEG, whose artefacts resemble a video encoder's."""
    encoded = cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, quality])[1]
    return np.asarray(cv2.imdecode(encoded, cv2.IMREAD_COLOR))


def degrade(image: Image, rng: np.random.Generator, max_smear: float = 7) -> Image:
    """At random: motion blur, defocus or sharpening, and then compression."""
    choice = rng.random()
    if choice < 0.15:
        image = motion_blur(image, (rng.uniform(2, max_smear), rng.normal(0, 0.8)))
    elif choice < 0.35:
        image = cv2.GaussianBlur(image, (0, 0), rng.uniform(0.4, 1.0))
    elif choice < 0.5:
        amount = rng.uniform(0.3, 1.0)
        image = cv2.addWeighted(image, 1 + amount, cv2.GaussianBlur(image, (0, 0), 1.0), -amount, 0)
    return compressed(image, int(rng.integers(30, 92))) if rng.random() < 0.5 else image
