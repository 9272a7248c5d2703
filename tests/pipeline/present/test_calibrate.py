"""A clip that gets no camera by itself is calibrated by clicks in Chromium."""

import cv2
import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from calibration.pose import centred, project
from calibration.solving.points import pose_from_points
from pipeline import api
from pipeline.config import Config
from pipeline.present.calibrate.frames import frames_to_click, read_chosen
from pipeline.video.sources import open_source
from tests.footage import stadium
from tests.support import ffmpeg, main_camera

SIZE = (960, 540)
QUICK = ["overlay=false", "preset=fast", "runtime.threads=1"]
CAMERAS = [main_camera((36 + 0.1 * k, 0, 0), 1.3, SIZE) for k in range(24)]
PLACES = {
    "Penalty area corner, right, far": (36, 20.16, 0),
    "Penalty area corner, right, near": (36, -20.16, 0),
    "Penalty area on the goal line, right, far": (52.5, 20.16, 0),
    "Goal area on the goal line, right, near": (52.5, -9.16, 0),
    "Top of the post, right, far": (52.5, 3.66, 2.44),
}


@pytest.fixture(scope="module")
def failed(tmp_path_factory):
    """A run of a pitch whose lines are dark, as they can be on a pitch that is marked for several sports."""
    folder = tmp_path_factory.mktemp("dark_lines")
    for k, camera in enumerate(CAMERAS):
        image = stadium().draw(camera, paint=0)
        for line in stadium().pitch.polylines():
            cv2.polylines(image, [camera.project(line).astype(np.int32)], False, (60, 60, 20), 1, cv2.LINE_AA)
        cv2.imwrite(str(folder / f"{k:02}.png"), image)
    ffmpeg("-i", folder / "%02d.png", "-crf", 14, "-pix_fmt", "yuv420p", folder / "clip.mp4")
    return api.process(folder / "clip.mp4", *QUICK, out=folder / "out")


def open_page(page, run):
    """Shows its second frame, and returns that frame's camera."""
    page.goto((run.path / "calibrate.html").as_uri())
    page.locator("#frames button").nth(1).click()
    return CAMERAS[frames_to_click(run.camera)[1]]


def click(page, name, pixel):
    page.get_by_role("button", name=name, exact=True).click()
    box = page.locator("#picture").bounding_box()
    page.mouse.click(*(np.array([box["x"], box["y"]]) + pixel * box["width"] / SIZE[0]))


def saved(page, path):
    with page.expect_download() as download:
        page.click("#save")
    download.value.save_as(path)
    return pd.read_csv(path)


@pytest.mark.slow
def test_clicked_points_calibrate_the_whole_clip(page, failed, tmp_path):
    assert not failed.camera.valid.any() and any("calibrate.html" in warning for warning in failed.warnings)
    camera, places = open_page(page, failed), np.array(list(PLACES.values()))
    for name, place in PLACES.items():
        click(page, name, camera.project(np.array(place)))
    expect(page.locator("#status")).to_contain_text("Save if the lines lie on the paint")
    table = saved(page, tmp_path / "points.csv")
    assert table[["u", "v"]].to_numpy() == pytest.approx(camera.project(places), abs=1.5)

    # The lines on the page are those of the run's own fit.
    estimate, _ = pose_from_points(table[["u", "v"]].to_numpy(), places, SIZE)
    shown = np.array(page.evaluate("shown.verdict.pose"))
    elsewhere = np.array([[30.0, 30, 0], [30, -20, 0]])
    assert project(shown, elsewhere) == pytest.approx(project(estimate.pose, elsewhere), abs=1e-3)
    assert project(shown, elsewhere) == pytest.approx(centred(camera.project(elsewhere), *SIZE), abs=0.01)

    options = page.inner_text("#options").replace("points.csv", str(tmp_path / "points.csv")).split()
    run = api.process(failed.path.with_name("clip.mp4"), *QUICK, *options, out=tmp_path / "out")
    for result, true in zip(run.frames(), CAMERAS, strict=True):
        assert result.camera.project(places) == pytest.approx(true.project(places), abs=5)
    assert not (run.path / "calibrate.html").exists()


@pytest.mark.slow
def test_points_that_fit_no_camera_cannot_be_saved_until_they_are_mended(page, failed):
    camera = open_page(page, failed)
    for name, place in PLACES.items():
        expect(page.locator("#save")).to_be_enabled(enabled=name.startswith("Top"))
        click(page, name, camera.project(np.array(place)))
    click(page, "Penalty spot, right", np.array([100.0, 400]))
    expect(page.locator("#status")).to_contain_text("No camera fits")
    expect(page.locator("#save")).to_be_disabled()
    page.get_by_role("button", name="Remove Penalty spot, right").click()
    expect(page.locator("#save")).to_be_enabled()


@pytest.mark.slow
def test_the_places_follow_the_pitchs_size(page, failed, tmp_path):
    camera = open_page(page, failed)
    for name, place in PLACES.items():
        click(page, name, camera.project(np.array(place)))
    page.fill("#length", "100")
    assert saved(page, tmp_path / "points.csv").x.tolist() == [33.5, 33.5, 50, 50, 50]
    expect(page.locator("#options")).to_contain_text("pitch.length=100")


def test_frames_come_from_the_start_of_the_longest_gaps_in_play():
    cameras = pd.DataFrame({"frame": range(1000), "time_s": np.arange(1000) / 10, "shot": 0, "valid": 1})
    cameras.loc[100:699, "valid"] = 0
    chosen = frames_to_click(cameras.assign(view="play"))
    assert 100 <= chosen[0] < chosen[2] < 250 < chosen[-1] < 700


@pytest.mark.slow
def test_seeking_gives_the_frames_that_were_chosen(tmp_path):
    ffmpeg("-f", "lavfi", "-i", "testsrc2=d=20:s=160x90:r=10", tmp_path / "bars.mp4")
    source = open_source(tmp_path / "bars.mp4", Config())
    frames = [(frame.cursor, frame.picture.view((160, 90))) for frame in source.frames()]
    times_s, chosen = pd.Series([cursor.time_s for cursor, _ in frames]), [3, 90, 95, 199]
    for number, frame in zip(chosen, read_chosen(source, chosen, times_s, frames[-1][0]), strict=True):
        assert frame.cursor.frame == number and (frame.picture.view((160, 90)) == frames[number][1]).all()
