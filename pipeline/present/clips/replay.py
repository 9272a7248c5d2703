"""A shot's flight in 3D and in slow motion, from a camera that swings round behind it."""

from pathlib import Path

import cv2
import numpy as np

from calibration.camera import Camera
from calibration.pitch import Pitch
from calibration.pose import look_at, to_camera
from common.arrays import Array
from filter.types import BALL_RADIUS, Event
from pipeline.present.clips.footage import CRF, Results
from pipeline.present.overlay.painter import KM_H
from pipeline.present.overlay.pen import BALL_TRAIL, INK, WHITE, Pen, colour_of
from pipeline.results import FrameResult
from pipeline.store.run import Run
from pipeline.video.canvas import Canvas
from pipeline.video.encoder import Encoder

SIZE, FPS = (1280, 720), 25
SLOWED, LEAD_IN_S, HOLD_S = 3.0, 0.4, 1.5  # times slower than the video; before the kick; on the whole flight
SHORTEST_FLIGHT_S = 1.0  # shown of an event that has no start
SWING = np.radians([75.0, 25.0])  # from the flight's direction, at the start and at the end
TILT, FOCAL, MARGIN = np.radians(16), 1.3, 1.4  # the focal length in picture widths; room around the flight
BODY_HEIGHT, BODY_WIDTH, STRIPES, NEAREST_PERSON = 1.8, 0.42, 14, 8.0  # metres, but for the count of stripes
SKY, SURROUND, GRASS, PAINT, SHADOW = (
    (36, 28, 22),
    (31, 53, 23),
    ((54, 92, 35), (49, 82, 31)),
    (190, 205, 190),
    (20, 36, 14),
)


class Replays:
    """Give `write` the events in order."""

    def __init__(self, run: Run) -> None:
        self._run, self._results = run, Results(run)

    def write(self, event: Event, target: Path) -> bool:
        """False if too little of the flight is known."""
        kick_s = event.start_time_s if event.start_time_s not in (None, event.time_s) else None
        kick_s = event.time_s - SHORTEST_FLIGHT_S if kick_s is None else kick_s
        results = [one for one in self._results.between(kick_s - LEAD_IN_S, event.time_s) if one.ball.position]
        results = [one for one in results if one.shot == results[-1].shot]
        times_s, path = np.array([one.time_s for one in results]), np.array([one.ball.position for one in results])
        if (times_s >= kick_s).sum() < 2:
            return False
        flight, speeds = path[times_s >= kick_s], [one.ball.velocity for one in results if one.time_s > kick_s]
        launch = f" · {np.linalg.norm(speeds[0]) * KM_H:.0f} km/h" if speeds and speeds[0] else ""
        words = f"{np.linalg.norm((flight[-1] - flight[0])[:2]):.0f} m · {flight[:, 2].max():.1f} m high{launch}"
        goal = min(self._run.pitch.goal_frames(), key=lambda frame: abs(frame[0, 0] - flight[-1, 0]))
        steps = round(((times_s[-1] - times_s[0]) * SLOWED + HOLD_S) * FPS)
        with Encoder(target, SIZE, FPS, CRF) as encoder:
            for step in range(steps):
                now_s, camera = min(times_s[0] + step / FPS / SLOWED, times_s[-1]), _camera(flight, goal, step / steps)
                ball = np.array([np.interp(now_s, times_s, axis) for axis in path.T])
                pen = Pen(_grass(camera, self._run.pitch))
                _draw_people(pen, camera, results[int(np.abs(times_s - now_s).argmin())])
                _draw_flight(pen, camera, np.r_[path[(times_s >= kick_s) & (times_s < now_s)], [ball]])
                pen.label(words, SIZE[0] / 2, 24, INK, BALL_TRAIL, 0.8)
                encoder.write(pen.canvas, step / FPS)
        return True


def _camera(flight: Array, goal: Array, progress: float) -> Camera:
    """It keeps the flight and the goal in view."""
    points = np.r_[flight, goal]
    middle = (points.min(0) + points.max(0)) / 2
    across, along, _ = goal.mean(0) - flight[0]
    swing = np.interp((1 - np.cos(np.pi * progress)) / 2, (0, 1), SWING)
    heading = np.arctan2(along, across) + swing * np.sign(across * (flight[0, 1] or 1))  # from the pitch's middle
    towards = np.array([np.cos(heading) * np.cos(TILT), np.sin(heading) * np.cos(TILT), -np.sin(TILT)])
    distance = 2 * FOCAL * MARGIN * np.linalg.norm(points - middle, axis=1).max()
    return to_camera(look_at(middle - distance * towards, middle, FOCAL), *SIZE)


def _grass(camera: Camera, pitch: Pitch) -> Canvas:
    """A plan of the stripes, warped into view, and the lines and goals."""
    plan = np.array([[GRASS[stripe % 2] for stripe in range(STRIPES)]], np.uint8)
    step = pitch.length / STRIPES
    to_pitch = np.array([[step, 0, (step - pitch.length) / 2], [0, pitch.width, 0], [0, 0, 1]])
    warp = camera.ground_homography @ to_pitch
    image = cv2.warpPerspective(plan, warp, SIZE, flags=cv2.INTER_NEAREST, borderValue=SURROUND)
    image[: max(round(camera.cy - camera.fy * np.tan(TILT)) + 1, 0)] = SKY
    pen = Pen(Canvas.of(image))
    for line in pitch.polylines():
        pen.path(camera.project(line), PAINT, 2)
    for frame in pitch.goal_frames():
        pen.path(camera.project(frame), WHITE, 4)
    return pen.canvas


def _draw_people(pen: Pen, camera: Camera, result: FrameResult) -> None:
    placed = [(float(camera.depth(np.array([*one.place, 0]))), one) for one in result.people if one.place]
    for depth, person in sorted(placed, key=lambda pair: -pair[0]):
        if depth > NEAREST_PERSON:  # or they would hide the flight
            heights = BODY_WIDTH / 2, BODY_HEIGHT - BODY_WIDTH, BODY_HEIGHT
            foot, neck, head = camera.project(np.array([[person.x, person.y, z] for z in heights]))
            colour, width = colour_of(person.role, person.team), BODY_WIDTH * camera.fx / depth
            pen.path(np.array([foot, neck]), colour, width)
            pen.dot(head, 0.32 * width, colour)
            if person.shirt:
                pen.label(str(person.shirt), neck[0], neck[1], colour, INK, 0.45)


def _draw_flight(pen: Pen, camera: Camera, path: Array) -> None:
    in_air, below = camera.project(path), camera.project(path * (1, 1, 0))
    pen.path(below, SHADOW, 3)
    for pair in np.stack([in_air, below], 1)[::3]:
        pen.path(pair, PAINT, 1)
    pen.path(in_air, BALL_TRAIL, 3)
    pen.dot(in_air[-1], max(BALL_RADIUS * camera.fx / float(camera.depth(path[-1])), 7), WHITE)
