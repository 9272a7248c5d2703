"""python -m benchmarks.simulated.cameras: single rendered views from raised positions all around the pitch."""

import argparse
import json

import numpy as np

from calibration import Camera, Pitch
from calibration.pose import look_at, to_camera
from calibration.render import Stadium
from calibration.tracker import CameraTracker
from common.picture import ArrayPicture
from common.runtime import RuntimeConfig
from synthetic.figures import paste, person_sprite, random_kit
from synthetic.photometry import degrade

SIZE = (960, 540)
RIGHT, WRONG = 20, 50  # pixels at a width of 1920
PLAYERS = 16
# The lowest and the highest x, y and z of each kind of position, in metres.
PLACES = {
    "behind a goal": ((-90, -12, 12), (-66, 12, 35)),
    "in a corner": ((-80, -60, 10), (-58, -40, 30)),
    "on a goal line": ((-54, -75, 10), (-44, -45, 30)),
    "low beside the pitch": ((-25, -45, 4), (25, -38, 9)),
}


def error(found: Camera, true: Camera) -> float:
    """The median over the grass in view. The pitch may come out turned by half a turn."""
    ground = true.to_ground(np.stack(np.meshgrid(*(np.linspace(0, side, 12) for side in SIZE)), -1).reshape(-1, 2))
    ground = ground[Pitch().contains(ground)]
    gaps = (np.linalg.norm(found.project(ground * [turn, turn, 1]) - true.project(ground), axis=1) for turn in (1, -1))
    return min(float(np.median(np.nan_to_num(gap, nan=np.inf))) for gap in gaps) * 1920 / SIZE[0]


def random_view(stadium: Stadium, position: np.ndarray, rng: np.random.Generator) -> tuple[Camera, ArrayPicture]:
    target = np.array([rng.uniform(-45, 35), rng.uniform(-18, 18), 0])
    focal = max(float(np.linalg.norm(target - position)) / rng.uniform(32, 70), 0.65)
    camera = to_camera(look_at(position, target, focal, rng.normal(0, 0.012)), *SIZE)
    image, feet = stadium.draw(camera, rng.uniform(0.5, 1)), target + rng.normal(0, [12, 12, 0], (PLAYERS, 3))
    for pixel, depth in zip(camera.project(feet), camera.depth(feet), strict=True):
        if camera.in_view(pixel):
            sprite = person_sprite(1.8 * camera.fx / depth, random_kit(rng), rng.uniform(0, 7), 0.5, rng.uniform(-1, 1))
            paste(image, sprite, pixel[0] - len(sprite) / 2, pixel[1] - len(sprite))
    return camera, ArrayPicture(degrade(image, rng))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--views", type=int, default=50, help="from each kind of position")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rng, tracker = np.random.default_rng(options.seed), CameraTracker(runtime=RuntimeConfig(threads=1))
    stadiums = [Stadium.random(rng, Pitch()) for _ in range(4)]
    for place, bounds in PLACES.items():
        views = (random_view(stadiums[k % len(stadiums)], rng.uniform(*bounds), rng) for k in range(options.views))
        errors = np.array([error(found, true) for true, image in views if (found := tracker.solve_still(image))])
        counts = {"valid": len(errors), "right": int((errors <= RIGHT).sum()), "wrong": int((errors > WRONG).sum())}
        print(json.dumps({"position": place, "views": options.views} | counts))


if __name__ == "__main__":
    main()
