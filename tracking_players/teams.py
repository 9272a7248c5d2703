"""Finds the two teams from kit colours, then the goalkeepers and officials among those who wear neither kit."""

from dataclasses import dataclass

import numpy as np

from common.arrays import Array
from tracking_players.fragments import Fragment
from tracking_players.kits import lightness
from tracking_players.people import ROLES

# In kit distance.
MODE_WIDTH = 0.16  # how far one team's kits spread
MIN_TEAM_GAP = 0.12  # two modes that are closer are one team
CLEARLY_APART = 0.5  # a second mode gains nothing by being further from the first
OWN_KIT_RANGE = (0.22, 0.42)  # bounds on how far a player may be from their team's kit, whatever the teams' gap

OTHER_KIT = 0.55  # share of the gap between the teams beyond which a kit is neither's
SMALLER_TEAM = 0.18  # its least share of the sightings; the officials have less
FEWEST_PEOPLE = 4  # two of each team
MOST_SAMPLED = 1500  # fragments, because every pair is compared
SETTLING_ROUNDS = 6

# Shares of a person's sightings.
MOSTLY_OUTSIDE = 0.8  # off the pitch: an assistant or staff
MOSTLY_IN_GOAL, ALWAYS_IN_GOAL = 0.7, 0.95  # in the keeper's zone

STAFF_SCORE = 0.45  # the detector is trained without staff, so it is less sure of them
GLIMPSE_DOUBT = 0.5  # widens the limit on a kit seen once: a glimpse in a crowd is not enough to make an official
DETECTOR_SAY = 0.35  # how far its share for "player" widens or narrows that limit
IN_GOAL_STRICTNESS = 0.7  # narrows it: few but keepers never leave the goal
KEEPER_OVER_REFEREE = 0.3  # the least ratio of the detector's shares for a keeper; it confuses the two
KEEPER_WINDOW_S = 60.0  # teams change ends, so a keeper's side is judged from the play around them


@dataclass(frozen=True)
class Identity:
    role: str  # goalkeeper, player or referee
    team: int | None  # 0 is the darker kit


def team_kits(people: list[Fragment]) -> Array | None:
    """The two commonest kits, (2, KIT_SIZE), darker first; None if no two stand out."""
    people = sorted(people, key=lambda f: -f.kit_weight)[:MOST_SAMPLED]
    people = [f for f in people if f.off_pitch <= f.placed / 2 and f.placed] or people
    if len(people) < FEWEST_PEOPLE:
        return None
    kits, weights = np.array([f.kit for f in people]), np.array([f.kit_weight for f in people])
    squared_norms = (kits**2).sum(1)
    squared_gaps = np.maximum(squared_norms[:, None] + squared_norms - 2 * kits @ kits.T, 0)
    alike = np.exp(-squared_gaps / (2 * MODE_WIDTH**2))
    first = (alike @ weights).argmax()
    density_without_first = alike @ (weights * (1 - alike[first]))
    # Kits far from the first count for more, so that one team in sun and shade is not taken for two.
    second = (density_without_first * np.minimum(squared_gaps[first], CLEARLY_APART**2) ** 0.5).argmax()
    centres = _settled(kits[[first, second]], kits, weights)
    if centres is None:  # the second mode was the officials, so the first holds two kits that look alike
        close = squared_gaps[first] < (2 * MODE_WIDTH) ** 2
        centres = _settled(_split(kits[close], weights[close]), kits, weights)
    return None if centres is None else centres[np.argsort(lightness(centres))]


def _split(kits: Array, weights: Array) -> Array:
    """Two centres, a standard deviation either way along the direction in which the kits differ most."""
    variances, axes = np.linalg.eigh(np.cov(kits.T, aweights=weights, ddof=0))
    widest = axes[:, -1] * np.sqrt(abs(variances[-1]))
    return np.average(kits, 0, weights) + np.outer([-1, 1], widest)


def _settled(centres: Array, kits: Array, weights: Array) -> Array | None:
    """Two-means without the kits that are far from both; None unless it ends in two distinct teams of like size."""
    for _ in range(SETTLING_ROUNDS):
        gaps = np.linalg.norm(kits[:, None] - centres, axis=2)
        close = gaps.min(1) < max(OTHER_KIT * team_gap(centres), MODE_WIDTH)
        members = (gaps.argmin(1) == np.arange(2)[:, None]) * close * weights
        if not members.any(1).all():
            return None
        centres = members @ kits / members.sum(1, keepdims=True)
    balanced = members.sum(1).min() >= SMALLER_TEAM * members.sum()
    return centres if balanced and team_gap(centres) >= MIN_TEAM_GAP else None


def team_gap(kits: Array) -> float:
    darker, lighter = kits
    return float(np.linalg.norm(darker - lighter))


def identify(people: list[Fragment], kits: Array | None) -> list[Identity | None]:
    """One identity per person, or None for staff and others who stay off the pitch."""
    identities = [_by_kit(person, kits) for person in people]
    teams = [
        [p for p, who in zip(people, identities, strict=True) if who == Identity("player", team) and p.placed]
        for team in (0, 1)
    ]
    for k, (person, identity) in enumerate(zip(people, identities, strict=True)):
        if identity and identity.role == "goalkeeper" and person.placed:
            identities[k] = Identity("goalkeeper", _defending_team(person, teams))
    return identities


def _defending_team(keeper: Fragment, teams: list[list[Fragment]]) -> int | None:
    """Defenders stay between the attackers and their goal."""
    start_s, end_s, towards_goal = keeper.start_s - KEEPER_WINDOW_S, keeper.end_s + KEEPER_WINDOW_S, []
    for team in teams:
        around = [player for player in team if player.end_s > start_s and player.start_s < end_s]
        if not around:
            return None
        relative_x = sum(player.relative_x_sum for player in around) / sum(player.placed for player in around)
        towards_goal.append(relative_x * np.sign(keeper.x_sum))
    return int(np.argmax(towards_goal))


def _by_kit(person: Fragment, kits: Array | None) -> Identity | None:
    keeper, player, referee = shares = person.role_sum / person.count
    outside = person.off_pitch > MOSTLY_OUTSIDE * person.placed > 0
    if outside and person.mean_score < STAFF_SCORE:
        return None
    if kits is None:
        return Identity(ROLES[int(shares.argmax())], None)
    gaps = np.linalg.norm(kits - person.kit, axis=1)
    doubt = 1 + GLIMPSE_DOUBT / person.kit_weight + DETECTOR_SAY * (player - 0.5)
    limit = np.clip(OTHER_KIT * team_gap(kits), *OWN_KIT_RANGE) * doubt
    if person.in_goal_zone > ALWAYS_IN_GOAL * person.placed:
        limit *= IN_GOAL_STRICTNESS
    if gaps.min() < limit and not (outside and referee > 0.5):
        return Identity("player", int(gaps.argmin()))
    in_goal = person.in_goal_zone > MOSTLY_IN_GOAL * person.placed > 0 and keeper >= KEEPER_OVER_REFEREE * referee
    return Identity("goalkeeper" if in_goal or (not person.placed and keeper > referee) else "referee", None)
