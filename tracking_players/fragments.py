"""Summaries of the tracker's tracks, and the joining of those that are one person."""

from collections import deque
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from calibration.pitch import Pitch
from common.arrays import Array
from tracking_players.kits import KIT_SIZE
from tracking_players.tracker import People

END_SAMPLES = 8  # sightings at each end that give its place and velocity
JOIN_LIMIT = 8.5
KIT_NOISE = 0.11
COASTING_S = 0.8  # how long a player keeps their velocity
TOP_SPEED = 9.0
TOUCHLINE_SLACK = 0.3
KEEPER_RANGE, KEEPER_SLACK = 26.0, 2.5  # metres from the goal line, and behind the person nearest to it


@dataclass
class Fragment:
    """Weighted sums over one track's sightings. Ends are rows of (time, x, y, the crowd's x and y)."""

    track_id: int
    shot: int
    start_s: float
    end_s: float
    count: int = 0
    score_sum: float = 0.0
    kit_weight: float = 0.0
    kit_sum: Array = field(default_factory=lambda: np.zeros(KIT_SIZE))
    role_sum: Array = field(default_factory=lambda: np.zeros(3))
    placed: int = 0
    off_pitch: int = 0
    in_goal_zone: int = 0
    place_sum: Array = field(default_factory=lambda: np.zeros(3))  # x, y, and x relative to the others in view
    head: list[tuple[float, ...]] = field(default_factory=list)
    tail: deque[tuple[float, ...]] = field(default_factory=lambda: deque(maxlen=END_SAMPLES))

    @property
    def kit(self) -> Array:
        return self.kit_sum / self.kit_weight

    def absorb(self, later: "Fragment") -> None:
        for name in ("count", "score_sum", "kit_weight", "kit_sum", "role_sum", "placed", "off_pitch", "in_goal_zone"):
            setattr(self, name, getattr(self, name) + getattr(later, name))
        self.place_sum, self.end_s, self.tail = self.place_sum + later.place_sum, later.end_s, later.tail


class FragmentBook:
    """Collects a fragment per track from the frames in which people were detected."""

    def __init__(self, pitch: Pitch) -> None:
        self.fragments: dict[int, Fragment] = {}
        self._pitch, self._crowd = pitch, np.zeros(2)
        self._last: dict[int, Array] = {}

    def add(self, people: People, time_s: float, shot: int) -> None:
        placed = np.isfinite(people.ground[:, 0])
        now = dict(zip(people.ids[placed].tolist(), people.ground[placed], strict=True))
        if moves := [place - self._last[track] for track, place in now.items() if track in self._last]:
            self._crowd = self._crowd + np.clip(moves, -1, 1).mean(0)
        self._last, middle = now, people.ground[placed, 0].mean() if now else 0.0
        inside = self._pitch.contains(people.ground, TOUCHLINE_SLACK)
        depth = np.where(np.abs(people.ground[:, 1]) < 18, np.abs(people.ground[:, 0]), 0)
        same_end = people.ground[:, None, 0] * people.ground[:, 0] > 0
        last_in_line = depth > (depth * same_end).max(1, initial=0) - KEEPER_SLACK
        for k, track in enumerate(people.ids.tolist()):
            fragment = self.fragments.get(track) or self.fragments.setdefault(
                track, Fragment(track, shot, time_s, time_s)
            )
            weight = 1.0 if people.clear[k] else 0.1
            fragment.end_s, fragment.count = time_s, fragment.count + 1
            fragment.score_sum += people.scores[k]
            fragment.kit_weight += weight
            fragment.kit_sum += weight * people.kits[k]
            fragment.role_sum += people.roles[k]
            if placed[k]:
                x, y = people.ground[k].tolist()
                fragment.placed, fragment.off_pitch = fragment.placed + 1, fragment.off_pitch + (not inside[k])
                fragment.in_goal_zone += bool(last_in_line[k] and depth[k] > self._pitch.length / 2 - KEEPER_RANGE)
                fragment.place_sum += (x, y, x - middle)
                fragment.tail.append((time_s, x, y, *self._crowd.tolist()))
                if len(fragment.head) < END_SAMPLES:
                    fragment.head.append(fragment.tail[-1])


def _end(samples: Array, index: int) -> Array:
    """(x, y, vx, vy, the crowd's x and y) at one of the samples."""
    times, centre = samples[:, 0] - samples[:, 0].mean(), samples[:, 1:3].mean(0)
    velocity = times @ (samples[:, 1:3] - centre) / (times @ times + 0.02)
    return np.r_[centre + velocity * times[index], velocity, samples[index, 3:]]


def join_fragments(fragments: list[Fragment], longest_gap_s: float, team_gap: float = np.inf) -> list[list[Fragment]]:
    """Chains of fragments, each in order of time. A player out of view is taken to move with the others."""
    usable = sorted((f for f in fragments if f.placed >= 2), key=lambda f: f.start_s)
    chains = [[f] for f in fragments if f.placed < 2]
    if not usable:
        return chains
    kit_noise = min(KIT_NOISE, team_gap / 3.5)  # where the teams look alike, smaller differences must count
    count, starts = len(usable), np.array([f.start_s for f in usable])
    heads, kits = np.array([_end(np.array(f.head), 0) for f in usable]), np.array([f.kit for f in usable])
    shots, doubt = np.array([f.shot for f in usable]), np.array([1 / f.kit_weight for f in usable]).clip(0, 3)
    # Each fragment has a column of its own, which stands for having no successor.
    rows, columns, costs = [np.arange(count)], [count + np.arange(count)], [np.full(count, JOIN_LIMIT)]
    for i, fragment in enumerate(usable):
        later = np.arange(*starts.searchsorted([fragment.end_s, fragment.end_s + longest_gap_s], "right"))
        tail, gap = _end(np.array(fragment.tail), -1), starts[later, None] - fragment.end_s
        coasting = np.minimum(gap, 2 * COASTING_S) / 2
        moved = heads[later, :2] - tail[:2]
        drift = (heads[later, 4:] - tail[4:]) * (1 - 2 * coasting / gap)
        miss = np.linalg.norm(moved - coasting * (tail[2:4] + heads[later, 2:4]) - drift, axis=1)
        spread = 0.7 + 0.75 * gap[:, 0] ** 0.85
        kit_gap = ((kits[later] - kits[i]) ** 2).sum(1) / (kit_noise**2 * (1 + doubt[later] + doubt[i]))
        cost = (
            (miss / spread) ** 2 / 2
            + 2 * np.log(spread / 0.7)
            + kit_gap / 2
            + 0.5 * (doubt[later] + doubt[i]).clip(0, 2)
        )
        possible = np.linalg.norm(moved, axis=1) < 2.5 + TOP_SPEED * gap[:, 0]
        keep = possible & (cost < JOIN_LIMIT) & (shots[later] == fragment.shot)
        rows.append(np.full(keep.sum(), i))
        columns.append(later[keep])
        costs.append(cost[keep])
    graph = csr_matrix((np.concatenate(costs) + 1, (np.concatenate(rows), np.concatenate(columns))), (count, 2 * count))
    successor = min_weight_full_bipartite_matching(graph)[1]
    for first in np.setdiff1d(np.arange(count), successor):
        chain, link = [], first
        while link < count:
            chain.append(usable[link])
            link = successor[link]
        chains.append(chain)
    return chains
