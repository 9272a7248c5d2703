"""Follows point-like objects in 3D by position and velocity alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calibration.camera import Camera
from common.arrays import Array
from common.errors import InputError
from common.matching import match
from common.parallel import ParallelArrays
from tracking_players.multicam.clusters import GATE, Clusters, Seeds, find_clusters
from tracking_players.multicam.config import FusionConfig
from tracking_players.multicam.rays import AGE, NOISE, RAY_SIZE, crossings, distances, mean_shift, rays_through
from tracking_players.tracking import kalman
from tracking_players.tracking.kalman import POSITION, VELOCITY

Z = 2  # among a track's axes
MAX_DETECTIONS = 300  # per camera and step, because every pair of rays is tried
FRESHNESS_S = 0.4  # the default time in which an unseen track's freshness falls by a factor e
UNCONFIRMED_PERIODS = 2.5  # an unconfirmed track ends when unseen for this long
ACCELERATION_MEMORY_S = 0.3  # acceleration decays over this time, since an old estimate misleads a prediction
SIGMAS_IN_RANGE = 3  # a bound, such as `size` or `max_speed`, is taken as this many standard deviations
MOST_FIRST_ACCELERATION = 10  # m/s², about gravity: the standard deviation of a new track's

# Evidence for a cluster or a track. One more camera that sees it counts 1.
TRACK_BONUS = 0.6  # added where a track is predicted, so that fewer cameras suffice there
SURE_CAMERAS = 3  # two rays can cross by chance, so a track that begins with two must be seen again
SILENT_CAMERA = 0.4  # subtracted for each camera that has a cluster in view but detects nothing there
JUMP_EVIDENCE = 0.5  # the least evidence with which a cluster may be matched outside a track's gate

EXPLAINED_GATE = GATE / 3  # a ray this close to a well-located track does not seed a new object
USUAL_RANGE = 100  # assumed metres to a new object, to convert its movement into an angle
MATCH_GATE = 25.0  # squared standard deviations; a track that is matched beyond it has jumped
FLYING_REACH = 2  # times `max_speed`, for flying objects only: people would swap tracks with such a reach
LEAST_VARIANCE, LEAST_MATCH_VARIANCE = 1e-6, 1e-4  # m², of a cluster when correcting and when matching

# Costs of a match, roughly in units of negative log likelihood.
TAILS, MISS_WEIGHT = 6.0, 1.5  # a Student-t for the residuals, as people turn and balls are kicked
FEW_CAMERAS_COST = 2  # for a cluster of fewer than SURE_CAMERAS
PEOPLE_LIMIT, FLYING_LIMIT = 25.0, 1e3  # the highest cost of a match; in effect, only reach limits a flying object


@dataclass
class View:
    """What one camera saw since the last step."""

    camera: int  # index into the tracker's cameras
    time_s: float
    pixels: Array  # (n, 2); for people, their feet


@dataclass
class FusedTracks(ParallelArrays):
    ids: Array
    position: Array  # (n, 3), like the next two
    velocity: Array
    acceleration: Array
    cameras: Array  # how many saw each track in this step; 0 while it coasts
    freshness: Array
    confirmed: Array  # False while the track could still be a chance crossing of rays


@dataclass
class _Tracks(ParallelArrays):
    ids: Array
    mean: Array  # (n, 3 axes, 3 derivatives)
    covariance: Array
    evidence: Array  # the sum of its clusters' evidence
    seen_s: Array
    cameras: Array  # in this step

    @property
    def position(self) -> Array:
        return self.mean[..., POSITION]

    @property
    def variance(self) -> Array:
        return kalman.position_variance(self.covariance)

    @property
    def confirmed(self) -> Array:
        return self.evidence >= SURE_CAMERAS


class MultiCameraTracker:
    def __init__(self, cameras: Sequence[Camera], config: FusionConfig, period_s: float) -> None:
        """`config` comes from `FusionConfig.for_target`; `period_s` is the time between steps."""
        if len(cameras) < 2:
            raise InputError(f"Triangulation needs at least two cameras, not {len(cameras)}: add one, or use video=.")
        self._cameras, self._config, self._period_s = cameras, config, period_s
        self._on_ground, self._size = bool(config.on_ground), config.size or 0.0
        self._max_speed, self._jerk = config.max_speed or 0.0, config.jerk or 0.0
        self._next_id, self._time_s = 1, 0.0
        self._tracks = self._new_tracks(Clusters(np.empty((0, 3)), np.empty((0, 3)), np.empty(0, int)), np.empty(0))

    def predicted_pixels(self, camera: int, time_s: float) -> Array:
        """Where the current tracks should be in a camera's picture."""
        mean, _ = kalman.predict(self._tracks.mean, self._tracks.covariance, time_s - self._time_s, 0.0)
        return self._cameras[camera].project(mean[..., POSITION])

    def update(self, time_s: float, views: Sequence[View]) -> FusedTracks:
        self._predict(time_s)
        clusters = self._cluster(self._rays(views))
        evidence = self._evidence_of(clusters, views)
        matched = self._correct(clusters, evidence)
        unmatched = np.delete(np.arange(len(evidence)), matched)
        self._start(clusters[unmatched], evidence[unmatched])
        if self._on_ground:
            self._tracks.mean[:, Z] = 0
        fresh = self._freshness(time_s)
        just_seen = time_s - self._tracks.seen_s < UNCONFIRMED_PERIODS * self._period_s
        alive = np.where(self._tracks.confirmed, fresh >= self._config.min_freshness, just_seen)
        tracks = self._tracks = self._tracks[alive]
        position, velocity, acceleration = np.moveaxis(tracks.mean, -1, 0)
        parts = tracks.ids, position, velocity, acceleration, tracks.cameras.copy(), fresh[alive], tracks.confirmed
        return FusedTracks(*parts)

    def _predict(self, time_s: float) -> None:
        tracks, step_s, self._time_s = self._tracks, max(time_s - self._time_s, 0.0), time_s
        fading = np.array([1, 1, np.exp(-step_s / ACCELERATION_MEMORY_S)])
        tracks.mean, tracks.covariance = kalman.predict(
            tracks.mean * fading, tracks.covariance * np.outer(fading, fading), step_s, self._jerk
        )
        tracks.cameras[:] = 0
        # After a pause in the input, tracks have gone stale without a step to end them.
        self._tracks = tracks[self._freshness(time_s - self._period_s) >= self._config.min_freshness]

    def _freshness(self, time_s: float) -> Array:
        periods = self._config.freshness_periods or FRESHNESS_S / self._period_s
        return kalman.freshness(time_s - self._tracks.seen_s, periods, self._period_s)

    def _rays(self, views: Sequence[View]) -> Array:
        parts, noise = [np.empty((0, RAY_SIZE))], self._config.pixel_noise or 0.0
        for view in views:
            if len(view.pixels) > MAX_DETECTIONS:
                raise InputError(
                    f"A camera has {len(view.pixels)} detections at {view.time_s:g} s: keep the best {MAX_DETECTIONS}."
                )
            age_s = self._time_s - view.time_s
            parts.append(rays_through(self._cameras[view.camera], view.camera, view.pixels, noise, age_s))
        return np.concatenate(parts)

    def _cluster(self, rays: Array) -> Clusters:
        """Seeds are the tracks' predictions, and the modes of the crossings of rays that those do not explain."""
        tracks = self._tracks
        bonuses = TRACK_BONUS * self._freshness(self._time_s - self._period_s).clip(0, 1)
        expected = Seeds(
            tracks.position, tracks.mean[..., VELOCITY], np.minimum(tracks.variance, self._size**2), bonuses
        )
        sharp = expected[tracks.confirmed & (tracks.variance.max(1, initial=0) < self._size**2 / 2)]
        near = distances(rays, sharp.positions, sharp.velocities, sharp.variances, self._on_ground) < EXPLAINED_GATE
        explained = near[near.sum(1) >= SURE_CAMERAS].any(0)
        return find_clusters(rays, Seeds.concatenate([expected, self._new_seeds(rays[~explained])]), self._on_ground)

    def _new_seeds(self, rays: Array) -> Seeds:
        # A ray from an earlier moment misses a new object by as far as that may have moved.
        rays[:, NOISE] += np.abs(rays[:, AGE]) * self._max_speed / USUAL_RANGE
        modes = mean_shift(crossings(rays, self._on_ground, GATE), self._size)
        if self._on_ground:
            modes[:, Z] = 0
        variances = np.full_like(modes, (self._size / SIGMAS_IN_RANGE) ** 2)
        return Seeds(modes, np.zeros_like(modes), variances, np.zeros(len(modes)))

    def _evidence_of(self, clusters: Clusters, views: Sequence[View]) -> Array:
        """Each cluster's evidence: 1 for each camera after the first, less a penalty for each that misses it."""
        cameras = [self._cameras[view.camera] for view in views]
        watching = sum(camera.in_view(camera.project(clusters.positions)) for camera in cameras)
        return clusters.cameras - 1 - SILENT_CAMERA * np.maximum(watching - clusters.cameras, 0)

    def _correct(self, clusters: Clusters, evidence: Array) -> Array:
        """The Kalman update. Returns the indices of the clusters that were matched to tracks."""
        tracks, (rows, matched, jumped) = self._tracks, self._assign(clusters, evidence)
        seen = clusters[matched]
        tracks.covariance[rows[jumped]] += self._first_covariance(np.ones(3))  # a kick or a bounce
        tracks.mean[rows], tracks.covariance[rows] = kalman.update(
            tracks.mean[rows], tracks.covariance[rows], seen.positions, seen.variances + LEAST_VARIANCE
        )
        tracks.cameras[rows], tracks.seen_s[rows] = seen.cameras, self._time_s
        tracks.evidence[rows] += evidence[matched]
        return matched

    def _assign(self, clusters: Clusters, evidence: Array) -> tuple[Array, Array, Array]:
        """Returns the indices of the matched tracks and clusters, and which matches lie outside the gate."""
        tracks = self._tracks
        offsets = clusters.positions - tracks.position[:, None]
        variance = tracks.variance[:, None] + clusters.variances + LEAST_MATCH_VARIANCE
        squared_miss = (offsets**2 / variance).sum(2)
        miss_cost = TAILS * np.log1p(squared_miss / TAILS) * MISS_WEIGHT
        uncertainty = np.log(variance / self._size**2 + 1).sum(2)
        cost = miss_cost + uncertainty + FEW_CAMERAS_COST * (clusters.cameras < SURE_CAMERAS)
        reach = self._size / 2 + self._max_speed * (self._time_s - tracks.seen_s)
        within_reach = np.linalg.norm(offsets, axis=2) < reach[:, None] * (1 if self._on_ground else FLYING_REACH)
        may_jump = (tracks.confirmed[:, None] & (evidence > JUMP_EVIDENCE)) | self._on_ground
        possible = within_reach & ((squared_miss < MATCH_GATE) | may_jump)
        rows, columns = match(np.where(possible, cost, np.inf), PEOPLE_LIMIT if self._on_ground else FLYING_LIMIT)
        return rows, columns, squared_miss[rows, columns] > MATCH_GATE

    def _start(self, clusters: Clusters, evidence: Array) -> None:
        """Begin a track for each cluster that is not inside another object."""
        seen = self._tracks.position[self._tracks.seen_s == self._time_s]
        apart = (np.linalg.norm(clusters.positions[:, None] - seen, axis=2) > self._size).all(1)
        self._tracks = _Tracks.concatenate([self._tracks, self._new_tracks(clusters[apart], evidence[apart])])
        self._next_id += int(apart.sum())

    def _new_tracks(self, clusters: Clusters, evidence: Array) -> _Tracks:
        return _Tracks(
            ids=self._next_id + np.arange(len(evidence)),
            mean=clusters.positions[..., None] * [1, 0, 0],
            covariance=self._first_covariance(clusters.variances),
            evidence=evidence,
            seen_s=np.full(len(evidence), self._time_s),
            cameras=clusters.cameras,
        )

    def _first_covariance(self, position_variance: Array) -> Array:
        speed, acceleration = self._max_speed / SIGMAS_IN_RANGE, min(self._jerk / 2, MOST_FIRST_ACCELERATION)
        variances = np.stack(np.broadcast_arrays(position_variance, speed**2, acceleration**2), -1)
        return variances[..., None] * np.eye(3)
