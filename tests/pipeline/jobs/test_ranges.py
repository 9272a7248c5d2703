"""A video that is read in ranges gives what one reading gives, whoever does the work."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from pipeline import api
from pipeline.config import Config
from pipeline.jobs import pool
from pipeline.perception.ranges.plan import plan_ranges
from pipeline.present.overlay.painter import Painter
from pipeline.store.observations import read_cameras
from pipeline.video.reader import VideoFile
from pipeline.video.sources import open_source
from tests.pipeline.jobs.test_archive import cluster, process_writing  # noqa: F401
from tests.pipeline.video.clocked import beeps_in, joined, number_of, write_clocked
from tests.support import ENVIRONMENT, assert_same_tables, command, ffmpeg, run, wait_until

SPLIT = ["preset=fast", "range_s=3", "checkpoint_s=1", "end=6"]  # two ranges
BARE = ["preset=fast", "detector.people_every_s=1", "calibration.search_every_s=10", "draw.radar=false"]


@pytest.fixture(scope="module")
def in_order(demo, tmp_path_factory):
    out = tmp_path_factory.mktemp("ranges") / "out"
    run(f"video={demo / 'demo.mp4'}", f"out={out}", *SPLIT, "overlay=false")
    return out


def test_ranges_are_equal_and_even_in_number_and_a_short_video_stays_whole(tmp_path):
    video = write_clocked(tmp_path / "a.mp4", 20)

    def seams(**options):
        config = Config(video=str(video), **options)
        return [one.seam_s for one in plan_ranges(video, open_source(video, config), config)]

    assert seams(range_s=8) == [0, 5, 10, 15] and seams(range_s=8, start="2", end="18") == [2, 10]
    assert seams(range_s=14) == seams(range_s=0) == [0]


@pytest.mark.parametrize(
    ("options", "workers"),
    [({}, 8), ({"threads": 1}, 0), ({"threads": 4}, 4), ({"threads": 1, "workers": 2}, 2), ({"workers": 1}, 0)],
)
def test_threads_alone_limit_all_workers_together(monkeypatch, options, workers):
    monkeypatch.setattr(pool, "workers_that_fit", lambda: 8)
    config = Config()
    config.runtime.threads, config.executor.workers = options.get("threads", 0), options.get("workers", 0)
    assert pool.workers_for(config, 60) == workers


def test_the_seam_does_not_show(demo, in_order, tmp_path):
    run(f"video={demo / 'demo.mp4'}", f"out={tmp_path}", *SPLIT, "overlay=false", "range_s=0")
    whole, split = api.open_run(tmp_path), api.open_run(in_order)
    for column in ("frame", "time_s", "shot", "view", "valid"):
        assert split.camera[column].tolist() == whole.camera[column].tolist()
    assert split.warnings == whole.warnings and split.record["source"]["duration_s"] == pytest.approx(6)
    kept = [run.players[run.players.frame.isin([68, 82])].track_id.duplicated().sum() for run in (split, whole)]
    assert kept[0] == kept[1] >= 8 and split.players.speed.max() < 10
    assert split.players.track_id.nunique() <= whole.players.track_id.nunique() + 1
    assert np.nanmedian(np.hypot(split.ball.x - whole.ball.x, split.ball.y - whole.ball.y)[60:110]) < 0.5
    places = np.array([seen.camera.position for seen in read_cameras(in_order / "camera.csv")])
    assert np.linalg.norm(places[75] - places[74]) < 0.5


@pytest.mark.skipif(sys.platform != "linux", reason="finds the worker through /proc")
def test_two_workers_of_which_one_is_killed_give_the_same_tables_from_a_plain_script(demo, in_order, tmp_path):
    options = [*SPLIT, "executor.workers=2", "runtime.threads=1"]
    program = f"from pipeline import api\nprint('once')\napi.process('{demo / 'demo.mp4'}', *{options}, out='out')"
    (tmp_path / "script.py").write_text(program)
    with subprocess.Popen(
        [sys.executable, "script.py"], env=ENVIRONMENT, cwd=tmp_path, stdout=subprocess.PIPE
    ) as script:
        worker = wait_until(lambda: process_writing(tmp_path))
        os.kill(worker, signal.SIGKILL)
        assert script.communicate()[0] == b"once\n" and script.returncode == 0 and worker != script.pid
    assert_same_tables(in_order, tmp_path / "out")
    assert len(list(VideoFile(tmp_path / "out/overlay.mp4").frames())) == 150


def test_two_cores_in_one_process_give_the_same_tables(demo, in_order, tmp_path):
    run(
        f"video={demo / 'demo.mp4'}",
        f"out={tmp_path}",
        *SPLIT,
        "overlay=false",
        "runtime.threads=2",
        "executor.workers=1",
    )
    assert_same_tables(in_order, tmp_path)


def test_a_ray_cluster_that_loses_a_node_gives_the_same_tables(demo, in_order, tmp_path, cluster):  # noqa: F811
    nodes, worker = cluster
    words = [f"video={demo / 'demo.mp4'}", "out=out", "executor=ray", f"executor.address={nodes.address}", *SPLIT]
    with subprocess.Popen(command(*words), cwd=tmp_path) as process:
        wait_until(lambda: process.poll() is not None or len(list(tmp_path.rglob("checkpoint.npz"))) == 2)
        nodes.remove_node(worker, allow_graceful=False)
    assert process.returncode == 0
    assert_same_tables(in_order, tmp_path / "out")


def clocked_input(kind, folder):
    """Twelve seconds of numbered frames."""
    if kind in ("mp4", "ts"):
        return write_clocked(folder / f"a.{kind}", 12, sound_from_s=0)
    parts = [write_clocked(folder / f"{first}.ts", s, first=first, sound_from_s=0) for first, s in ((0, 8), (200, 4))]
    return joined(folder / "both.ts", *parts) if kind == "restarting clock" else parts


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["mp4", "ts", "restarting clock", "two files"])
def test_every_frame_comes_once_with_its_time_and_its_sound(kind, tmp_path):
    options = "range_s=3", "checkpoint_s=1", "executor.workers=2", "runtime.threads=1", "draw.crf=5"
    result = api.process(clocked_input(kind, tmp_path), *BARE, *options, out=tmp_path / "out")
    assert result.camera.time_s.tolist() == pytest.approx(np.arange(300) / 25, abs=2e-3)
    faults = [warning for warning in result.warnings if "damaged" in warning or "truncated" in warning]
    assert [fault for fault in faults if "0:07.80" not in fault] == []  # where one stream breaks off for the next
    frames = list(VideoFile(tmp_path / "out/overlay.mp4").frames())
    assert [frame.cursor.time_s for frame in frames] == pytest.approx(np.arange(300) / 25, abs=2e-3)
    assert [number_of(frame, row=31) for frame in frames] == list(range(300))
    assert beeps_in(tmp_path / "out/overlay.mp4") == pytest.approx(range(12), abs=0.04)
    assert [part["first_frame"] for part in result.record["source"]["parts"]] == [0, 200][: 1 + (kind == "two files")]


@pytest.mark.slow
def test_a_pause_across_a_seam_and_a_missing_end_are_told_at_their_times(tmp_path):
    paused, video = ["-vf", "select='not(between(t,4,9))'", "-fps_mode", "vfr"], tmp_path / "a.mp4"
    ffmpeg("-i", write_clocked(tmp_path / "whole.mp4", 16), *paused, "-g", 25, "-movflags", "+faststart", video)
    video.write_bytes(video.read_bytes()[:-400])
    whole, split = (
        api.process(video, *BARE, "overlay=false", "runtime.threads=1", f"range_s={s}", out=tmp_path / str(s))
        for s in (0, 4)
    )
    assert split.camera.time_s.tolist() == whole.camera.time_s.tolist()
    assert split.warnings == whole.warnings and "from 0:03.96 to 0:09.04" in split.warnings[0]


@pytest.mark.slow
def test_the_final_page_is_the_same_if_the_first_was_moved_while_the_overlay_was_drawn(tmp_path, monkeypatch):
    words = [f"video={write_clocked(tmp_path / 'a.mp4', 1)}", f"out={tmp_path / 'out'}", "force=true", *BARE]
    run(*words)
    expected = (page := tmp_path / "out/report.html").read_text("utf-8")
    monkeypatch.setattr(Painter, "draw", lambda *_: page.unlink(missing_ok=True))
    run(*words)
    assert page.read_text("utf-8") == expected and '"hasOverlay":true' in expected


@pytest.mark.slow
def test_an_interrupted_overlay_goes_on_unless_it_is_to_look_different(tmp_path, monkeypatch):
    words = [f"video={write_clocked(tmp_path / 'a.ts', 4, sound_from_s=0)}", f"out={tmp_path / 'out'}", *BARE]
    drawn, draw = [], Painter.draw

    def stopping_at(last):
        def counted(painter, image, result):
            if result.frame == last:
                raise KeyboardInterrupt
            drawn.append(result.frame)
            return draw(painter, image, result)

        drawn.clear()
        monkeypatch.setattr(Painter, "draw", counted)

    for crf in (20, 5):
        stopping_at(60)
        with pytest.raises(KeyboardInterrupt):
            run(*words, "checkpoint_s=1", f"draw.crf={crf}")
        assert drawn == list(range(60))
        ready = api.open_run(tmp_path / "out")  # the tables and the page come first
        assert ready.record["status"] == "drawing" and len(ready.ball) == 100 and (ready.path / "report.html").exists()
    first, _ = sorted((tmp_path / "out").rglob("0*.mp4"))
    first.write_bytes(first.read_bytes()[: first.stat().st_size // 2])  # a truncated piece is drawn again
    stopping_at(None)
    run(*words, "checkpoint_s=1", "draw.crf=5")
    assert drawn == [*range(25), *range(50, 100)] and api.open_run(tmp_path / "out").record["status"] == "complete"
    assert '"hasOverlay":true' in (tmp_path / "out/report.html").read_text("utf-8")
    assert not (tmp_path / "out/.unfinished").exists()
    assert [number_of(frame, row=31) for frame in VideoFile(tmp_path / "out/overlay.mp4").frames()] == list(range(100))
    assert beeps_in(tmp_path / "out/overlay.mp4") == pytest.approx(range(4), abs=0.04)
