"""From the tracker's fragments to the people of the match: lasting ids, roles and teams."""

import copy
from dataclasses import dataclass

import numpy as np

from tracking_players.fragments import Fragment
from tracking_players.joining import join_fragments
from tracking_players.teams import Identity, identify, team_gap, team_kits

MIN_SIGHTINGS = 3  # a track with fewer is more often false than a person
LONG_ENOUGH_S, SURE_SCORE = 1.0, 0.5  # a shorter track must also have this mean score


@dataclass
class Roster:
    ids: dict[int, int]  # the tracker's id to the lasting one; false tracks and bystanders are absent
    identities: dict[int, Identity]


def make_roster(fragments: list[Fragment], join_gap_s: float) -> Roster:
    fewest = min(MIN_SIGHTINGS, max((f.count for f in fragments), default=0))
    kits = team_kits(fragments)
    gap = np.inf if kits is None else team_gap(kits)
    chains = join_fragments([f for f in fragments if f.count >= fewest], join_gap_s, gap)
    chains.sort(key=lambda chain: chain[0].track_id)
    people = []
    for chain in chains:
        person = copy.copy(chain[0])
        for later in chain[1:]:
            person.absorb(later)
        people.append(person)
    roster = Roster({}, {})
    for chain, person, identity in zip(chains, people, identify(people, kits), strict=True):
        real = person.end_s - person.start_s >= LONG_ENOUGH_S or person.mean_score >= SURE_SCORE
        if identity is not None and real:
            lasting = len(roster.identities) + 1
            roster.identities[lasting] = identity
            roster.ids |= {fragment.track_id: lasting for fragment in chain}
    return roster
