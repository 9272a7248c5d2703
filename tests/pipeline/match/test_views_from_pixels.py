"""A small drawn broadcast: play, a close-up, play, a slow replay between wipes, and play."""

import itertools

import pytest

from pipeline import api
from pipeline.options.loading import load_config
from pipeline.perception.frame import Perception, PerceptionState
from pipeline.store.state_file import load_state, save_state
from pipeline.video.encoder import Encoder
from pipeline.video.sources import open_source
from tests.footage import SIZE, close_up, pan, wiped

pytestmark = pytest.mark.slow
MIDDLES = {10: "play", 30: "other", 52: "play", 69: "graphic", 105: "replay", 119: "graphic", 150: "play"}
DETECTOR = """
from detector import Detections

class Nobody:
    def detect(self, picture, region, scale):
        in_shirt = (abs(picture.view((48, 27)) - (230, 120, 20)) < 20).all(2)
        assert in_shirt.mean() < 0.05, "the close-up was searched"
        return Detections()
"""


@pytest.fixture(scope="module")
def broadcast(tmp_path_factory):
    """The video, and its options."""
    folder, slow = tmp_path_factory.mktemp("broadcast"), [image for image in pan(25, 5) for _ in range(2)]
    images = wiped(wiped(pan(20) + close_up(20) + pan(30, 10), slow), pan(40, 20))
    with Encoder(folder / "edited.mp4", SIZE, 25, 16) as encoder:
        for k, image in enumerate(images):
            encoder.write(image, k / 25)
    (folder / "nobody.py").write_text(DETECTOR)
    plugin = f"detector.plugin={folder / 'nobody.py'}:Nobody"
    return folder / "edited.mp4", plugin, "detector.streaks=false", "runtime.threads=1"


def test_a_file_has_one_shot_for_each_and_counts_only_play(broadcast, tmp_path):
    run = api.process(*broadcast, "overlay=false", out=tmp_path)
    assert run.camera.view[list(MIDDLES)].to_dict() == MIDDLES
    assert run.camera.shot[list(MIDDLES)].tolist() == list(range(7))
    counts = run.record["counts"]
    assert counts["views"] == run.camera.view.value_counts().to_dict()
    assert counts["with_camera"] == run.camera.valid[run.camera.view == "play"].sum()
    assert run.record["warnings"] == ["The ball was never seen."]


def test_a_stream_has_views_too(broadcast):
    results = list(api.stream(*broadcast))
    assert {frame: results[frame].view for frame in (10, 30, 52, 105, 150)}.items() <= MIDDLES.items()


def test_the_signs_survive_a_checkpoint(broadcast, tmp_path):
    video, *options = broadcast
    config = load_config(f"video={video}", *options)
    frames = list(itertools.islice(open_source(video, config).frames(), 55, 150))
    unbroken, resumed = Perception(config), Perception(config)
    for frame in frames[:60]:
        unbroken(frame)
    save_state(tmp_path / "state.npz", unbroken.snapshot())
    resumed.restore(load_state(tmp_path / "state.npz", PerceptionState))
    first, second = ([cue for frame in frames[60:] for cue in go(frame).cues] for go in (unbroken, resumed))
    assert first == second and len(first) >= 2
    assert unbroken.snapshot().shots.stretch == resumed.snapshot().shots.stretch
