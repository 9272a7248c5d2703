"""From the tracker's fragments to the people of the match: lasting ids, roles and teams."""

import copy
from dataclasses import dataclass

import numpy as np

from tracking_players.fragments import Fragment, join_fragments
from tracking_players.teams import Identity, identify, team_kits

MIN_SIGHTINGS = 3
SURE_SCORE = 0.5
LONG_ENOUGH_S = 1.0  # a shorter track must also be detected surely


@dataclass
class Roster:
    ids: dict[int, int]  # the tracker's id to the lasting one; false tracks and bystanders are absent
    identities: dict[int, Identity]


def make_roster(fragments: list[Fragment], join_gap_s: float) -> Roster:
    fewest = min(MIN_SIGHTINGS, max((f.count for f in fragments), default=0))
    kits = team_kits(fragments)
    team_gap = np.inf if kits is None else float(np.linalg.norm(kits[0] - kits[1]))
    chains = join_fragments([f for f in fragments if f.count >= fewest], join_gap_s, team_gap)
    chains.sort(key=lambda chain: chain[0].track_id)
    people = []
    for chain in chains:
        person = copy.copy(chain[0])
        for later in chain[1:]:
            person.absorb(later)
        people.append(person)
    roster = Roster({}, {})
    for chain, person, identity in zip(chains, people, identify(people, kits), strict=True):
        real = person.end_s - person.start_s >= LONG_ENOUGH_S or person.score_sum / person.count >= SURE_SCORE
        if identity is not None and real:
            lasting = len(roster.identities) + 1
            roster.identities[lasting] = identity
            roster.ids |= {fragment.track_id: lasting for fragment in chain}
    return roster
