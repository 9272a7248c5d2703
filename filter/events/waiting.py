"""Remembers the ball's last seconds, and tells how it has waited where it is."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from common.arrays import Array
from filter.events.line_up import LineUp
from filter.events.moment import JUMP, Moment
from filter.types import Vector, Z

MEMORY_S = 8.0  # more than any rule asks for
MOVING = 3.5  # m/s over the grass: faster than a ball that is carried or walked to its spot
MOVING_FOR_S, MOVING_SHARE = 0.35, 0.8  # for how long it keeps what share of that
# A ball at rest seems to move with the camera's errors, and most of all along the ray.
REST_ACROSS, REST_ALONG = 0.5, 2.5  # metres
BEFORE_LAUNCH_S = 0.1  # the ball's place is taken this long before it leaves, since smoothing spreads the kick
ALONE = 1.5  # metres from every player
THROWER_INSIDE = 1.5  # metres within a touchline; throwers creep, and their places have errors
THROW_WITHIN_S, THROW_MEMORY_S = 0.6, 2.0  # the ball leaves the head this soon, and so long a hold is counted


class _Sample(NamedTuple):
    time_s: float
    step_s: float
    position: Vector
    sure: bool
    visible: bool
    alone: bool
    thrower: int | None


class Wait(NamedTuple):
    place: Array
    rested_s: float  # for which the ball was not surely anywhere else
    seen_s: float  # of those, in which it was seen there
    alone_s: float  # and in which it lay there with no one at it
    arrived: bool  # it was seen coming; otherwise it has been there since a cut, or since it was found
    slow_s: float
    thrower: int | None
    overhead_s: float  # for which the thrower has held it


def is_moving(now: Moment) -> bool:
    """And it goes on so: a ball that is picked up or swung back is fast only for a moment."""
    if now.ball.velocity is None or math.hypot(*now.ball.velocity[:Z]) < MOVING:
        return False
    path = now.path(MOVING_FOR_S)
    return math.dist(path[0, :Z], path[-1, :Z]) >= MOVING_SHARE * MOVING * (len(path) - 1) * now.step_s


class WaitingBall:
    """For one shot of video."""

    def __init__(self) -> None:
        self._samples: deque[_Sample] = deque()
        self._camera: Array | None = None
        self._moved_s = -math.inf

    def add(self, now: Moment, players: LineUp, moving: bool) -> None:
        samples = self._samples
        if now.seen.camera is not None:
            self._camera = now.seen.camera.position
        if samples and samples[-1].sure and math.dist(samples[-1].position, now.position) > JUMP:
            samples.clear()
            self._moved_s = -math.inf
        thrower, alone = None, False
        if not moving and now.is_sure and self._camera is not None:
            thrower = players.thrower(now.position, self._camera, THROWER_INSIDE)
            alone = players.nearest(now.position, ALONE) is None
        elif moving and now.is_sure:
            self._moved_s = now.time_s
        samples.append(_Sample(now.time_s, now.step_s, now.position, now.is_sure, now.ball.visible, alone, thrower))
        while now.time_s - samples[0].time_s > MEMORY_S:
            samples.popleft()

    def so_far(self, time_s: float) -> Wait | None:
        """None until the ball has been somewhere."""
        past = [sample for sample in self._samples if sample.time_s <= time_s - BEFORE_LAUNCH_S]
        past = past or list(self._samples)[:1]
        if not past:
            return None
        place = np.array(past[-1].position)
        elsewhere = ~self._is_at(place, np.array([sample.position for sample in past]))
        left = np.flatnonzero(elsewhere & [sample.sure for sample in past])
        first = int(left[-1]) + 1 if len(left) else 0
        there = [sample for sample, away in zip(past[first:], elsewhere[first:], strict=True) if not away]
        held = [s for s in self._samples if s.thrower is not None and time_s - s.time_s < THROW_MEMORY_S]
        held = held if held and time_s - held[-1].time_s < THROW_WITHIN_S else []
        return Wait(
            place,
            rested_s=time_s - past[first].time_s,
            seen_s=sum(sample.step_s for sample in there if sample.visible),
            alone_s=sum(sample.step_s for sample in there if sample.alone and sample.visible),
            arrived=len(left) > 0,
            slow_s=time_s - self._moved_s,
            thrower=held[-1].thrower if held else None,
            overhead_s=sum(sample.step_s for sample in held),
        )

    def with_what_follows(self, now: Moment) -> Wait | None:
        """The wait as it will be when the ball leaves, as far as that is known."""
        if (wait := self.so_far(now.time_s)) is None:
            return None
        stays = self._is_at(wait.place, now.path(MEMORY_S))
        frames = len(stays) if stays.all() else int(stays.argmin())
        sightings = frames if now.ball.convictions is None else int((now.ball.convictions[:frames] > 0).sum())
        return wait._replace(rested_s=wait.rested_s + frames * now.step_s, seen_s=wait.seen_s + sightings * now.step_s)

    def across_the_ray(self, place: Array, positions: Array) -> Array:
        """Metres from the camera's ray through `place`."""
        ray = np.zeros(3) if self._camera is None else place - self._camera
        offsets, ray = positions - place, ray / max(float(np.linalg.norm(ray)), 1e-9)
        return np.asarray(np.linalg.norm(offsets - np.outer(offsets @ ray, ray), axis=1))

    def _is_at(self, place: Array, positions: Array) -> Array:
        across = self.across_the_ray(place, positions)
        return (across < REST_ACROSS) & (((positions - place) ** 2).sum(axis=1) - across**2 < REST_ALONG**2)
