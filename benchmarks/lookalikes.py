"""python -m benchmarks.lookalikes RUNS VIDEO...: whether the ball's estimate withstands things that look like it.

Each video is run as it is, which gives its cameras, players and ball. It is then encoded again in these forms:
  plain     with nothing added, which shows how far two runs differ anyway
  lying     with twelve ball-sized stains that are fixed on the pitch, and a second ball that lies on it
  rolling   with twelve other stains, and a second ball that rolls across the view
The figure is the share of the first run's frames with a ball in which the estimate stays within 3 m of it.
Painted videos in RUNS are reused. So are finished runs: after a change of code, add --option force=true.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path

import av
import cv2
import numpy as np

from benchmarks.support.tables import print_table
from calibration.camera import Camera
from common.arrays import Array, Image
from filter.types import BALL_RADIUS
from pipeline import api
from pipeline.store.layouts import BOX
from pipeline.store.observations import read_cameras
from synthetic.figures import ball_sprite, paste

FORMS = ("plain", "lying", "rolling")
STAINS = 12
NEAR = 3.0  # metres
CLEAR_OF_THE_BALL = 4.0  # metres between a thing and the ball, in the frame in which it is placed
ROLLING_SPEED, ROLLING_FRICTION = 5.0, 0.6  # m/s at first, and m/s²
BLUR = 0.6  # pixels, as a lens and a codec give the real ball
WHITE = (240, 240, 240)


@dataclass
class Thing:
    """A stain or a ball. It waits at `place` until `start_s`, and then rolls until friction stops it."""

    place: Array
    is_stain: bool
    seed: int
    start_s: float = np.inf
    heading: float = 0.0

    def at(self, time_s: float) -> Array:
        rolled_s = np.clip(time_s - self.start_s, 0, ROLLING_SPEED / ROLLING_FRICTION)
        distance = ROLLING_SPEED * rolled_s - ROLLING_FRICTION * rolled_s**2 / 2
        x, y = self.place + distance * np.array([np.cos(self.heading), np.sin(self.heading)])
        return np.array([x, y, 0.0 if self.is_stain else BALL_RADIUS])

    def sprite(self, diameter: float) -> Array:
        rng = np.random.default_rng(self.seed)
        sprite = ball_sprite(diameter, WHITE, rng)
        if self.is_stain:  # of one pale colour
            sprite[..., :3] = sprite[..., 3:] * rng.uniform(0.78, 0.95)
        return cv2.GaussianBlur(sprite, (0, 0), BLUR)


def scatter(run: api.Run, form: str, seed: int) -> list[Thing]:
    """Each thing is put on the pitch where a random frame of live play shows it."""
    rng = np.random.default_rng([seed, FORMS.index(form)])
    frames = [seen for seen in read_cameras(run.path / "camera.csv") if seen.camera and seen.is_play]
    balls, half_pitch = run.ball.set_index("frame"), np.array([run.pitch.length, run.pitch.width]) / 2
    things: list[Thing] = []
    while form != "plain" and len(things) <= STAINS:
        is_stain = len(things) < STAINS
        seen = frames[rng.integers(len(frames) if is_stain else len(frames) // 2)]
        camera, ball = seen.camera, balls.loc[seen.frame, ["x", "y"]].to_numpy(float)
        assert camera is not None
        place = camera.to_ground(rng.uniform(0.1, 0.9, 2) * [camera.width, camera.height])[:2]
        if (np.abs(place) < half_pitch).all() and not np.linalg.norm(place - ball) < CLEAR_OF_THE_BALL:
            things.append(Thing(place, is_stain, int(rng.integers(1 << 30))))
            if form == "rolling" and not is_stain:
                x, y = camera.to_ground(np.array([camera.width, camera.height]) / 2)[:2] - place
                things[-1].start_s, things[-1].heading = seen.time_s, np.arctan2(y, x) + rng.normal(0, 0.5)
    return things


def paint(image: Image, things: list[Thing], camera: Camera, time_s: float, boxes: Array) -> None:
    """What lies behind a person's trunk or legs is left out."""
    for thing in things:
        place = thing.at(time_s)
        pixel = camera.project(place)
        across = np.abs(pixel[0] - boxes[:, 0] - boxes[:, 2] / 2) < boxes[:, 2] / 3
        is_hidden = (across & (pixel[1] > boxes[:, 1]) & (pixel[1] < boxes[:, 1] + boxes[:, 3])).any()
        if camera.in_view(pixel) and not is_hidden:
            sprite = thing.sprite(2 * BALL_RADIUS * camera.fx / float(camera.depth(place)))
            paste(image, sprite, *(pixel - len(sprite) / 2))


def write_painted(video: Path, run: api.Run, things: list[Thing], path: Path) -> None:
    frames = read_cameras(run.path / "camera.csv")
    boxes = {frame: people[list(BOX)].to_numpy(float) for frame, people in run.players.groupby("frame")}
    partial = path.with_suffix(".partial.mp4")
    with av.open(video) as source, av.open(partial, "w") as target:
        given = source.streams.video[0]
        assert given.time_base is not None
        stream = target.add_stream("libx264", given.average_rate, {"crf": "16", "preset": "ultrafast"})
        stream.width, stream.height, stream.time_base = given.width, given.height, given.time_base
        stream.codec_context.time_base = given.time_base
        for frame, seen in zip(source.decode(given), frames, strict=False):
            image = frame.to_ndarray(format="bgr24").copy()
            if seen.camera:
                paint(image, things, seen.camera, seen.time_s, boxes.get(seen.frame, np.empty((0, 4))))
            painted = av.VideoFrame.from_ndarray(image, format="bgr24")
            painted = painted.reformat(format="yuv420p", dst_colorspace=frame.colorspace)
            painted.pts, painted.time_base, stream.codec_context.colorspace = (
                frame.pts,
                frame.time_base,
                frame.colorspace,
            )
            target.mux(stream.encode(painted))
        target.mux(stream.encode())
    partial.replace(path)


def stays_near(clean: api.Run, painted: api.Run) -> Array:
    """For each frame in which the clean run has a ball."""
    places = clean.ball.set_index("frame")[["x", "y", "z"]].dropna()
    others = painted.ball.set_index("frame")[["x", "y", "z"]].reindex(places.index)
    return np.asarray(np.linalg.norm(places.to_numpy(float) - others.to_numpy(float), axis=1) <= NEAR)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("runs", type=Path)
    parser.add_argument("videos", type=Path, nargs="+")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--forms", nargs="+", choices=FORMS, default=FORMS)
    parser.add_argument("--option", action="append", default=[], help="one of the pipeline's; repeatable")
    given = parser.parse_args()
    options = ["overlay=false", *given.option]
    near: dict[str, dict[str, Array]] = {}
    for video in given.videos:
        clean, near[video.stem] = api.process(video, *options, out=given.runs / video.stem), {}
        for form in given.forms:
            if not (path := given.runs / f"{video.stem}_{form}_{given.seed}.mp4").exists():
                write_painted(video, clean, scatter(clean, form, given.seed), path)
            near[video.stem][form] = stays_near(clean, api.process(path, *options, out=path.with_suffix("")))
    near["all"] = {form: np.concatenate([forms[form] for forms in near.values()]) for form in given.forms}
    rows = {name: {form: float(kept.mean()) for form, kept in forms.items()} for name, forms in near.items()}
    print_table("Within 3 m of the clean run", rows)


if __name__ == "__main__":
    main()
