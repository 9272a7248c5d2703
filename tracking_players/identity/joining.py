"""Joins the fragments that are one person across a short absence or a cut: by place, velocity, looks and number."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from common.arrays import Array
from common.matching import match_pairs
from tracking_players.identity.features import reliability, resemblance, standardised
from tracking_players.identity.merged_tracks import End
from tracking_players.identity.tracklets import Fragment
from tracking_players.parallel import ParallelArrays
from tracking_players.shirts.votes import agreement, beliefs
from tracking_players.teams.colour_model import Wardrobe

JOIN_LIMIT = 8.5  # the cost, as a negative log likelihood, of leaving a fragment without a successor
KIT_NOISE = 0.8  # whitened kit distance between two well-seen fragments of one person
MOST_KIT_DOUBT = 3  # of a fragment, in units of KIT_NOISE², however badly it was seen
DOUBT_COST, MOST_COSTED_DOUBT = 0.5, 2  # a badly seen kit fits anyone, which must not make it a cheap link
LONGEST_OVERLAP_S, OVERLAP_COST = 1.0, 2.0  # in a duel, two tracks can share a person before one of them ends
RIVAL_GAPS = 2  # links over so many times the longest gap are not made, but compete: the true one may be among them
COASTING_S = 0.8  # how long a player keeps their velocity
PLACE_NOISE = 0.7  # metres, between the two ends of a gap
WANDER, WANDER_POWER = 0.75, 0.85  # metres after a second unseen; it grows slower than time, as players turn back
TOP_SPEED, REACH_SLACK = 9.0, 2.5  # m/s and metres: together, how far a player can get
TWO_NUMBERS, SAME_FIT = (
    -2.5,
    0.7,
)  # in `agreement`: below which a chain is two people, and within which cuts are as good

AT_CUT_S = 0.7  # fragments that end or begin this near a cut show how the play moved during it
UNSEEN_DRIFT = 1.2  # m/s; how fast it usually does, beyond what the players' velocities say
_DRIFTS = np.stack(np.meshgrid(*[np.linspace(-2.4, 2.4, 13)] * 2), -1).reshape(-1, 2)  # tried, in units of that


@dataclass
class _Ends(ParallelArrays):
    """The beginnings, or the ends, of fragments."""

    times_s: Array
    places: Array  # (n, 2)
    velocities: Array
    crowd: Array
    kits: Array
    kit_doubts: Array
    looks: Array
    reliabilities: Array
    numbers: Array  # beliefs
    drifts: Array  # (n, 2) how far the play has moved during the cuts so far

    @classmethod
    def of(cls, fragments: list[Fragment], looks: Array, last: bool) -> "_Ends":
        outermost = -1 if last else 0
        sightings = [fragment.tail if last else fragment.head for fragment in fragments]
        places, velocities = np.swapaxes([End.of(seen, outermost) for seen in sightings], 0, 1)
        return cls(
            times_s=np.array([fragment.end_s if last else fragment.start_s for fragment in fragments]),
            places=places,
            velocities=velocities,
            crowd=np.array([(seen[outermost].crowd_x, seen[outermost].crowd_y) for seen in sightings]),
            kits=np.array([fragment.kit for fragment in fragments]),
            kit_doubts=np.minimum([1 / fragment.kit_weight for fragment in fragments], MOST_KIT_DOUBT),
            looks=looks,
            reliabilities=reliability(np.array([fragment.clear for fragment in fragments])),
            numbers=beliefs(np.array([fragment.votes for fragment in fragments])),
            drifts=np.zeros_like(places),
        )


def join_fragments(fragments: list[Fragment], longest_gap_s: float, wardrobe: Wardrobe) -> list[list[Fragment]]:
    """Chains of fragments, each in order of time."""
    usable = sorted((f for f in fragments if f.placed >= 2), key=lambda f: f.start_s)
    chains = [[f] for f in fragments if f.placed < 2]
    if not usable:
        return chains
    looks = _looks_within_teams(usable, wardrobe)
    heads, tails = _Ends.of(usable, looks, last=False), _Ends.of(usable, looks, last=True)
    heads.drifts = tails.drifts = _drifts(usable, heads, tails, longest_gap_s, wardrobe)
    successors = _successors(heads, tails, longest_gap_s, wardrobe)
    for first in np.setdiff1d(np.arange(len(usable)), successors):
        chain, link = [], first
        while link < len(usable):
            chain.append(usable[link])
            link = successors[link]
        chains += _split_by_number(chain)
    return chains


def _looks_within_teams(fragments: list[Fragment], wardrobe: Wardrobe) -> Array:
    looks, weights = np.array([f.looks for f in fragments]), reliability(np.array([f.clear for f in fragments]))
    if wardrobe.teams is None:
        return standardised(looks, weights)
    teams = wardrobe.squared_gaps(np.array([f.kit for f in fragments]), wardrobe.teams).argmin(1)
    for team in np.unique(teams):
        looks[teams == team] = standardised(looks[teams == team], weights[teams == team])
    return looks


def _drifts(fragments: list[Fragment], heads: _Ends, tails: _Ends, longest_gap_s: float, wardrobe: Wardrobe) -> Array:
    """For each fragment. Over a cut, the play moved by whatever best lays the players before it on those after."""
    by_shot, drifts = defaultdict(list), np.zeros((len(fragments), 2))
    for row, fragment in enumerate(fragments):
        by_shot[fragment.shot].append(row)
    for earlier, later in pairwise(map(np.array, by_shot.values())):
        end_s, start_s = tails.times_s[earlier].max(), heads.times_s[later].min()
        drifts[later] = drifts[earlier[0]]
        if 0 < start_s - end_s <= longest_gap_s:
            leaving = earlier[tails.times_s[earlier] > end_s - AT_CUT_S]
            coming = heads.select(later[heads.times_s[later] < start_s + AT_CUT_S])
            tried = _DRIFTS * UNSEEN_DRIFT * (start_s - end_s)
            costs = np.array(
                [_link_costs(tails.select(row[None]), coming, wardrobe, tried[:, None]) for row in leaving]
            )
            odds = np.exp(JOIN_LIMIT - costs)  # (leaving, tried, coming)
            fit = (np.log1p(odds.sum(0)).sum(1) + np.log1p(odds.sum(2)).sum(0)) / 2
            drifts[later] += tried[(fit - (_DRIFTS**2).sum(1) / 2).argmax()]
    return drifts


def _successors(heads: _Ends, tails: _Ends, longest_gap_s: float, wardrobe: Wardrobe) -> Array:
    """The index of the fragment that follows each; one past them all where none does."""
    count = len(heads.times_s)
    rows, columns, costs = [], [], []
    for row, (start_s, end_s) in enumerate(zip(heads.times_s, tails.times_s, strict=True)):
        earliest_s = max(end_s - min(LONGEST_OVERLAP_S, longest_gap_s), start_s)
        later = np.arange(*heads.times_s.searchsorted([earliest_s, end_s + RIVAL_GAPS * longest_gap_s], "right"))
        later = later[tails.times_s[later] > end_s]
        cost = _link_costs(tails.select(slice(row, row + 1)), heads.select(later), wardrobe)
        likely = cost < JOIN_LIMIT
        rows.append(np.full(likely.sum(), row))
        columns.append(later[likely])
        costs.append(cost[likely])
    successors = match_pairs(np.concatenate(rows), np.concatenate(columns), np.concatenate(costs), count, JOIN_LIMIT)
    gaps_s = np.r_[heads.times_s, np.inf][successors] - tails.times_s
    return np.where(gaps_s <= longest_gap_s, successors, count)


def _link_costs(tail: _Ends, heads: _Ends, wardrobe: Wardrobe, drift: Array | float = 0) -> Array:
    """From one end to each later beginning. Unseen, a player coasts at both ends and moves with the others between."""
    ahead_s, moved = heads.times_s - tail.times_s, heads.places - tail.places
    gap_s, coasting_s = np.abs(ahead_s), np.minimum(ahead_s, 2 * COASTING_S) / 2
    coasted = coasting_s[:, None] * (tail.velocities + heads.velocities)
    drifted = (heads.crowd - tail.crowd) * (1 - 2 * COASTING_S / np.maximum(gap_s, 2 * COASTING_S))[:, None]
    miss = np.linalg.norm(moved - coasted - drifted - (heads.drifts - tail.drifts) - drift, axis=-1)
    spread = PLACE_NOISE + WANDER * gap_s**WANDER_POWER
    place_cost = (miss / spread) ** 2 / 2 + 2 * np.log(spread / PLACE_NOISE)
    doubt = heads.kit_doubts + tail.kit_doubts
    squared_kit_gap = wardrobe.squared_gaps(heads.kits, tail.kits).ravel() / (KIT_NOISE**2 * (1 + doubt))
    kit_cost = squared_kit_gap / 2 + DOUBT_COST * doubt.clip(0, MOST_COSTED_DOUBT)
    likeness = resemblance(heads.looks, tail.looks, heads.reliabilities * tail.reliabilities)
    likeness += agreement(heads.numbers, tail.numbers[0])
    possible = np.linalg.norm(moved, axis=1) < REACH_SLACK + TOP_SPEED * gap_s
    return np.where(possible, place_cost + kit_cost - likeness + OVERLAP_COST * (ahead_s <= 0), np.inf)


def _split_by_number(chain: list[Fragment]) -> list[list[Fragment]]:
    """Links compare only neighbours. Where numbers further apart disagree, the longest gap between them is cut."""
    before = np.cumsum([fragment.votes for fragment in chain], 0)
    firsts, rests = beliefs(before[:-1]), beliefs((before[-1] - before[:-1]).clip(0))
    fits = np.array([agreement(first[None], rest)[0] for first, rest in zip(firsts, rests, strict=True)])
    if not (fits < TWO_NUMBERS).any():
        return [chain]
    gaps_s = np.array([later.start_s - earlier.end_s for earlier, later in pairwise(chain)])
    cut = int(np.where(fits < fits.min() + SAME_FIT, gaps_s, -np.inf).argmax()) + 1
    return _split_by_number(chain[:cut]) + _split_by_number(chain[cut:])
