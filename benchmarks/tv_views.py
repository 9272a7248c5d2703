"""python -m benchmarks.tv_views DIR: single-frame calibration on TV-like zooms into labelled frames (pitch/dfl_val).

A zoom's truth is the whole frame's camera, from its labelled points refined on the paint. The miss is the median over
a grid of the grass in view, so it also counts where no marking is near.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from benchmarks.support.tables import print_table
from calibration import Camera, Pitch
from calibration.pose import POSITION, look_at, to_camera
from calibration.tracker import CameraTracker
from calibration.train.frames import read_folder
from common.arrays import Image
from common.picture import ArrayPicture
from pipeline.validate import REFERENCE_WIDTH, camera_figures

SIZE = (960, 540)
FOCAL_LENGTHS = (4000, 5900)  # at the reference width
TRIES_PER_FRAME = 4
LEAST_MARKING = 40  # samples in view, half a metre apart
GRID = np.stack(np.meshgrid(np.arange(2.0, SIZE[0], 4), np.arange(2.0, SIZE[1], 4)), -1)


def zooms(folder: Path) -> Iterator[tuple[Image, Camera]]:
    rng = np.random.default_rng(0)
    for frame in read_folder(folder):
        wide = to_camera(frame.pose, *frame.image.shape[1::-1])
        for _ in range(TRIES_PER_FRAME):
            target = wide.to_ground(rng.uniform([0.2, 0.3], [0.8, 0.6]) * [wide.width, wide.height])
            if not Pitch().contains(target, -3):
                continue
            view = to_camera(
                look_at(frame.pose[POSITION], target, rng.uniform(*FOCAL_LENGTHS) / REFERENCE_WIDTH), *SIZE
            )
            sources = wide.project(view.position + 60 * view.rays(GRID))
            if (
                wide.in_view(sources).mean() > 0.97
                and view.in_view(view.project(np.concatenate(Pitch().polylines()))).sum() >= LEAST_MARKING
            ):
                yield (
                    cv2.remap(frame.image, cv2.resize(sources.astype(np.float32) - 0.5, SIZE), None, cv2.INTER_CUBIC),
                    view,
                )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    tracker, misses = CameraTracker(), []
    for image, view in zooms(parser.parse_args().folder):
        found, ground = tracker.solve_still(ArrayPicture(image)), view.to_ground(GRID[::15, ::20].reshape(-1, 2))
        ground = ground[Pitch().contains(ground)]
        gaps = [np.inf] if found is None else np.linalg.norm(found.project(ground) - view.project(ground), axis=1)
        misses.append(np.median(gaps) * REFERENCE_WIDTH / SIZE[0])
    print_table("Zooms", {f"{len(misses)} views": camera_figures(misses)})


if __name__ == "__main__":
    main()
