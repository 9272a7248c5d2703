"""Limits what seeing the same thing again can prove.

A stain, a head, a logo or a spare ball is detected frame after frame, just as the ball is. If each detection counted as
independent evidence, any of them would outweigh a ball that is hidden for a few frames. So a candidate that continues a
track gets a `ceiling` on what it adds to a hypothesis's log score. The ceiling is high for a track that moves as a ball
in play does, unless the ball has lately been seen elsewhere. Otherwise only what tells a ball from a lookalike counts:
its score, its speed, and whether the players and the camera attend to it.

Ceilings and their terms are log scores for one frame at 25 fps. A miss costs about 0.25, so a track with a lower
ceiling than that is never taken for the ball.
"""

import math

import numpy as np

from calibration.camera import Camera
from calibration.pitch import PENALTY_SPOT
from common.arrays import Array
from common.compiled import kernel
from filter.beam import Record
from filter.kalman.geometry import is_at_corner, make_view, off_ray
from filter.kalman.layout import MEASUREMENT, NO_CEILING, NONE, RAY, REFERENCE_WIDTH
from filter.kalman.sensing.association_uncertainty import is_proven, outruns_clutter
from filter.kalman.sensing.candidate_tracks import (
    RESTING_S,
    TRACK,
    TRACKS,
    advance,
    apparent,
    as_graphic,
    is_on_graphic,
    link,
    ramp,
)
from filter.types import POSITION, X, Y, Z

FRAME_S = 0.04
LONGEST_CREDIT_S = 0.12  # a detection stands for the time since the last, but for no longer than this
BELIEF_S = 2.0  # memory of having surely seen the ball; few occlusions last longer
SURE_CONFIDENCE = 0.75

# Pairs are the ends of a ramp from 0 to 1.
RESTING, BRIEFLY_RESTING, RESTING_SPEED = (0.1, RESTING_S), (0.0, 0.08), (1.6, 0.4)  # seconds, seconds, m/s
BESIDE, LONELY = (3.5, 1.5), (1.5, 7.0)  # metres from the nearest player
FAST = (4.5, 7.5)  # m/s: beyond what boots, heads and stray balls keep up
MOVED = (0.25, 0.6)  # metres from where it began; the camera's jitter gives a stain speed, but takes it nowhere
# What comes from a player and scores as only a ball does is the ball in play, unless another has been seen meanwhile.
PLAIN_SCORE = (0.7, 0.85)
KICKED = (6.0, 9.0)  # m/s: it must be the ball, whatever else was taken for it
HEAD_HEIGHT, HEAD_REACH, HEAD_S = 1.65, 0.35, (0.08, 0.3)  # metres, metres, seconds there
THROW_IN_MARGIN = 0.7  # metres inside a touchline; from there on, the ball may well be held beside a head
OFF_THE_HEAD = 0.55  # metres
NEAR_THE_BALL = (3.0, 1.5)  # metres between its ray and the best hypothesis
ON_SPOT = 0.7  # metres, with the camera's error
RIVAL_S, LONGEST_RIVAL_S = (0.0, 0.5), 2.0
CREDIBLE_SCORE = (0.15, 0.6)
DRIBBLE_S = 0.4  # of moving beside a player, until it counts as in play
ROLLING_ON_S, RESTING_ON_S = 2.0, 0.7  # memory of having been in play

# What speaks for a track that moves
SCORE_WEIGHT, NEUTRAL_SCORE, BEST_SCORE = 4.0, 0.45, 0.75  # lookalikes score as well as that, so more says nothing
SPEED_GAIN, SPEEDS = 3.0, (4.0, 10.0)  # m/s
PLAYED_GAIN = 1.0  # a ball that is being played fits its prediction worse than usual
# and for one at rest: beside a player it may be a dead ball.
AT_REST, AT_REST_ALONE = 0.8, -0.7
TRAPPED_GAIN, SURELY_WAS_BALL = 4.0, (0.5, 0.9)  # the ball itself has stopped at a player's feet
# What speaks against
STRAYING_COST = 2.5  # it rolls slowly, with no one near and no one having played it
EDGE_COST = 1.0  # at the side of the picture: the camera is looking at something else
HEAD_COST, GRAPHIC_COST, RIVAL_COST = 2.5, 6.0, 2.0
RIVAL_BESIDE_PLAYER = 0.5  # share of the last for what moves with a player: the filter may have the wrong one
LIFT_BY_TRUST = 9.0  # about what a usual detection adds without a ceiling
FULL_TRUST_LIFT = 4.0  # on top, near full trust, so that the clearest detections are not capped either
LOOKALIKE_CEILING = -0.7  # below it, the detector need not look at the thing again


class Lookalikes:
    """In each frame: `limit` the measurements, search, then `learn` from the new generation."""

    def __init__(self, box: Array) -> None:
        self.tracks = np.zeros(TRACKS, TRACK)
        self.ball_seen = 0.0  # from 0 to 1: how surely the newest frame showed the ball in play
        self.belief = 0.0  # the same for the last seconds
        self._box, self._blank = box, np.zeros(1, TRACK)
        self._slots, self._ball = np.empty(0, np.int64), np.zeros(3)

    def limit(self, measurements: Array, players: Array, view: Record, dt: float) -> None:
        self._slots, self.belief = self._linked(measurements, view, dt), self.belief * math.exp(-dt / BELIEF_S)
        advance(self.tracks, measurements, view, dt, self._slots, self._blank)
        _limit(self.tracks, self._slots, measurements, players, view, self._ball, self.belief, dt, self._box)

    def learn(self, hypotheses: Array, measurements: Array) -> None:
        self.ball_seen = _learn(self.tracks, self._slots, hypotheses, measurements)
        self._ball, self.belief = hypotheses[0]["mean"][POSITION].copy(), max(self.belief, self.ball_seen)

    def are_known(self, camera: Camera, pixels: Array, dt: float) -> Array:
        """Whether candidates of the next frame would continue the tracks of known lookalikes."""
        found = np.zeros(len(pixels), MEASUREMENT)
        found["axes"][:, RAY], found["pixel"] = camera.rays(pixels), pixels * REFERENCE_WIDTH / camera.width
        slots = self._linked(found, make_view(camera), dt)
        return np.asarray((slots != NONE) & (self.tracks["is_lookalike"][slots] > 0))

    def _linked(self, measurements: Array, view: Record, dt: float) -> Array:
        slots = np.full(len(measurements), NONE)
        link(self.tracks, measurements, view, dt, np.empty((TRACKS, len(slots))), slots)
        return slots


@kernel
def _limit(
    tracks: Array,
    slots: Array,
    measurements: Array,
    players: Array,
    view: Record,
    ball: Array,
    belief: float,
    dt: float,
    box: Array,
) -> None:
    for k in range(len(measurements)):
        track, measurement = tracks[slots[k]], measurements[k]
        measurement.ceiling = NO_CEILING
        if track.age_s > 0:
            _describe(track, measurement, players, view, belief, box[0])
            distance = np.sqrt(off_ray(ball[X], ball[Y], ball[Z], measurement, view)[0])
            near = ramp(distance, NEAR_THE_BALL)
            if abs(ball[X]) > box[0].half_length:  # the net stops a shot so abruptly that it begins a new track
                track.was_ball = max(track.was_ball, near * belief)
            if distance < ON_SPOT and _is_on_spot(track, box[0]):  # a ball put on a spot takes over the paint's track
                track.rival_s, track.was_ball = track.rival_s * (1 - belief), max(track.was_ball, belief)
            trust = _trust(track, near, belief)
            measurement.ceiling = _evidence(track, measurement) * min(dt / FRAME_S, 2.0) + LIFT_BY_TRUST * trust
            measurement.ceiling += FULL_TRUST_LIFT * trust**4
            is_idle = max(track.still, track.straying) * max(1 - track.was_ball, track.lonely) > 0.5
            track.is_lookalike = is_idle or measurement.ceiling < LOOKALIKE_CEILING
        if is_on_graphic(tracks, measurement, view):
            measurement.ceiling, track.is_lookalike = min(measurement.ceiling, -GRAPHIC_COST), True
        measurement.confidence *= measurement.ceiling > 0


@kernel
def _is_on_spot(track: Record, p: Record) -> bool:
    """The centre spot or a penalty spot."""
    return np.hypot(min(abs(track.x), abs(abs(track.x) - p.half_length + PENALTY_SPOT)), track.y) < ON_SPOT


@kernel
def _describe(track: Record, measurement: Record, players: Array, view: Record, belief: float, p: Record) -> None:
    """Update how the track behaves, now that it has been seen again."""
    nearest = 0.0 if is_at_corner(track.x, track.y, p) else np.inf  # a corner's taker may be out of view
    to_head = np.inf
    for k in range(len(players)):
        x, y = players[k].x, players[k].y
        nearest = min(nearest, np.hypot(x - track.x, y - track.y))
        if abs(y) < p.half_width - THROW_IN_MARGIN:
            to_head = min(to_head, np.sqrt(off_ray(x, y, HEAD_HEIGHT, measurement, view)[0]))
    credit_s, seen_speed = min(track.gap_s, LONGEST_CREDIT_S), apparent(track.vx, track.vy, measurement)
    track.beside, track.lonely = ramp(nearest, BESIDE), ramp(nearest, LONELY)
    if to_head < HEAD_REACH:
        track.head_s += credit_s
    elif to_head > OFF_THE_HEAD and track.head_s > 0:  # the ball has come out from behind it, and taken its track
        track.head_s = track.rival_s = 0.0
    has_just_stopped = ramp(track.rest_s, BRIEFLY_RESTING) * ramp(seen_speed, RESTING_SPEED)
    track.still = max(ramp(track.rest_s, RESTING), has_just_stopped)
    track.free = (1 - track.still) * (1 - ramp(track.head_s, HEAD_S)) * (1 - as_graphic(track))
    # Over the grass, noise along the ray is magnified; in the picture, motion along it is lost.
    track.speed = np.sqrt(seen_speed * np.hypot(track.vx, track.vy)) * track.free
    has_moved = ramp(apparent(track.x - track.first_x, track.y - track.first_y, measurement), MOVED)
    track.was_beside = max(track.was_beside, track.beside)
    track.plain = ramp(track.score, PLAIN_SCORE) * has_moved * track.free * track.was_beside * (1 - _as_rival(track))
    growing = min(track.in_play + credit_s / DRIBBLE_S, has_moved)
    dribbled = min(track.beside * track.free, max(track.taken * belief, growing))
    remembered = track.in_play * np.exp(-track.gap_s / (RESTING_ON_S if track.still > 0.5 else ROLLING_ON_S))
    track.in_play = max(remembered, dribbled, track.plain, ramp(track.speed, FAST) * has_moved)
    track.in_play *= 1 - as_graphic(track)
    track.was_ball = max(track.was_ball * (1 - credit_s * (1 - track.taken)), track.taken * track.in_play)
    track.straying = track.free * (1 - track.beside) * (1 - track.in_play)
    track.rival_s += credit_s * belief**2 * (1 - track.taken) * (1 - track.beside) * (1 - ramp(track.speed, FAST))


@kernel
def _as_rival(track: Record) -> float:
    return ramp(track.rival_s, RIVAL_S) * (1 - (1 - RIVAL_BESIDE_PLAYER) * track.beside * track.free)


@kernel
def _evidence(track: Record, measurement: Record) -> float:
    """The log odds that one more detection adds for the ball, against a lookalike that behaves the same."""
    by_score, unknown = SCORE_WEIGHT * (min(measurement.score, BEST_SCORE) - NEUTRAL_SCORE), 1 - track.was_ball
    at_edge = (2 * measurement.pixel[X] / REFERENCE_WIDTH - 1) ** 2
    moving = by_score + SPEED_GAIN * ramp(track.speed, SPEEDS) + PLAYED_GAIN * track.in_play
    moving -= unknown * (STRAYING_COST * track.straying + EDGE_COST * at_edge)
    resting = AT_REST + (AT_REST_ALONE - AT_REST) * track.lonely * unknown + min(by_score, 0.0) * unknown
    resting += TRAPPED_GAIN * ramp(track.was_ball, SURELY_WAS_BALL) * track.beside * track.taken
    against = HEAD_COST * ramp(track.head_s, HEAD_S) + GRAPHIC_COST * as_graphic(track) + RIVAL_COST * _as_rival(track)
    return moving + track.still * (resting - moving) - against


@kernel
def _trust(track: Record, near_the_ball: float, belief: float) -> float:
    """From 0 to 1: how far its detections count in full. They do for the ball's own track, and while there is none."""
    attended, unrivalled = max(track.in_play, track.beside), 1 - _as_rival(track)
    as_incumbent = track.taken * max(attended, track.outrunning)
    as_successor = near_the_ball * unrivalled * max(attended, belief * (1 - track.taken))
    as_newcomer = max((1 - belief) ** 2 * unrivalled * track.in_play, track.plain, ramp(track.speed, KICKED))
    return max(as_incumbent, as_successor, as_newcomer * ramp(track.score, CREDIBLE_SCORE)) * track.free


@kernel
def _learn(tracks: Array, slots: Array, hypotheses: Array, measurements: Array) -> float:
    """Note what the hypotheses took for the ball. Returns how surely that is the ball in play."""
    total, ball_seen = 0.0, 0.0
    for k in range(len(slots)):
        tracks[slots[k]].taken = tracks[slots[k]].outrunning = 0.0
    for i in range(len(hypotheses)):
        total += np.exp(hypotheses[i].score)
    for i in range(len(hypotheses)):
        ball, share = hypotheses[i], np.exp(hypotheses[i].score) / total
        if ball.measurement != NONE:
            track = tracks[slots[ball.measurement]]
            track.taken, track.outrunning = track.taken + share, track.outrunning + share * outruns_clutter(ball)
            in_play = track.in_play * (track.head_s < HEAD_S[1]) if track.age_s > 0 else 1.0 * is_proven(ball)
            convincing = min(measurements[ball.measurement].confidence / SURE_CONFIDENCE, 1.0)
            ball_seen += share * convincing * in_play * (ball.newborn_s == 0)
    for k in range(len(slots)):
        track = tracks[slots[k]]
        passed_over = min(track.gap_s, LONGEST_CREDIT_S) * (ball_seen * (1 - track.taken) - track.taken)
        track.rival_s = min(max(track.rival_s + passed_over, 0.0), LONGEST_RIVAL_S)
    return ball_seen
