import cv2
import numpy as np
import pytest

from common.halving import halved, quartered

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


@pytest.mark.parametrize("image", [PLANE, PLANE[:271, :483], np.full((8, 8), 255, np.uint8), PLANE[:4, :4]])
def test_a_quartered_pixel_is_the_rounded_mean_of_sixteen(image):
    rows, columns = len(image) // 4, image.shape[1] // 4
    sums = image[: 4 * rows, : 4 * columns].reshape(rows, 4, columns, 4).sum((1, 3))
    assert np.array_equal(quartered(image), (sums + 8) // 16) and image.flags.writeable


def test_an_image_that_fills_no_square_is_quartered_too():
    assert quartered(np.full((2, 12), 7, np.uint8)).tolist() == [[7, 7, 7]]
