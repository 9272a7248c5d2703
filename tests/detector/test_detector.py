import numpy as np
import pytest

from calibration import Pitch
from calibration.render import Stadium
from common.errors import InputError
from common.matching import overlap
from common.picture import ArrayPicture
from common.runtime import RuntimeConfig
from detector import Detector, DetectorConfig
from detector import detector as detector_module
from detector.networks.backends import averaged, light_backend
from pipeline.scoring.demo.film import draw_frame
from pipeline.scoring.demo.match import simulate
from tests.support import main_camera, needs_training

EXACT = RuntimeConfig(precision="f32", threads=1)


@pytest.fixture(scope="module")
def scene():
    match = simulate(3, 0)
    ball = match.ball[match.tick(1.5)]
    camera = main_camera(ball, 1.9)
    image = draw_frame(Stadium.random(np.random.default_rng(5), Pitch()), match, camera, 1.5)
    feet = camera.project(np.c_[match.people[match.tick(1.5)], np.zeros(23)])
    return ArrayPicture(image), feet[camera.in_view(feet, -60)], camera.project(ball)


def sure(found):
    return found.people[found.scores > 0.4]


def test_people_and_ball_are_found_where_they_were_drawn(scene):
    picture, feet, ball = scene
    found = Detector(runtime=EXACT).detect(picture)
    found_feet = np.c_[sure(found)[:, [0, 2]].mean(1), sure(found)[:, 3]]
    assert len(feet) >= 5 and np.linalg.norm(feet[:, None] - found_feet, axis=2).min(1).max() < 8
    assert found.balls[0, :2] == pytest.approx(ball, abs=2)


def test_tiles_and_regions_give_the_same_people(scene, monkeypatch):
    detector = Detector(runtime=EXACT)
    whole, part = sure(detector.detect(scene[0])), sure(detector.detect(scene[0], (300, 200, 1000, 600), 1.2))
    assert overlap(part[part[:, 1] > 210], whole).max(1).mean() > 0.75
    monkeypatch.setattr(detector_module, "MAX_TILE", (448, 320))
    tiled = sure(detector.detect(scene[0]))
    assert overlap(whole, tiled).max(1).min() > 0.7 and ((overlap(tiled, tiled) > 0.5).sum(1) == 1).all()


@pytest.mark.parametrize("backend", ["onnxruntime", pytest.param("mmdet", marks=needs_training)])
def test_back_ends_agree(scene, backend):
    runtime = RuntimeConfig("onnxruntime", threads=1) if backend == "onnxruntime" else EXACT
    other = Detector(DetectorConfig("mmdet" if backend == "mmdet" else "onnx"), runtime).detect(scene[0])
    usual = Detector(runtime=EXACT).detect(scene[0])
    assert sure(other) == pytest.approx(sure(usual), abs=0.1)
    assert other.balls[0] == pytest.approx(usual.balls[0], abs=0.05)


def test_a_file_that_is_no_model_is_refused(tmp_path):
    (tmp_path / "model.onnx").write_text("not a model")
    with pytest.raises(InputError, match="does not load as an ONNX model"):
        Detector(DetectorConfig(weights=str(tmp_path / "model.onnx")))


@pytest.mark.parametrize("ensemble", [False, True])
def test_the_light_detector_finds_what_rtmdet_does(scene, ensemble):
    config = DetectorConfig(ensemble=ensemble)
    light = Detector(config, backend=light_backend(config, EXACT)).detect(scene[0])
    assert overlap(sure(Detector(runtime=EXACT).detect(scene[0])), sure(light)).max(1).min() > 0.6
    assert light.balls[0, :2] == pytest.approx(scene[2], abs=2)


def test_in_an_ensemble_a_box_counts_as_much_as_it_is_believed():
    believed, doubted = (
        np.r_[0, score, 0, 0, [reach] * 4].reshape(1, 8, 1, 1) for score, reach in ((0.9, 10), (0.1, 20))
    )
    assert averaged(believed, doubted).ravel() == pytest.approx([0, 0.5, 0, 0, 11, 11, 11, 11])
