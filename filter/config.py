"""Options of the ball filter. `python -m pipeline.fit` estimates the models' parameters from matches with truth."""

from dataclasses import asdict, dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np

from common.errors import ConfigError
from common.options import require_between, require_one_of

MAX_LATENCY = 1000
MAX_BEAM = 20_000
MAX_CANDIDATES = 200  # in a frame
MAX_PLAYERS = 200
# Hypotheses share their ancestors within a few seconds, so looking further ahead than this changes nothing.
OFFLINE_LATENCY = 300
LIVE_LATENCY = 50  # 2 s at 25 fps: most flights have landed by then


@dataclass
class PaperParameters:
    """Mode-change probabilities are per frame at 25 fps. Distances are in metres."""

    j_to_p: float = 0.0413
    j_to_o: float = 0.00136
    p_to_other_p: float = 0.0186
    p_to_w: float = 0.0377
    w_to_j: float = 0.0914
    w_to_p: float = 0.224
    o_to_p: float = 0.00272
    possession_distance: float = 1.5  # within this, a player may take the ball
    return_distance: float = 15.0  # how far from where it left the ball may come back
    possession_height: float = 2.2  # and below this
    flight_variance: float = 0.765  # Σv along each horizontal axis, m² a second
    vertical_share: float = 0.01  # Σv and Σg upwards, as a share of that
    launch_variance: float = 0.03  # Σg, m²
    possession_variance: float = 0.25  # of the ball around its holder, m²
    hidden_penalty: float = 0.5  # log score a frame, for a flight without a detection
    held_penalty: float = 0.5  # for no detection near the holder
    detection_reward: float = 7.0  # log score for explaining a detection
    score_weight: float = 10.0  # log score for each unit of a detection's score
    velocity_gain: float = 0.25  # share of a detection's residual that corrects the horizontal velocity
    max_speed: float = 35.0  # m/s of a kick
    restitution: float = 0.6  # share of the vertical speed that a bounce keeps
    ray_step: float = 0.03  # between a ray's points


@dataclass
class KalmanParameters:
    """Rates are per second, noises per root second, lengths in metres, and pixels at an image width of 1920."""

    # Detection
    pixel_noise: float = 1.7  # of a candidate's centre
    position_noise: float = 0.03  # across the ray, for what does not shrink with zoom
    cone_gain: float = 1.0  # on the correction of the bias towards the camera that ray updates have
    slip_rate: float = 0.4  # frames dropped without a trace in the timestamps
    vanish_rate: float = 3.6  # of a detected ball going undetected
    reappear_rate: float = 6.0  # and back
    held_vanish_gain: float = 1.4  # legs hide a held ball
    off_centre_rate: float = 1.0  # operators keep the ball near the middle of the picture
    score_weight: float = 9.0  # log odds for each unit of a candidate's score
    neutral_score: float = 0.48  # the score that speaks neither for nor against
    size_spread: float = 0.35  # of the log of a candidate's size, in telling it from clutter
    size_doubt: float = 0.8  # times the measured error of sizes, in telling depth from them
    clutter: float = 0.25  # false candidates a frame, anywhere
    lingering: float = 2.0  # weight of a false candidate being there again
    dead_ball_clutter: float = 0.015  # per pixel², on a spot in the pitch where a candidate stays put
    crowd_clutter_gain: float = 5.0  # against the stands
    body_clutter: float = 0.015  # false candidates a frame on each player's boots and head
    # Free motion
    drag: float = 0.012  # per metre; a size 5 ball has about 0.012 at match speeds
    rolling_friction: float = 0.7  # m/s²
    rolling_drag: float = 0.02  # per metre, from air and grass
    roll_noise: float = 0.8  # of the velocity, like the next two
    skim_noise: float = 1.6
    flight_noise: float = 1.2
    crowding_distance: float = 1.0  # within this of a player, a rolling ball's noise grows
    skim_height: float = 0.27  # a skimming ball's mean height
    skim_spread: float = 0.11  # and its spread
    height_memory: float = 0.35  # seconds over which that height changes
    lift_spread: float = 2.0  # m/s² of vertical acceleration from spin
    restitution: float = 0.62  # share of the vertical speed that a bounce keeps
    bounce_grip: float = 0.75  # and of the horizontal speed
    settle_rate: float = 0.7  # from skimming to rolling
    hop_rate: float = 0.2  # and back
    deflection_rate: float = 0.12  # small changes of course with no known cause
    deflection_speed: float = 3.0  # their spread, m/s
    # Players
    reach: float = 0.7  # spread of the distance from a player at a touch
    touch_rate: float = 6.0  # for a ball right at a player
    unseen_touch_rate: float = 0.01  # of kicks by no one in view
    trap_share: float = 0.45  # of touches that keep the ball; the rest are kicks
    kick_rate: float = 1.5  # for a held ball
    release_rate: float = 0.4  # of a held ball rolling free
    lift_rate: float = 0.02  # picking the ball up
    air_share: float = 0.4  # of kicks that leave the grass
    kick_speed: float = 9.0  # spread of a kick's velocity along each horizontal axis, m/s
    held_spring: float = 2.0  # rad/s
    held_noise: float = 2.6  # of a held ball's velocity
    held_height: float = 0.14  # its mean height
    held_memory: float = 0.28  # seconds to bring the ball down
    held_spread: float = 0.05  # of its height
    # Search
    birth_rate: float = 0.00005  # of the ball turning up where no hypothesis has it
    outside_rate: float = 2.0  # log score a second and metre beyond the lines: play is on the pitch
    merge_distance: float = 0.5  # standard deviations within which hypotheses merge
    sigma_gain: float = 2.5  # on one hypothesis's spread, which takes all its touches and bounces for certain
    sigma_floor: float = 0.3  # for the camera's error
    stray_speed: float = 4.0  # m/s at which the ball may leave a path that no convincing candidate confirms
    doubt_birth_gain: float = 1000.0  # on `birth_rate`, when the best path has long been unconfirmed
    # Football
    corner_swerve: float = 0.1  # spread of the radians a second by which spin turns a corner
    shot_swerve: float = 0.03  # and a shot; more lets a wrong depth pass for swerve
    shot_share: float = 0.25  # of kicks from close to a goal that are aimed at it
    goal_contact_gain: float = 1.0  # on the chance of hitting the net or the frame
    fastest_ball: float = 35.0  # m/s; hardly any kick in a match is harder
    corner_rate: float = 0.3  # of a ball at rest in a corner being kicked, even by no one in view
    catch_share: float = 0.3  # of a keeper's touches in the air that are catches
    keeper_lift_rate: float = 0.5  # of a keeper picking the ball up
    keeper_release_rate: float = 0.25  # and of throwing or kicking it from the hands
    unseen_free_rate: float = 2.0  # log score a second, for a free ball that stays unseen in the picture
    lone_mark_clutter: float = 1.0  # per pixel², on a painted spot with nobody near
    # Blur
    streak_s: float = 0.006  # spread of the moment that a candidate marks: any in an exposure of 20 ms


@dataclass
class EventConfig:
    kick_change: float = 5.0  # m/s of change in velocity
    kick_speed: float = 6.3  # m/s after it; 7 in truth, but smoothing takes some off
    kick_reach: float = 2.5  # metres from the kicker
    shot_speed: float = 12.0  # m/s
    shot_range: float = 36.0  # metres from the goal


@dataclass
class FilterConfig:
    model: str = "kalman"  # or "paper"
    latency: int | str = LIVE_LATENCY  # frames until a result is final, "offline", or "auto": see `for_file`
    beam: int = 64
    kalman: KalmanParameters = field(default_factory=KalmanParameters)
    paper: PaperParameters = field(default_factory=PaperParameters)
    events: EventConfig = field(default_factory=EventConfig)

    def __post_init__(self) -> None:
        require_one_of("filter.model", self.model, ("kalman", "paper"))
        require_between("filter.beam", self.beam, 1, MAX_BEAM)
        if isinstance(self.latency, str) and self.latency not in ("offline", "auto"):
            raise ConfigError(f"filter.latency={self.latency} is not known: give a number of frames, offline or auto.")
        require_between("filter.latency", self.latency_frames, 0, MAX_LATENCY)
        for group in ("kalman", "paper", "events"):
            for name, value in asdict(getattr(self, group)).items():
                share = name.endswith("_share") or "_to_" in name
                require_between(f"filter.{group}.{name}", value, 1e-6, 0.95 if share else 1e3)
        require_between("filter.paper.ray_step", self.paper.ray_step, 0.01, 1)

    @property
    def latency_frames(self) -> int:
        if isinstance(self.latency, str):
            return OFFLINE_LATENCY if self.latency == "offline" else LIVE_LATENCY
        return self.latency

    def for_file(self) -> "FilterConfig":
        """The config for a file, where delay costs nothing: `auto` becomes `offline`."""
        return replace(self, latency="offline") if self.latency == "auto" else self

    @classmethod
    def published(cls, latency: int | str = LIVE_LATENCY) -> "FilterConfig":
        return cls("paper", latency, beam=1000)


def as_record(parameters: Any, **more: float) -> Any:
    """Parameters as a NumPy record, whose fields a kernel reads by name."""
    values = asdict(parameters) | more
    return np.array([tuple(values.values())], _record_type(tuple(values)))[0]


def boxed(record: Any) -> Any:
    """An array of that one record. numba passes an array much faster than a bare record, whose fields it inspects."""
    return np.array([record], record.dtype)


@cache
def _record_type(names: tuple[str, ...]) -> np.dtype[Any]:
    """Always the same object, which numba then need not compare field by field."""
    return np.dtype([(name, float) for name in names])
