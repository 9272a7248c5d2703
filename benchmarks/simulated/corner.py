"""python -m benchmarks.simulated.corner: player tracking on simulated corners, with a simulated detector.

Pairs of opponents jostle in the box, run at the goal and spread out again. The detector misses people by how hidden
they are, sometimes gives two of them one box, and adds false ones. It stands in for labelled video of crowds.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import linear_sum_assignment

from benchmarks.mot import tracking_figures
from benchmarks.support.players import finish_players
from benchmarks.support.tables import print_table
from calibration import Pitch
from calibration.pose import look_at, to_camera
from common import boxes as measures
from common.arrays import Array
from common.matching import overlap
from common.picture import ArrayPicture
from detector import Detections
from pipeline.store.layouts import BOX
from synthetic.figures import Kit, paste, person_sprite
from tracking_players import People, PlayerTracker, TrackedFrame, TrackingConfig

SIZE, FPS, DETECT_EVERY, SECONDS = (1280, 720), 25, 3, 12
CAMERA = to_camera(look_at(np.array([0.0, -62, 16]), np.array([43.0, 0, 0]), 2.6), *SIZE)
GRASS, GOAL = (60, 135, 85), np.array([52.5, 0])
PAIRS, KICK_S, CLEARED_S = 7, 5.0, 8.0
ELBOW_ROOM = 0.55  # metres between two people's centres
KITS = [  # any two are the teams, and the next two the keeper's and the referee's
    Kit((40, 30, 190), (235, 235, 235), (40, 30, 190), stripes=(235, 235, 235)),
    Kit((90, 35, 25), (90, 35, 25), (90, 35, 25), stripes=(40, 25, 130)),
    Kit((40, 220, 230), (25, 25, 25), (40, 220, 230)),
    Kit((220, 180, 80), (25, 25, 25), (220, 180, 80)),
    Kit((235, 235, 235), (235, 235, 235), (235, 235, 235)),
    Kit((40, 130, 235), (40, 130, 235), (40, 130, 235)),
]
# Attackers, their markers and one more on the post, the defenders' keeper, and the referee.
ROLES = ["player"] * (2 * PAIRS + 1) + ["goalkeeper", "referee"]
SIDES = ["attack"] * PAIRS + ["defence"] * (PAIRS + 2) + [None]


@dataclass
class Corner:
    boxes: Array  # (frames, people, 4)
    kits: list[Kit]
    rng: np.random.Generator

    @classmethod
    def simulate(cls, seed: int) -> "Corner":
        rng = np.random.default_rng(seed)
        places = _places(rng)
        feet, heads = (CAMERA.project(np.insert(places, 2, z, 2)) for z in (0, rng.normal(1.8, 0.06, len(ROLES))))
        half_width = (feet - heads)[..., 1:] * [0.21, 0]
        attack, defence, keeper, referee = (KITS[k] for k in rng.permutation(len(KITS))[:4])
        kits = [attack] * PAIRS + [defence] * (PAIRS + 1) + [keeper, referee]
        return cls(np.dstack([feet * [1, 0] + heads * [0, 1] - half_width, feet + half_width]), kits, rng)

    def truth(self) -> pd.DataFrame:
        frame, person = np.indices(self.boxes.shape[:2]).reshape(2, -1)
        boxes = self.boxes.reshape(-1, 4)
        table = pd.DataFrame(np.c_[boxes[:, :2], measures.sizes(boxes)], columns=list(BOX))
        return table.assign(frame=frame, track_id=person, role=np.take(ROLES, person), side=np.take(SIDES, person))

    def frames(self) -> Iterator[tuple[ArrayPicture, Detections | None]]:
        for frame, boxes in enumerate(self.boxes):
            if is_key := frame % DETECT_EVERY == 0:
                picture = self._draw(frame)
            yield picture, self._detect(boxes) if is_key else None

    def _draw(self, frame: int) -> ArrayPicture:
        image, boxes = np.full((*SIZE[::-1], 3), GRASS, np.uint8), self.boxes[frame]
        for k in np.argsort(boxes[:, 3]):
            left, top, right, bottom = boxes[k]
            sprite = person_sprite(bottom - top, self.kits[k], frame / 3 + k, 0.5, np.sin(frame / 30 + 2 * k))
            paste(image, sprite, (left + right - len(sprite)) / 2, top)
        return ArrayPicture(image)

    def _detect(self, true: Array) -> Detections:
        rng, nearer = self.rng, true[:, 3] > true[:, 3, None]
        together = overlap(true, true) - np.eye(len(true))
        hidden = 1 - (1 - 2 * together / (1 + together) * nearer).prod(1)  # about the share of the box
        noise = rng.normal(0, 1, true.shape) * [0.035, 0.02, 0.035, 0.02] * (1 + 1.5 * hidden[:, None])
        boxes = true + noise * measures.heights(true)[:, None]
        scores = rng.normal(0.8 - 0.5 * hidden - 0.2 * together.max(1), 0.07)
        for back, front in np.argwhere((together > 0.3) & nearer & (rng.random(together.shape) < 0.25)):
            both = np.r_[np.minimum(true[back], true[front])[:2], np.maximum(true[back], true[front])[2:]]
            boxes[front], scores[back] = (boxes[front] + both) / 2, 0
        beside = true[rng.random(len(true)) < 0.05 + 0.3 * together.max(1)]
        beside = beside + np.tile(rng.normal(0, 0.15, (len(beside), 2)), 2) * measures.heights(beside)[:, None]
        boxes, scores = np.r_[boxes, beside], np.r_[scores, 0.15 + rng.exponential(0.11, len(beside))]
        kept: list[int] = []
        for k in np.argsort(-scores):
            if scores[k] > 0.15 and overlap(boxes[[k]], boxes[kept]).max(initial=0) < 0.55:
                kept.append(k)
        return Detections(boxes[kept], scores[kept].clip(0, 1), rng.dirichlet([3, 14, 3], len(kept)))


def _places(rng: np.random.Generator) -> Array:
    """(frames, people, 2)."""
    times = np.arange(SECONDS * FPS) / FPS

    def wander(count: int, metres: float, seconds: float) -> Array:
        noise = gaussian_filter1d(rng.normal(0, 1, (len(times), count, 2)), seconds * FPS, axis=0)
        return noise * metres / noise.std()

    def eased(start_s: float, lasting_s: float) -> Array:
        progress = ((times[:, None] - start_s - rng.uniform(0, 0.8, PAIRS)) / lasting_s).clip(0, 1)
        return (progress**2 * (3 - 2 * progress))[..., None]

    start, target = rng.normal((42, 0), (2.2, 3.5), (PAIRS, 2)), rng.normal((47, 0), (2, 3.5), (PAIRS, 2))
    away = rng.normal((40, 0), (3, 7), (PAIRS, 2))
    attackers = start + (target - start) * eased(KICK_S, 2) + (away - target) * eased(CLEARED_S, 3.5)
    attackers += wander(PAIRS, 0.4, 0.5)
    to_goal = (GOAL - attackers) / np.linalg.norm(GOAL - attackers, axis=2, keepdims=True)
    markers = attackers + 0.8 * to_goal + wander(PAIRS, 0.4, 0.5)
    others = np.array([(51.8, 3.4), (51.5, -0.5), (35, -9)]) + wander(3, 0.3, 0.7)
    places = np.concatenate([attackers, markers, others], 1)
    for _ in range(4):
        apart = places[:, :, None] - places[:, None]
        distance = np.linalg.norm(apart, axis=3, keepdims=True) + 1e-9
        places = gaussian_filter1d(places + (apart / distance * (ELBOW_ROOM - distance).clip(0)).sum(2) / 2, 2, axis=0)
    return places


def track(corner: Corner, config: TrackingConfig) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tracks as they come, and the people as finished offline."""
    tracker, online, frames = PlayerTracker(config), [], []
    for k, (picture, found) in enumerate(corner.frames()):
        people = tracker.update(picture, k / FPS, found, CAMERA)
        online.append(np.c_[np.full(len(people.ids), k), people.ids, people.boxes[:, :2], measures.sizes(people.boxes)])
        frames.append(TrackedFrame(k, k / FPS, 0, CAMERA, None, People.none() if found is None else people))
    finished = finish_players(lambda: frames, SIZE, Pitch(), config)
    rows = [person._asdict() | {"frame": frame.frame} for frame, people in finished for person in people]
    return pd.DataFrame(np.concatenate(online), columns=["frame", "track_id", *BOX]), pd.DataFrame(rows)


def identity_figures(said: pd.DataFrame, truth: pd.DataFrame) -> dict[str, float]:
    """Of the people who were found, the share with the right role and team."""
    pairs = []
    for frame, true in truth[truth.frame % DETECT_EVERY == 0].groupby("frame"):
        here = said[said.frame == frame]
        a, b = (np.c_[t.left, t.top, t.left + t.width, t.top + t.height] for t in (true, here))
        rows, columns = linear_sum_assignment(-(shared := overlap(a, b)))
        matched = true.iloc[rows].assign(said_role=here.role.to_numpy()[columns], team=here.team.to_numpy()[columns])
        pairs.append(matched[shared[rows, columns] >= 0.5])
    both = pd.concat(pairs)
    numberings = (both.side.map({"attack": first, "defence": 1 - first}) == both.team for first in (0, 1))
    right = (max(numberings, key=sum) | both.side.isna()) & (both.role == both.said_role)
    return {role: float(right[both.role == role].mean()) for role in dict.fromkeys(ROLES)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(100, 110), help="settings were chosen on 0 to 5")
    live, finished = [], []
    for seed in parser.parse_args().seeds:
        corner = Corner.simulate(seed)
        truth, (online, people) = corner.truth(), track(corner, TrackingConfig())
        live.append(tracking_figures(online, truth))
        finished.append(tracking_figures(people, truth) | identity_figures(people, truth))
    print_table("Simulated corners, online", {"mean": dict(pd.DataFrame(live).mean())})
    print_table("Offline", {"mean": dict(pd.DataFrame(finished).mean())})


if __name__ == "__main__":
    main()
