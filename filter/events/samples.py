"""Resamples an unbroken stretch of the ball's path at 25 Hz, so that the model is the same at every frame rate."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from calibration.pitch import Pitch
from common.arrays import Array
from filter.events.curves import Curve
from filter.types import LONGEST_GAP_S, BallState, Observation, Vector, X, Y, Z

STEP_S = 0.04
JUMP, FASTEST_BALL = 2.0, 45.0  # metres, and m/s on top: a longer step means that the ball was found anew
USUAL_SIGMA = 1.0  # metres, for a filter that gives none
UNKNOWN_SCORE = 0.7  # for candidates that come without one
SUPPORT_BY_SCORE = Curve({0.15: 0.1, 0.6: 1.0})  # boots and heads seldom score above 0.6
TRUST_BY_SIGMA = Curve({1.5: 1.0, 4.0: 0.5, 8.0: 0.1})
HANDS_HEIGHTS, HANDS_REACH = (0.3, 2.9), 1.0  # metres over the grass and beside the body
USUAL_CAMERA = np.array([0.0, -65.0, 15.0])
DIVE_S = 1.5  # for which a keeper may go undetected
KEEPER_RANGE = 5.0  # metres from the middle of the goal
ALLOWANCE_BY_PACE = Curve({0.0: -1.0, 2.0: 0.0, 7.0: 3.0})
PACE_SPAN = 5  # samples on either side over which a player's velocity is measured
TRUSTED_WITHIN_S = 0.4  # of a detection; further from one, the path is only the filter's guess


class Frame(NamedTuple):
    """All that the model reads of one frame."""

    seen: Observation
    position: Vector | None  # the ball's
    sigma: float | None
    support: float  # from 0 to 1: how plainly the ball was detected there

    @classmethod
    def of(cls, seen: Observation, ball: BallState) -> "Frame":
        if not (ball.visible and ball.pixel and len(seen.candidates)):
            return cls(seen, ball.position, ball.sigma, 0.0)
        score = seen.candidate_scores[np.abs(seen.candidate_pixels - ball.pixel).sum(1).argmin()]
        support = SUPPORT_BY_SCORE(score if math.isfinite(score) else UNKNOWN_SCORE)
        return cls(seen, ball.position, ball.sigma, float(support))


def is_unbroken(before: Frame, after: Frame) -> bool:
    """Whether the ball went from one frame to the next, rather than being lost or found anew."""
    if before.position is None or after.position is None or is_cut(before, after):
        return False
    reach = JUMP + FASTEST_BALL * (after.seen.time_s - before.seen.time_s)
    return math.dist(before.position, after.position) <= reach


def is_cut(before: Frame, after: Frame) -> bool:
    return before.seen.shot != after.seen.shot or after.seen.time_s - before.seen.time_s > LONGEST_GAP_S


def attacking_team(end: float, left_team: int | None) -> int | None:
    """Who attacks the goal on that side of the halfway line."""
    return None if left_team is None else left_team if end > 0 else 1 - left_team


def samples_in(seconds: float) -> int:
    return round(seconds / STEP_S)


def windows(values: Array, before: int, after: int) -> Array:
    """For each sample, along a new last axis, those from `before` earlier to `after` later. The ends repeat."""
    indices = np.arange(len(values))[:, None] + np.arange(-before, after + 1)
    return np.moveaxis(values[indices.clip(0, len(values) - 1)], 1, -1)


class Samples:
    """Arrays have a row for each sample. Those of the players have a column for each, padded with NaN."""

    def __init__(self, frames: Sequence[Frame], pitch: Pitch) -> None:
        times_s = np.array([frame.seen.time_s for frame in frames])
        first, last = round(times_s[0] / STEP_S), round(times_s[-1] / STEP_S)
        self.pitch, self.ticks = pitch, np.arange(first, last + 1)  # on the source's clock, whatever the stretch
        self.time_s = self.ticks * STEP_S
        nearest = _nearest(times_s, self.time_s)
        self.frames = [frames[k] for k in nearest]
        path = np.array([frame.position for frame in frames])
        self.position = np.column_stack([np.interp(self.time_s, times_s, axis) for axis in path.T])
        self.sigma = np.array([frame.sigma or USUAL_SIGMA for frame in self.frames])
        searched = [k for k, frame in enumerate(frames) if frame.seen.searched] or [0]
        self.support = np.array([frames[searched[k]].support for k in _nearest(times_s[searched], self.time_s)])
        self.camera = _camera_positions(self.frames)
        self.ids, self.places, self.is_keeper = _players([frame.seen for frame in self.frames], pitch)

    @cached_property
    def teams(self) -> dict[int, int]:
        """By track id. Live, the latest word on each counts."""
        return {track: team for frame in self.frames for track, team in frame.seen.teams.items()}

    def __len__(self) -> int:
        return len(self.ticks)

    @cached_property
    def steps(self) -> Array:
        """The velocity (n, 3) from each sample to the next."""
        steps = np.diff(self.position, axis=0) / STEP_S
        return np.r_[steps, steps[-1:]] if len(steps) else np.zeros((1, 3))

    @cached_property
    def ground_speed(self) -> Array:
        """Over half a second, which averages out the camera's jitter."""
        return np.linalg.norm(windows(self.steps[:, :Z], 6, 5).mean(-1), axis=1)

    @cached_property
    def keeping_up(self) -> Array:
        """The m/s by which a ball may be faster and still be each player's, because they run its way."""
        around = np.arange(len(self))[:, None] + np.array([-PACE_SPAN, PACE_SPAN])
        earlier, later = around.clip(0, len(self) - 1).T
        places = [
            np.einsum("kij,kjx->kix", self.ids[..., None] == self.ids[rows, None], np.nan_to_num(self.places[rows]))
            for rows in (earlier, later)
        ]
        way = self.position[later, :Z] - self.position[earlier, :Z]
        way /= np.linalg.norm(way, axis=1, keepdims=True).clip(1e-6)
        gone = ((places[1] - places[0]) * way[:, None]).sum(-1) * (places[0].any(-1) & places[1].any(-1))
        return np.asarray(ALLOWANCE_BY_PACE(gone / (2 * PACE_SPAN * STEP_S)))

    @cached_property
    def trust(self) -> Array:
        """From 0 to 1: how far the path can be taken for the ball's."""
        near = samples_in(TRUSTED_WITHIN_S)
        return windows(self.support, near, near).max(-1) * TRUST_BY_SIGMA(self.sigma)

    @cached_property
    def offsets(self) -> tuple[Array, Array, Array]:
        """The ball from each player, as the camera measures it; only the second depends on the ball's depth.

        Metres beside the line of sight, metres further along it, and the height at which that line passes the player.
        """
        ray = self.position - self.camera
        distance = np.hypot(ray[:, X], ray[:, Y]).clip(1e-6)[:, None]
        way, places = ray[:, None, :Z] / distance[..., None], self.places - self.camera[:, None, :Z]
        depth = (places * way).sum(-1)
        aside = np.abs(places[..., X] * way[..., Y] - places[..., Y] * way[..., X])
        return aside, distance - depth, self.camera[:, Z:] + ray[:, Z:] * depth / distance

    @cached_property
    def at_body(self) -> Array:
        """Whether the ball may be in each player's hands, whatever its depth."""
        aside, _, height = self.offsets
        return (aside < HANDS_REACH) & (height > min(HANDS_HEIGHTS)) & (height < max(HANDS_HEIGHTS))

    @cached_property
    def against_keeper(self) -> Array:
        return np.asarray((self.at_body & self.is_keeper).any(1))


def _nearest(times_s: Array, wanted_s: Array) -> Array:
    return np.searchsorted((times_s[1:] + times_s[:-1]) / 2, wanted_s)


def _camera_positions(frames: list[Frame]) -> Array:
    """A frame without a camera takes the nearest one's, or else the usual place of a main camera."""
    known = {k: frame.seen.camera.position for k, frame in enumerate(frames) if frame.seen.camera}
    positions = np.array(list(known.values()) or [USUAL_CAMERA])
    return positions[_nearest(np.array(list(known) or [0]), np.arange(len(frames)))]


def _players(observations: list[Observation], pitch: Pitch) -> tuple[Array, Array, Array]:
    most = max(len(seen.players) for seen in observations) + 1  # the last column is for a keeper who has vanished
    rows, is_keeper = np.full((len(observations), most, 3), np.nan), np.zeros((len(observations), most), bool)
    for row, keeps, seen in zip(rows, is_keeper, observations, strict=True):
        ids = seen.player_ids.tolist()
        row[: len(ids)] = np.reshape(seen.players, (-1, 3))
        row[[k for k, track in enumerate(ids) if track in seen.officials]] = np.nan
        keeps[: len(ids)] = [track in seen.keepers for track in ids]
    from_goal = np.nan_to_num(np.hypot(np.abs(rows[..., 1]) - pitch.length / 2, rows[..., 2]), nan=np.inf)
    # Where no keeper is known, it is whoever stands nearest to a goal, unless their team attacks it.
    for k in np.flatnonzero(~is_keeper.any(1) & (from_goal.min(1) < KEEPER_RANGE)):
        seen, nearest = observations[k], from_goal[k].argmin()
        track, x, _ = rows[k, nearest]
        attackers = attacking_team(x, seen.left_team)
        is_keeper[k, nearest] = attackers is None or seen.teams.get(int(track)) != attackers
    # A keeper who dives is often not detected, so they are taken to be where they last stood.
    last = np.maximum.accumulate(np.where(is_keeper.any(1), np.arange(len(rows)), -1))
    for k in np.flatnonzero((last >= 0) & ~is_keeper.any(1)):
        keeper = rows[last[k], is_keeper[last[k], :-1].argmax()]
        if k - last[k] <= samples_in(DIVE_S) and keeper[0] not in rows[k, :, 0]:
            rows[k, -1], is_keeper[k, -1] = keeper, True
    return rows[..., 0], rows[..., 1:], is_keeper
