"""Evidence for a touch: whether the ball changed course, and what kind of touch it looks like."""

import math
from dataclasses import dataclass

import numpy as np

from calibration.pitch import GOAL_HALF_WIDTH, Pitch
from common.arrays import Array
from filter.config import EventConfig, KalmanParameters
from filter.events.curves import Curve
from filter.events.reach import TIMING, Player, reach_scores, within_reach
from filter.events.samples import STEP_S, Samples, samples_in, windows
from filter.types import GRAVITY, Vector, X, Y, Z, vector

SPAN = 3  # samples over which the velocity before and after a touch is measured; their median ignores a dropped frame
KICK_SPAN = 5  # samples within which a kick's change of velocity falls
AIM_SPAN = 10  # samples over which a shot's aim is also measured
FLIGHT_SPAN = 15  # samples over which a flight still shows its launch speed; later, drag and spin matter as much
# Limits that distinguish dropped frames from a touch.
SKIP_SPEED, SKIP_TURN = 8.0, 15.0  # the ball is faster than this m/s, and turns by fewer degrees
SKIP_SHARE, SKIP_SPAN = 0.3, 9  # its speed is the same within this share, over these samples before and after
SKIP_CHANGE = 1.5  # m/s of change that are left, since it may be a slight touch all the same
ON_GRASS = 0.4  # metres; below this the ball may roll or bounce
SMALLEST_BOUNCE = 1.0  # m/s upwards; less is a hop
# Odds of a touch by the m/s of change in velocity that gravity, drag and a bounce leave unexplained.
ODDS_BY_CHANGE = Curve({0.3: -3.0, 1.2: -1.5, 2.5: 0.8, 5.0: 4.0, 9.0: 7.0, 14.0: 8.5})
SOFT_TOUCH_GAIN = Curve({3.0: 1.2, 9.0: 0.0})  # by speed: a slow ball can be nudged along without a visible change
CONFIRMED_WITHIN_S, CONFIRMING_SUPPORT = 1.5, 3.0  # what must be detected afterwards for the new course to be real
CAUGHT_WITHIN_S = 0.2  # a keeper's catch hides the ball within this time
UNCONFIRMED_ODDS = -0.7
UNCONFIRMED_PASS, UNCONFIRMED_SHOT = -2.0, -3.5  # a ball that vanishes at a player is more often kept than played

CONTROL_BY_SPEED = Curve({6.0: 0.0, 9.0: -1.5, 12.0: -3.5, 16.0: -6.0})  # a sprinter pushes the ball at about 9 m/s
PASS_BY_SPEED = Curve({2.0: -6.0, 4.5: -1.3, 7.0: 0.0})
DEFLECTION_BY_GAIN = Curve({0.6: 0.0, 1.0: -1.5, 1.4: -5.0})  # speed after over the most that a body can leave it
KEPT_BY_TURN = Curve({-1.0: 0.7, 1.0: 1.0})  # that most, as a share of the speed before, by the cosine of the turn
DEFLECTION_BY_SPEED = Curve({4.0: -2.5, 12.0: 0.0})  # before; there is time to play a slow ball
# Odds of a shot against a pass: by the share of `shot_range` to the goal, and by the degrees from straight in front.
SHOT_BY_RANGE = Curve({0.3: 1.0, 0.45: 0.3, 0.6: -0.8, 0.85: -2.5, 1.0: -4.0, 1.6: -7.0})
SHOT_BY_ANGLE = Curve({45.0: 0.0, 65.0: -1.5, 85.0: -4.0})
SHOT_BY_MISS = Curve({0.0: 2.0, 8.0: 1.2, 20.0: -2.0, 45.0: -7.0})  # degrees wide of the nearer post
# By its speed over the least that is usual for a shot from there.
SHOT_BY_POWER = Curve({0.4: -6.0, 0.7: -2.0, 1.0: 0.0, 1.25: 1.2, 1.6: 1.7})
SHOT_SPEED_RANGE = Curve({4.0: 0.4, 14.0: 1.0, 30.0: 1.7})  # that least speed, in `shot_speed`s, by metres to the goal
SHOT_BY_HEIGHT = Curve({4.0: 0.0, 10.0: -3.0})  # metres at the goal line, without drag


@dataclass(slots=True)
class Contact:
    """What a touch at one moment would be."""

    odds: float  # that the ball was touched, by its course alone
    confirmed: float  # from 0 to 1: how well the ball was seen on its new course; if not at all, it may have been held
    reach: dict[Player, float]  # who could have done it, with the score of the ball being that far from them
    velocity: Vector  # afterwards
    speed_sigma: float | None  # the likely error of its length
    is_kick: bool  # by the limits in `filter.events`
    is_brisk: bool  # a pass at this speed is a kick too, although smoothing may have blurred its change
    is_bounce: bool
    # Scores of the ball leaving like this after each kind of touch.
    control: float
    release: float
    deflection: float
    shot: float
    end: int  # of the goal that a shot is aimed at: -1 or 1


class Touches:
    def __init__(self, samples: Samples, config: EventConfig) -> None:
        self.samples, self._config = samples, config
        self._before = np.median(windows(samples.steps, SPAN, -1), axis=-1)
        self._after = np.median(windows(samples.steps, 0, SPAN - 1), axis=-1)
        self.change, self.bounces = self._unexplained_change()
        self.reach, self._kicks = reach_scores(samples, config.kick_reach), self._are_kicks()
        # A ball that the keeper catches is still detected for a moment, on what seems its way into the goal.
        support, caught = samples.support * samples.trust, samples_in(CAUGHT_WITHIN_S)
        confirming = windows(support * ~samples.against_keeper, -TIMING, caught).sum(-1)
        confirming += windows(support, -caught - 1, samples_in(CONFIRMED_WITHIN_S)).sum(-1)
        self._confirmed = np.minimum(confirming / CONFIRMING_SUPPORT, 1)

    def _unexplained_change(self) -> tuple[Array, Array]:
        """In m/s, and whether a bounce is what explains the rest."""
        before, after, span_s = self._before, self._after, SPAN * STEP_S
        slowed = before * (1 - KalmanParameters.drag * span_s * np.linalg.norm(before, axis=1, keepdims=True))
        flight = np.linalg.norm(after - slowed + [0, 0, GRAVITY * span_s], axis=1)
        roll = np.linalg.norm(after - slowed, axis=1)
        rise = np.maximum(after[:, Z] + before[:, Z], 0)  # it cannot leave the grass faster than it met it
        bounce = np.hypot(np.linalg.norm(after[:, :Z] - KalmanParameters.bounce_grip * before[:, :Z], axis=1), rise)
        lands = (windows(self.samples.position[:, Z], 1, 1).min(-1) < ON_GRASS) & (before[:, Z] < -SMALLEST_BOUNCE)
        change = np.minimum(np.minimum(flight, roll), np.where(lands, bounce, np.inf))
        change = np.where(self._only_skips(), np.minimum(change, SKIP_CHANGE), change)
        return change, lands & (after[:, Z] > SMALLEST_BOUNCE) & (change < self._config.kick_change)

    def _only_skips(self) -> Array:
        """Where frames were dropped unnoticed, a fast ball spurts ahead on its line and then goes on as before."""
        steps = self.samples.steps
        earlier, later = (np.median(windows(steps, *span), axis=-1) for span in ((SKIP_SPAN, -1), (0, SKIP_SPAN)))
        speeds = [np.linalg.norm(velocity, axis=1) for velocity in (self._before, self._after, earlier, later)]
        is_straight = (self._before * self._after).sum(1) > math.cos(math.radians(SKIP_TURN)) * speeds[0] * speeds[1]
        goes_on = np.abs(speeds[3] - speeds[2]) < SKIP_SHARE * speeds[2]
        return np.asarray(is_straight & goes_on & (np.minimum.reduce(speeds) > SKIP_SPEED))

    def _are_kicks(self) -> Array:
        """As tracking data defines them: by speed and its change alone."""
        config, steps = self._config, self.samples.steps
        before, after = windows(steps, KICK_SPAN, -2).mean(-1), windows(steps, 0, KICK_SPAN - 2).mean(-1)
        struck = (np.linalg.norm(after - before, axis=1) > config.kick_change) & ~self.bounces
        struck &= np.linalg.norm(after, axis=1) > config.kick_speed
        return np.asarray(windows(struck, 1, 1).any(-1))

    def sharpness(self) -> Array:
        """Peaks in the very sample of a touch or bounce, where `change` is level over a few."""
        jerk = np.linalg.norm(np.diff(self.samples.steps, axis=0, prepend=self.samples.steps[:1]), axis=1)
        smooth = np.linalg.norm(self._after - self._before, axis=1)
        return smooth + np.minimum(jerk, smooth) / 2

    def _speed_sigma(self, k: int) -> float | None:
        """The filter fits one flight to all its frames, so the speed is as sure as two places on it allow."""
        samples = self.samples
        later = np.arange(k + 1, min(k + FLIGHT_SPAN + 1, len(samples)))
        is_touched = (self.change[later] > self._config.kick_change) & (later > k + SPAN)
        later = later[is_touched.cumsum() == 0]
        if samples.frames[k].sigma is None or not len(later):
            return None
        return float((np.hypot(samples.sigma[k], samples.sigma[later]) / ((later - k) * STEP_S)).min())

    def at(self, k: int, is_first: bool) -> Contact:
        """In a path's first sample, the ball may just have been played."""
        config, position = self._config, self.samples.position[k]
        before, after = vector(self._before[k]), vector(self._after[k])
        later = vector(self.samples.steps[k : k + AIM_SPAN].mean(0))  # a shot curls, and its first steps are noisy
        was, speed = math.hypot(*before), math.hypot(*after)
        odds = ODDS_BY_CHANGE(self.change[k]) + SOFT_TOUCH_GAIN(speed) * (self.change[k] < config.kick_change)
        confirmed, turn = float(self._confirmed[k]), np.dot(before, after) / max(was * speed, 1e-6)
        end = 1 if after[X] > 0 else -1
        end = int(math.copysign(1, position[X])) if abs(position[X]) > self.samples.pitch.length / 4 else end
        return Contact(
            odds=UNCONFIRMED_ODDS if is_first else float(confirmed * odds + (1 - confirmed) * UNCONFIRMED_ODDS),
            confirmed=confirmed,
            reach=within_reach(self.samples, self.reach, k),
            velocity=after,
            speed_sigma=self._speed_sigma(k),
            is_kick=bool(self._kicks[k]),
            is_brisk=speed > config.kick_change,
            is_bounce=bool(self.bounces[k]),
            control=confirmed * CONTROL_BY_SPEED(speed - self.samples.keeping_up[k, self.reach[k].argmax()]),
            release=PASS_BY_SPEED(speed) + UNCONFIRMED_PASS * (1 - confirmed),
            deflection=float(DEFLECTION_BY_GAIN(speed / max(was * KEPT_BY_TURN(turn), 1)) + DEFLECTION_BY_SPEED(was)),
            shot=max(_shot_odds(vector(position), aim, end, config, self.samples.pitch) for aim in (after, later))
            + UNCONFIRMED_SHOT * (1 - confirmed),
            end=end,
        )


def _shot_odds(position: Vector, velocity: Vector, end: int, config: EventConfig, pitch: Pitch) -> float:
    """Against a pass, before anything is known of what follows."""
    ahead, y = max(pitch.length / 2 - end * position[X], 0.3), position[Y]
    distance, heading = math.hypot(ahead, y), math.atan2(velocity[Y], end * velocity[X])
    left, right = (math.atan2(post - y, ahead) for post in (GOAL_HALF_WIDTH, -GOAL_HALF_WIDTH))
    flight_s = distance / max(math.hypot(velocity[X], velocity[Y]), 1)
    return float(
        SHOT_BY_RANGE(distance / config.shot_range)
        + SHOT_BY_ANGLE(math.degrees(math.atan2(max(abs(y) - GOAL_HALF_WIDTH, 0), ahead)))
        + SHOT_BY_MISS(math.degrees(max(heading - left, right - heading)))
        + SHOT_BY_POWER(math.hypot(*velocity) / (config.shot_speed * SHOT_SPEED_RANGE(distance)))
        + SHOT_BY_HEIGHT(position[Z] + velocity[Z] * flight_s - GRAVITY / 2 * flight_s**2)
    )
