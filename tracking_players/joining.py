"""Joins the fragments that are one person, across a short absence: by place, velocity, kit and shirt number."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from common.arrays import Array
from tracking_players.appearances import End
from tracking_players.fragments import Fragment, Sighting
from tracking_players.parallel import ParallelArrays
from tracking_players.shirts.votes import agreement, beliefs
from tracking_players.wardrobe import Wardrobe

JOIN_LIMIT = 8.5  # the cost, as a negative log likelihood, of leaving a fragment without a successor
KIT_NOISE = 0.8  # whitened kit distance between two well-seen fragments of one person
MOST_KIT_DOUBT = 3  # of a fragment, in units of KIT_NOISE², however badly it was seen
DOUBT_COST, MOST_COSTED_DOUBT = 0.5, 2  # a badly seen kit fits anyone, which must not make it a cheap link
LONGEST_OVERLAP_S, OVERLAP_COST = 1.0, 2.0  # in a duel, two tracks can share a person before one of them ends
COASTING_S = 0.8  # how long a player keeps their velocity
PLACE_NOISE = 0.7  # metres, between the two ends of a gap
WANDER, WANDER_POWER = 0.75, 0.85  # metres after a second unseen; it grows slower than time, as players turn back
TOP_SPEED, REACH_SLACK = 9.0, 2.5  # m/s and metres: together, how far a player can get
TWO_NUMBERS, SAME_FIT = (
    -2.5,
    0.7,
)  # in `agreement`: below which a chain is two people, and within which cuts are as good
CUT_COST = 0.0  # of a link across a cut, during which the players were not followed


@dataclass
class _Ends(ParallelArrays):
    """The beginnings, or the ends, of fragments."""

    times_s: Array
    places: Array  # (n, 2)
    velocities: Array
    crowd: Array
    kits: Array
    kit_doubts: Array
    shots: Array
    numbers: Array  # beliefs

    @classmethod
    def of(cls, fragment: Fragment, time_s: float, sightings: Sequence[Sighting], outermost: int) -> "_Ends":
        crowd = sightings[outermost].crowd_x, sightings[outermost].crowd_y
        doubt = min(1 / fragment.kit_weight, MOST_KIT_DOUBT)
        row = time_s, *End.of(sightings, outermost), crowd, fragment.kit, doubt, fragment.shot, beliefs(fragment.votes)
        return cls(*(np.array([part]) for part in row))


def join_fragments(fragments: list[Fragment], longest_gap_s: float, wardrobe: Wardrobe) -> list[list[Fragment]]:
    """Chains of fragments, each in order of time."""
    usable = sorted((f for f in fragments if f.placed >= 2), key=lambda f: f.start_s)
    chains = [[f] for f in fragments if f.placed < 2]
    if not usable:
        return chains
    successors = _successors(usable, longest_gap_s, wardrobe)
    for first in np.setdiff1d(np.arange(len(usable)), successors):
        chain, link = [], first
        while link < len(usable):
            chain.append(usable[link])
            link = successors[link]
        chains += _split_by_number(chain)
    return chains


def _split_by_number(chain: list[Fragment]) -> list[list[Fragment]]:
    """Links compare only neighbours. Where numbers further apart disagree, the longest gap between them is cut."""
    before = np.cumsum([fragment.votes for fragment in chain], 0)
    firsts, rests = beliefs(before[:-1]), beliefs(before[-1] - before[:-1])
    fits = np.array([agreement(first[None], rest)[0] for first, rest in zip(firsts, rests, strict=True)])
    if not (fits < TWO_NUMBERS).any():
        return [chain]
    gaps_s = np.array([later.start_s - earlier.end_s for earlier, later in pairwise(chain)])
    cut = int(np.where(fits < fits.min() + SAME_FIT, gaps_s, -np.inf).argmax()) + 1
    return _split_by_number(chain[:cut]) + _split_by_number(chain[cut:])


def _successors(fragments: list[Fragment], longest_gap_s: float, wardrobe: Wardrobe) -> Array:
    """The index of the fragment that follows each; one past them all where none does."""
    count, heads = len(fragments), _Ends.concatenate([_Ends.of(f, f.start_s, f.head, 0) for f in fragments])
    ends_s = np.array([f.end_s for f in fragments])
    # Each fragment has a column of its own, which stands for having no successor.
    rows, columns, costs = [np.arange(count)], [count + np.arange(count)], [np.full(count, JOIN_LIMIT)]
    for row, fragment in enumerate(fragments):
        earliest_s = max(fragment.end_s - min(LONGEST_OVERLAP_S, longest_gap_s), fragment.start_s)
        later = np.arange(*heads.times_s.searchsorted([earliest_s, fragment.end_s + longest_gap_s], "right"))
        later = later[ends_s[later] > fragment.end_s]
        cost = _link_costs(_Ends.of(fragment, fragment.end_s, fragment.tail, -1), heads.select(later), wardrobe)
        likely = cost < JOIN_LIMIT
        rows.append(np.full(likely.sum(), row))
        columns.append(later[likely])
        costs.append(cost[likely])
    weights = (
        np.concatenate(costs) - np.concatenate(costs).min() + 1
    )  # a sparse matrix would take a cost of 0 for no link
    graph = csr_matrix((weights, (np.concatenate(rows), np.concatenate(columns))), (count, 2 * count))
    _, successors = min_weight_full_bipartite_matching(graph)
    return successors


def _link_costs(tail: _Ends, heads: _Ends, wardrobe: Wardrobe) -> Array:
    """From one end to each later beginning. Unseen, a player coasts at both ends and moves with the others between."""
    ahead_s, moved = heads.times_s - tail.times_s, heads.places - tail.places
    gap_s, coasting_s = np.abs(ahead_s), np.minimum(ahead_s, 2 * COASTING_S) / 2
    coasted = coasting_s[:, None] * (tail.velocities + heads.velocities)
    drifted = (heads.crowd - tail.crowd) * (1 - 2 * COASTING_S / np.maximum(gap_s, 2 * COASTING_S))[:, None]
    miss, spread = np.linalg.norm(moved - coasted - drifted, axis=1), PLACE_NOISE + WANDER * gap_s**WANDER_POWER
    place_cost = (miss / spread) ** 2 / 2 + 2 * np.log(spread / PLACE_NOISE)
    doubt = heads.kit_doubts + tail.kit_doubts
    squared_kit_gap = wardrobe.squared_gaps(heads.kits, tail.kits).ravel() / (KIT_NOISE**2 * (1 + doubt))
    kit_cost = squared_kit_gap / 2 + DOUBT_COST * doubt.clip(0, MOST_COSTED_DOUBT)
    number_cost = -agreement(heads.numbers, tail.numbers[0])
    possible = np.linalg.norm(moved, axis=1) < REACH_SLACK + TOP_SPEED * gap_s
    extra_cost = OVERLAP_COST * (ahead_s <= 0) + CUT_COST * (heads.shots != tail.shots)
    return np.where(possible, place_cost + kit_cost + number_cost + extra_cost, np.inf)
