"""export=clips on the small match: which events, from which footage, and the reel."""

import json

import av
import numpy as np
import pytest

from common.errors import ConfigError, InputError
from pipeline.options.loading import load_config
from pipeline.present.clips.choice import Choice
from pipeline.store.run import Run
from tests.matches import copy_of_generated
from tests.small_match import write_small_match
from tests.support import ffmpeg, run


def choice(tmp_path, *words):
    opened = Run(write_small_match(tmp_path / "run"))
    return Choice(opened, opened.match, load_config("video=demo", "clips.events=pass,shot", *words).clips)


@pytest.mark.parametrize(
    ("words", "frames"),
    [
        (["clips.players=2"], [20, 90, 210]),
        (["clips.players=no9,id3"], [50, 60, 290]),
        (["clips.players=okafor,Dvořák"], [60, 290]),
        (["clips.teams=valley"], [60, 290]),
        (["clips.outcomes=saved,lost"], [50, 60, 90]),
        (["clips.periods=2", "clips.teams=home"], [210]),
    ],
)
def test_events_are_chosen_by_player_team_outcome_and_period(tmp_path, words, frames):
    assert [clip.event.frame for clip in choice(tmp_path, *words).clips] == frames


def test_titles_say_when_what_and_who(tmp_path):
    titles = [clip.title for clip in choice(tmp_path, "clips.events=shot,goal", "clips.players=5").clips]
    assert titles == ["0:29 · Shot, goal · 9 Okafor · Valley", "0:29 · Own goal · 9 Okafor · Harbour"]


def test_a_number_that_is_an_id_and_a_shirt_is_pointed_out(tmp_path):
    assert "for the shirt, give no1" in choice(tmp_path, "clips.players=1").warnings[0]


@pytest.mark.parametrize(
    "word", ["clips.players=Nobody", "clips.players=77", "clips.teams=Town", "clips.outcomes=wide"]
)
def test_an_unknown_choice_is_refused(tmp_path, word):
    with pytest.raises(ConfigError, match=word.partition("=")[0]):
        choice(tmp_path, word)


def decoded(path):
    with av.open(str(path)) as container:
        return [frame.to_ndarray(format="bgr24") for frame in container.decode(video=0)]


@pytest.fixture
def filmed(tmp_path):
    """As if made with start=2 and overlay=false. The video is grey, and its brightness tells its frame."""
    clock = "color=s=320x180:r=10:d=32,geq=lum='16+8*mod(N,25)':cb=128:cr=128"
    ffmpeg("-f", "lavfi", "-i", clock, "-f", "lavfi", "-i", "sine=d=32", video := tmp_path / "match.mp4")
    return write_small_match(tmp_path / "run", path=str(video), width=320, height=180, start_s=2.0)


@pytest.mark.slow
@pytest.mark.parametrize("marks", [False, True])
def test_without_an_overlay_clips_come_from_the_source(filmed, marks):
    options = "clips.events=goal,free_kick", "clips.before_s=1", "clips.after_s=1", f"clips.marks={marks}"
    run(f"run={filmed}", "export=clips", *options)
    for name, first in (("free_kick_000200", 190), ("goal_000210", 200), ("goal_000290", 280)):
        images = decoded(clip := filmed / f"exports/clips/{name}.mp4")
        shown = [round(np.median(image) * 219 / 255 / 8) for image in images]
        assert shown == [(frame + 20) % 25 for frame in range(first, first + 20)]
        assert all((np.ptp(image, axis=2).max() > 60) == marks for image in images)
        with av.open(str(clip)) as container:
            assert container.streams.audio


@pytest.mark.slow
def test_a_reel_has_titles_and_its_clips_stay_clean(filmed):
    run(f"run={filmed}", "export=clips", "clips.events=save", "clips.marks=false", "clips.reel=true")
    clip, reel = (decoded(filmed / f"exports/clips/{name}.mp4") for name in ("save_000090", "reel"))
    assert len(reel) == len(clip) == 50 and np.ptp(clip[10]) < 10 and np.ptp(reel[10][150:]) > 150


def test_clean_clips_need_the_source(filmed):
    (filmed / "overlay.mp4").touch()
    (filmed.parent / "match.mp4").unlink()
    with pytest.raises(InputError, match="Clean clips need the source. The video .*match.mp4 is gone"):
        run(f"run={filmed}", "export=clips", "clips.marks=false")


@pytest.mark.slow
def test_a_goals_3d_replay_draws_its_flight_and_follows_it_in_the_reel(tmp_path_factory):
    folder = copy_of_generated(tmp_path_factory, minutes=1)
    ffmpeg("-f", "lavfi", "-i", "color=s=320x180:d=20", folder / "overlay.mp4")
    goal = Run(folder).events.query("type == 'goal'").frame.iloc[0]
    options = "clips.events=goal", "clips.periods=1", "clips.replay_3d=true", "clips.reel=true"
    run(f"run={folder}", "export=clips", *options)
    clip, replay, reel = (
        decoded(folder / f"exports/clips/{name}.mp4") for name in (f"goal_{goal:06d}", f"goal_{goal:06d}_3d", "reel")
    )
    trails = [(np.abs(image - np.array([150, 255, 255])).max(2) < 30)[80:].sum() for image in (replay[0], replay[-1])]
    assert trails[0] < 50 < 500 < trails[1] and len(reel) == pytest.approx(len(clip) + len(replay), abs=2)
    assert json.loads((folder / "run.json").read_text())["export_options"]["clips"]["clips"]["replay_3d"]
