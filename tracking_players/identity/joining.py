"""Joins the tracklets that are one person across a short absence or a cut: by place, velocity, features and number."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from common.arrays import Array
from common.matching import match_pairs
from tracking_players.identity.features import reliability, resemblance, standardised
from tracking_players.identity.merged_tracks import End
from tracking_players.identity.tracklets import Tracklet
from tracking_players.parallel import ParallelArrays
from tracking_players.shirts.votes import agreement, beliefs
from tracking_players.teams.colour_model import ColourModel

JOIN_LIMIT = 8.5  # the cost, as a negative log likelihood, of leaving a tracklet without a successor
KIT_NOISE = 0.8  # whitened kit distance between two well-seen tracklets of one person
MOST_KIT_VARIANCE = 3  # of a tracklet, in units of KIT_NOISE², however badly it was seen
VARIANCE_COST, MOST_COSTED_VARIANCE = 0.5, 2  # a badly seen kit fits anyone, which must not make it a cheap link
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

AT_CUT_S = 0.7  # tracklets that end or begin this near a cut show how the play moved during it
UNSEEN_DRIFT = 1.2  # m/s; how fast it usually does, beyond what the players' velocities say
_DRIFTS = np.stack(np.meshgrid(*[np.linspace(-2.4, 2.4, 13)] * 2), -1).reshape(-1, 2)  # tried, in units of that


@dataclass
class _Ends(ParallelArrays):
    """The beginnings, or the ends, of tracklets."""

    times_s: Array
    places: Array  # (n, 2)
    velocities: Array
    crowd: Array
    kits: Array
    kit_variances: Array
    features: Array
    reliabilities: Array
    numbers: Array  # beliefs
    drifts: Array  # (n, 2) how far the play has moved during the cuts so far

    @classmethod
    def of(cls, tracklets: list[Tracklet], features: Array, last: bool) -> "_Ends":
        outermost = -1 if last else 0
        detections = [tracklet.tail if last else tracklet.head for tracklet in tracklets]
        places, velocities = np.swapaxes([End.of(seen, outermost) for seen in detections], 0, 1)
        return cls(
            times_s=np.array([tracklet.end_s if last else tracklet.start_s for tracklet in tracklets]),
            places=places,
            velocities=velocities,
            crowd=np.array([(seen[outermost].crowd_x, seen[outermost].crowd_y) for seen in detections]),
            kits=np.array([tracklet.kit for tracklet in tracklets]),
            kit_variances=np.minimum([1 / tracklet.kit_weight for tracklet in tracklets], MOST_KIT_VARIANCE),
            features=features,
            reliabilities=reliability(np.array([tracklet.clear for tracklet in tracklets])),
            numbers=beliefs(np.array([tracklet.votes for tracklet in tracklets])),
            drifts=np.zeros_like(places),
        )


def join_tracklets(tracklets: list[Tracklet], longest_gap_s: float, colours: ColourModel) -> list[list[Tracklet]]:
    """Chains of tracklets, each in order of time."""
    usable = sorted((f for f in tracklets if f.placed >= 2), key=lambda f: f.start_s)
    chains = [[f] for f in tracklets if f.placed < 2]
    if not usable:
        return chains
    features = _features_within_teams(usable, colours)
    heads, tails = _Ends.of(usable, features, last=False), _Ends.of(usable, features, last=True)
    heads.drifts = tails.drifts = _drifts(usable, heads, tails, longest_gap_s, colours)
    successors = _successors(heads, tails, longest_gap_s, colours)
    for first in np.setdiff1d(np.arange(len(usable)), successors):
        chain, link = [], first
        while link < len(usable):
            chain.append(usable[link])
            link = successors[link]
        chains += _split_by_number(chain)
    return chains


def _features_within_teams(tracklets: list[Tracklet], colours: ColourModel) -> Array:
    features, weights = np.array([f.features for f in tracklets]), reliability(np.array([f.clear for f in tracklets]))
    if colours.teams is None:
        return standardised(features, weights)
    teams = colours.squared_gaps(np.array([f.kit for f in tracklets]), colours.teams).argmin(1)
    for team in np.unique(teams):
        features[teams == team] = standardised(features[teams == team], weights[teams == team])
    return features


def _drifts(tracklets: list[Tracklet], heads: _Ends, tails: _Ends, longest_gap_s: float, colours: ColourModel) -> Array:
    """For each tracklet. Over a cut, the play moved by whatever best lays the players before it on those after."""
    by_shot, drifts = defaultdict(list), np.zeros((len(tracklets), 2))
    for row, tracklet in enumerate(tracklets):
        by_shot[tracklet.shot].append(row)
    for earlier, later in pairwise(map(np.array, by_shot.values())):
        end_s, start_s = tails.times_s[earlier].max(), heads.times_s[later].min()
        drifts[later] = drifts[earlier[0]]
        if 0 < start_s - end_s <= longest_gap_s:
            leaving = earlier[tails.times_s[earlier] > end_s - AT_CUT_S]
            coming = heads.select(later[heads.times_s[later] < start_s + AT_CUT_S])
            tried = _DRIFTS * UNSEEN_DRIFT * (start_s - end_s)
            costs = np.array([_link_costs(tails.select(row[None]), coming, colours, tried[:, None]) for row in leaving])
            odds = np.exp(JOIN_LIMIT - costs)  # (leaving, tried, coming)
            fit = (np.log1p(odds.sum(0)).sum(1) + np.log1p(odds.sum(2)).sum(0)) / 2
            drifts[later] += tried[(fit - (_DRIFTS**2).sum(1) / 2).argmax()]
    return drifts


def _successors(heads: _Ends, tails: _Ends, longest_gap_s: float, colours: ColourModel) -> Array:
    """The index of the tracklet that follows each; one past them all where none does."""
    count = len(heads.times_s)
    rows, columns, costs = [], [], []
    for row, (start_s, end_s) in enumerate(zip(heads.times_s, tails.times_s, strict=True)):
        earliest_s = max(end_s - min(LONGEST_OVERLAP_S, longest_gap_s), start_s)
        later = np.arange(*heads.times_s.searchsorted([earliest_s, end_s + RIVAL_GAPS * longest_gap_s], "right"))
        later = later[tails.times_s[later] > end_s]
        cost = _link_costs(tails.select(slice(row, row + 1)), heads.select(later), colours)
        likely = cost < JOIN_LIMIT
        rows.append(np.full(likely.sum(), row))
        columns.append(later[likely])
        costs.append(cost[likely])
    successors = match_pairs(np.concatenate(rows), np.concatenate(columns), np.concatenate(costs), count, JOIN_LIMIT)
    gaps_s = np.r_[heads.times_s, np.inf][successors] - tails.times_s
    return np.where(gaps_s <= longest_gap_s, successors, count)


def _link_costs(tail: _Ends, heads: _Ends, colours: ColourModel, drift: Array | float = 0) -> Array:
    """From one end to each later beginning. Unseen, a player coasts at both ends and moves with the others between."""
    ahead_s, moved = heads.times_s - tail.times_s, heads.places - tail.places
    gap_s, coasting_s = np.abs(ahead_s), np.minimum(ahead_s, 2 * COASTING_S) / 2
    coasted = coasting_s[:, None] * (tail.velocities + heads.velocities)
    drifted = (heads.crowd - tail.crowd) * (1 - 2 * COASTING_S / np.maximum(gap_s, 2 * COASTING_S))[:, None]
    residual = np.linalg.norm(moved - coasted - drifted - (heads.drifts - tail.drifts) - drift, axis=-1)
    spread = PLACE_NOISE + WANDER * gap_s**WANDER_POWER
    place_cost = (residual / spread) ** 2 / 2 + 2 * np.log(spread / PLACE_NOISE)
    variance = heads.kit_variances + tail.kit_variances
    squared_kit_gap = colours.squared_gaps(heads.kits, tail.kits).ravel() / (KIT_NOISE**2 * (1 + variance))
    kit_cost = squared_kit_gap / 2 + VARIANCE_COST * variance.clip(0, MOST_COSTED_VARIANCE)
    affinity = resemblance(heads.features, tail.features, heads.reliabilities * tail.reliabilities)
    affinity += agreement(heads.numbers, tail.numbers[0])
    possible = np.linalg.norm(moved, axis=1) < REACH_SLACK + TOP_SPEED * gap_s
    return np.where(possible, place_cost + kit_cost - affinity + OVERLAP_COST * (ahead_s <= 0), np.inf)


def _split_by_number(chain: list[Tracklet]) -> list[list[Tracklet]]:
    """Links compare only neighbours. Where numbers further apart disagree, the longest gap between them is cut."""
    before = np.cumsum([tracklet.votes for tracklet in chain], 0)
    firsts, rests = beliefs(before[:-1]), beliefs((before[-1] - before[:-1]).clip(0))
    fits = np.array([agreement(first[None], rest)[0] for first, rest in zip(firsts, rests, strict=True)])
    if not (fits < TWO_NUMBERS).any():
        return [chain]
    gaps_s = np.array([later.start_s - earlier.end_s for earlier, later in pairwise(chain)])
    cut = int(np.where(fits < fits.min() + SAME_FIT, gaps_s, -np.inf).argmax()) + 1
    return _split_by_number(chain[:cut]) + _split_by_number(chain[cut:])
