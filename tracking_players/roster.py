"""From the tracker's fragments to the people of the match: lasting ids, roles and teams."""

from dataclasses import dataclass, field

from calibration.pitch import Pitch
from tracking_players.fragments import Fragment, FragmentBook
from tracking_players.joining import join_fragments
from tracking_players.roles import KINDS, Identity, identify
from tracking_players.wardrobe import Wardrobe, find_teams

MIN_SIGHTINGS = 3  # a track with fewer is more often false than a person


@dataclass
class Roster:
    ids: dict[int, int] = field(default_factory=dict)  # the tracker's to the lasting one; no ghosts or bystanders
    identities: dict[int, Identity] = field(default_factory=dict)


def learn_wardrobe(book: FragmentBook, pitch: Pitch) -> Wardrobe:
    fragments = _usable(book)
    return identify([[f] for f in fragments], find_teams(fragments, book.kit_covariance), pitch).wardrobe


def make_roster(book: FragmentBook, pitch: Pitch, join_gap_s: float) -> Roster:
    fragments = _usable(book)
    wardrobe = find_teams(fragments, book.kit_covariance)
    chains = sorted(join_fragments(fragments, join_gap_s, wardrobe), key=lambda chain: chain[0].track_id)
    cast, roster = identify(chains, wardrobe, pitch), Roster()
    holders: dict[
        object, tuple[int, float]
    ] = {}  # of each shot's posts for one: their id, and when they were last seen
    for chain, label, identity in zip(chains, cast.labels, cast.identities, strict=True):
        if identity is None:
            continue
        lasting, first, last = len(roster.identities) + 1, chain[0], chain[-1]
        if KINDS[label].room == 1 and first.placed and join_gap_s:  # it is the same person, however long they were away
            holder, seen_s = holders.get(post := (first.shot, label, identity), (lasting, -1.0))
            if first.start_s > seen_s:
                lasting, holders[post] = holder, (holder, last.end_s)
        roster.identities[lasting] = identity
        roster.ids |= {fragment.track_id: lasting for fragment in chain}
    return roster


def _usable(book: FragmentBook) -> list[Fragment]:
    fewest = min(MIN_SIGHTINGS, max((f.count for f in book.fragments.values()), default=0))
    return [f for f in book.fragments.values() if f.count >= fewest and not f.is_graphic]
