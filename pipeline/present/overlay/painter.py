"""Draws one frame's results on its picture."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from calibration.camera import Camera
from calibration.pitch import Pitch
from common.arrays import Array
from filter.types import BALL_RADIUS, BallState, Vector
from pipeline.config import DrawConfig
from pipeline.present.overlay.lettering import can_draw
from pipeline.present.overlay.pen import BALL_TRAIL, INK, WHITE, Pen, colour_of
from pipeline.present.overlay.radar import Radar
from pipeline.results import FrameResult, period_at
from pipeline.store.positions import InferredPlayers
from pipeline.store.run import Run
from pipeline.video.canvas import Canvas
from tracking_players import Person

BALL_TRAIL_S = 1.2
TRAIL_STEP_S = 0.15  # between the points of a person's trail
TRAIL_BREAK_S = 0.5  # out of view for longer, a person starts a new trail
RUNNING = 5.5  # m/s from which a speed is shown
AIRBORNE = 0.45  # metres from which the ball gets a shadow and a plumb line
FASTEST_BALL = 60.0  # m/s; a faster step is the filter switching hypotheses, and starts a new trail
TOO_UNSURE = 6.0  # metres of sigma beyond which the ball is not drawn
KM_H = 3.6
# The open ring under a person: its place and radius as shares of their height, its shape, and its arc in degrees.
FEET_AT, RING_RADIUS, RING_FLATNESS, RING_ARC = 0.98, 0.36, 0.33, (-45, 225)
SMALLEST_RING = 6  # pixels
BALL_RING, SHADOW_DEPTH = 2.2, 0.8  # in the ball's radii
LABEL_ABOVE, LABEL_BELOW = 22, 24  # the ball's, in pixels at 720p
MARKINGS, SHADOW, UNSEEN = (255, 60, 230), (25, 45, 25), (170, 170, 170)  # BGR
NOT_PLAY = {"replay": "REPLAY", "other": "OTHER VIEW", "graphic": "GRAPHIC"}
NOT_PLAY_PLATE, NOT_PLAY_ABOVE = (190, 70, 130), 44  # BGR; pixels at 720p from the bottom, clear of a score graphic
LONGEST_NAME = 12  # characters; of a longer one, the last word is shown


class _Footprint(NamedTuple):
    time_s: float
    x: float
    y: float


class _BallPoint(NamedTuple):
    time_s: float
    position: Vector


def overlay_size(width: int, height: int, max_height: int) -> tuple[int, int]:
    """Within 16:9 at `max_height`, never enlarged, and even as H.264 needs."""
    scale = min(1, max_height / height, max_height * 16 / 9 / width)
    return max(round(width * scale) // 2 * 2, 2), max(round(height * scale) // 2 * 2, 2)


class Painter:
    def __init__(self, config: DrawConfig, pitch: Pitch, source_size: tuple[int, int], run: Run | None = None) -> None:
        """A finished `run` knows names and periods, which a live one does not yet."""
        self._run, self._given_shirts = run, run.match.shirts if run else {}
        self._periods = run.periods if run and "periods" in run.record else None
        self.size = overlay_size(*source_size, config.max_height)
        self._config, self._pitch, self._radar = config, pitch, Radar(pitch, self.size)
        self._zoom = np.tile(np.divide(self.size, source_size), 2)
        self._inferred: InferredPlayers | None = None
        self._shot: int | None = None
        self._ball: deque[_BallPoint] = deque()
        self._trails: dict[int, deque[_Footprint]] = {}

    def follow(self, result: FrameResult) -> None:
        """Extend the trails by a frame that is not drawn."""
        if result.shot != self._shot:
            self._shot, self._trails, self._ball = result.shot, {}, deque()
        if not self._banner(result):
            self._extend_trails(result.time_s, result.people)
            self._extend_ball_trail(result.time_s, result.ball.position)

    def draw(self, canvas: Canvas, result: FrameResult) -> None:
        """`canvas` has `size`."""
        pen, camera = Pen(canvas), result.camera and result.camera.resized(*self.size)
        self.follow(result)
        if banner := self._banner(result):
            width, height = self.size
            pen.label(
                f"{banner} - not counted", width / 2, height - NOT_PLAY_ABOVE * pen.unit, NOT_PLAY_PLATE, size=0.7
            )
            return
        if camera is not None:
            for line in [*self._pitch.polylines(), *self._pitch.goal_frames()] if self._config.pitch_lines else []:
                pen.path(camera.project(line), MARKINGS)
            for person in result.people:
                if person.place and (trail := self._trails.get(person.track_id)):
                    points = np.array([*((x, y, 0) for _, x, y in trail), (*person.place, 0)])
                    pen.path(camera.project(points), colour_of(person.role, person.team))
        for person in result.people:
            self._draw_person(pen, person, self._caption(person), person.track_id == result.ball.track_id)
        if camera is None:
            width, height = self.size
            pen.label("no camera", width - 60 * pen.unit, height - 30 * pen.unit, INK, size=0.45)
            return
        self._draw_ball(pen, camera, result.ball)
        if self._config.radar:
            if self._run and not self._inferred:
                self._inferred = InferredPlayers(self._run, result.frame)
            self._radar.draw(pen, result, self._ball_trail(), self._inferred.at(result) if self._inferred else ())

    def _banner(self, result: FrameResult) -> str | None:
        """What a frame that is not play is marked as."""
        is_break = self._periods is not None and not period_at(self._periods, result.frame)
        return NOT_PLAY.get(result.view or "", "BREAK" if is_break else None)

    def _caption(self, person: Person) -> str:
        """An id is never shown bare, so that it cannot be taken for a shirt number."""
        shirt = self._given_shirts.get(person.track_id, person.shirt)
        name = self._run.name_of(person.track_id, person.team, shirt) if self._run else None
        name = name.split()[-1] if name and len(name) > LONGEST_NAME else name
        name = name if name and can_draw(name) else None
        known = " ".join(str(part) for part in (shirt, name) if part is not None)
        return ("GK " if person.role == "goalkeeper" else "") + (known or f"id {person.track_id}")

    def _extend_trails(self, now: float, people: list[Person]) -> None:
        self._trails = {
            track: trail for track, trail in self._trails.items() if trail and now - trail[-1].time_s < TRAIL_BREAK_S
        }
        for person in people:
            if person.place and self._config.trail_s:
                trail = self._trails.setdefault(person.track_id, deque())
                if not trail or now - trail[-1].time_s >= TRAIL_STEP_S:
                    trail.append(_Footprint(now, *person.place))
                while trail and now - trail[0].time_s > self._config.trail_s:
                    trail.popleft()

    def _extend_ball_trail(self, now: float, position: Vector | None) -> None:
        last = self._ball[-1] if self._ball else None
        if position is None or (last and math.dist(position, last.position) > FASTEST_BALL * (now - last.time_s)):
            self._ball.clear()
        if position is not None:
            self._ball.append(_BallPoint(now, position))
            while now - self._ball[0].time_s > BALL_TRAIL_S:
                self._ball.popleft()

    def _ball_trail(self) -> Array:
        return np.reshape([point.position for point in self._ball], (-1, 3))

    def _draw_person(self, pen: Pen, person: Person, caption: str, has_ball: bool) -> None:
        if person.box is None:
            return
        left, top, width, height = (self._zoom * person.box).tolist()
        colour, u, v = colour_of(person.role, person.team), left + width / 2, top + height * FEET_AT
        radius = max(height * RING_RADIUS, SMALLEST_RING)
        pen.ellipse((u, v), (radius, radius * RING_FLATNESS), WHITE if has_ball else colour, 2, RING_ARC)
        below = pen.label(caption, u, v + radius * RING_FLATNESS + 2, colour, WHITE if person.team in (0, 1) else INK)
        if person.speed is not None and person.speed >= RUNNING:
            pen.label(f"{person.speed * KM_H:.0f} km/h", u, below, INK, size=0.33)

    def _draw_ball(self, pen: Pen, camera: Camera, ball: BallState) -> None:
        if ball.position is None or ((ball.sigma or 0) > TOO_UNSURE and not ball.visible):
            return
        x, y, z = ball.position
        centre, shadow = pixels = camera.project(np.array([[x, y, z], [x, y, 0]]))
        if not camera.in_view(pixels, camera.width).all():
            return
        radius = max(float(camera.fx * BALL_RADIUS / camera.depth(np.array(ball.position))), 2 * pen.unit)
        ring, trail, (u, v) = BALL_RING * radius, camera.project(self._ball_trail()), centre
        pen.path(trail[:-1], BALL_TRAIL, 1)
        pen.path(trail[len(trail) // 2 : -1], BALL_TRAIL, 2)
        if z > AIRBORNE:
            pen.dot(shadow, SHADOW_DEPTH * radius, SHADOW, stretch=ring - SHADOW_DEPTH * radius)
            pen.path(np.array([shadow, (u, v + ring)]), WHITE, 1)
        pen.ellipse(centre, (ring, ring), WHITE if ball.visible else UNSEEN, 2 if ball.visible else 1)
        if ball.mode in ("J", "O"):
            speed = f"  {math.hypot(*ball.velocity) * KM_H:.0f} km/h" if ball.velocity else ""
            text = "out" if ball.mode == "O" else f"{z:.1f} m{speed}"
            # A ball on the grass is labelled below, where the label does not hide its player.
            top = v - ring - LABEL_ABOVE * pen.unit if z > AIRBORNE else v + LABEL_BELOW * pen.unit
            pen.label(text, u, top, INK, BALL_TRAIL, 0.42)
