"""Gives people ids from frame to frame, by motion in the steadied image, place on the pitch and kit."""

from dataclasses import dataclass, field, fields

import numpy as np

from calibration.camera import Camera
from common import kalman
from common.arrays import Array
from common.matching import match, overlap
from common.picture import Picture, size_at_width
from detector.detections import Detections
from tracking_players import followers
from tracking_players.config import TrackingConfig
from tracking_players.ground import feet_on_pitch
from tracking_players.kits import KIT_SIZE, describe_kits

# For a box's centre u, centre v, width and height, in units of its height.
BOX_NOISE = np.array([0.045, 0.035, 0.1, 0.06])
ACCELERATION = np.array([1.6, 0.7, 0.25, 0.12])  # per root second
FIRST_SPEED = np.array([1.8, 0.7, 0.05, 0.05])
FOLLOWER_NOISE = 3.0  # times the detector's
KIT_NOISE, KIT_MEMORY = 0.16, 0.12
COST_LIMIT, WEAK_COST_LIMIT = 15.0, 7.0
TOP_SPEED, PITCH_SLACK = 10.0, 3.0
HITS_TO_CONFIRM = 2
CROWD_MARGIN = 0.13
FRAME_S = 0.04  # freshness is counted in frames of this length, so that it means the same at any frame rate


@dataclass
class Tracks:
    """Parallel arrays, one row a track."""

    ids: Array
    mean: Array  # (n, 4, 2) box and its rate of change
    covariance: Array
    kits: Array
    roles: Array
    scores: Array
    hits: Array
    seen_s: Array
    ground: Array  # (n, 2) where last seen
    colours: Array  # the followers' histograms
    clouds: Array

    def __getitem__(self, keep: Array) -> "Tracks":
        return Tracks(*(getattr(self, part.name)[keep] for part in fields(self)))

    def __add__(self, other: "Tracks") -> "Tracks":
        return Tracks(*(np.concatenate([getattr(self, part.name), getattr(other, part.name)]) for part in fields(self)))


@dataclass
class People:
    """The people of one frame."""

    ids: Array
    boxes: Array  # left, top, right, bottom
    scores: Array
    roles: Array  # shares of goalkeeper, player, referee
    kits: Array
    ground: Array  # (n, 2), NaN without a camera
    clear: Array  # detected in this frame, with no one else in the box


@dataclass
class TrackerState:
    tracks: Tracks
    next_id: int = 1
    time_s: float = 0.0
    key_s: float = 0.0
    shot: int = 0
    steps: int = 0
    pitch_colours: Array = field(default_factory=lambda: np.zeros(followers.BINS))


def to_corners(boxes: Array) -> Array:
    return np.c_[boxes[:, :2] - boxes[:, 2:] / 2, boxes[:, :2] + boxes[:, 2:] / 2]


def to_centres(boxes: Array) -> Array:
    return np.c_[(boxes[:, :2] + boxes[:, 2:]) / 2, boxes[:, 2:] - boxes[:, :2]]


class PlayerTracker:
    def __init__(self, config: TrackingConfig | None = None) -> None:
        self._config = config or TrackingConfig()
        self.state = TrackerState(self._new_tracks(Detections(), np.empty((0, KIT_SIZE)), np.empty((0, 2)), 0, 0.0))

    def update(
        self,
        picture: Picture,
        time_s: float,
        found: Detections | None,
        camera: Camera | None = None,
        motion: Array | None = None,
        shot: int = 0,
    ) -> People:
        """`found` is None between detector frames. `motion` (2, 3) takes the last frame's pixels to this one's."""
        state, config = self.state, self._config
        fresh = kalman.freshness(state.key_s - state.tracks.seen_s, config.freshness_frames, FRAME_S)
        alive = np.where(state.tracks.hits >= HITS_TO_CONFIRM, fresh >= config.min_freshness, fresh > 0.7)
        state.tracks = state.tracks[alive & (shot == state.shot)]
        self._predict(max(time_s - state.time_s, 0), motion)
        state.time_s, state.shot, state.steps = time_s, shot, state.steps + 1
        if found is not None:
            return self._associate(picture, found, camera)
        in_sight = np.flatnonzero((state.tracks.seen_s == state.key_s) & (state.tracks.hits >= HITS_TO_CONFIRM))
        if config.follower != "motion" and len(in_sight):
            self._follow(picture, in_sight)
        shown = state.tracks[in_sight]
        boxes = to_corners(shown.mean[..., 0])
        unclear = np.zeros(len(boxes), bool)
        return People(shown.ids, boxes, shown.scores, shown.roles, shown.kits, feet_on_pitch(camera, boxes), unclear)

    def _predict(self, step_s: float, motion: Array | None) -> None:
        tracks = self.state.tracks
        noise = ACCELERATION * tracks.mean[:, 3:, 0]
        tracks.mean, tracks.covariance = kalman.predict(tracks.mean, tracks.covariance, step_s, noise)
        tracks.mean[:, 2:, 1] *= np.exp(-4 * step_s)  # a box that grew as a player stretched does not keep growing
        if motion is not None:
            tracks.mean[:, :2] = motion[:, :2] @ tracks.mean[:, :2]
            tracks.mean[:, :2, 0] += motion[:, 2]
            tracks.mean[:, 2:] *= np.hypot(*motion[0, :2])
        tracks.mean[:, 2:, 0] = np.maximum(tracks.mean[:, 2:, 0], 1)

    def _costs(self, found: Detections, kits: Array, ground: Array, clear: Array) -> Array:
        """Roughly the negative log likelihood of each track making each detection."""
        tracks = self.state.tracks
        least = (BOX_NOISE * tracks.mean[:, 3:, 0]) ** 2
        variance = tracks.covariance[..., 0, 0] + least
        squared = (to_centres(found.people) - tracks.mean[:, None, :, 0]) ** 2 / variance[:, None]
        cost = (3 * np.log1p(squared / 5)).sum(2) + 0.5 * np.log(variance / least)[:, :2].sum(1)[:, None]
        kit_gap = np.linalg.norm(kits - tracks.kits[:, None], axis=2) / KIT_NOISE
        cost += np.minimum(kit_gap**2 / 2, np.where(clear, 9, 4))
        reach = PITCH_SLACK + TOP_SPEED * (self.state.time_s - tracks.seen_s)
        too_far = np.linalg.norm(ground - tracks.ground[:, None], axis=2) > reach[:, None]
        return cost + 100 * too_far + 1.5 * (tracks.hits < HITS_TO_CONFIRM)[:, None] + 4 * (1 - found.scores) - 1

    def _associate(self, picture: Picture, found: Detections, camera: Camera | None) -> People:
        state, tracks = self.state, self.state.tracks
        kits, ground = describe_kits(picture, found.people), feet_on_pitch(camera, found.people)
        strong = found.scores >= self._config.start_score
        crowding = (overlap(found.people, found.people) * strong * (1 - np.eye(len(strong)))).max(1, initial=0)
        clear = (crowding < 0.12) & strong
        cost = self._costs(found, kits, ground, clear)
        rows, columns = match(cost + np.where(strong, 0, COST_LIMIT - WEAK_COST_LIMIT), COST_LIMIT)
        self._correct(rows, to_centres(found.people[columns]), np.where(strong[columns], 1.0, 1.6))
        learning = np.maximum(KIT_MEMORY, 1 / (tracks.hits[rows] + 1)) * np.where(clear[columns], 1, 0.15)
        tracks.kits[rows] += learning[:, None] * (kits[columns] - tracks.kits[rows])
        tracks.roles[rows] += 0.1 * (found.roles[columns] - tracks.roles[rows])
        tracks.scores[rows], tracks.ground[rows] = found.scores[columns], ground[columns]
        tracks.hits[rows] += 1
        tracks.seen_s[rows] = state.key_s = state.time_s
        # In a crowd, a middling box is more often a second box on someone than a new person.
        sure = found.scores >= self._config.start_score + CROWD_MARGIN
        unclaimed = np.setdiff1d(np.flatnonzero(clear | sure), columns)
        born = self._new_tracks(
            found.keep_people(unclaimed), kits[unclaimed], ground[unclaimed], state.next_id, state.time_s
        )
        state.tracks, state.next_id = tracks + born, state.next_id + len(unclaimed)
        rows, columns = np.r_[rows, len(tracks.ids) + np.arange(len(unclaimed))], np.r_[columns, unclaimed]
        if self._config.follower != "motion":
            self._learn_colours(picture, rows, found.people[columns])
        seen = found.keep_people(columns)
        return People(
            state.tracks.ids[rows], seen.people, seen.scores, seen.roles, kits[columns], ground[columns], clear[columns]
        )

    def _correct(self, rows: Array, boxes: Array, noise: Array) -> None:
        tracks = self.state.tracks
        variance = (BOX_NOISE * boxes[:, 3:] * noise[:, None]) ** 2
        tracks.mean[rows], tracks.covariance[rows] = kalman.update(
            tracks.mean[rows], tracks.covariance[rows], boxes, variance
        )

    def _new_tracks(self, found: Detections, kits: Array, ground: Array, first_id: int, time_s: float) -> Tracks:
        count, boxes = len(found.scores), to_centres(found.people)
        spread = np.stack([BOX_NOISE, FIRST_SPEED], 1) * boxes[:, 3, None, None]
        particles = self._config.particles if self._config.follower == "particles" else 0
        return Tracks(
            ids=first_id + np.arange(count),
            mean=np.stack([boxes, np.zeros_like(boxes)], 2),
            covariance=spread[..., None] ** 2 * np.eye(2),
            kits=kits,
            roles=found.roles,
            scores=found.scores,
            hits=np.ones(count, int),
            seen_s=np.full(count, time_s),
            ground=ground,
            colours=np.zeros((count, followers.BINS)),
            clouds=np.zeros((count, particles, 6)),
        )

    def _learn_colours(self, picture: Picture, rows: Array, boxes: Array) -> None:
        state = self.state
        hsv, scale = _follower_image(picture)
        state.pitch_colours, state.tracks.clouds[rows] = followers.pitch_histogram(hsv), 0
        for row, (u, v, width, height) in zip(rows, to_centres(boxes) * scale, strict=True):
            state.tracks.colours[row] = followers.histogram(hsv, u, v, width, height, state.pitch_colours)

    def _follow(self, picture: Picture, rows: Array) -> None:
        state, tracks = self.state, self.state.tracks
        hsv, scale = _follower_image(picture)
        predicted = np.ascontiguousarray(tracks.mean[rows, :, 0])
        arguments = hsv, predicted * scale, tracks.colours[rows], state.pitch_colours, self._config.colour_sharpness
        if self._config.follower == "mean_shift":
            boxes, fits = followers.mean_shift(*arguments)
        else:
            clouds = tracks.clouds[rows]
            noise = np.random.default_rng(state.steps).standard_normal((*clouds.shape[:2], 3))
            boxes, fits = followers.particle_step(*arguments, clouds, noise)
            tracks.clouds[rows] = clouds
        self._correct(rows[fits], boxes[fits] / scale, np.full(fits.sum(), FOLLOWER_NOISE))
        # Particles are offsets from the box, which has just moved under them.
        tracks.clouds[rows, :, :2] -= ((tracks.mean[rows, :2, 0] - predicted[:, :2]) / predicted[:, 3:])[:, None]


def _follower_image(picture: Picture) -> tuple[Array, float]:
    width = min(followers.FOLLOWER_WIDTH, picture.width)
    return followers.to_hsv(picture.view(size_at_width(picture, width))), width / picture.width
