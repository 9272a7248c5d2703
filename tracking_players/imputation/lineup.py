"""Assigns a team's tracks to slots, one for each player who can be on the pitch at a time.

A slot holds a person, whoever comes on for them, and the fragments that are most likely theirs. A track goes where it
best continues the slot's path, taken relative to the middle of the play.
"""

import heapq
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from common.arrays import Array

FREE = -1
ROAMING, ROAMING_S = 8.0, 12.0  # metres by which a player strays from their place in the formation, and for how long
JOIN_ERROR = 1.5  # metres between two tracks of one player at the same moment
REGULAR_S = 60.0  # in view for so long, a person has been seen together with every team-mate
# Costs are negative log-likelihoods. A fragment opens a slot when it is some 15 m from where any free one is expected.
NEW_FOR_FRAGMENT, NEW_FOR_PERSON, NEW_FOR_REGULAR = 8.0, 4.0, 15.0
OVERLAP_COST, MOST_OVERLAP = 100.0, 0.5  # for the share of a person's time in which the slot is taken
SPLIT_COST = 3.0  # the same for a fragment, whose rest goes to another slot
IMPOSSIBLE = 1e6


class Samples(NamedTuple):
    """The rows of one team's players, in order of time."""

    moments: Array  # indices into the period's times
    tracks: Array
    offsets: Array  # (n, 2) from the middle of the play
    is_fragment: Array


def deal(samples: Samples, times_s: Array, room: int) -> Array:
    """(slots, moments): the sample that each of at most `room` slots holds, or FREE."""
    lineup = _Lineup(samples, times_s, room)
    order = np.argsort(samples.tracks, kind="stable")
    tracks = np.split(order, np.flatnonzero(np.diff(samples.tracks[order])) + 1)
    regular = REGULAR_S * len(times_s) / max(np.ptp(times_s), 1e-3)
    people = [rows for rows in tracks if not samples.is_fragment[rows[0]]]
    for rows in sorted((rows for rows in people if len(rows) >= regular), key=len, reverse=True):
        lineup.add([rows], NEW_FOR_REGULAR)
    lineup.add_in_turn([rows for rows in people if len(rows) < regular], NEW_FOR_PERSON)
    lineup.add_in_turn([rows for rows in tracks if samples.is_fragment[rows[0]]], NEW_FOR_FRAGMENT)
    return np.array(lineup.slots, int).reshape(-1, len(times_s))


class _Lineup:
    def __init__(self, samples: Samples, times_s: Array, room: int) -> None:
        self.slots: list[Array] = []
        self._samples, self._times_s, self._room = samples, times_s, room

    def add_in_turn(self, tracks: list[Array], new_cost: float) -> None:
        """In order of time. Tracks that begin within a second, and are in view together, choose together."""
        moments, waiting = self._samples.moments, [(rows[0], rows) for rows in tracks]
        heapq.heapify(waiting)
        while waiting:
            together = [heapq.heappop(waiting)[1]]
            until_s = min(self._times_s[moments[together[0][[0, -1]]]] + (1, 0))
            while waiting and self._times_s[moments[waiting[0][0]]] <= until_s:
                together.append(heapq.heappop(waiting)[1])
            for rest in self.add(together, new_cost):
                heapq.heappush(waiting, (rest[0], rest))

    def add(self, tracks: list[Array], new_cost: float) -> list[Array]:
        """Assign these tracks, each to a different slot. Returns the parts of fragments that did not fit."""
        spare = [new_cost] * (self._room - len(self.slots)) + [IMPOSSIBLE / 2] * len(tracks)
        costs = np.array([[self._cost(rows, slot) for slot in self.slots] + spare for rows in tracks])
        known, rests = len(self.slots), []
        for rows, choice in zip(tracks, linear_sum_assignment(costs)[1], strict=True):
            moments = self._samples.moments[rows]
            if choice >= self._room:
                rest = rows[self._times_s[moments] > self._times_s[moments[0]] + 1]
            else:
                if choice >= known:
                    self.slots.append(np.full(len(self._times_s), FREE))
                slot = self.slots[choice if choice < known else -1]
                fits = self._fits(rows, slot)
                slot[moments[fits]], rest = rows[fits], rows[~fits]
            if len(rest) and self._samples.is_fragment[rows[0]]:
                rests.append(rest)
        return rests

    def _fits(self, rows: Array, slot: Array) -> Array:
        """The samples that fit a slot: a person's wherever it is free, and a fragment's until it is first taken."""
        is_free = slot[self._samples.moments[rows]] == FREE
        return np.logical_and.accumulate(is_free) if self._samples.is_fragment[rows[0]] else is_free

    def _cost(self, rows: Array, slot: Array) -> float:
        fits, is_fragment = self._fits(rows, slot), self._samples.is_fragment[rows[0]]
        overlap = 1 - fits.mean()
        if not fits.any() or (overlap > MOST_OVERLAP and not is_fragment):
            return IMPOSSIBLE
        held, (first, last) = slot[slot != FREE], rows[fits][[0, -1]]
        home = self._samples.offsets[held[:: len(held) // 200 + 1]].mean(0)
        before, after = (next(iter(side), None) for side in (held[held < first][::-1], held[held > last]))
        cost = self._step_cost(before, first, home)
        if after is not None:
            cost += self._step_cost(last, after, home) - self._step_cost(before, after, home)
        return float(cost + overlap * (SPLIT_COST if is_fragment else OVERLAP_COST))

    def _step_cost(self, start: int | None, end: int, home: Array) -> float:
        """The cost of going from sample `start` to `end` while drifting home. Heavy-tailed: ids can be wrong."""
        moments, _, offsets, _ = self._samples
        expected, kept = home, 0.0
        if start is not None:
            kept = np.exp((self._times_s[moments[start]] - self._times_s[moments[end]]) / ROAMING_S)
            expected = home + kept * (offsets[start] - home)
        variance = ROAMING**2 * (1 - kept**2) + JOIN_ERROR**2
        return float(np.log(2 * np.pi * variance) + 5 * np.log1p(((offsets[end] - expected) ** 2).sum() / 8 / variance))
