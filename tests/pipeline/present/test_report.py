"""Each control is tried on a freshly opened page, and judged by what the page then shows."""

import base64
import re
import shutil

import cv2
import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from pipeline import api
from tests.matches import with_page
from tests.support import RELEASED_RUN, ffmpeg, run

pytestmark = pytest.mark.slow
VIEWS = ("radar", "space", "timeline")
TIMELINE_GUTTER = 78
ROUNDING_S = 0.001  # this near to the border of two frames, either is right


def pixels(page, canvas):
    return page.evaluate("id => document.getElementById(id).toDataURL()", canvas)


class Review:
    """A freshly opened page."""

    def __init__(self, page, folder, has_video=True):
        self.page, self.run, self.has_video = page, api.open_run(folder), has_video
        self.frames = self.run.record["counts"]["frames"]
        page.goto((folder / "report.html").as_uri())
        if has_video:
            page.wait_for_function("() => document.querySelector('video').readyState >= 2")
        self.at_first = self.views()

    def views(self):
        return {name: pixels(self.page, name) for name in VIEWS}

    def frame(self):
        return int(re.search(r"frame (\d+)", self.page.inner_text("#readout"))[1])

    def wait_for_frame(self, low, high=10**6):
        shown = "Number(document.getElementById('readout').textContent.match(/frame (\\d+)/)[1])"
        self.page.wait_for_function(f"() => {shown} >= {low} && {shown} <= {high}")

    def cursor_share(self):
        """How far along the timeline its white line is drawn."""
        png = base64.b64decode(pixels(self.page, "timeline").partition(",")[2])
        image = cv2.imdecode(np.frombuffer(png, np.uint8), cv2.IMREAD_UNCHANGED)
        line = image[41:44, :, 3].sum(0).argmax()  # nothing else is drawn between the heights and the modes
        return (line - TIMELINE_GUTTER) / (image.shape[1] - TIMELINE_GUTTER)

    def on_video(self, share, above_bottom):
        """A point on the browser's own controls, which are hidden from selectors."""
        box = self.page.locator("video").bounding_box()
        return box["x"] + share * box["width"], box["y"] + box["height"] - above_bottom

    def scrubber(self, share):
        return self.on_video(share, 22)

    def assert_all_show(self, frame=None):
        """That the video, readout, radar, 3D view and timeline have moved to one frame, and stay there."""
        expect(self.page.locator("#play")).to_have_text("Play")
        if self.has_video:
            self.page.wait_for_function("() => !document.querySelector('video').seeking")
            time_s = self.page.locator("video").evaluate("video => video.currentTime")
            moments = time_s - ROUNDING_S, time_s + ROUNDING_S
            self.wait_for_frame(*(min(int(moment * self.run.fps), self.frames - 1) for moment in moments))
        assert frame in (None, self.frame())
        assert self.cursor_share() == pytest.approx(self.frame() / self.frames, abs=0.002)
        assert [name for name, image in self.views().items() if image == self.at_first[name]] == []


@pytest.fixture(scope="module")
def with_video(tmp_path_factory):
    folder = shutil.copytree(RELEASED_RUN, tmp_path_factory.mktemp("report") / "run")
    ffmpeg("-f", "lavfi", "-i", "testsrc=320x180:d=6", "-pix_fmt", "yuv420p", folder / "overlay.mp4")
    return with_page(folder)


@pytest.fixture(scope="module")
def without_video(tmp_path_factory):
    return with_page(shutil.copytree(RELEASED_RUN, tmp_path_factory.mktemp("report") / "run"))


@pytest.fixture
def review(page, with_video):
    return Review(page, with_video)


def video_button(review):
    review.page.mouse.click(*review.on_video(0.036, 48))


def space_on_video(review):
    review.page.locator("video").press("Space")


PAGE_TOGGLES = {
    "button": lambda review: review.page.click("#play"),
    "space": lambda review: review.page.keyboard.press("Space"),
}


@pytest.mark.parametrize("toggle", [*PAGE_TOGGLES, "video_button", "space_on_video"])
def test_playing_moves_every_view(review, toggle):
    press = (PAGE_TOGGLES | {"video_button": video_button, "space_on_video": space_on_video})[toggle]
    review.page.locator("video").evaluate("video => video.playbackRate = 0.25")  # or a busy machine sees it end first
    press(review)
    expect(review.page.locator("#play")).to_have_text("Pause")
    review.wait_for_frame(10)
    assert all(image != review.at_first[name] for name, image in review.views().items())
    press(review)
    review.assert_all_show()


@pytest.mark.parametrize("toggle", PAGE_TOGGLES)
def test_a_run_without_video_plays(page, without_video, toggle):
    review = Review(page, without_video, has_video=False)
    PAGE_TOGGLES[toggle](review)
    review.wait_for_frame(10)
    PAGE_TOGGLES[toggle](review)
    review.assert_all_show()


def test_the_videos_own_scrubber_moves_every_view_there_and_back(review):
    mouse = review.page.mouse
    mouse.click(*review.scrubber(0.5))
    review.wait_for_frame(0.45 * review.frames, 0.55 * review.frames)
    review.assert_all_show()
    mouse.down()
    mouse.move(*review.scrubber(0), steps=4)
    mouse.up()
    review.wait_for_frame(0, 0)
    assert review.views() == review.at_first


@pytest.mark.parametrize("has_video", [True, False])
def test_playing_stops_at_the_end_and_starts_over(page, with_video, without_video, has_video):
    review = Review(page, with_video if has_video else without_video, has_video)
    page.click("#timeline", position={"x": page.locator("#timeline").bounding_box()["width"] - 20, "y": 60})
    page.click("#play")
    review.wait_for_frame(review.frames - 1)
    review.assert_all_show(review.frames - 1)
    page.click("#play")
    review.wait_for_frame(1, review.frames / 2)


def test_arrow_keys_step_frames_and_seconds(review):
    for key, frame in (("Shift+ArrowRight", 25), ("ArrowRight", 26), ("ArrowRight", 27), ("ArrowLeft", 26)):
        review.page.keyboard.press(key)
        review.assert_all_show(frame)


def test_clicking_and_dragging_the_timeline(review):
    box, mouse = review.page.locator("#timeline").bounding_box(), review.page.mouse
    for share, act in ((0.5, mouse.down), (0.75, mouse.up)):
        mouse.move(box["x"] + TIMELINE_GUTTER + share * (box["width"] - TIMELINE_GUTTER), box["y"] + 60)
        act()
        assert review.frame() == pytest.approx(share * review.frames, abs=1)
        review.assert_all_show()


@pytest.mark.parametrize("choose", [lambda row: row.click(), lambda row: row.press("Enter")], ids=["click", "enter"])
def test_choosing_an_event_goes_to_it(review, choose):
    review.page.click("#tab-events")
    choose(review.page.locator("#events tr").nth(1))
    review.assert_all_show(frame := review.run.events.query("type == 'kick'").frame.iloc[1])
    height = re.search(r"([\d.]+) m high", review.page.inner_text("#flight"))[1]
    assert float(height) == pytest.approx(review.run.ball.z[frame:].max(), abs=0.06)


def test_events_play_one_after_another_in_the_video(review):
    review.page.click("#tab-events")
    review.page.click("#play-all")
    expect(review.page.locator("#play-all")).to_have_text("Stop (2 of 2)", timeout=20_000)
    expect(review.page.locator("#play-all")).to_have_text("Play all 2", timeout=20_000)
    review.assert_all_show(review.frames - 1)


def test_choosing_a_player_shows_their_path(review):
    review.page.click("#tab-people")
    before, row = [pixels(review.page, name) for name in ("track-map", "track-speed")], "#tracks tr:nth-child(2)"
    review.page.click(row)
    expect(review.page.locator("#track-title")).to_have_text(review.page.inner_text(row + " td"))
    assert pixels(review.page, "track-map") != before[0] and pixels(review.page, "track-speed") != before[1]
    assert review.views()["radar"] != review.at_first["radar"] and review.frame() == 0


def test_a_released_folder_has_figures_without_its_newer_columns(review):
    assert review.page.locator("#figures tbody tr").evaluate_all(
        "rows => rows.map(r => r.innerText.split(/\\s+/).join(' '))"
    ) == [
        "Goals 0 0",
        "Shots 0 0",
        "Possession 100% 0%",
        "Passes 1 0",
        "Pass accuracy 100% –",
    ]
    assert re.findall(r"id \d+", review.page.inner_text(".links")) == ["id 13", "id 6"]
    assert not re.search("NaN|undefined|null", review.page.inner_text("body"))


def test_dragging_turns_the_3d_view_alone(review):
    review.page.drag_and_drop("#space", "#space", target_position={"x": 40, "y": 40})
    assert [name for name, image in review.views().items() if image != review.at_first[name]] == ["space"]


def test_a_long_run_zooms_its_timeline_and_lists_more_events(page, without_video, tmp_path):
    folder = shutil.copytree(without_video, tmp_path / "long")
    for name in ("camera", "ball", "players", "events"):
        table = pd.read_csv(folder / f"{name}.csv", dtype=str)
        table["time_s"] = (table.time_s.astype(float) * 10).map("{:.6f}".format)
        table = table.loc[table.index.repeat(150)] if name == "events" else table
        table.to_csv(folder / f"{name}.csv", index=False)
    review = Review(page, with_page(folder), has_video=False)
    page.select_option("#span", "30")
    page.click("#timeline", position={"x": page.locator("#timeline").bounding_box()["width"] - 2, "y": 60})
    assert review.frame() == 74  # the last before 30 s, at 0.4 s each
    page.click("#tab-events")
    expect(page.locator("#events tr")).to_have_count(200)
    page.click("#more-events")
    expect(page.locator("#events tr")).to_have_count(300)  # of the pass and of the kick that is no pass


def test_a_page_away_from_its_video_says_so_and_plays(browser, with_video, tmp_path):
    shutil.copy(with_video / "report.html", tmp_path)
    with browser.new_page() as page:
        page.goto((tmp_path / "report.html").as_uri())
        expect(page.locator("#warnings")).to_contain_text("keep it beside this page")
        page.click("#play")
        expect(page.locator("#readout")).not_to_contain_text("frame 0 ")


def test_names_stay_text(page, tmp_path):
    name = "<img src=x onerror=alert(1)><!--"
    source = shutil.copytree(RELEASED_RUN, tmp_path / name)
    run(f"observations={source}", f"out={tmp_path / 'out'}", "match.teams=[</script><b>A,B & C]")
    page.goto((tmp_path / "out/report.html").as_uri())
    expect(page.locator("h1")).to_have_text(name)
    expect(page.locator("#score")).to_contain_text("</script><b>A")
    for tab in ("events", "people", "corrections"):
        page.click(f"#tab-{tab}")
    assert page.locator("img, b").count() == 0


def test_a_run_without_a_pitch_shows_its_warning(page, tmp_path):
    (tmp_path / "camera.csv").write_text("frame,time_s,valid,width,height,fx,fy,cx,cy,rx,ry,rz,tx,ty,tz\n0,0,0\n")
    (tmp_path / "players.csv").write_text("frame,track_id,x,y\n")
    (tmp_path / "ball_candidates.csv").write_text("frame,u,v\n")
    run(f"observations={tmp_path}", f"out={tmp_path / 'out'}")
    page.goto((tmp_path / "out/report.html").as_uri())
    expect(page.locator("#warnings")).to_contain_text("No pitch was found")
    for tab in ("events", "people", "corrections", "match"):
        page.click(f"#tab-{tab}")
        assert not re.search("NaN|undefined|null", page.inner_text("body"))
