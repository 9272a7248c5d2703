"""The page over the source video: its marks, its layers, the drawing tools and the saved picture."""

import base64
import json
import shutil

import cv2
import numpy as np
import pytest
from playwright.sync_api import expect

from pipeline.store.run import Run
from tests.matches import with_page
from tests.page import frame
from tests.support import RELEASED_RUN, ffmpeg

pytestmark = pytest.mark.slow
BLUE, CORAL, RED = (247, 157, 77), (95, 120, 255), (77, 77, 255)  # BGR
PARTS = [("a #1.mp4", 0, 2.0), ("b.mp4", 3, 0.0)]  # the run's seconds 0 to 3 and 3 to 6, and where they are in the file


@pytest.fixture(scope="module")
def filmed(tmp_path_factory):
    """The released folder, as if it came from two files whose brightness tells the run's frame."""
    folder = shutil.copytree(RELEASED_RUN, tmp_path_factory.mktemp("filmed") / "run")
    record, parts = json.loads((folder / "run.json").read_text()), []
    for name, start_s, file_start_s in PARTS:
        clock = f"color=s=640x360:r=25:d=5,geq=lum='16+8*mod(N+{25 * (start_s - file_start_s) + 100},20)':cb=128:cr=128"
        late = ("-output_ts_offset", 0.2 * bool(start_s))  # as after a cut without encoding
        ffmpeg("-f", "lavfi", "-i", clock, "-pix_fmt", "yuv420p", *late, path := folder.parent / name)
        parts.append({"path": str(path), "first_frame": 25 * start_s, "start_s": start_s, "file_start_s": file_start_s})
    record["source"] |= {"path": parts[0]["path"], "parts": parts, "last_frame": {"stamp": 1}}
    (folder / "run.json").write_text(json.dumps(record))
    return with_page(folder)


@pytest.fixture
def first(page, filmed):
    """The first frame's results, on a page that shows it."""
    page.goto((filmed / "report.html").as_uri())
    settle(page)
    return next(Run(filmed).frames())


def settle(page):
    page.wait_for_function("() => video.readyState >= 2 && !video.seeking")


def marks(page):
    png = base64.b64decode(page.locator("#marks").evaluate("canvas => canvas.toDataURL()").partition(",")[2])
    return cv2.imdecode(np.frombuffer(png, np.uint8), cv2.IMREAD_UNCHANGED)


def on_canvas(page, camera, x, y):
    box = page.locator("#marks").bounding_box()
    scale = min(box["width"] / camera.width, box["height"] / camera.height)
    pixel = camera.project(np.array([x, y, 0.0])) - (camera.width / 2, camera.height / 2)
    return scale * pixel + (box["width"] / 2, box["height"] / 2)


def has_colour(image, pixel, colour, reach):
    u, v = np.round(pixel).astype(int)
    return (np.abs(image[v - reach : v + reach, u - reach : u + reach, :3] - np.array(colour)).max(2) < 25).any()


def test_the_video_shows_the_frame_of_the_tables_in_each_file(page, first):
    for key in ("ArrowRight", *["Shift+ArrowRight"] * 4, "ArrowLeft", "Shift+ArrowLeft", "Shift+ArrowLeft"):
        page.keyboard.press(key)
        settle(page)
        page.evaluate("() => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        image = cv2.imdecode(np.frombuffer(page.locator("video").screenshot(), np.uint8), cv2.IMREAD_GRAYSCALE)
        middle = image.shape[1] // 2
        assert round(np.median(image[30:60, middle - 100 : middle + 100]) * 219 / 255 / 8) == frame(page) % 20


def test_playing_goes_on_into_the_next_file_and_stops_at_the_runs_end(page, first):
    page.click("#play")
    expect(page.locator("#readout")).to_contain_text("frame 149", timeout=60_000)
    expect(page.locator("#play")).to_have_text("Play")


def test_marks_stand_at_the_players_follow_a_correction_and_can_be_switched_off(page, first):
    others = np.array([person.place for person in first.people if person.team == 1])
    team = (person for person in first.people if person.team == 0 and 100 < person.left < 1100)
    person = max(team, key=lambda person: np.linalg.norm(others - person.place, axis=1).min())
    feet = on_canvas(page, first.camera, *person.place)
    assert has_colour(marks(page), feet, BLUE, 8) and not has_colour(marks(page), feet, CORAL, 8)
    page.click("#tab-corrections")
    page.click("#swap-teams")
    assert has_colour(marks(page), feet, CORAL, 8) and not has_colour(marks(page), feet, BLUE, 8)
    page.click("#layers-menu")
    for layer in ("people", "names", "ball"):
        page.uncheck(f"#layer-{layer}")
    assert not marks(page).any()


def test_a_distance_and_an_offside_line_are_drawn_on_the_grass_and_saved(page, first, filmed, tmp_path):
    box, (x, y, _) = page.locator("#marks").bounding_box(), first.camera.to_ground(np.array([640, 400]))
    page.click("#tool-measure")
    for place, act in (((x, y), page.mouse.down), ((x + 6, y + 8), page.mouse.up)):
        page.mouse.move(*(on_canvas(page, first.camera, *place) + (box["x"], box["y"])))
        act()
    drawn = page.evaluate("sketch.byIndex.get(0)[0]")
    assert [*drawn["from"], *drawn["to"]] == pytest.approx([x, y, x + 6, y + 8], abs=0.3)
    page.click("#tool-offside")
    page.mouse.click(*(on_canvas(page, first.camera, x - 5, y) + (box["x"], box["y"])))
    assert has_colour(marks(page), on_canvas(page, first.camera, x - 5, y + 9), RED, 3)
    with page.expect_file_chooser() as chooser:  # a page from disk may not read a video that it opened itself
        page.click("#save-picture")
    with page.expect_download() as download:
        chooser.value.set_files(filmed.parent / PARTS[0][0])
    picture = cv2.imread(str(download.value.path()))
    assert download.value.suggested_filename == "run-frame-0.png" and picture.shape == (360, 640, 3)
    assert has_colour(picture, first.camera.project(np.array([x - 5, y + 9, 0])) / 2, RED, 3)


def test_a_source_that_cannot_be_played_gives_way_to_the_overlay(browser, filmed, tmp_path):
    folder = shutil.copytree(filmed, tmp_path / "run")
    ffmpeg("-f", "lavfi", "-i", "testsrc=320x180:d=6", "-pix_fmt", "yuv420p", folder / "overlay.mp4")
    ffmpeg("-i", folder / "overlay.mp4", "-vcodec", "mpeg2video", source := tmp_path / "match.mxf")
    record = json.loads((folder / "run.json").read_text())
    record["source"]["parts"] = [{"path": str(source), "start_s": 0, "file_start_s": 0}]
    (folder / "run.json").write_text(json.dumps(record))
    with browser.new_page() as page:
        page.goto((with_page(folder) / "report.html").as_uri())
        page.wait_for_function("() => video.readyState >= 2 && video.src.endsWith('overlay.mp4')")
        expect(page.locator("#warnings")).to_be_hidden()
        assert not marks(page).any()
