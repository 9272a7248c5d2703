"""Finds the moments at which the game's state may change, and gathers the evidence at each and since the last."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise

import numpy as np

from calibration.pitch import Pitch
from common.arrays import Array
from filter.config import EventConfig
from filter.events.boundaries import Boundaries, Exit
from filter.events.intervals import Interval, Intervals
from filter.events.restarts import restart_odds
from filter.events.samples import STEP_S, Frame, Samples, is_cut, is_unbroken, windows
from filter.events.touches import UNCONFIRMED_ODDS, Contact, Touches
from filter.types import Vector, vector

SMALLEST_CHANGE = 1.2  # m/s of change in velocity that is worth a moment
APART = 2  # samples; changes that are closer together are one touch
PASSING_BY = -3.0  # the reach within which a player that the ball passes is worth a moment
TICK = 10  # samples between moments when nothing else happens
NO_CHANGE = -3.0  # for a pass or a shot that leaves no trace in the path
APPEARS = 2.0  # a ball that turns up at a player in the middle of a shot has often just left them
LAUNCH_SPEED = 3.0  # m/s; nothing slower is a restart


class Edge(Enum):
    FOUND = auto()  # the path begins, after a cut or a time without the ball
    JUMPED = auto()  # it goes on somewhere else: before or after, it followed something that is not the ball
    LOST = auto()


@dataclass(eq=False, slots=True)
class Moment:
    frame: int
    time_s: float
    sample_s: float  # within half a frame of `time_s`, and the same however the frames are divided
    position: Vector
    trust: float  # from 0 to 1, in the path around here
    left_team: int | None
    edge: Edge | None
    gap_s: float  # without the ball, before it was found here
    interval: Interval  # since the moment before
    contact: Contact
    exit: Exit | None
    is_outside: bool
    at_frame: bool  # of a goal
    at_net: bool
    restarts: dict[str, float]
    # From the score graphic, once a whole file has been read.
    goal_odds: float = 0.0
    scoring_team: int | None = None


def find_moments(
    frames: Sequence[Frame], last: Moment | None, closed: bool, config: EventConfig, pitch: Pitch
) -> Iterator[Moment]:
    """Those that follow the `last` one; earlier frames are context. Unless `closed`, more frames will follow."""
    breaks = [k + 1 for k, pair in enumerate(pairwise(frames)) if not is_unbroken(*pair)]
    for start, stop in pairwise([0, *breaks, len(frames)] if frames else []):
        if frames[start].position is None or (last and frames[stop - 1].seen.time_s < last.sample_s - STEP_S):
            continue
        began = Edge.JUMPED if start and _only_jumps(frames[start - 1], frames[start]) else Edge.FOUND
        is_lost = closed if stop == len(frames) else not _only_jumps(frames[stop - 1], frames[stop])
        appears = start > 0 and not is_cut(frames[start - 1], frames[start])
        found = list(_moments(Samples(frames[start:stop], pitch), last, began, appears, is_lost, config))
        yield from found
        last = found[-1] if found else last


def _only_jumps(before: Frame, after: Frame) -> bool:
    return None not in (before.position, after.position) and not is_cut(before, after)


def _moments(
    samples: Samples, last: Moment | None, began: Edge, appears: bool, is_lost: bool, config: EventConfig
) -> Iterator[Moment]:
    after_s, end = last.sample_s if last else -math.inf, len(samples) - 1
    if (first := int(samples.time_s.searchsorted(after_s + STEP_S / 2))) > end:
        return
    touches = Touches(samples, config)
    lines = Boundaries(samples, touches.reach)
    intervals, previous = Intervals(samples, lines), max(first - 1, 0)
    changes = _changes(touches, first, follows_touch=bool(last and last.contact.odds > 0))
    crossings = {int(k) for k in lines.crossings if k >= first}
    edges = ({0: began} if first == 0 else {}) | ({end: Edge.LOST} if is_lost else {})
    for k in sorted(changes | _approaches(touches, changes, first) | crossings | edges.keys()):
        seen, contact = samples.frames[k].seen, touches.at(k, is_first=k == 0)
        if k not in changes:  # a change of course nearby has a moment of its own, and must not count twice
            contact.odds, contact.is_kick, contact.is_bounce = min(contact.odds, UNCONFIRMED_ODDS), False, False
        if k not in changes and k:
            contact.release, contact.shot = contact.release + NO_CHANGE, contact.shot + NO_CHANGE
        if k == 0 and appears:
            contact.odds += APPEARS * contact.confirmed
        speed = math.hypot(*contact.velocity)
        may_restart = (k in changes or k == 0) and speed > LAUNCH_SPEED
        yield Moment(
            *(seen.frame, seen.time_s, float(samples.time_s[k]), vector(samples.position[k])),
            trust=float(samples.trust[k : k + TICK].mean()),
            left_team=seen.left_team,
            edge=edges.get(k),
            gap_s=0.0 if k else seen.time_s - after_s,
            interval=intervals.between(previous, k),
            contact=contact,
            exit=lines.exit_at(k, k in crossings, edges.get(k) is Edge.LOST),
            is_outside=bool(lines.beyond[k] > 0),
            at_frame=bool(lines.at_frame[max(k - 1, 0) : k + 2].any()),
            at_net=bool(lines.at_net[k]),
            restarts=restart_odds(samples, intervals.throwers, k, speed) if may_restart else {},
        )
        previous = k


def _changes(touches: Touches, first: int, follows_touch: bool) -> set[int]:
    """Samples from `first` on in which the ball changes course. Live, one may show only after its sample has gone."""
    is_change = _peaks(touches.sharpness()) & ((touches.change > SMALLEST_CHANGE) | touches.bounces)
    earliest = first + APART if follows_touch or first == 0 else first - APART
    return _spaced([max(k, first) for k in np.flatnonzero(is_change).tolist() if k >= earliest], set(), APART)


def _approaches(touches: Touches, changes: set[int], first: int) -> set[int]:
    """Samples in which the ball passes nearest to a player, and ticks wherever else nothing happens for a while."""
    best, samples = touches.reach.max(1), touches.samples
    aside = np.nan_to_num(samples.offsets[0], nan=np.inf).min(1)  # tells apart the samples that are all within reach
    passing = np.flatnonzero(_peaks(best - 1e-3 * aside) & (best > PASSING_BY))
    ticks = np.flatnonzero(samples.ticks % TICK == 0)
    chosen = _spaced(passing[passing >= first].tolist(), changes, 1)
    return _spaced(ticks[ticks >= first].tolist(), chosen, APART)


def _spaced(samples: list[int], taken: set[int], apart: int) -> set[int]:
    """`taken`, with those of the samples that are more than `apart` from all others."""
    chosen = set(taken)
    for k in samples:
        if chosen.isdisjoint(range(k - apart, k + apart + 1)):
            chosen.add(k)
    return chosen


def _peaks(values: Array) -> Array:
    """Of a level top, the first."""
    return np.asarray(
        (values > windows(np.r_[-np.inf, values], APART, -1)[1:].max(-1))
        & (values >= windows(values, 0, APART).max(-1))
    )
