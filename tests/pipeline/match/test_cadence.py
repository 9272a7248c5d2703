"""Video whose frames were repeated, dropped or slowed gives the motion of the original."""

import shutil
from functools import partial

import numpy as np
import pandas as pd
import pytest

from common.errors import InputError
from common.picture import ArrayPicture
from filter import Observation
from pipeline import api
from pipeline.match.cadence import Changes, true_times
from pipeline.match.clocks import LiveClock
from pipeline.video.pace import PaceMeter, paced_frames, read_log
from pipeline.video.sources import Part, Recording
from tests.pipeline.video.clocked import write_clocked
from tests.support import RELEASED_RUN, assert_same_tables, ffmpeg, run

QUICK = ["overlay=false", "runtime.threads=1"]


def scene(time_s, rng):
    """A fixed camera on runners who speed up, with a coder's noise."""
    across = np.arange(480) - (40 * time_s + 4 * time_s**2)
    row = 110 + 90 * np.clip(np.sin(across / 9) * 4 - 2, -1, 1) * (np.arange(480) < 200)
    return ArrayPicture(np.repeat((row + rng.normal(0, 1.5, (24, 480)))[..., None], 3, 2).astype(np.uint8))


def converted(camera_fps, video_fps, seconds=5):
    video_s = np.arange(seconds * video_fps) / video_fps
    return video_s, np.floor(video_s * camera_fps + 0.3) / camera_fps


def refilled(every):
    frames = np.arange(125)
    return frames / 25, (frames - (frames % every == 3)) / 25


KEPT = np.flatnonzero(np.random.default_rng(0).random(125) > 0.15)
CASES = {f"{a} in {b}": converted(a, b) for a, b in ((25, 30), (25, 50), (25, 60), (24, 30), (24, 25), (50, 60))}
CASES |= {f"{a} in {b}": converted(a, b) for a, b in ((30, 25), (25, 20), (50, 30), (60, 25), (25, 25), (50, 25))}
CASES |= {"dropped and refilled": refilled(6), "one stall": refilled(60), "dropped, with gaps": (KEPT / 25, KEPT / 25)}
CASES["repeats taken out again"] = tuple(
    column[np.r_[True, np.diff(converted(25, 30)[1]) > 0]] for column in converted(25, 30)
)


def changes(video_s, taken_s, pan=np.nan):
    meter, rng = PaceMeter(), np.random.default_rng(0)
    paces = np.array([meter(scene(time_s, rng)) for time_s in taken_s])
    return Changes(video_s, *paces.T, np.r_[np.nan, np.diff(taken_s)] * pan)


def steps_between_pictures(times_s, taken_s):
    return np.diff(times_s[np.r_[True, np.diff(taken_s) > 0]])


@pytest.mark.parametrize("case", CASES)
def test_each_picture_gets_its_true_step(case):
    video_s, taken_s = CASES[case]
    times_s = true_times(changes(video_s, taken_s))
    assert steps_between_pictures(times_s, taken_s) == pytest.approx(steps_between_pictures(taken_s, taken_s), rel=0.02)
    assert (np.diff(times_s) > 0).all()


@pytest.mark.filterwarnings("error")
def test_any_measurements_give_times_that_increase():
    rng = np.random.default_rng(0)
    for _ in range(300):
        count, steps_s = rng.integers(1, 150), rng.choice([0.001, 1 / 60, 0.04, 0.3, 5], rng.integers(1, 4))
        columns = [
            rng.choice([np.nan, 0, top / 9, top], count, p=rng.dirichlet([0.5] * 4)) for top in (200, 2, 1, 0.05)
        ]
        times_s = true_times(Changes(rng.choice(steps_s, count).cumsum(), *columns))
        assert len(times_s) == count and np.isfinite(times_s).all() and (np.diff(times_s) > 0).all()


def test_a_pan_tells_frames_that_were_dropped_without_a_trace():
    taken_s = np.delete(np.arange(100), [17, 40, 41, 77]) / 25
    assert true_times(changes(np.arange(96) / 25, taken_s, pan=0.1)) == pytest.approx(taken_s)


def test_a_slow_pan_tells_those_that_were_dropped_at_a_steady_beat():
    taken_s = np.flatnonzero(np.arange(100) % 8 != 5) / 25
    frames = changes(np.arange(len(taken_s)) / 25, taken_s, pan=0.025)
    frames.correlation[:] = 0.3  # little else moves
    assert true_times(frames) == pytest.approx(taken_s)


def test_so_do_the_players_under_a_still_camera():
    taken_s = np.delete(np.arange(100), [17, 40, 77]) / 25
    assert true_times(changes(np.arange(97) / 25, taken_s)) == pytest.approx(taken_s)


def test_a_flash_or_a_freeze_changes_no_time():
    video_s = np.arange(125) / 25
    frames = changes(video_s, np.where((video_s > 2) & (video_s < 3), 2, video_s), pan=0.1)
    frames.change[[20, 95]] *= 2
    frames.correlation[[20, 21, 95, 96]] /= 2
    frames.pan[90:] = np.nan
    assert true_times(frames) == pytest.approx(video_s, abs=1e-6)


@pytest.mark.parametrize("case", ["25 in 30", "25 in 60", "30 in 25", "25 in 25"])
def test_a_live_source_has_its_true_steps_after_a_moment(case):
    (video_s, taken_s), clock, rng, times_s = CASES[case], LiveClock(speed=0.5), np.random.default_rng(0), []
    for frame, is_new in enumerate(np.diff(taken_s, prepend=-1) > 0):
        seen = Observation(frame, video_s[frame], None, searched=is_new)
        clock.stamp(seen, video_s[frame], scene(taken_s[frame], rng), not seen.searched)
        times_s.append(seen.time_s)
    steps_s, true_s = (steps_between_pictures(np.array(times), taken_s)[40:] for times in (times_s, taken_s))
    assert steps_s == pytest.approx(true_s / 2, rel=0.05) and (np.diff(times_s) > 0).all()


def test_a_resumed_pass_logs_the_same_paces(tmp_path):
    video = Recording([Part(write_clocked(tmp_path / "a.mp4", 1))])
    whole, broken = (partial(paced_frames, video, 0.3, tmp_path / name) for name in ("whole", "broken"))
    cursors = [frame.cursor for frame in whole()]
    next(frame for frame in broken() if frame.cursor.frame == 10)
    assert [frame.cursor for frame in broken(cursors[10])] == cursors[11:]
    assert (tmp_path / "whole").read_bytes() == (tmp_path / "broken").read_bytes()
    assert read_log(tmp_path / "whole", 25)["time_s"] == pytest.approx(np.arange(25) / 25)


@pytest.mark.slow
def test_slow_tables_with_their_speed_give_the_originals_results(tmp_path):
    slow = shutil.copytree(RELEASED_RUN, tmp_path / "slow")
    cameras, players = (pd.read_csv(slow / f"{name}.csv") for name in ("camera", "players"))
    cameras.assign(time_s=cameras.time_s * 4).to_csv(slow / "camera.csv", index=False)
    players.assign(speed=players.speed / 4).to_csv(slow / "players.csv", index=False)
    run(f"observations={RELEASED_RUN}", f"out={tmp_path / 'plain'}")
    run(f"observations={slow}", "speed=0.25", f"out={tmp_path / 'declared'}")
    plain, declared = api.open_run(tmp_path / "plain"), api.open_run(tmp_path / "declared")
    assert len(plain.events) > 2 and declared.events.speed.equals(plain.events.speed)
    for name in ("time_s", "start_time_s"):
        assert declared.events[name].to_numpy() == pytest.approx(4 * plain.events[name].to_numpy(), nan_ok=True)
    pd.testing.assert_frame_equal(declared.summary, plain.summary, atol=0.02)
    run(f"observations={declared.path}", "speed=0.25", f"out={tmp_path / 'again'}")
    assert_same_tables(declared.path, tmp_path / "again")


def test_action_times_that_do_not_increase_are_refused(tmp_path):
    folder = shutil.copytree(RELEASED_RUN, tmp_path / "run")
    pd.read_csv(folder / "camera.csv").assign(action_s=1).to_csv(folder / "camera.csv", index=False)
    with pytest.raises(InputError, match="row 3: action_s must increase"):
        run(f"observations={folder}", f"out={tmp_path / 'out'}")


@pytest.mark.slow
def test_slow_motion_with_repeats_has_the_originals_speeds_on_the_videos_clock(clip, tmp_path):
    ffmpeg("-i", clip, "-vf", "fps=30,setpts=2*PTS", "-r", 15, "-crf", 12, tmp_path / "slow.mp4")
    plain = api.process(clip, *QUICK, out=tmp_path / "plain")
    slow = api.process(tmp_path / "slow.mp4", "speed=0.5", *QUICK, out=tmp_path / "slow")
    for table in (slow.camera, slow.ball, slow.players, slow.events):
        assert table.time_s.to_numpy(float) == pytest.approx(table.frame.to_numpy(float) / 15, abs=1e-5)
    assert slow.camera.action_s[slow.camera.searched == 1].diff().median() == pytest.approx(0.04, rel=0.02)
    assert plain.camera.action_s.isna().all()
    assert slow.players.speed.mean() == pytest.approx(plain.players.speed.mean(), rel=0.05)
    assert slow.events.speed.max() == pytest.approx(plain.events.speed.max(), rel=0.05)
    run(f"observations={slow.path}", f"out={tmp_path / 'again'}")
    assert (tmp_path / "again/ball.csv").read_bytes() == (slow.path / "ball.csv").read_bytes()


@pytest.mark.slow
def test_a_stream_has_true_speeds_on_the_videos_clock(clip, tmp_path):
    ffmpeg("-i", clip, "-vf", "fps=30,setpts=2*PTS", "-r", 15, "-crf", 12, tmp_path / "slow.mp4")
    plain, slow = (list(api.stream(*words, *QUICK)) for words in ([clip], [tmp_path / "slow.mp4", "speed=0.5"]))
    timed = [part for result in slow for part in (result, result.ball, *result.events)]
    assert [part.time_s for part in timed] == pytest.approx([part.frame / 15 for part in timed])
    assert [result.action_s for result in plain] == pytest.approx([result.time_s for result in plain])
    speeds = [max(event.speed for result in results for event in result.events) for results in (plain, slow)]
    assert speeds[1] == pytest.approx(speeds[0], rel=0.05)
