import re

import numpy as np
import pytest

from common.errors import ConfigError
from common.picture import ArrayPicture
from common.runtime import RuntimeConfig
from detector import DetectorConfig
from detector.plugin import build_detector
from pipeline import api
from tests.support import PROJECT

PICTURE = ArrayPicture(np.zeros((8, 8, 3), np.uint8))


def test_the_documented_class_replaces_the_detector(clip, tmp_path, monkeypatch):
    (example,) = re.findall(r"```py\n(.*?)```", (PROJECT / "docs/own-detector.md").read_text(), re.DOTALL)
    assert len(example.splitlines()) <= 20
    monkeypatch.chdir(tmp_path)
    (tmp_path / "not_grass.py").write_text(example)
    run = api.process(clip, "detector.plugin=not_grass.py:NotGrass", "overlay=false", "end=1", out="run")
    assert set(run.players.score.dropna()) == {0.9} and run.players.groupby("frame").x.count().median() >= 5
    assert "detector_plugin" in run.record["models"]


def plugin(tmp_path, returned):
    source = f"from detector import Detections\nclass Mine:\n def detect(self, *_): return {returned}"
    (tmp_path / "mine.py").write_text(source)
    return build_detector(DetectorConfig(plugin=f"{tmp_path}/mine.py:Mine"), RuntimeConfig())


def test_empty_lists_mean_nothing_found(tmp_path):
    found = plugin(tmp_path, "Detections([], [], [], [])").detect(PICTURE)
    assert (found.people.shape, found.roles.shape, found.balls.shape) == ((0, 4), (0, 3), (0, 4))


@pytest.mark.parametrize(
    ("returned", "named"),
    [
        ("None", "returned NoneType"),
        ("Detections([[0, 0, 4, 8]], [1])", "roles of shape"),
        ("Detections(balls=[[1, 2]])", "balls"),
    ],
)
def test_a_wrong_result_is_named(tmp_path, returned, named):
    with pytest.raises(ConfigError, match=named):
        plugin(tmp_path, returned).detect(PICTURE)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("gone.py:Mine", "not found"),
        ("no.such:Mine", "not found"),
        ("Mine", "not found"),
        ("json:Mine", "no class Mine"),
    ],
)
def test_a_wrong_name_is_named(name, cause):
    with pytest.raises(ConfigError, match=cause):
        build_detector(DetectorConfig(plugin=name), RuntimeConfig())


@pytest.mark.parametrize(
    ("options", "is_used"),
    [
        ({}, True),
        ({"light": False}, False),
        ({"weights": "mine.onnx"}, False),
        ({"backend": "mmdet"}, False),
        ({"plugin": "mine.py:Mine"}, False),
        ({"weights": "mine.onnx", "light_weights": "my_light.onnx"}, True),
    ],
)
def test_the_light_detector_never_stands_in_for_a_users_own(options, is_used):
    assert DetectorConfig(**options).uses_light == is_used


def test_light_weights_that_would_not_be_used_are_refused():
    with pytest.raises(ConfigError, match="light_weights is set but not used"):
        DetectorConfig(light=False, light_weights="mine.onnx")
