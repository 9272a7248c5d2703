"""Completes one period: from the players who were seen to a row for everyone on the pitch at every moment."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.interpolate import CubicHermiteSpline
from scipy.spatial.distance import cdist

from calibration.camera import Camera
from calibration.pitch import Pitch
from common.arrays import Array
from tracking_players.imputation.dynamics import BALL, KEEPER, OUTFIELD, STEP_S
from tracking_players.imputation.inference import Estimate, Steps, infer
from tracking_players.imputation.lineup import FREE, Samples, deal
from tracking_players.imputation.visibility import RUN_OFF
from tracking_players.physical.smoothing import local_line
from tracking_players.tracking.ground import TOP_SPEED

TEAM_SIZE = 11
SMOOTHING_S, BALL_SMOOTHING_S, MIDDLE_SMOOTHING_S = 0.3, 0.4, 1.5
SEEN_SIGMA = 0.5  # metres: the camera's error and that of the feet in the box
PLACE_NOISE, BALL_NOISE = 0.15, 1.0  # metres by which a smoothed place departs from the model's path
DRIFT = 1.0  # m/s, and m/s per second, of error in carrying a sample to a step near it
SLIP = 3.0  # metres of a move that may be an error of the camera
EDIT_SLIP, EDIT_SPEED = 4.0, 3.0  # m and m/s: most players are further from any earlier place only after an edit
# Seconds of play without a sight of someone, up to the period's end, after which they have left the pitch. An outfield
# player is seldom out of view for a minute, but a keeper, who may have no role in another tool's tables, for several.
GONE_S, GONE_WITHOUT_ROLE_S = 150.0, 600.0
LONGEST_LEAD_S = 180.0  # with no one in view before the first play or after the last, which is then not the match
# The estimated path is smoother than the true one. This share of the velocity's variance makes up the lost distance.
# A keeper's is larger, because little of his shuffling shows in anyone else's motion.
UNSEEN_MOTION = {OUTFIELD: 0.05, KEEPER: 0.3}


class Moments(NamedTuple):
    """The frames that get rows."""

    times_s: Array  # on the pitch
    shots: Array
    is_edit: Array  # whether match time is known to have been cut out before it
    ball: Array  # (n, 3) x, y and sigma, or NaN
    camera_at: Callable[[int], Camera | None]  # None while play is not shown


class _Slot(NamedTuple):
    team: float
    kind: int
    rows: pd.DataFrame  # its samples
    ids: Array  # by moment
    is_on: Array  # by moment


class _Path(NamedTuple):
    """A slot's samples, smoothed."""

    moments: Array
    places: Array
    velocities: Array
    velocity_errors: Array
    jumps: Array  # the moments at which the path moves faster than anyone can run


def complete(seen: pd.DataFrame, moments: Moments, pitch: Pitch) -> pd.DataFrame:
    """`seen` has moment, track_id, team, role, is_fragment, x, y and speed, in order of time, and no officials.

    Returns moment, track_id, team, role, x, y, seen, sigma, speed, speed_sigma and seen_as, in order of time.
    """
    seen = seen.reset_index(drop=True)
    slots = list(_slots(seen, moments.times_s))
    parts = _follow(slots, moments, _scenes(seen, moments), pitch) if slots else []
    extra = seen.drop(index=[row for slot in slots for row in slot.rows.index])
    extra = extra.assign(seen=1, sigma=SEEN_SIGMA, speed_sigma=np.nan, seen_as=extra.track_id)
    rows = pd.concat([extra.drop(columns="is_fragment"), *parts], ignore_index=True)
    rows = rows.sort_values(["moment", "track_id", "seen"]).drop_duplicates(["moment", "track_id"], keep="last")
    return rows.drop(index=_displaced(rows, extra))


def _displaced(rows: pd.DataFrame, extra: pd.DataFrame) -> list[int]:
    """Someone who is seen but fits no slot takes the place of the nearest inferred team-mate, if the team is full."""
    moments, teams, places = rows.moment.to_numpy(), rows.team.to_numpy(), rows[["x", "y"]].to_numpy()
    is_inferred, displaced = ((rows.seen == 0) & (rows.role != "goalkeeper")).to_numpy(), []
    for (moment, team), others in extra.groupby(["moment", "team"]):
        mates = np.arange(*moments.searchsorted([moment, moment + 1]))
        mates = mates[teams[mates] == team]
        inferred = mates[is_inferred[mates]]
        nearest = cdist(places[inferred], others[["x", "y"]]).min(1).argsort()
        displaced += rows.index[inferred[nearest[: max(len(mates) - TEAM_SIZE, 0)]]].tolist()
    return displaced


def _slots(seen: pd.DataFrame, times_s: Array) -> Iterator[_Slot]:
    middles = seen.groupby("moment")[["x", "y"]].mean()
    shown = middles.index.to_numpy()
    middles[:] = local_line(times_s[shown], middles.to_numpy(), MIDDLE_SMOOTHING_S, np.ones(len(shown))).values
    played_s = np.cumsum(np.isin(np.arange(len(times_s)), shown) * np.diff(times_s, prepend=times_s[0]))
    first_s, last_s = times_s[shown[[0, -1]]]
    is_match = (times_s >= first_s) | (first_s - times_s[0] < LONGEST_LEAD_S)
    is_match &= (times_s <= last_s) | (times_s[-1] - last_s < LONGEST_LEAD_S)
    has_teams, has_roles = seen.team.notna().any(), (seen.role == "goalkeeper").any() or seen.role.notna().all()
    named: set[int] = set()
    for (team, is_keeper), rows in seen.groupby([seen.team, seen.role == "goalkeeper"], dropna=bool(has_teams)):
        room = (1 if is_keeper else TEAM_SIZE - has_roles) * (1 if has_teams else 2)
        offsets = rows[["x", "y"]].to_numpy() - middles.loc[rows.moment].to_numpy()
        samples = Samples(rows.moment.to_numpy(), rows.track_id.to_numpy(), offsets, rows.is_fragment.to_numpy())
        gone_s = np.inf if is_keeper else GONE_S if has_roles else GONE_WITHOUT_ROLE_S
        for slot in deal(samples, times_s, room):
            held = rows.iloc[slot[slot != FREE]]
            last = held.moment.iloc[-1]
            is_on = is_match & ((np.arange(len(times_s)) <= last) | (played_s[-1] - played_s[last] < gone_s))
            if (ids := _ids(held, times_s, named)) is not None:
                yield _Slot(team, KEEPER if is_keeper else OUTFIELD, held, ids, is_on)


def _ids(held: pd.DataFrame, times_s: Array, named: set[int]) -> Array | None:
    """Whose a slot is at each moment: the person seen in it nearest in time, or else its longest fragment's."""
    if len(people := held[~held.is_fragment]):
        return np.asarray(people.track_id.to_numpy()[_nearest(times_s[people.moment], times_s)])
    for track in held.track_id.value_counts().index:
        if track not in named:
            named.add(track)
            return np.full(len(times_s), track)
    return None


def _nearest(times_s: Array, asked_s: Array) -> Array:
    return np.asarray(((times_s[1:] + times_s[:-1]) / 2).searchsorted(asked_s))


def _scenes(seen: pd.DataFrame, moments: Moments) -> Array:
    """For each moment, the number of edits before it: cuts at which the players cannot have moved on so far."""
    is_edit, at, places = moments.is_edit.copy(), seen.moment.to_numpy(), seen[["x", "y"]].to_numpy()
    shown = np.unique(at)
    for k in np.flatnonzero(np.diff(moments.shots[shown])):
        before, after = shown[k : k + 2]
        apart = cdist(places[at == before], places[at == after])
        reach = EDIT_SLIP + EDIT_SPEED * (moments.times_s[after] - moments.times_s[before])
        is_edit[after] |= min(np.median(apart.min(0)), np.median(apart.min(1))) > reach
    return is_edit.cumsum()


def _path(rows: pd.DataFrame, times_s: Array, scenes: Array) -> _Path:
    at, places = rows.moment.to_numpy(), rows[["x", "y"]].to_numpy()
    leaps = np.linalg.norm(np.diff(places, axis=0), axis=1) > SLIP + TOP_SPEED * np.diff(times_s[at])
    apart_s = 10 * SMOOTHING_S * (scenes[at] + np.r_[0, leaps.cumsum()])  # so that no line is fitted across a jump
    line = local_line(times_s[at] + apart_s, places, SMOOTHING_S, np.ones(len(at)))
    is_known = (line.span_s > SMOOTHING_S / 4) & (np.linalg.norm(line.slopes, axis=1) < TOP_SPEED)
    errors = np.where(is_known, PLACE_NOISE * 0.4 / line.span_s.clip(1e-3), np.inf)
    return _Path(at, line.values, line.slopes * is_known[:, None], errors, at[1:][leaps])


def _follow(slots: list[_Slot], moments: Moments, scenes: Array, pitch: Pitch) -> list[pd.DataFrame]:
    times_s = moments.times_s
    steps_s = np.arange(times_s[0], times_s[-1] + STEP_S, STEP_S)
    at_step = _nearest(times_s, steps_s)
    paths = [_path(slot.rows, times_s, scenes) for slot in slots]
    count, n = len(steps_s), len(slots) + 1
    motion, errors = np.full((count, 2, n, 2), np.nan), np.full((count, 2, n), np.inf)
    jumps, edits = np.zeros((count, n), bool), np.diff(scenes[at_step], prepend=scenes[0]) > 0
    for k, path in enumerate(paths):
        near = _nearest(times_s[path.moments], steps_s)
        late_s = steps_s - times_s[path.moments[near]]
        known = (np.abs(late_s) <= STEP_S / 2) & (scenes[path.moments[near]] == scenes[at_step])
        near, late_s = near[known], late_s[known, None]
        motion[known, :, k] = np.stack([path.places[near] + path.velocities[near] * late_s, path.velocities[near]], 1)
        errors[known, :, k] = np.c_[np.full(len(near), PLACE_NOISE), path.velocity_errors[near]] + DRIFT * abs(late_s)
        jumps[at_step.searchsorted(path.jumps).clip(max=count - 1), k] = True
    if len(placed := np.flatnonzero(np.isfinite(moments.ball[:, 0]))):
        line = local_line(times_s[placed], moments.ball[placed, :2], BALL_SMOOTHING_S, np.ones(len(placed)))
        known = np.isin(at_step, placed)
        motion[known, :, -1] = np.stack([line.values, line.slopes], 1)[placed.searchsorted(at_step[known])]
        errors[known, :, -1] = BALL_NOISE + np.nan_to_num(moments.ball[at_step[known], 2:], nan=BALL_NOISE)
    away = np.isinf(errors[:, 0]) & np.c_[np.array([slot.is_on[at_step] for slot in slots]).T, np.zeros(count, bool)]
    steps = Steps(motion, errors, away, jumps, edits, [moments.camera_at(moment) for moment in at_step])
    kinds, teams = [*(slot.kind for slot in slots), BALL], np.nan_to_num([*(slot.team for slot in slots), 0])
    estimate = infer(steps, np.array(kinds), teams, pitch)
    parts = []
    for k, (slot, path) in enumerate(zip(slots, paths, strict=True)):
        unseen = np.isinf(errors[:, 0, k])
        own = Estimate(estimate.means[unseen, :, k], estimate.variances[unseen, :, k])
        between = _between(path, slot.kind, own, steps_s[unseen], scenes[at_step][unseen], times_s, scenes)
        parts.append(_rows(slot, between, pitch))
    return parts


def _between(
    path: _Path, kind: int, estimate: Estimate, steps_s: Array, step_scenes: Array, times_s: Array, scenes: Array
) -> Array:
    """x, y, sigma, speed and its sigma at every moment, through the samples and the steps that have none."""
    variances = estimate.variances.sum(-1)
    speeds = np.sqrt((estimate.means[:, 1] ** 2).sum(1) + UNSEEN_MOTION[kind] * variances[:, 1])
    inferred = np.c_[steps_s, step_scenes, estimate.means.reshape(-1, 4), np.sqrt(variances[:, 0] + SEEN_SIGMA**2)]
    sampled = np.c_[times_s[path.moments], scenes[path.moments], path.places, path.velocities]
    sampled = np.c_[sampled, np.full(len(sampled), SEEN_SIGMA), np.linalg.norm(path.velocities, axis=1)]
    knots = np.r_[np.c_[sampled, np.zeros(len(sampled))], np.c_[inferred, speeds, np.sqrt(variances[:, 1] / 2)]]
    knots = knots[np.unique(knots[:, 0], return_index=True)[1]]
    result = np.empty((len(times_s), 5))
    for first, stop in pairwise([0, *np.flatnonzero(np.diff(scenes)) + 1, len(scenes)]):
        own = knots[knots[:, 1] == scenes[first]]
        own = own if len(own) else knots[_nearest(knots[:, 0], times_s[[first]])]
        knots_s, _, places, velocities, rest = np.split(own, [1, 2, 4, 6], axis=1)
        asked_s = times_s[first:stop].clip(knots_s[0], knots_s[-1])
        curve = CubicHermiteSpline(knots_s[:, 0], places, velocities)(asked_s) if len(own) > 1 else places
        result[first:stop, :2] = curve
        result[first:stop, 2:] = np.transpose([np.interp(asked_s, knots_s[:, 0], column) for column in rest.T])
    return result


def _rows(slot: _Slot, between: Array, pitch: Pitch) -> pd.DataFrame:
    limits = np.array([pitch.length, pitch.width]) / 2 + RUN_OFF
    between[:, :2], between[:, 3] = between[:, :2].clip(-limits, limits), between[:, 3].clip(max=TOP_SPEED)
    rows = pd.DataFrame(between, columns=["x", "y", "sigma", "speed", "speed_sigma"])
    held = slot.rows.set_index("moment")
    rows.update(held[["x", "y", "speed"]])
    rows = rows.assign(moment=rows.index, track_id=slot.ids, team=slot.team, role=held.role.iloc[0])
    rows = rows.assign(seen=rows.index.isin(held.index).astype(int), seen_as=held.track_id)
    return rows.assign(speed_sigma=rows.speed_sigma.mask(rows.seen == 1))[slot.is_on]
