"""From single readings to a shirt number. Votes, priors and beliefs have a column for each number from 0 to 99."""

from collections.abc import Collection

import numpy as np
from scipy.special import expit, softmax

from common.arrays import Array
from tracking_players.shirts.crops import SHOWN, TENS, UNITS

NUMBERS = 100
# How common each number is: squads favour low ones, and no one wears 0.
_SHARES = np.r_[0, np.full(9, 3.5), np.full(20, 2.0), np.full(10, 1.2), np.full(60, 0.7)]
USUAL_PRIOR = _SHARES / _SHARES.sum()
NOT_ON_SHEET = 0.002  # share of people whose number a team sheet lacks

SHARPNESS = 2  # power of a reading's probability, so that many vague views do not add up to one clear one
# Views of one player share their errors, so evidence grows only with the logarithm of the votes.
SMALLEST_VOTE, VOTE_POWER = 0.05, 2.5
# A number is reported from this belief, this lead over the next, and these votes. Beliefs are too cautious,
# but someone whose back is never seen well gathers a few tenths of a vote for some number.
REPORTED, LEAD, FEWEST_VOTES = 0.45, 4, 0.5
SURE = 0.9  # belief at which a number is enough to start a new person
MISREAD = 0.005  # how often one person's tracks disagree: a digit was hidden, or the track passed to a team-mate


def votes_of(readings: Array) -> Array:
    """(n, NUMBERS) for readings (n, READING_SIZE), of which a clear one gives one vote and NaN none."""
    known = np.isfinite(readings).all(1, keepdims=True)
    logits = np.where(known, readings, 0).astype(np.float32)
    shares = softmax(logits[:, TENS], 1)[:, :, None] * softmax(logits[:, UNITS], 1)[:, None]
    return known * (expit(logits[:, [SHOWN]]) * shares.reshape(-1, NUMBERS)) ** SHARPNESS


def prior_of(sheet: Collection[int] | None) -> Array:
    """For a team whose sheet lists these numbers."""
    if not sheet:
        return USUAL_PRIOR
    return NOT_ON_SHEET * USUAL_PRIOR + (1 - NOT_ON_SHEET) * np.isin(np.arange(NUMBERS), list(sheet)) / len(set(sheet))


def beliefs(votes: Array, prior: Array = USUAL_PRIOR) -> Array:
    weights = prior * (1 + votes.astype(float) / SMALLEST_VOTE) ** VOTE_POWER
    return weights / weights.sum(-1, keepdims=True)


def sure_number(votes: Array, prior: Array = USUAL_PRIOR) -> int | None:
    belief = beliefs(votes, prior)
    second, first = np.sort(belief)[-2:]
    stands_out = first >= max(REPORTED, LEAD * second) and votes[belief.argmax()] >= FEWEST_VOTES
    return int(belief.argmax()) if stands_out else None


def agreement(many: Array, one: Array, prior: Array = USUAL_PRIOR) -> Array:
    """Log likelihood ratios that `beliefs` (n, NUMBERS) and one other, or n others, are about the same person."""
    return np.log(MISREAD + (1 - MISREAD) * np.vecdot(many, one / np.maximum(prior, np.finfo(float).tiny)))
