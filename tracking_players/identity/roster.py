"""From the tracker's tracklets to the people of the match: lasting ids, roles, teams and shirt numbers."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

import numpy as np

from calibration.pitch import Pitch
from common.arrays import Array
from tracking_players.identity.joining import join_tracklets
from tracking_players.identity.merged_tracks import MergedTracks, PlayCentre
from tracking_players.identity.squad import NOBODY, Squad, assign
from tracking_players.identity.tracklet_builder import TrackletBuilder
from tracking_players.identity.tracklets import Tracklet
from tracking_players.shirts.votes import prior_of, sure_number
from tracking_players.teams.colour_model import ColourModel, find_teams
from tracking_players.teams.roles import KINDS, TEAMS, Cast, Identity, Label, identify

MIN_DETECTIONS = 3  # a track with fewer is more often false than a person
FIRST_FRAGMENT_ID = 1001  # lower ids are people; from here on they are merged tracks that could not be assigned to one
Sheets = Mapping[int, Collection[int]]  # each team's shirt numbers, where a team sheet gives them


@dataclass
class Roster:
    ids: dict[int, int] = field(default_factory=dict)  # the tracker's to the lasting one; no ghosts or bystanders
    identities: dict[int, Identity] = field(default_factory=dict)
    shirts: dict[int, int] = field(default_factory=dict)  # by lasting id, where sure


class Group(NamedTuple):
    """People who could be taken for each other."""

    identity: Identity
    label: Label | None  # tells the officials apart, and keepers whose team is unknown
    far_side: bool  # assistants keep to their touchline

    @classmethod
    def of(cls, person: Tracklet, label: Label, identity: Identity) -> "Group":
        told_by_label = identity.team is None and label not in TEAMS
        far_side = label == Label.ASSISTANT and bool(person.head) and person.head[0].y > 0
        return cls(identity, label if told_by_label else None, far_side)

    def squad(self, sheets: Sheets) -> Squad:
        role, team = self.identity.role, self.identity.team
        room = 1 if role != "player" else KINDS[Label.TEAM_0].room * (2 if team is None else 1)
        return Squad(int(room), prior_of(None if team is None else sheets.get(team)))


def learn_colours(builder: TrackletBuilder, pitch: Pitch) -> ColourModel:
    tracklets = _usable(builder)
    return identify([[f] for f in tracklets], find_teams(tracklets, builder.kit_covariance), pitch).colours


def merged_tracks_of(
    people: list[Tracklet], cast: Cast, pitch: Pitch, after_s: float = -np.inf
) -> dict[int, tuple[Group, MergedTracks]]:
    """Of those who were seen after that time, by index in `people`, without ghosts and bystanders."""
    first, second = ([p for p, label in zip(people, cast.labels, strict=True) if label == team] for team in TEAMS)
    centre, found = PlayCentre(first + second), {}
    for k, (person, label, identity) in enumerate(zip(people, cast.labels, cast.identities, strict=True)):
        if identity is not None and person.end_s > after_s:
            seen = MergedTracks.of(person, centre, -1 if cast.ends.left_team(person.middle_s) else 1)
            seen.votes *= identity.role != "referee"  # their badges and sponsors are no numbers
            found[k] = Group.of(person, label, identity), seen
    return found


def unique_shirts(votes: Mapping[int, Array], identities: Mapping[int, Identity], sheets: Sheets) -> dict[int, int]:
    """By lasting id. Within a team, a number goes to whoever has most votes for it."""
    claims = []
    for lasting, own in votes.items():
        team = identities[lasting].team
        if (number := sure_number(own, prior_of(None if team is None else sheets.get(team)))) is not None:
            claims.append((lasting < FIRST_FRAGMENT_ID, own[number], lasting, team, number))
    wearers = {(team, number): lasting for _, _, lasting, team, number in sorted(claims)}
    return {lasting: number for (_, number), lasting in wearers.items()}


def make_roster(builder: TrackletBuilder, pitch: Pitch, join_gap_s: float, sheets: Sheets) -> Roster:
    tracklets = _usable(builder)
    colours = find_teams(tracklets, builder.kit_covariance)
    chains = sorted(join_tracklets(tracklets, join_gap_s, colours), key=lambda chain: chain[0].track_id)
    found = merged_tracks_of([Tracklet.joined(chain) for chain in chains], identify(chains, colours, pitch), pitch)
    members = defaultdict(list)
    for k, (group, _) in found.items():
        members[group].append(k)
    owners: dict[int, int] = {}
    for group, indices in members.items():
        seen = MergedTracks.concatenate([found[k][1] for k in indices])
        assigned = assign(seen, group.squad(sheets)) if join_gap_s else np.arange(len(indices))
        owners |= zip(indices, assigned.tolist(), strict=True)
    roster, people, fragment_ids = Roster(), dict[tuple[Group, int], int](), count(FIRST_FRAGMENT_ID)
    votes: dict[int, Array] = {}
    for k, (group, seen) in found.items():
        is_person = owners[k] != NOBODY and len(people) < FIRST_FRAGMENT_ID - 1
        lasting = people.setdefault((group, owners[k]), len(people) + 1) if is_person else next(fragment_ids)
        roster.identities[lasting], votes[lasting] = group.identity, votes.get(lasting, 0) + seen.votes[0]
        roster.ids |= {tracklet.track_id: lasting for tracklet in chains[k]}
    roster.shirts = unique_shirts(votes, roster.identities, sheets)
    return roster


def _usable(builder: TrackletBuilder) -> list[Tracklet]:
    fewest = min(MIN_DETECTIONS, max((f.count for f in builder.tracklets.values()), default=0))
    return [f for f in builder.tracklets.values() if f.count >= fewest and not f.is_graphic]
