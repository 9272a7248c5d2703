import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from pipeline import api
from tests.support import run

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium on PATH")


@pytest.fixture
def page():
    """Fails the test on any console error, and on any request that is not for a local file."""
    with sync_playwright() as playwright:
        browser, faults = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET), []
        page = browser.new_page(viewport={"width": 1400, "height": 1100})
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda request: request.url.startswith(("file:", "data:")) or faults.append(request.url))
        yield page
        browser.close()
    assert not faults


def pixels(page, canvas):
    return page.evaluate("id => document.getElementById(id).toDataURL()", canvas)


def test_events_keys_and_the_timeline_move_the_video_and_the_views(page, demo):
    page.goto((demo / "report.html").as_uri())
    page.wait_for_function("() => video.readyState >= 2")
    before = {canvas: pixels(page, canvas) for canvas in ("radar", "space", "timeline", "track-map")}
    kick = api.open_run(demo).events.query("type == 'kick'").iloc[1]
    page.select_option("#event-kind", "kick")
    page.locator("#events tr").nth(1).click()
    assert page.evaluate("video.currentTime") == pytest.approx(kick.time_s, abs=0.03)
    for key, offset in (("ArrowRight", 1), ("ArrowRight", 2), ("ArrowLeft", 1), ("Shift+ArrowRight", 26)):
        page.keyboard.press(key)
        expect(page.locator("#readout")).to_contain_text(f"frame {kick.frame + offset} ")
    height = api.open_run(demo).ball.z[kick.frame + 26]
    assert page.evaluate("ballAt(playhead.index).z") == pytest.approx(height, abs=0.01)
    page.locator("#tracks tr").nth(3).click()
    assert all(pixels(page, canvas) != image for canvas, image in before.items())
    page.click("#timeline")
    middle = page.evaluate("playhead.index")
    assert 190 < middle < 230
    page.click("#play")
    page.wait_for_function(f"() => playhead.index > {middle + 3}")


def test_names_stay_text_and_a_run_without_video_plays(page, demo, tmp_path):
    name = "<img src=x onerror=alert(1)><!--"
    source = shutil.copytree(demo, tmp_path / name)
    run(f"observations={source}", f"out={tmp_path / 'out'}", "match.teams=[</script><b>A,B & C]")
    page.goto((tmp_path / "out/report.html").as_uri())
    expect(page.locator("h1")).to_have_text(name)
    expect(page.locator("#possession")).to_contain_text("</script><b>A")
    assert page.locator("img, b").count() == 0
    page.keyboard.press("Space")
    page.wait_for_function("() => playhead.index > 3")


def test_a_run_without_a_pitch_shows_its_warning(page, tmp_path):
    (tmp_path / "camera.csv").write_text("frame,time_s,valid,width,height,fx,fy,cx,cy,rx,ry,rz,tx,ty,tz\n0,0,0\n")
    (tmp_path / "players.csv").write_text("frame,track_id,x,y\n")
    (tmp_path / "ball_candidates.csv").write_text("frame,u,v\n")
    run(f"observations={tmp_path}", f"out={tmp_path / 'out'}")
    page.goto((tmp_path / "out/report.html").as_uri())
    expect(page.locator("#warnings")).to_contain_text("No pitch was found")
