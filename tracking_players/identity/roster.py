"""The people of the match: each tracklet's lasting id, and each id's role, team and shirt number.

A file updates the roster once, with all its tracklets. A live source updates it every second with the recent ones, and
earlier decisions stand unless they turn out to be impossible.
"""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from calibration.pitch import Pitch
from common.arrays import Array
from tracking_players.identity.assignment import NOBODY, Squad, assign, chain
from tracking_players.identity.motion import AT_CUT_S, SHARED_S, shifts_at_cuts
from tracking_players.identity.summaries import Summaries, play_centres
from tracking_players.identity.tracklets import Tracklet
from tracking_players.shirts.votes import prior_of, sure_number
from tracking_players.teams.colour_model import ColourModel
from tracking_players.teams.roles import KINDS, TEAMS, Identity, Label, identify
from tracking_players.teams.sheets import Sheets

FIRST_FRAGMENT_ID = 1001  # lower ids are people; from here on they are tracklets that could not be assigned to one
REMEMBERED = 12  # of each person's tracklets that have left the window; older ones leave only their shirt votes


class Group(NamedTuple):
    """People who could be confused with each other, such as one team's outfield players."""

    identity: Identity
    label: Label | None  # separates the kinds of officials, and keepers whose team is unknown
    far_side: bool  # assistants keep to their touchline

    @classmethod
    def of(cls, tracklet: Tracklet, label: Label, identity: Identity) -> "Group":
        needs_label = identity.team is None and label not in TEAMS
        far_side = label == Label.ASSISTANT and bool(tracklet.head) and tracklet.head[0].y > 0
        return cls(identity, label if needs_label else None, far_side)

    def squad(self, sheets: Sheets) -> Squad:
        role, team = self.identity.role, self.identity.team
        room = 1 if role != "player" else KINDS[Label.TEAM_0].room * (2 if team is None else 1)
        return Squad(int(room), prior_of(None if team is None else sheets.get(team)))


@dataclass
class _Entry:
    group: Group
    seen: Summaries  # one row
    person: int = NOBODY  # a lasting id


class Roster:
    def __init__(self, pitch: Pitch, join_gap_s: float, sheets: Sheets, sure: float) -> None:
        """A tracklet goes to a person at the probability `sure`."""
        self.identities: dict[int, Identity] = {}  # by tracklet; ghosts and bystanders have none
        self.shirts: dict[int, int] = {}  # by lasting id, where sure
        self.left_team: int | None = None  # who now defends the goal at negative x
        self._pitch, self._join_gap_s, self._sheets, self._sure = pitch, join_gap_s, sheets, sure
        self._entries: dict[int, _Entry] = {}  # by tracklet
        self._person_ids, self._fragment_ids = count(1), count(FIRST_FRAGMENT_ID)
        self._fragments: dict[int, int] = defaultdict(self._fragment_ids.__next__)
        self._shifts: dict[int, Array] = {}  # by shot
        self._older_votes: dict[int, Array | float] = defaultdict(float)  # by person

    def lasting_id(self, tracklet: int) -> int:
        entry = self._entries.get(tracklet)
        return self._fragments[tracklet] if entry is None or entry.person == NOBODY else entry.person

    def update(self, window: list[Tracklet], colours: ColourModel, after_s: float = -np.inf) -> None:
        """Label all tracklets in the `window`, and assign those that were seen after that time."""
        cast = identify(window, colours, self._pitch)
        self.left_team = None if colours.teams is None else cast.ends.left_team(np.inf)
        labelled = list(zip(window, cast.labels, cast.identities, strict=True))
        self.identities = {one.track_id: who for one, _, who in labelled if who}
        centres, current = play_centres([one for one, label, _ in labelled if label in TEAMS]), {}
        for one, label, who in sorted(labelled, key=lambda row: (row[0].start_s, row[0].track_id)):
            if who and one.end_s > after_s:
                seen = Summaries.of(one, centres, -1 if cast.ends.left_team(one.middle_s) else 1)
                seen.votes *= who.role != "referee"  # their badges and sponsors are no numbers
                group, known = Group.of(one, label, who), self._entries.get(one.track_id)
                current[one.track_id] = _Entry(group, seen, known.person if known and known.group == group else NOBODY)
        self._entries |= current
        self._forget({one.track_id for one in window})
        for entry in reversed(current.values()):
            entry.person = NOBODY if self._is_contradicted(entry) else entry.person
        if any(entry.person == NOBODY for entry in current.values()):
            self._assign(current, after_s)
        self._read_shirts(current)

    def _forget(self, window: set[int]) -> None:
        kept = Counter[int]()
        for tracklet, entry in reversed(list(self._entries.items())):
            kept[entry.person] += 1
            if tracklet not in window and (entry.person == NOBODY or kept[entry.person] > REMEMBERED):
                self._older_votes[entry.person] += entry.seen.votes[0]
                del self._entries[tracklet]

    def _is_contradicted(self, entry: _Entry) -> bool:
        """Whether its person turns out to be elsewhere, or to wear another number."""
        if entry.person == NOBODY:
            return False
        own = entry.seen
        others = [other.seen for other in self._entries.values() if other.person == entry.person and other is not entry]
        if any(min(own.end_s, other.end_s) - max(own.start_s, other.start_s) > SHARED_S for other in others):
            return True
        number, votes = sure_number(own.votes[0]), sum((other.votes[0] for other in others), 0 * own.votes[0])
        return number is not None and sure_number(votes + self._older_votes[entry.person]) not in (None, number)

    def _assign(self, current: Collection[int], after_s: float) -> None:
        tracklets = [key for key, entry in self._entries.items() if entry.person != NOBODY or key in current]
        entries, numbered = [self._entries[tracklet] for tracklet in tracklets], dict[Group, int]()
        seen = Summaries.concatenate([entry.seen for entry in entries])
        seen.is_play |= not seen.is_play.any()
        groups = np.array([numbered.setdefault(entry.group, len(numbered)) for entry in entries])
        self._shifts |= shifts_at_cuts(seen, groups, self._join_gap_s, after_s - AT_CUT_S)
        shots = sorted(self._shifts)
        so_far = np.cumsum([np.zeros(2), *(self._shifts[shot] for shot in shots)], 0)
        seen.shifts = so_far[np.searchsorted(shots, seen.shots, "right")]
        known, firsts = np.array([entry.person for entry in entries]), np.arange(len(entries))
        is_person = np.ones(len(entries), bool)
        for group, number in numbered.items() if self._join_gap_s else ():
            rows = np.flatnonzero(groups == number)
            rows = rows[np.argsort(seen.start_s[rows], kind="stable")]
            own_firsts, is_person[rows] = self._join(seen[rows], known[rows], group)
            firsts[rows] = rows[own_firsts]
        # People are numbered in order of appearance.
        ids = {first: person for first, person in zip(firsts.tolist(), known.tolist(), strict=True) if person != NOBODY}
        for row, first in enumerate(firsts.tolist()):
            if is_person[row] and first not in ids:
                ids[first] = next(self._person_ids)
            if ids.get(first, FIRST_FRAGMENT_ID) < FIRST_FRAGMENT_ID:
                entries[row].person = ids[first]
            else:
                self._fragments.setdefault(tracklets[row], self._fragments[tracklets[first]])

    def _join(self, seen: Summaries, known: Array, group: Group) -> tuple[Array, Array]:
        """For each of a group's tracklets: the first row of its person or fragment, and whether that is a person."""
        people = np.unique(known[known != NOBODY])
        for person in people.tolist():
            seen.votes[(known == person).argmax()] += self._older_votes[person]
        numbered = np.where(known == NOBODY, NOBODY, people.searchsorted(known))
        owners = assign(seen, group.squad(self._sheets), numbered, self._sure)
        _, first_rows, owner_of_row = np.unique(owners, return_index=True, return_inverse=True)
        firsts = first_rows[owner_of_row]
        if len(rest := np.flatnonzero(owners == NOBODY)):
            firsts[rest] = rest[chain(seen[rest], self._join_gap_s)]
        return firsts, owners != NOBODY

    def _read_shirts(self, current: Collection[int]) -> None:
        """Within a team, a number goes to the person with most votes for it, or else to the fragment with most."""
        votes, teams, claims = dict[int, Array](), {}, []
        for tracklet, entry in self._entries.items():
            if entry.person != NOBODY or tracklet in current:
                lasting = self.lasting_id(tracklet)
                votes[lasting] = votes.get(lasting, self._older_votes.get(lasting, 0)) + entry.seen.votes[0]
                teams[lasting] = entry.group.identity.team
        for lasting, own in votes.items():
            team = teams[lasting]
            if (number := sure_number(own, prior_of(None if team is None else self._sheets.get(team)))) is not None:
                claims.append((lasting < FIRST_FRAGMENT_ID, own[number], lasting, team, number))
        wearers = {(team, number): lasting for _, _, lasting, team, number in sorted(claims)}
        self.shirts = {lasting: number for (_, number), lasting in wearers.items()}
