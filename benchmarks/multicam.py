"""python -m benchmarks.multicam DATA: WILDTRACK as given and spoilt, real ball flights, and the time of a step."""

import argparse
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.support.tables import print_table
from calibration.camera import Camera
from calibration.pose import look_at, to_camera
from common.arrays import Array
from common.matching import match
from pipeline.diagnostics.progress import Reporter
from pipeline.jobs import run_job
from pipeline.options.loading import load_config
from pipeline.store.run import Run
from tracking_players.multicam.config import FusionConfig
from tracking_players.multicam.tracker import MultiCameraTracker, View


def corner_cameras(x: float = 62, y: float = 48, z: float = 20, focal: float = 0.62) -> list[Camera]:
    """Four 1080p cameras that each see nearly all of the area."""
    places = [np.array([i * x, j * y, z]) for i in (-1, 1) for j in (-1, 1)]
    return [to_camera(look_at(place, place * [0.25, 0.25, 0], focal), 1920, 1080) for place in places]


def film(cameras: list[Camera], times: list[Array], paths: list[Array], folder: Path) -> None:
    """Write a multicam folder: camera k sees the points paths[k] at times[k], with 1 px of noise."""
    rng, parts = np.random.default_rng(0), []
    for k, (camera, stamps, path) in enumerate(zip(cameras, times, paths, strict=True)):
        pixels = camera.project(path) + rng.normal(0, 1, (len(path), 2))
        parts.append(
            pd.DataFrame({"time_s": stamps, "camera": k, "u": pixels[:, 0], "v": pixels[:, 1]})[camera.in_view(pixels)]
        )
    pd.concat(parts).to_csv(folder / "detections.csv", index=False)
    pd.DataFrame([{"camera": k} | camera.to_row() for k, camera in enumerate(cameras)]).to_csv(
        folder / "cameras.csv", index=False
    )


def track(folder: Path, *options: str) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as out:
        run_job(load_config(f"multicam={folder}", f"out={out}", *options), Reporter(True))
        return Run(out).table("tracks")


def mota(tracks: pd.DataFrame, truth: pd.DataFrame, within: float = 0.5) -> dict[str, float]:
    """CLEAR MOT on the ground: a pair from the frame before is kept while it is within reach."""
    partners: dict[int, int] = {}
    misses = false = switches = 0
    for frame, true in truth.groupby("frame"):
        said = tracks[tracks.frame == frame]
        true_ids, said_ids = true.track_id.to_numpy(), said.track_id.to_numpy(int)
        gaps = np.linalg.norm(true[["x", "y"]].to_numpy()[:, None] - said[["x", "y"]].to_numpy(float), axis=2)
        kept = np.array([partners.get(t, -1) for t in true_ids])[:, None] == said_ids
        rows, columns = match(np.where(gaps <= within, gaps - 10 * kept, np.inf), 5)
        switches += sum(partners.get(t, s) != s for t, s in zip(true_ids[rows], said_ids[columns], strict=True))
        partners |= dict(zip(true_ids[rows], said_ids[columns], strict=True))
        misses, false = misses + len(true) - len(rows), false + len(said) - len(rows)
    return {
        "MOTA": 1 - (misses + false + switches) / len(truth),
        "misses": misses,
        "false": false,
        "switches": int(switches),
    }


def spoil(source: Path, folder: Path) -> None:
    """5 px of noise on every side of a box, 15% of them missed, and 5% false ones."""
    rng, boxes = (
        np.random.default_rng(0),
        pd.read_csv(source / "detections.csv.gz").astype({"left": float, "top": float}),
    )
    false = boxes.sample(frac=0.05, random_state=0)
    false = false.assign(left=rng.uniform(0, 1920, len(false)), top=rng.permutation(false.top.to_numpy()))
    boxes = pd.concat([boxes[rng.random(len(boxes)) >= 0.15], false])
    boxes[["left", "top", "width", "height"]] += rng.normal(0, 5, (len(boxes), 4))
    boxes.to_csv(folder / "detections.csv", index=False)
    shutil.copyfile(source / "cameras.csv", folder / "cameras.csv")


def ball_error(case: Path, folder: Path) -> dict[str, float]:
    truth = pd.read_csv(case / "truth_ball.csv.gz")
    film(corner_cameras(), [truth.frame.to_numpy() / 25] * 4, [truth[list("xyz")].to_numpy()] * 4, folder)
    tracks = track(folder)
    both = truth.merge(tracks.assign(frame=(tracks.time_s * 25).round().astype(int)), on="frame", suffixes=("", "_"))
    error = np.linalg.norm(both[list("xyz")].to_numpy() - both[["x_", "y_", "z_"]].to_numpy(float), axis=1)
    return {
        "mean error, cm": 100 * error.mean(),
        "frames covered": both.frame.nunique() / len(truth),
        "ids": tracks.track_id.nunique(),
    }


def step_time(target: str, objects: int = 25, steps: int = 500) -> float:
    rng, cameras = np.random.default_rng(0), corner_cameras()
    tracker, spent = MultiCameraTracker(cameras, FusionConfig().for_target(target), 0.04), []
    homes, phases = rng.uniform([-40, -25, 2], [40, 25, 6], (objects, 3)), rng.uniform(0, 7, (objects, 3))
    for time_s in np.arange(steps) * 0.04:
        points = (homes + [4, 4, 1] * np.sin(time_s * 0.7 + phases)) * [1, 1, target != "people"]
        views = [
            View(k, time_s, camera.project(points) + rng.normal(0, 1, (objects, 2))) for k, camera in enumerate(cameras)
        ]
        started = time.perf_counter()
        tracker.update(time_s, views)
        spent.append(time.perf_counter() - started)
    return 1000 * float(np.mean(spent[5:]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    wildtrack = data / "multicam" / "wildtrack"
    truth = pd.read_csv(wildtrack / "truth.csv.gz")
    with tempfile.TemporaryDirectory() as scratch:
        spoil(wildtrack, folder := Path(scratch))
        print_table("WILDTRACK", {"as given": mota(track(wildtrack), truth), "spoilt": mota(track(folder), truth)})
        print_table(
            "Ball", {case.name: ball_error(case, folder) for case in sorted(data.glob("ball3d/test/hawkeye_*"))}
        )
    print_table("25 objects, 4 cameras", {target: {"ms a step": step_time(target)} for target in ("people", "drone")})


if __name__ == "__main__":
    main()
