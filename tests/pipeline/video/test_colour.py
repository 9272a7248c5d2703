"""HDR and wide-gamut video shows the colours of the ordinary video that it was made from."""

import av
import cv2
import numpy as np
import pytest

from pipeline.video.colour import BT709, PlainColours
from pipeline.video.planes import PlanarPicture
from pipeline.video.reader import VideoFile
from tests.support import ffmpeg

# Blue, green, red: grass in sun and shade, two kits, skin, a dark and a white shirt.
COLOURS = np.array(
    [[60, 140, 90], [40, 80, 45], [40, 40, 200], [190, 90, 30], [120, 150, 200], [30, 30, 30], [250] * 3]
)
WIDE = "p=bt2020:m=bt2020nc"
FORMS = {
    "PQ at 100 nits": f"{WIDE}:t=smpte2084:npl=100",
    "PQ at 203 nits": f"{WIDE}:t=smpte2084:npl=203",
    "PQ, full range": f"{WIDE}:t=smpte2084:npl=203:r=full",
    "HLG at 100 nits": f"{WIDE}:t=arib-std-b67:npl=100",
    "HLG at 203 nits": f"{WIDE}:t=arib-std-b67:npl=203",
    "PQ as ICtCp": "p=bt2020:m=ictcp:t=smpte2084:npl=203",
    "BT.2020 without HDR": f"{WIDE}:t=2020_10",
    "constant luminance": "p=bt2020:m=bt2020c:t=2020_10:agamma=0",
    "YCgCo": "p=709:m=ycgco:t=709",
}


@pytest.mark.parametrize("form", FORMS)
def test_colours_are_those_of_the_original(tmp_path, form):
    cv2.imwrite(str(tmp_path / "a.png"), np.kron(COLOURS[None], np.ones((32, 32, 1))).astype(np.uint8))
    if form == "constant luminance":  # it is defined on the camera's curve, which zscale applies only going in
        light = np.where(COLOURS < 20.7, COLOURS / 255 / 4.5, ((COLOURS / 255 + 0.099) / 1.099) ** (1 / 0.45))
        cv2.imwrite(str(tmp_path / "a.png"), np.kron(light[None] ** (1 / 2.4) * 255, np.ones((32, 32, 1))).round())
    convert = f"format=gbrp,zscale=pin=709:tin=709:rin=full:r=limited:{FORMS[form]},format=yuv420p10le"
    ffmpeg("-i", tmp_path / "a.png", "-vf", convert, "-c:v", "ffv1", tmp_path / "a.mkv")
    picture = next(VideoFile(tmp_path / "a.mkv").frames()).picture
    assert picture.view((224, 32))[16, 16::32].astype(int) == pytest.approx(COLOURS, abs=9)
    assert picture.view((8, 8), (8, 8, 24, 24))[4, 4].astype(int) == pytest.approx(COLOURS[0], abs=9)
    assert picture.grey((224, 32))[16, [176, 208]].tolist() == pytest.approx([30, 250], abs=9)


@pytest.mark.parametrize(("width", "form", "space"), [(64, "yuv420p", 1), (50, "yuv420p", 5), (64, "yuvj420p", 1)])
def test_a_whole_frame_has_the_colours_of_its_parts(width, form, space):
    codes = np.random.default_rng(0).integers(0, 256, (48, width), np.uint8)
    frame = av.VideoFrame.from_ndarray(codes, form)
    frame.colorspace = space
    picture = PlanarPicture(frame, (width, 32))
    whole = picture.view((width, 32)).astype(int)
    for left, top in ((0, 0), (10, 6), (width - 2, 30)):
        part = picture.view((2, 2), (left, top, left + 2, top + 2))
        assert whole[top : top + 2, left : left + 2] == pytest.approx(part, abs=1)


def test_highlights_beyond_white_keep_their_order_and_leave_the_pitch_bright(tmp_path):
    nits = np.array([45] * 6 + [203, 260, 1000])
    power = (nits / 10_000) ** (1305 / 8192)
    luma = 64 + 876 * ((107 / 128 + 2413 / 128 * power) / (1 + 2392 / 128 * power)) ** (2523 / 32)
    planes = np.r_[np.kron(luma, np.ones((16, 16))).ravel(), np.full(2 * 16 * 144, 512)]
    (tmp_path / "a.yuv").write_bytes(planes.round().astype("<u2").tobytes())
    tags = ["-vf", "setparams=color_trc=smpte2084:colorspace=bt2020nc:color_primaries=bt2020", "-c:v", "ffv1"]
    ffmpeg("-s", "144x16", "-pix_fmt", "yuv444p10le", "-i", tmp_path / "a.yuv", *tags, tmp_path / "a.mkv")
    pitch, white, brighter, brightest = next(VideoFile(tmp_path / "a.mkv").frames()).picture.grey((144, 16))[8, 88::16]
    assert pitch == pytest.approx(136, abs=3) and 245 < white < brighter <= brightest == 255


@pytest.mark.parametrize(("is_full_range", "black", "white"), [(False, 16, 235), (True, 0, 255)])
def test_grey_spans_black_to_white(is_full_range, black, white):
    luma = np.arange(256, dtype=np.uint8).reshape(16, 16)
    expected = ((luma.astype(float) - black) * 255 / (white - black)).round().clip(0, 255)
    for part in np.s_[:], np.s_[:, :9]:
        assert np.array_equal(PlainColours(BT709, is_full_range).grey(luma[part]), expected[part])
    assert luma.flags.writeable
