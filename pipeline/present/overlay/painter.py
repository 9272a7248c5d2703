"""Draws one frame's results on its picture."""

import math
from collections import deque

import numpy as np

from calibration.camera import Camera
from calibration.pitch import Pitch
from common.arrays import Image
from filter.types import BALL_RADIUS, BallState, Vector
from pipeline.config import DrawConfig
from pipeline.present.overlay.pen import BALL_TRAIL, INK, WHITE, Pen, colour_of
from pipeline.present.overlay.radar import Radar
from pipeline.results import FrameResult, Person

BALL_TRAIL_S = 1.2
TRAIL_STEP_S = 0.15
TRAIL_BREAK_S = 0.5
RUNNING = 5.5  # m/s from which a speed is shown
AIRBORNE = 0.45
FASTEST_BALL = 60.0  # m/s; a larger step is the filter changing its mind, which the trail does not join
TOO_UNSURE = 6.0  # metres of sigma beyond which the ball is not drawn
KM_H = 3.6


def overlay_size(width: int, height: int, max_height: int) -> tuple[int, int]:
    """Within 16:9 at `max_height`, never enlarged, and even as H.264 needs."""
    scale = min(1, max_height / height, max_height * 16 / 9 / width)
    return max(round(width * scale) // 2 * 2, 2), max(round(height * scale) // 2 * 2, 2)


class Painter:
    def __init__(self, config: DrawConfig, pitch: Pitch, source_size: tuple[int, int]) -> None:
        self.size = overlay_size(*source_size, config.max_height)
        self._config, self._pitch, self._radar = config, pitch, Radar(pitch, self.size)
        self._zoom = np.divide(self.size, source_size)
        self._shot: int | None = None
        self._ball: deque[tuple[float, Vector]] = deque()
        self._trails: dict[int, deque[tuple[float, float, float]]] = {}

    def draw(self, image: Image, result: FrameResult) -> Image:
        """`image` has `size`."""
        pen, camera = Pen(image.copy()), result.camera and result.camera.resized(*self.size)
        self._remember(result)
        if camera is not None:
            for line in [*self._pitch.polylines(), *self._pitch.goal_frames()] if self._config.pitch_lines else []:
                pen.path(camera.project(line), (255, 60, 230))
            for person in result.people:
                if person.place and (trail := self._trails.get(person.track_id)):
                    points = np.array([*((x, y, 0) for _, x, y in trail), (*person.place, 0)])
                    pen.path(camera.project(points), colour_of(person.role, person.team))
        for person in result.people:
            self._draw_person(pen, person, person.track_id == result.ball.track_id)
        if camera is None:
            pen.label("no camera", self.size[0] - 60 * pen.unit, self.size[1] - 30 * pen.unit, INK, size=0.45)
            return pen.image
        self._draw_ball(pen, camera, result.ball)
        if self._config.radar:
            self._radar.draw(pen, result, np.reshape([place for _, place in self._ball], (-1, 3)))
        return pen.image

    def _remember(self, result: FrameResult) -> None:
        now, ball = result.time_s, result.ball.position
        if result.shot != self._shot:
            self._shot, self._trails, self._ball = result.shot, {}, deque()
        self._trails = {
            track: trail for track, trail in self._trails.items() if trail and now - trail[-1][0] < TRAIL_BREAK_S
        }
        for person in result.people:
            if person.place and self._config.trail_s:
                trail = self._trails.setdefault(person.track_id, deque())
                if not trail or now - trail[-1][0] >= TRAIL_STEP_S:
                    trail.append((now, *person.place))
                while trail and now - trail[0][0] > self._config.trail_s:
                    trail.popleft()
        if ball is None or (
            self._ball and math.dist(ball, self._ball[-1][1]) > FASTEST_BALL * (now - self._ball[-1][0])
        ):
            self._ball.clear()
        if ball is not None:
            self._ball.append((now, ball))
            while now - self._ball[0][0] > BALL_TRAIL_S:
                self._ball.popleft()

    def _draw_person(self, pen: Pen, person: Person, has_ball: bool) -> None:
        if person.box is None:
            return
        left, top, width, height = (np.array(person.box) * np.tile(self._zoom, 2)).tolist()
        colour, feet = colour_of(person.role, person.team), (left + width / 2, top + height * 0.98)
        radius = max(height * 0.36, 6)
        pen.ellipse(feet, (radius, radius * 0.33), WHITE if has_ball else colour, 2, (-45, 225))
        name = f"GK {person.track_id}" if person.role == "goalkeeper" else str(person.track_id)
        below = pen.label(name, feet[0], feet[1] + radius * 0.33 + 2, colour, WHITE if person.team in (0, 1) else INK)
        if person.speed is not None and person.speed >= RUNNING:
            pen.label(f"{person.speed * KM_H:.0f} km/h", feet[0], below, INK, size=0.33)

    def _draw_ball(self, pen: Pen, camera: Camera, ball: BallState) -> None:
        if ball.position is None or (ball.sigma or 0) > TOO_UNSURE and not ball.visible:
            return
        x, y, z = ball.position
        centre, shadow = pixels = camera.project(np.array([[x, y, z], [x, y, 0]]))
        if not camera.in_view(pixels, camera.width).all():
            return
        radius = max(float(camera.fx * BALL_RADIUS / camera.depth(np.array(ball.position))), 2 * pen.unit)
        trail = camera.project(np.array([place for _, place in self._ball]))
        pen.path(trail[:-1], BALL_TRAIL, 1)
        pen.path(trail[len(trail) // 2 : -1], BALL_TRAIL, 2)
        if z > AIRBORNE:
            pen.ellipse(shadow, (2.2 * radius, 0.8 * radius), (25, 45, 25))
            pen.path(np.array([shadow, centre + [0, 2.2 * radius]]), WHITE, 1)
        pen.ellipse(
            centre, (2.2 * radius, 2.2 * radius), WHITE if ball.visible else (170, 170, 170), 2 if ball.visible else 1
        )
        if ball.mode in ("J", "O"):
            speed = f"  {math.hypot(*ball.velocity) * KM_H:.0f} km/h" if ball.velocity else ""
            text = "out" if ball.mode == "O" else f"{z:.1f} m{speed}"
            # A ball on the grass is labelled below, where the label does not hide its player.
            top = centre[1] - 2.2 * radius - 22 * pen.unit if z > AIRBORNE else centre[1] + 24 * pen.unit
            pen.label(text, centre[0], top, INK, BALL_TRAIL, 0.42)
