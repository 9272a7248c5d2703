"""Simpler ways to place the ball, for the beam filter to be compared with."""

import numpy as np
import pandas as pd
from scipy.ndimage import binary_opening

from common.arrays import Array
from filter import Observation
from filter.types import BALL_RADIUS, GRAVITY
from pipeline.scoring.accuracy import XYZ, Trajectory

AT_A_PLAYER = 1.2  # metres
SURE = 0.55  # a fit cannot bear many false candidates
TOUCH_SIGHTINGS = 3  # a ball in the air passes in front of players more quickly than this
SHORTEST_FLIGHT = 8  # sightings


def _best_rays(observations: list[Observation], least_score: float = 0.0) -> tuple[Array, Array, Array]:
    """Indices of the frames with a candidate, and the origin and direction of each one's best."""
    rows = [
        (k, *seen.camera.position, *seen.camera.rays(seen.candidates[seen.candidates[:, 3].argmax(), :2]))
        for k, seen in enumerate(observations)
        if seen.camera and seen.candidates[:, 3].max(initial=-1) >= least_score
    ]
    table = np.reshape(rows, (-1, 7))
    return table[:, 0].astype(int), table[:, 1:4], table[:, 4:]


def _on_grass(count: int, at: Array, origins: Array, rays: Array) -> Array:
    points = origins + rays * ((BALL_RADIUS - origins[:, 2]) / np.minimum(rays[:, 2], -1e-3))[:, None]
    return np.stack([np.interp(np.arange(count), at, axis) for axis in points.T], 1)


def _trajectory(observations: list[Observation], path: Array) -> Trajectory:
    return Trajectory(pd.DataFrame(path, [seen.frame for seen in observations], XYZ).assign(sigma=np.nan), None)


def dropped_on_grass(observations: list[Observation]) -> Trajectory:
    return _trajectory(observations, _on_grass(len(observations), *_best_rays(observations)))


def parabolas(observations: list[Observation]) -> Trajectory:
    """One ballistic fit to the rays between each two touches (Kim 1998; Ribnick 2009), where it is a flight."""
    at, origins, rays = _best_rays(observations, SURE)
    path, times = _on_grass(len(observations), at, origins, rays), np.array([seen.time_s for seen in observations])
    nearest = [np.linalg.norm(observations[k].players[:, 1:] - path[k, :2], axis=1).min(initial=np.inf) for k in at]
    for part in np.split(
        np.arange(len(at)), np.flatnonzero(binary_opening(np.array(nearest) < AT_A_PLAYER, np.ones(TOUCH_SIGHTINGS)))
    ):
        if len(part) < SHORTEST_FLIGHT:
            continue
        start_s, frames = times[at[part[0]]], np.arange(at[part[0]], at[part[-1]] + 1)
        state, miss = _fit_flight(times[at[part]] - start_s, origins[part], rays[part])
        t = times[frames, None] - start_s
        flight = state[:3] + state[3:] * t - [0, 0, GRAVITY / 2] * t**2
        if miss < 0.15 and flight[:, 2].min() > -0.5 and 1 < flight[:, 2].max() < 25 and np.linalg.norm(state[3:]) < 40:
            path[frames] = flight
    return _trajectory(observations, path)


def _fit_flight(times: Array, origins: Array, rays: Array) -> tuple[Array, float]:
    """Start position and velocity, by reweighted linear least squares on the distances from the rays."""
    across = np.eye(3) - rays[:, :, None] * rays[:, None]
    design = np.concatenate([across, across * times[:, None, None]], 2)
    target = np.einsum("nij,nj->ni", across, origins + np.outer(times**2, [0, 0, GRAVITY / 2]))
    misses = np.ones(len(times))
    for _ in range(8):
        weights = 1 / np.sqrt(misses + 0.05)[:, None]
        state = np.linalg.lstsq((design * weights[..., None]).reshape(-1, 6), (target * weights).ravel(), rcond=None)[0]
        misses = np.linalg.norm(design @ state - target, axis=1)
    return state, float(np.median(misses))
