from dataclasses import replace
from unittest import mock

import av
import cv2
import numpy as np
import pytest

from calibration.pitch import Pitch
from filter.types import BallState
from pipeline import api
from pipeline.config import Config, DrawConfig
from pipeline.present.overlay import lettering
from pipeline.present.overlay.painter import Painter
from pipeline.present.overlay.pen import Pen
from pipeline.present.overlay.radar import Radar
from pipeline.present.overlay.strokes import stroke
from pipeline.present.overlay.video import plan_pieces
from pipeline.results import FrameResult
from pipeline.store.positions import Inferred
from pipeline.video.canvas import Canvas
from pipeline.video.colour import BT601, BT709
from pipeline.video.encoder import Encoder
from pipeline.video.frames import Cursor
from pipeline.video.planes import canvas_of
from pipeline.video.reader import VideoFile
from tests.support import RELEASED_RUN, ffmpeg, main_camera
from tracking_players import Person


def test_the_overlay_draws_on_the_players(demo):
    def frame_100(name):
        with av.open(str(demo / name)) as container:
            return next(f for k, f in enumerate(container.decode(video=0)) if k == 100).to_ndarray(format="bgr24")

    changed = cv2.absdiff(frame_100("overlay.mp4"), frame_100("demo.mp4")).max(2) > 60
    for person in api.open_run(demo).players.query("frame == 100 and top < 600").itertuples():
        u, v = round(person.left + person.width / 2), round(person.top + person.height)
        assert changed[v : v + 25, max(u - 15, 0) : u + 15].any()
    assert changed.mean() < 0.15


def black(width, height):
    return Canvas.filled((width, height), (0, 0, 0))


def drawn(run=None, shirt=None, **changes):
    """What the painter makes of one player on black, and the words that it writes."""
    person = Person.in_box(7, "player", 0, (300, 100, 330, 180), 0.9)._replace(shirt=shirt)
    result = replace(FrameResult(0, 0.0, 0, main_camera(), [person], BallState(0, 0.0), []), **changes)
    painter = Painter(DrawConfig(radar=False), Pitch(), (1280, 720), run)
    with mock.patch.object(Pen, "label", autospec=True, side_effect=Pen.label) as label:
        painter.draw(canvas := black(1280, 720), result)
    return canvas.bgr(), [call.args[1] for call in label.call_args_list]


@pytest.mark.parametrize(("view", "words"), [("replay", "REPLAY"), ("other", "OTHER VIEW"), ("graphic", "GRAPHIC")])
def test_a_frame_that_is_not_play_has_a_banner_and_nothing_else(view, words):
    image, labels = drawn(view=view)
    assert labels == [f"{words} - not counted"] and image[660:].any() and not image[:660].any()


def test_numbers_and_names_replace_the_id():
    sheet = [{"team": 0, "shirt": 10, "name": "Фёдор Михайлович Смолов"}]
    run = api.Run(RELEASED_RUN, api.open_run(RELEASED_RUN).record | {"sheet": sheet})
    assert drawn(run)[1] == ["id 7"] and drawn(run, shirt=9)[1] == ["9"]
    image, labels = drawn(run, shirt=10)
    assert labels == ["10 Смолов"] and (image.min(2) > 200).sum() > 40


@pytest.mark.parametrize("corner", [(-500, -500), (0, -5), (99, 45), (500, 500)])
def test_a_name_may_leave_the_picture(corner):
    pen = Pen(black(100, 50))
    pen.label("Dvořák", *corner, (0, 0, 0))
    assert pen.canvas.bgr().any() == (abs(corner[0]) < 100)


@pytest.mark.parametrize("end", [(90, 25), (80, 45), (10, 48), (-300, 5), (12, -900)])
def test_a_line_covers_what_lies_within_its_width_even_if_it_leaves_the_picture(end):
    luma, chroma, start = np.zeros((50, 100, 1), np.uint8), np.zeros((25, 50, 2), np.uint8), np.array([10.3, 25])
    stroke(luma, chroma, np.array([start, end]), 4.0, np.array([250.0, 250, 0]))
    offsets, direction = np.stack(np.mgrid[:50, :100][::-1], -1) - start, end - start
    along = (offsets @ direction / (direction @ direction)).clip(0, 1)
    distances = np.linalg.norm(offsets - along[..., None] * direction, axis=2)
    assert luma[..., 0] == pytest.approx(250 * (2.5 - distances).clip(0, 1), abs=1) and not chroma[..., 1].any()
    assert chroma[..., 0] == pytest.approx(luma.reshape(25, 2, 50, 2).mean((1, 3)), abs=80)


@pytest.mark.parametrize("size", [(320, 180), (160, 90)])
@pytest.mark.parametrize("tag", ["bt709", "smpte170m", "bt2020nc", "full"])
def test_the_picture_and_the_marks_keep_their_colours_whatever_the_source(tmp_path, tag, size):
    """The second frame has another matrix, as in a recording that is joined from two cameras' files."""
    grass, mark = (40, 150, 70), (235, 130, 40)
    matrix, span = ("bt709", "pc") if tag == "full" else (tag, "tv")
    scale = f"format=rgb24,scale=out_color_matrix={matrix}:out_range={span},format=yuv420p"
    plain = "-f", "lavfi", "-i", "color=0x469628:320x180:d=0.04,format=rgb24"
    ffmpeg(*plain, "-vf", scale, "-colorspace", matrix, "-color_range", span, "-crf", 5, tmp_path / "in.mp4")
    first = canvas_of(next(VideoFile(tmp_path / "in.mp4").frames()).picture, size)
    with Encoder(tmp_path / "out.mp4", size, 25, 5) as encoder:
        for number, canvas in enumerate([first, Canvas.filled(size, grass, BT601 if first.space == BT709 else BT709)]):
            Pen(canvas).dot(np.array([30, 30]), 15, mark)
            encoder.write(canvas, number / 25)
    images = np.array([frame.picture.view(size) for frame in VideoFile(tmp_path / "out.mp4").frames()], int)
    assert images[:, [70, 30], [100, 30]] == pytest.approx(np.array([[grass, mark]] * 2), abs=4)


@pytest.mark.parametrize("unknown", [np.nan, np.inf, 1e12])
def test_a_path_is_broken_at_an_unknown_point(unknown):
    pen = Pen(black(100, 20))
    pen.path(np.array([[0, 10], [30, 10], [unknown, 10], [70, 10], [99, 10]]), (255, 255, 255))
    image = pen.canvas.bgr()
    assert image[10, :30].all() and image[10, 70:].all() and not image[:, 33:67].any()


def test_a_name_is_drawn_in_a_font_that_has_it_or_left_out(monkeypatch):
    sheet = [{"team": 0, "shirt": 7, "name": "三笘"}]
    run = api.Run(RELEASED_RUN, api.open_run(RELEASED_RUN).record | {"sheet": sheet})
    with monkeypatch.context() as bare:
        bare.setattr(lettering, "_font_with", lambda character: None)
        assert drawn(run, shirt=7)[1] == ["7"]
    if not lettering.can_draw("三笘"):
        pytest.skip("needs a font with Japanese")
    assert drawn(run, shirt=7)[1] == ["7 三笘"]
    three = lettering.lettering("三", 40)[0][..., 0] > 0.5
    assert np.diff(three[:, three.shape[1] // 2].astype(int), prepend=0).clip(0).sum() == 3  # strokes; a box has two


@pytest.mark.parametrize(("seconds", "lengths"), [(15, [15]), (30, [15] * 2), (180, [18] * 10)])
def test_pieces_are_equal_and_even_in_number_so_that_two_workers_finish_together(seconds, lengths):
    pieces = plan_pieces(np.arange(25 * seconds) / 25, 25, Cursor(25 * seconds - 1, seconds - 0.04), Config())
    assert [piece.length_s(25) for piece in pieces] == lengths


def test_in_a_small_video_an_inferred_player_is_fainter_than_one_in_view():
    def brightness(people, inferred):
        canvas, result = (
            Canvas.filled((398, 224), (0, 0, 0), BT601),
            FrameResult(0, 0, 0, None, people, BallState(0, 0), []),
        )
        Radar(Pitch(), (398, 224)).draw(Pen(canvas), result, np.zeros((0, 3)), inferred)
        return int(canvas.luma.sum())

    seen = Person.in_box(1, "player", 1, (0, 0, 5, 10), 1)._replace(x=20, y=20)
    assert brightness([], []) < brightness([], [Inferred(1, "player", 1, 20, 20, 3)]) < brightness([seen], [])
