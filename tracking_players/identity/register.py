"""Lasting ids without hindsight. A track is a fragment until it is sure whose it is, and then is that person's."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from common.arrays import Array
from tracking_players.identity.affinity import SHARED_S
from tracking_players.identity.merged_tracks import MergedTracks
from tracking_players.identity.roster import FIRST_FRAGMENT_ID, Group, Sheets, unique_shirts
from tracking_players.identity.squad import NOBODY, assign
from tracking_players.shirts.votes import NUMBERS, sure_number

REMEMBERED = 12  # merged tracks of each person; the votes of older ones are kept
SURE_JOIN = 0.9  # stricter than with hindsight: a track is judged again and again, and waiting costs little


@dataclass
class _Entry:
    group: Group
    seen: MergedTracks  # one row
    person: int = NOBODY  # a lasting id
    inherited_votes: Array | float = 0.0  # from the undecided tracks that it continues


class Register:
    def __init__(self, sheets: Sheets) -> None:
        self.shirts: dict[int, int] = {}  # by lasting id
        self._sheets, self._people = sheets, 0
        self._entries: dict[int, _Entry] = {}  # by the tracker's id
        self._older_votes: dict[int, Array] = defaultdict(lambda: np.zeros(NUMBERS, np.float32))

    def lasting_id(self, track: int) -> int:
        entry = self._entries.get(track)
        return FIRST_FRAGMENT_ID - 1 + track if entry is None or entry.person == NOBODY else entry.person

    def update(
        self, current: Mapping[int, tuple[Group, MergedTracks]], links: Mapping[int, int], recent: Collection[int]
    ) -> None:
        """`current` has the tracks that were seen since the last update, and `links` the track that each continues.

        Ids are still asked for those in `recent`.
        """
        for track, (group, seen) in current.items():
            entry = self._entries.setdefault(track, _Entry(group, seen))
            entry.person = entry.person if entry.group == group else NOBODY
            entry.group, entry.seen = group, seen
            earlier = self._entries.get(links[track]) if track in links else None
            if earlier and earlier.group == group and entry.person == NOBODY:
                entry.person = earlier.person
                entry.inherited_votes = earlier.seen.votes[0] * (earlier.person == NOBODY)
            seen.votes += entry.inherited_votes
        self._forget(recent)
        for entry in (self._entries[track] for track in sorted(current, reverse=True)):
            entry.person = NOBODY if self._is_contradicted(entry) else entry.person
        undecided = (self._entries[track] for track in current)
        for group in dict.fromkeys(entry.group for entry in undecided if entry.person == NOBODY):
            self._decide(group, current.keys())
        self._read_shirts(current.keys())

    def _forget(self, recent: Collection[int]) -> None:
        kept: dict[int, int] = defaultdict(int)
        for track, entry in sorted(self._entries.items(), reverse=True):
            kept[entry.person] += 1
            if track not in recent and (entry.person == NOBODY or kept[entry.person] > REMEMBERED):
                self._older_votes[entry.person] += entry.seen.votes[0]
                del self._entries[track]

    def _is_contradicted(self, entry: _Entry) -> bool:
        """Whether its person turns out to be elsewhere, or to wear another number."""
        if entry.person == NOBODY:
            return False
        own, others = (
            entry.seen,
            [e.seen for e in self._entries.values() if e.person == entry.person and e is not entry],
        )
        if any(min(own.end_s, other.end_s) - max(own.start_s, other.start_s) > SHARED_S for other in others):
            return True
        number = sure_number(own.votes[0])
        votes = sum((other.votes[0] for other in others), self._older_votes[entry.person])
        return number is not None and sure_number(votes) not in (None, number)

    def _decide(self, group: Group, current: Collection[int]) -> None:
        members = (item for item in self._entries.items() if item[1].group == group)
        entries = [entry for track, entry in members if entry.person != NOBODY or track in current]
        seen = MergedTracks.concatenate([entry.seen for entry in entries])
        people = list(dict.fromkeys(entry.person for entry in entries if entry.person != NOBODY))
        known = np.array([NOBODY if entry.person == NOBODY else people.index(entry.person) for entry in entries])
        for k, person in enumerate(people):
            seen.votes[(known == k).argmax()] += self._older_votes[person]
        owners = assign(seen, group.squad(self._sheets), known, SURE_JOIN)
        for entry, owner in zip(entries, owners.tolist(), strict=True):
            while len(people) <= owner and self._people < FIRST_FRAGMENT_ID - 1:
                self._people += 1
                people.append(self._people)
            entry.person = people[owner] if 0 <= owner < len(people) else NOBODY

    def _read_shirts(self, current: Collection[int]) -> None:
        votes: dict[int, Array] = {}
        identities = {}
        for track, entry in self._entries.items():
            if entry.person != NOBODY or track in current:
                lasting = self.lasting_id(track)
                votes[lasting] = votes.get(lasting, self._older_votes.get(lasting, 0)) + entry.seen.votes[0]
                identities[lasting] = entry.group.identity
        self.shirts = unique_shirts(votes, identities, self._sheets)
