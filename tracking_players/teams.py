"""Finds the two teams from kit colours, then the goalkeepers and officials among those who wear neither kit."""

from dataclasses import dataclass

import numpy as np

from common.arrays import Array
from tracking_players.fragments import Fragment

MODE_WIDTH = 0.16  # in kit distance
MIN_TEAM_GAP = 0.12
SMALLER_TEAM = 0.18  # its least share of the sightings
OTHER_KIT = 0.55  # share of the gap between the teams beyond which a kit is neither's
MOST_SAMPLED = 1500
KEEPER_WINDOW_S = 60.0  # teams change ends, so a keeper's side is judged from the play around them


@dataclass(frozen=True)
class Identity:
    role: str  # goalkeeper, player or referee
    team: int | None  # 0 is the darker kit


def team_kits(people: list[Fragment]) -> Array | None:
    """The two commonest kits, (2, KIT_SIZE), darker first; None if no two stand out."""
    people = sorted(people, key=lambda f: -f.kit_weight)[:MOST_SAMPLED]
    people = [f for f in people if f.off_pitch <= f.placed / 2 and f.placed] or people
    if len(people) < 4:
        return None
    kits, weights = np.array([f.kit for f in people]), np.array([f.kit_weight for f in people])
    squared = np.maximum((kits**2).sum(1)[:, None] + (kits**2).sum(1) - 2 * kits @ kits.T, 0)
    near = np.exp(-squared / (2 * MODE_WIDTH**2))
    first = (near @ weights).argmax()
    # Kits far from the first count for more, so that one team in sun and shade is not taken for two.
    second = ((near @ (weights * (1 - near[first]))) * np.minimum(squared[first], 0.5**2) ** 0.5).argmax()
    centres = _settled(kits[[first, second]], kits, weights)
    if centres is None:  # the second mode was the officials, so the first holds two kits that look alike
        close = np.flatnonzero(squared[first] < (2 * MODE_WIDTH) ** 2)
        middle = np.average(kits[close], 0, weights[close])
        spread, axes = np.linalg.eigh(np.cov(kits[close].T, aweights=weights[close], ddof=0))
        centres = _settled(middle + np.outer([-1, 1], axes[:, -1] * np.sqrt(abs(spread[-1]))), kits, weights)
    return None if centres is None else centres[np.argsort(centres[:, 0] + centres[:, 3])]


def _settled(centres: Array, kits: Array, weights: Array) -> Array | None:
    """Two-means without the kits that are far from both; None unless it ends in two distinct teams of like size."""
    for _ in range(6):
        gaps = np.linalg.norm(kits[:, None] - centres, axis=2)
        close = gaps.min(1) < max(OTHER_KIT * np.linalg.norm(centres[0] - centres[1]), MODE_WIDTH)
        members = (gaps.argmin(1) == np.arange(2)[:, None]) * close * weights
        if not members.any(1).all():
            return None
        centres = members @ kits / members.sum(1, keepdims=True)
    balanced = members.sum(1).min() >= SMALLER_TEAM * members.sum()
    return centres if balanced and np.linalg.norm(centres[0] - centres[1]) >= MIN_TEAM_GAP else None


def identify(people: list[Fragment], kits: Array | None) -> list[Identity | None]:
    """One identity per person, or None for staff and others who stay off the pitch."""
    identities = [_by_kit(person, kits) for person in people]
    outfield = [(p, i.team) for p, i in zip(people, identities, strict=True) if i and i.team is not None and p.placed]
    table = np.reshape([(p.start_s, p.end_s, team, p.placed, p.place_sum[2]) for p, team in outfield], (-1, 5))
    for k, (person, identity) in enumerate(zip(people, identities, strict=True)):
        if identity and identity.role == "goalkeeper" and person.placed:
            around = table[
                (table[:, 1] > person.start_s - KEEPER_WINDOW_S) & (table[:, 0] < person.end_s + KEEPER_WINDOW_S)
            ]
            sides = [around[around[:, 2] == team] for team in (0, 1)]
            if all(len(side) for side in sides):  # defenders stay between the attackers and their goal
                towards_goal = [side[:, 4].sum() / side[:, 3].sum() * np.sign(person.place_sum[0]) for side in sides]
                identities[k] = Identity("goalkeeper", int(np.argmax(towards_goal)))
    return identities


def _by_kit(person: Fragment, kits: Array | None) -> Identity | None:
    keeper, player, referee = person.role_sum / person.count
    outside = person.off_pitch > 0.8 * person.placed > 0
    if outside and person.score_sum / person.count < 0.45:
        return None
    if kits is None:
        return Identity(("goalkeeper", "player", "referee")[int(np.argmax([keeper, player, referee]))], None)
    gaps = np.linalg.norm(kits - person.kit, axis=1)
    # The detector's opinion tips the doubtful cases, and a glimpse in a crowd is not enough to make an official.
    doubt = 1 + 0.5 / person.kit_weight + 0.35 * (player - 0.5)
    limit = np.clip(OTHER_KIT * np.linalg.norm(kits[0] - kits[1]), 0.22, 0.42) * doubt
    limit *= 0.7 if person.in_goal_zone > 0.95 * person.placed else 1  # few but keepers never leave the goal
    if gaps.min() < limit and not (outside and referee > 0.5):
        return Identity("player", int(gaps.argmin()))
    in_goal = person.in_goal_zone > 0.7 * person.placed > 0 and keeper >= 0.3 * referee
    return Identity("goalkeeper" if in_goal or (not person.placed and keeper > referee) else "referee", None)
