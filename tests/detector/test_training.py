import json
import os

import cv2
import numpy as np
import pandas as pd
import pytest

from calibration import Pitch
from calibration.render import Stadium
from common.errors import InputError
from common.picture import ArrayPicture
from detector import Detector, DetectorConfig
from detector.networks.backends import SHIPPED_WEIGHTS
from detector.train.dataset import read_folder
from tests.support import cli, main_camera, needs_training

BRIEFLY = ["--minutes", 0.02, "--batch", 2, "--threads", 1]


@pytest.fixture
def yolo(tmp_path):
    for part in ("images", "labels"):
        (tmp_path / "set" / part).mkdir(parents=True)
    image = Stadium.random(np.random.default_rng(0), Pitch()).draw(main_camera((30, 0, 0), 1.0))
    cv2.imwrite(str(tmp_path / "set/images/a.jpg"), image)
    (tmp_path / "set/labels/a.txt").write_text("0 0.25 0.5 0.01 0.02\n2 0.5 0.5 0.025 0.1\n")
    return tmp_path / "set"


def test_yolo_and_coco_folders_read_alike(yolo):
    from_yolo = read_folder(yolo)[0]
    (yolo / "labels/a.txt").unlink()
    (yolo / "labels").rmdir()
    notes = [(7, [313.6, 352.8, 12.8, 14.4]), (9, [624, 324, 32, 72])]
    content = {
        "images": [{"id": 1, "file_name": "a.jpg", "width": 1280, "height": 720}],
        "categories": [{"id": 7, "name": "Ball"}, {"id": 9, "name": "player"}],
        "annotations": [{"image_id": 1, "category_id": kind, "bbox": box} for kind, box in notes],
    }
    (yolo / "annotations.json").write_text(json.dumps(content))
    from_coco = read_folder(yolo)[0]
    assert from_coco.boxes == pytest.approx(from_yolo.boxes) and list(from_coco.labels) == [0, 2]


def test_a_bad_label_file_is_named(yolo):
    (yolo / "labels/a.txt").write_text("9 0.5 0.5 0.1 0.1")
    with pytest.raises(InputError, match=r"a\.txt: classes must be 0 to 3"):
        read_folder(yolo)


@needs_training
def test_fine_tuning_starts_from_the_shipped_weights_resumes_and_exports(yolo, tmp_path):
    import torch

    from training_tools.weights import read_tensors

    out = tmp_path / "run"
    assert cli(yolo, "--out", out, *BRIEFLY, module="detector.train").returncode == 0
    steps = torch.load(out / "checkpoint.pt", weights_only=True)["steps"]
    assert cli(yolo, "--out", out, "--resume", *BRIEFLY, module="detector.train").returncode == 0
    assert torch.load(out / "checkpoint.pt", weights_only=True)["steps"] > steps
    name = "model.backbone.stem.1.conv.weight"
    tuned, shipped = (read_tensors(path)[name] for path in (out / "rtmdet_t.onnx", SHIPPED_WEIGHTS))
    assert (tuned - shipped).abs().max() < 0.02
    scores = cli(yolo, "--weights", out / "rtmdet_t.onnx", module="pipeline.validate")
    assert set(json.loads(scores.stdout)) >= {"person_f1", "ball_top1"}


@needs_training
def test_the_marking_network_fine_tunes_on_labelled_points(yolo, tmp_path):
    points = np.array([[36, 20.16, 0], [36, -20.16, 0], [52.5, 20.16, 0], [52.5, 34, 0], [0, 34, 0], [9.15, 0, 0]])
    table = pd.DataFrame(np.c_[main_camera((30, 0, 0), 1.0).project(points), points], columns=list("uvxyz"))
    table.assign(file="a.jpg").to_csv(yolo / "points.csv", index=False)
    trained = cli(yolo, "--out", tmp_path / "run", *BRIEFLY, module="calibration.train")
    assert "1 of 1 frames fit" in trained.stdout
    scores = cli(yolo, "--markings", tmp_path / "run/markings.onnx", module="pipeline.validate")
    assert json.loads(scores.stdout)["within_10px"] == 1


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


@needs_training
def test_a_stock_coco_config_runs_and_its_checkpoint_runs_no_pickled_code(tmp_path):
    import torch
    from mmengine.logging import HistoryBuffer

    from detector.networks.mmdet_model import RTMDetNetwork, read_config

    config, weights = tmp_path / "coco.py", tmp_path / "coco.pth"
    config.write_text('_base_ = "mmdet::rtmdet/rtmdet_tiny_8xb32-300e_coco.py"')
    model = RTMDetNetwork(read_config(config)).model
    for scores, sides in zip(model.bbox_head.rtm_cls, model.bbox_head.rtm_reg, strict=True):
        scores.weight.data[:], scores.bias.data[:], scores.bias.data[0], sides.bias.data[:] = 0, -9, 3, 1
    torch.save({"state_dict": model.state_dict(), "message_hub": HistoryBuffer([1.0], [1])}, weights)
    detector = Detector(DetectorConfig("mmdet", str(weights), str(config)))
    found = detector.detect(ArrayPicture(np.zeros((64, 64, 3), np.uint8)))
    assert len(found.people) and (found.roles.argmax(1) == 1).all() and not len(found.balls)
    torch.save({"state_dict": model.state_dict(), "meta": Trap(tmp_path / "ran")}, weights)
    with pytest.raises(InputError, match="plain tensors"):
        Detector(DetectorConfig("mmdet", str(weights), str(config)))
    assert not (tmp_path / "ran").exists()


@needs_training
def test_the_motion_network_trains_on_from_the_shipped_weights(yolo, tmp_path):
    from detector.motion.finder import SHIPPED_WEIGHTS as MOTION_WEIGHTS
    from training_tools.weights import read_tensors

    assert (
        cli(yolo, "--out", tmp_path / "run", *BRIEFLY, "--rate", 1e-4, module="detector.train.motion").returncode == 0
    )
    tuned, shipped = (read_tensors(path)["fine.0.weight"] for path in (tmp_path / "run/motion.onnx", MOTION_WEIGHTS))
    assert 0 < (tuned - shipped).abs().max() < 0.02


@needs_training
def test_the_light_detector_trains_on_from_the_shipped_weights(yolo, tmp_path):
    from detector.networks.backends import LIGHT_WEIGHTS
    from training_tools.weights import read_tensors

    done = cli(yolo, "--out", tmp_path / "run", *BRIEFLY, "--rate", 1e-4, module="detector.train.light")
    assert done.returncode == 0, done.stderr
    tuned, shipped = (read_tensors(path)["fine.0.0.weight"] for path in (tmp_path / "run/light.onnx", LIGHT_WEIGHTS))
    assert 0 < (tuned - shipped).abs().max() < 0.02


@needs_training
def test_a_samples_cells_point_at_its_box_also_when_mirrored():
    from detector.networks.mmdet_model import allow_mmcv_lite

    allow_mmcv_lite()
    from detector.train.light.samples import DISTANCES, LABELLED, mirrored, sample_of
    from detector.train.mosaics import Mosaic

    maps = np.r_[np.full(4, 0.3), 9, 20, 9, 20].reshape(1, 8, 1, 1) * np.ones((1, 1, 12, 12), np.float32)
    mosaic = Mosaic(np.zeros((96, 96, 3), np.uint8), [np.array([20.0, 30, 38, 70])], [2])
    sample = sample_of(mosaic, lambda _: [maps.astype(np.float32)])
    for one, box in ((sample, [20, 30, 38, 70]), (mirrored(sample), [58, 30, 76, 70])):
        y, x = np.nonzero(one.targets[..., LABELLED][..., 2])
        boxes = 8 * np.c_[x, y, x, y] + one.targets[y, x, DISTANCES] * [-1, -1, 1, 1]
        assert len(boxes) and (boxes == box).all()
