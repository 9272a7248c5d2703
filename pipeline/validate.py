"""python -m pipeline.validate DIR: score the detector on a YOLO or COCO folder, and the camera on its points.csv."""

import argparse
import json
from pathlib import Path

import numpy as np

from calibration.config import CalibrationConfig
from calibration.pitch import Pitch
from calibration.tracker import CameraTracker
from common.boxes import centres
from common.commands import run_command
from common.errors import InputError
from common.matching import match, overlap
from common.picture import ArrayPicture
from common.runtime import RuntimeConfig
from detector import DetectorConfig
from detector.classes import BALL
from detector.train.dataset import read_folder
from pipeline.perception.stills import StillDetection
from pipeline.tables.reading import Columns, find_table, read_table
from pipeline.video.images import read_image

REFERENCE_WIDTH = 1920  # distances are in pixels at this width
BALL_WITHIN, WRONG_BEYOND = 10, 50
SAME_PERSON = 0.5  # overlap from which a box counts as found


def score_boxes(folder: Path, cameras: CameraTracker, detect: StillDetection) -> dict[str, float | None]:
    hits, said, true, balls = 0, 0, 0, []
    for item in read_folder(folder):
        picture, is_ball = ArrayPicture(item.image), item.labels == BALL
        found = detect(picture, cameras.solve_still(picture))
        hits += len(match(1 - overlap(found.people, item.boxes[~is_ball]), 1 - SAME_PERSON)[0])
        said, true = said + len(found.people), true + int((~is_ball).sum())
        if is_ball.any():
            best = found.ball_candidates[:1]
            misses = best.distances_to(centres(item.boxes[is_ball])) * REFERENCE_WIDTH / picture.width
            balls.append((misses <= BALL_WITHIN).any())
    return {"person_f1": 2 * hits / max(said + true, 1), "ball_top1": float(np.mean(balls)) if balls else None}


def camera_figures(misses: list[float]) -> dict[str, float | None]:
    """From each frame's median miss, which is infinite where no camera was found."""
    miss = np.array(misses)
    shares = {"within_10px": miss <= 10, "within_20px": miss <= 20, "valid": np.isfinite(miss)}
    shares["valid_but_wrong"] = np.isfinite(miss) & (miss > WRONG_BEYOND)
    return {name: float(flags.mean()) for name, flags in shares.items()}


def score_cameras(points: Path, cameras: CameraTracker) -> dict[str, float | None]:
    misses = []
    for file, rows in read_table(points, Columns(["file", *"uvxyz"], text=["file"])).groupby("file"):
        if (image := read_image(path := points.parent / "images" / str(file))) is None:
            raise InputError(f"{path} is missing or not an image: restore it or drop its rows.")
        camera, miss = cameras.solve_still(ArrayPicture(image)), np.inf
        if camera is not None:
            offsets = np.nan_to_num(camera.project(rows[list("xyz")].to_numpy()) - rows[["u", "v"]].to_numpy(), nan=1e6)
            miss = float(np.median(np.linalg.norm(offsets, axis=1))) * REFERENCE_WIDTH / camera.width
        misses.append(miss)
    return camera_figures(misses)


def main() -> None:
    parser = argparse.ArgumentParser("python -m pipeline.validate", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--weights", help="a detector's ONNX file; the shipped one if not given")
    parser.add_argument("--markings", help="a marking network's ONNX file; the shipped one if not given")
    parser.add_argument("--precision", choices=["auto", "f32"], default="auto", help="as runtime.precision")
    options = parser.parse_args()
    runtime, points = RuntimeConfig(precision=options.precision), find_table(options.folder, "points")
    cameras = CameraTracker(CalibrationConfig(weights=options.markings), runtime=runtime)
    figures = score_cameras(points, cameras) if points else {}
    if not points or (options.folder / "labels").is_dir():
        detect = StillDetection(DetectorConfig(weights=options.weights), Pitch(), runtime)
        figures |= score_boxes(options.folder, cameras, detect)
    print(json.dumps({name: value and round(value, 3) for name, value in figures.items()}))


if __name__ == "__main__":
    run_command(main)
