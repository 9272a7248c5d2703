import cv2
import numpy as np
import pytest

from common.halving import halved

PLANE = np.random.default_rng(0).integers(0, 256, (540, 960), np.uint8)


def test_a_pixel_is_the_rounded_mean_of_four_and_the_plane_stays_writable():
    sums = PLANE.reshape(270, 2, 480, 2).sum((1, 3))
    assert np.array_equal(halved(PLANE), (sums + 2) // 4) and PLANE.flags.writeable
    assert (halved(np.full_like(PLANE, 255)) == 255).all()


@pytest.mark.parametrize(
    "image",
    [
        PLANE,
        PLANE[:, :900],
        PLANE[:539],
        PLANE[:, :959].copy(),
        PLANE[:8],
        PLANE * np.uint16(4),
        cv2.merge([PLANE] * 3),
    ],
)
def test_the_result_does_not_depend_on_how_an_image_is_stored(image):
    assert np.array_equal(halved(image), cv2.resize(image, (image.shape[1] // 2, len(image) // 2)))
