import cv2
import numpy as np
import pytest

from common.picture import ArrayPicture, ImageFrame, halved, quartered, resize, resize_plane

IMAGE = cv2.GaussianBlur(np.random.default_rng(0).integers(0, 256, (1080, 1920, 3), np.uint8), (0, 0), 1)


@pytest.mark.parametrize("size", [(2400, 1350), (1280, 720), (960, 540), (120, 67)])
def test_a_frame_that_keeps_its_halvings_shows_what_a_plain_array_does(size):
    plain, frame = ArrayPicture(IMAGE), ImageFrame(IMAGE)
    frame.grey((480, 270))
    assert np.array_equal(frame.view(size), plain.view(size))
    assert np.array_equal(frame.view((40, 30), (8, 10, 200, 150)), plain.view((40, 30), (8, 10, 200, 150)))
    assert cv2.norm(frame.grey(size), plain.grey(size), cv2.NORM_INF) <= 3  # rounding


@pytest.mark.parametrize("kind", [np.uint8, np.uint16])
def test_a_warped_plane_lies_where_a_resized_one_does(kind):
    plane = IMAGE[..., 0].astype(kind)
    assert cv2.norm(resize_plane(plane, (1152, 648)), resize(plane, (1152, 648)), cv2.NORM_INF) <= 2


@pytest.mark.parametrize(("shrunk", "side"), [(halved, 2), (quartered, 4)])
def test_a_shrunk_pixel_is_the_mean_of_its_square(shrunk, side):
    plane = IMAGE[:542, :962, 0]
    rows, columns = 542 // side, 962 // side
    means = plane[: side * rows, : side * columns].reshape(rows, side, columns, side).mean((1, 3))
    assert np.abs(shrunk(plane) - means).max() <= 0.5


def test_an_image_that_fills_no_square_is_quartered_too():
    assert quartered(np.full((2, 12), 7, np.uint8)).tolist() == [[7, 7, 7]]
