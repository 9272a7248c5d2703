"""Tells the matches in one video apart by their kits, as in a highlights programme."""

from collections import defaultdict

import numpy as np

from common.arrays import Array
from tracking_players.identity.tracklets import Tracklet
from tracking_players.teams.colour_model import STRANGER, ColourModel, find_teams

SHORTEST_SHOT_S = 2.0
TEAM_IN_VIEW = 2.5  # people in one kit, on average over a shot, from which it is a team's and not the officials'
# Whitened distance between two shots' kits. In 33 clips, it stayed under 2.1 within a match, and was over 3 for 95% of
# the pairs of matches.
OTHER_KIT = 3.0
COMPARED_SHOTS = 12  # of each match, the latest, so that its light may change slowly


def later_matches(tracklets: list[Tracklet], kit_covariance: Array) -> list[int]:
    """The first shot of each match but the first. Close-ups between two matches stay with the earlier one.

    A match ends only where none of the kits before comes back, so that a few shots in odd light are never one.
    """
    found = _kits_of_shots(tracklets, kit_covariance)
    last_shots, firsts, until = {kits: shot for shot, kits in found.items()}, [], -1
    for shot, kits in found.items():
        firsts += [shot] * (shot > until)
        until = max(until, last_shots[kits])
    return firsts[1:]


def _kits_of_shots(tracklets: list[Tracklet], kit_covariance: Array) -> dict[int, int]:
    """For each shot that clearly shows two teams on a pitch, a number that is the same for the same pair of kits."""
    by_shot, matches, found = defaultdict(list), list[list[Array]](), {}
    for tracklet in tracklets:
        if tracklet.placed:
            by_shot[tracklet.shot].append(tracklet)
    for shot, people in sorted(by_shot.items()):
        colours = find_teams(people, kit_covariance)
        if colours.teams is None or not _shows_both_teams(people, colours):
            continue
        gaps = [min(_gap(colours, kits) for kits in known[-COMPARED_SHOTS:]) for known in matches]
        found[shot] = int(np.argmin([*gaps, OTHER_KIT]))
        if found[shot] == len(matches):
            matches.append([])
        matches[found[shot]].append(colours.teams)
    return found


def _shows_both_teams(people: list[Tracklet], colours: ColourModel) -> bool:
    starts_s, ends_s = np.array([(person.start_s, person.end_s) for person in people]).T
    squared_gaps = colours.squared_gaps(np.array([person.kit for person in people]), colours.kits)
    wears = (squared_gaps == squared_gaps.min(1, keepdims=True)) & (squared_gaps < STRANGER**2)
    shot_s = ends_s.max() - starts_s.min()
    return bool(shot_s >= SHORTEST_SHOT_S and ((ends_s - starts_s) @ wears).min() >= TEAM_IN_VIEW * shot_s)


def _gap(colours: ColourModel, kits: Array) -> float:
    """Between the less alike of two pairs of kits, since one team can play in both matches."""
    gaps = np.sqrt(colours.squared_gaps(colours.kits, kits))
    return float(min(gaps.diagonal().max(), gaps[::-1].diagonal().max()))
