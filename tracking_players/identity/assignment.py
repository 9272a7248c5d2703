"""Assigns tracklets to the few people who can have made them: a team's ten, its keeper, or the referee.

A tracklet goes to someone only when all other explanations together are unlikely, and each decision narrows the rest.
When nothing more is sure, the best tracklet that fits no one starts a new person. What stays uncertain is left
unassigned, because a wrong join is worse than none.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from common.arrays import Array
from common.matching import match_pairs
from tracking_players.identity.affinity import Affinity
from tracking_players.identity.motion import SHARED_S, can_follow, meeting_odds
from tracking_players.identity.summaries import Summaries
from tracking_players.shirts.votes import SURE, agreement, beliefs

NOBODY = -1
SURE_NEWCOMER = 0.5  # probability of being a new person; low, since a needless new id mixes no one up
NEWCOMER_CAUTION = 8  # exponent of that probability in choosing the next new person, against duplicate ids
SUBSTITUTES = 0.6  # at most, for each place on the pitch, rounded up
# The chance that a person is on the pitch falls over STAYS_S before their first tracklet and after their last, to AWAY.
STAYS_S, AWAY = 240.0, 0.05
UNEXPECTED = 0.1  # expected number of unknown people on the pitch when the team seems complete
PROPAGATION_ROUNDS = 6
MOST_SCORE = 30  # keeps the odds finite


class Squad(NamedTuple):
    room: int  # people at a time
    prior: Array  # of their shirt numbers


def assign(seen: Summaries, squad: Squad, known: Array, sure: float) -> Array:
    """Each tracklet's person, counted from 0, or NOBODY. `known` holds earlier decisions, which stand."""
    owners = known.copy()
    rivals = _at_the_same_time(seen)
    sureness = beliefs(seen.votes, squad.prior).max(1)
    # New people start from the tracklets with a sure shirt number, and then from the longest.
    precedence = np.where(sureness >= SURE, seen.durations_s.max() + seen.votes.max(1), seen.durations_s)
    while len(rows := np.flatnonzero(owners == NOBODY)):
        people = [np.flatnonzero(owners == person) for person in range(owners.max() + 1)]
        people = [person[np.argsort(seen.start_s[person], kind="stable")] for person in people]
        odds, vacancies = _odds(seen, rows, people, squad)
        chances = _chances(odds, np.maximum(vacancies, UNEXPECTED), rivals[rows][:, rows])
        if _join(owners, rows, np.where(chances >= sure, chances, 0), rivals):
            continue
        is_new = 1 - chances.sum(1)
        has_room = (vacancies > SURE_NEWCOMER) | (sureness[rows] >= SURE)
        may_found = has_room & (is_new > SURE_NEWCOMER) & seen.is_play[rows]
        if not may_found.any() or len(people) >= np.ceil(squad.room * (1 + SUBSTITUTES)):
            break
        owners[rows[np.where(may_found, precedence[rows] * is_new**NEWCOMER_CAUTION, -1).argmax()]] = len(people)
    return owners


def chain(seen: Summaries, longest_gap_s: float) -> Array:
    """Link unassigned tracklets, sorted by start, into fragments by motion. Returns each one's fragment's first row."""
    count = len(seen.start_s)
    ends = seen.start_s.searchsorted(seen.end_s + longest_gap_s, "right")
    earlier = np.repeat(np.arange(count), ends - np.arange(count) - 1)
    later = np.concatenate([np.arange(row + 1, end) for row, end in enumerate(ends)])
    odds, numbers = meeting_odds(seen, earlier, later), beliefs(seen.votes)
    odds += agreement(numbers[earlier], numbers[later])
    likely, firsts = (odds > 0) & can_follow(seen, earlier, later), np.arange(count + 1)
    for row, successor in enumerate(match_pairs(earlier[likely], later[likely], -odds[likely], count, 0)):
        firsts[successor] = firsts[row]
    return firsts[:count]


def _at_the_same_time(seen: Summaries) -> csr_matrix:
    """Which tracklets overlap, or follow each other too closely to be decided apart."""
    order = np.argsort(seen.start_s, kind="stable")
    ends = seen.start_s[order].searchsorted(seen.end_s[order] - np.minimum(SHARED_S, seen.durations_s[order]), "right")
    later = [order[k + 1 : end] for k, end in enumerate(ends)]
    rows, columns = np.repeat(order, [len(part) for part in later]), np.concatenate(later)
    one_way = csr_matrix((np.ones(len(rows)), (rows, columns)), (len(order),) * 2)
    return one_way + one_way.T


def _odds(seen: Summaries, rows: Array, people: list[Array], squad: Squad) -> tuple[Array, Array]:
    """Odds (rows, people) against one unknown person, and how many unknown people are on the pitch in each row."""
    affinity = Affinity(seen, people, squad.prior, has_formation=squad.room > 1)
    odds, present = np.zeros((len(rows), len(people))), np.ones((len(rows), len(people)))
    for k, person in enumerate(people):
        if squad.room > 1:
            before_s, after_s = seen.start_s[person[0]] - seen.end_s[rows], seen.start_s[rows] - seen.end_s[person[-1]]
            present[:, k] = np.maximum(np.exp(-((np.maximum(before_s, after_s).clip(0) / STAYS_S) ** 2)), AWAY)
        odds[:, k] = present[:, k] * np.exp(np.minimum(affinity(rows, person), MOST_SCORE))
    return odds, squad.room - present.sum(1)


def _chances(odds: Array, unknown: Array, rivals: csr_matrix) -> Array:
    """Probabilities, given that rivals cannot be the same person: belief propagation, after Williams and Lau (2014)."""
    offered = odds
    for _ in range(PROPAGATION_ROUNDS):
        otherwise = unknown[:, None] + (offered.sum(1, keepdims=True) - offered).clip(0)
        offered = odds / (1 + rivals @ (odds / otherwise))
    return offered / (unknown[:, None] + offered.sum(1, keepdims=True))


def _join(owners: Array, rows: Array, chances: Array, rivals: csr_matrix) -> bool:
    """Assign the rows whose `chances` are not zero, the surest first. Returns whether any was assigned."""
    sure, people = np.nonzero(chances)
    for k in np.argsort(-chances[sure, people], kind="stable"):
        row = rows[sure[k]]
        if people[k] not in owners[rivals[row].nonzero()[-1]]:
            owners[row] = people[k]
    return bool((owners[rows] != NOBODY).any())
