"""Follows point-like objects in 3D by position and velocity alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calibration.camera import Camera
from common.arrays import Array
from common.errors import InputError
from common.matching import match
from tracking_players import kalman
from tracking_players.multicam.clusters import GATE, find_clusters
from tracking_players.multicam.config import FusionConfig
from tracking_players.multicam.rays import NOISE, RAY_SIZE, crossings, distances, mean_shift

FRESHNESS_S = 0.4
ACCELERATION_MEMORY_S = 0.3
MAX_DETECTIONS = 300  # per camera and step
TRACK_BONUS = 0.6  # in cameras' worth of support: where a track was expected, fewer cameras are proof enough
SURE_CAMERAS = 3  # two rays can cross by chance, so a track that begins with two must be seen again
SILENT_CAMERA = 0.4
CAMERAS, PROOF = 6, 7  # columns of a cluster, after its position and variances
MATCH_GATE = 25.0
TAILS = 6.0  # degrees of freedom of a track's misses: people turn and balls are kicked
PEOPLE_LIMIT = 25.0
ROW = ("x", "y", "z", "vx", "vy", "vz", "ax", "ay", "az", "cameras", "freshness")


@dataclass
class View:
    """What one camera saw since the last step."""

    camera: int  # index into the tracker's cameras
    time_s: float
    pixels: Array  # (n, 2); for people, their feet


@dataclass
class FusedTracks:
    ids: Array
    rows: Array  # (n, 11), see ROW
    confirmed: Array  # False for a track that may yet prove a ghost


class MultiCameraTracker:
    def __init__(self, cameras: Sequence[Camera], config: FusionConfig, period_s: float) -> None:
        """`config` comes from `FusionConfig.for_target`; `period_s` is the time between steps."""
        if len(cameras) < 2:
            raise InputError(f"Triangulation needs at least two cameras, not {len(cameras)}: add one, or use video=.")
        self._cameras, self._config, self._period_s = cameras, config, period_s
        self._on_ground, self._size = bool(config.on_ground), config.size or 0.0
        self._max_speed, self._jerk = config.max_speed or 0.0, config.jerk or 0.0
        self._mean, self._covariance = np.empty((0, 3, 3)), np.empty((0, 3, 3, 3))
        self._ids, self._proof, self._seen_s = np.empty(0, int), np.empty(0), np.empty(0)
        self._next_id, self._time_s = 1, 0.0

    def predicted_pixels(self, camera: int, time_s: float) -> Array:
        """Where the current tracks should be in a camera's picture."""
        return self._cameras[camera].project(
            kalman.predict(self._mean, self._covariance, time_s - self._time_s, 0.0)[0][..., 0]
        )

    def update(self, time_s: float, views: Sequence[View]) -> FusedTracks:
        step_s, self._time_s = max(time_s - self._time_s, 0.0), time_s
        # Acceleration does not last: between slow frames, what was learnt of it would only throw the prediction off.
        fading = np.array([1, 1, np.exp(-step_s / ACCELERATION_MEMORY_S)])
        self._mean, self._covariance = kalman.predict(
            self._mean * fading, self._covariance * np.outer(fading, fading), step_s, self._jerk
        )
        self._keep(self._freshness(time_s - self._period_s) >= self._config.min_freshness)  # after a pause in the input
        clusters = self._cluster(self._rays(views, time_s))
        clusters[:, PROOF] = self._proof_of(clusters, views)
        rows, columns, jumped = self._assign(clusters)
        self._covariance[rows[jumped]] += self._first_covariance(np.ones(3))  # a kick or a bounce
        self._mean[rows], self._covariance[rows] = kalman.update(
            self._mean[rows], self._covariance[rows], clusters[columns, :3], clusters[columns, 3:6] + 1e-6
        )
        cameras = np.zeros(len(self._ids))
        cameras[rows], self._seen_s[rows] = clusters[columns, CAMERAS], time_s
        self._proof[rows] += clusters[columns, PROOF]
        cameras = np.r_[cameras, self._start(np.delete(clusters, columns, 0))]
        if self._on_ground:
            self._mean[:, 2] = 0
        fresh, confirmed = self._freshness(time_s), self._proof >= SURE_CAMERAS
        alive = np.where(confirmed, fresh >= self._config.min_freshness, time_s - self._seen_s < 2.5 * self._period_s)
        table = np.c_[self._mean.transpose(0, 2, 1).reshape(-1, 9), cameras, fresh]
        self._keep(alive)
        return FusedTracks(self._ids, table[alive], confirmed[alive])

    def _freshness(self, time_s: float) -> Array:
        periods = self._config.freshness_periods or FRESHNESS_S / self._period_s
        return kalman.freshness(time_s - self._seen_s, periods, self._period_s)

    def _keep(self, keep: Array) -> None:
        self._mean, self._covariance = self._mean[keep], self._covariance[keep]
        self._ids, self._proof, self._seen_s = self._ids[keep], self._proof[keep], self._seen_s[keep]

    def _rays(self, views: Sequence[View], time_s: float) -> Array:
        parts = [np.empty((0, RAY_SIZE))]
        for view in views:
            if len(view.pixels) > MAX_DETECTIONS:
                raise InputError(
                    f"A camera has {len(view.pixels)} detections at {view.time_s:g} s: keep the best {MAX_DETECTIONS}."
                )
            camera, rays = self._cameras[view.camera], np.empty((len(view.pixels), RAY_SIZE))
            rays[:, :3], rays[:, 3:6] = camera.position, camera.rays(view.pixels)
            rays[:, NOISE:] = (self._config.pixel_noise or 0.0) / camera.fx, view.camera, time_s - view.time_s
            parts.append(rays)
        return np.concatenate(parts)

    def _cluster(self, rays: Array) -> Array:
        """Seeds are the tracks' predictions, and the modes of the crossings of rays that those do not explain."""
        position, velocity = self._mean[..., 0].copy(), self._mean[..., 1].copy()
        spread = np.minimum(self._covariance[..., 0, 0], self._size**2)
        sharp = (self._covariance[..., 0, 0].max(1, initial=0) < self._size**2 / 2) & (self._proof >= SURE_CAMERAS)
        explained = distances(rays, position[sharp], velocity[sharp], spread[sharp], self._on_ground) < GATE / 3
        loose = rays[~explained[explained.sum(1) >= SURE_CAMERAS].any(0)]
        # A ray from an earlier moment misses a new object by as far as that may have moved.
        loose[:, NOISE] += np.abs(loose[:, -1]) * self._max_speed / 100
        modes = mean_shift(crossings(loose, self._on_ground, GATE), self._size)
        modes[:, 2] *= not self._on_ground
        seeds = np.r_[
            np.c_[position, velocity, spread], np.c_[modes, 0 * modes, np.full_like(modes, (self._size / 3) ** 2)]
        ]
        bonuses = np.r_[TRACK_BONUS * self._freshness(self._time_s - self._period_s).clip(0, 1), np.zeros(len(modes))]
        return find_clusters(rays, seeds, bonuses, self._on_ground)[0]

    def _proof_of(self, clusters: Array, views: Sequence[View]) -> Array:
        """Each camera after the first speaks for a cluster, and each that has it in view but saw nothing against."""
        watching = sum(self._cameras[v.camera].in_view(self._cameras[v.camera].project(clusters[:, :3])) for v in views)
        return clusters[:, CAMERAS] - 1 - SILENT_CAMERA * np.maximum(watching - clusters[:, CAMERAS], 0)

    def _assign(self, clusters: Array) -> tuple[Array, Array, Array]:
        """Tracks, their clusters, and whether the track had to jump to it."""
        offsets = clusters[:, :3] - self._mean[:, None, :, 0]
        variance = self._covariance[:, None, :, 0, 0] + clusters[:, 3:6] + 1e-4
        squared = (offsets**2 / variance).sum(2)
        reach = self._size + 2 * self._max_speed * (self._time_s - self._seen_s)
        distance = np.linalg.norm(offsets, axis=2) / (reach[:, None] if not self._on_ground else reach[:, None] / 2)
        doubt = np.log(variance / self._size**2 + 1).sum(2)
        cost = TAILS * np.log1p(squared / TAILS) * 1.5 + doubt + 2 * (clusters[:, CAMERAS] < SURE_CAMERAS)
        may_jump = (self._proof >= SURE_CAMERAS)[:, None] & (clusters[:, PROOF] > 0.5) | self._on_ground
        possible = (distance < 1) & ((squared < MATCH_GATE) | may_jump)
        rows, columns = match(np.where(possible, cost, np.inf), PEOPLE_LIMIT if self._on_ground else 1e3)
        return rows, columns, squared[rows, columns] > MATCH_GATE

    def _first_covariance(self, variance: Array) -> Array:
        spread = np.stack(np.broadcast_arrays(variance, (self._max_speed / 3) ** 2, min(self._jerk / 2, 10) ** 2), -1)
        return spread[..., None] * np.eye(3)

    def _start(self, clusters: Array) -> Array:
        """Begin a track for each cluster that is not inside another object. Returns their camera counts."""
        seen = self._mean[self._seen_s == self._time_s, :, 0]
        clusters = clusters[(np.linalg.norm(clusters[:, None, :3] - seen, axis=2) > self._size).all(1)]
        count = len(clusters)
        self._mean = np.r_[self._mean, clusters[:, :3, None] * [1, 0, 0]]
        self._covariance = np.r_[self._covariance, self._first_covariance(clusters[:, 3:6])]
        self._ids, self._next_id = np.r_[self._ids, self._next_id + np.arange(count)], self._next_id + count
        self._proof, self._seen_s = (
            np.r_[self._proof, clusters[:, PROOF]],
            np.r_[self._seen_s, [self._time_s] * count],
        )
        return clusters[:, CAMERAS]
