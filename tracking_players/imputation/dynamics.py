"""How the players and the ball move together along one axis: a linear model, fitted to the match by EM.

The state holds everyone's place, velocity and home, which is their slowly drifting place in the formation. A velocity
follows from the last one and from how far each is from home: the player, team-mates, opponents and the ball. Players
share these coefficients, and a prior keeps each player's own close to the shared ones.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from common.arrays import Array
from tracking_players.imputation.smoother import LinearModel, Smoothed, Step

STEP_S = 1.0
OUTFIELD, KEEPER, BALL = range(3)
# The next velocity, per metre from home and per m/s, of: oneself, one's team, the opponents, the ball, team-mates near
# by and opponents near by. These start the fit, and are all that a short clip has.
USUAL_PULLS = np.array(
    [
        [[-0.03, 0.015, 0.0, 0.01, 0.0, 0.0], [0.65, 0.1, 0.05, 0.02, 0.0, 0.05]],
        [[-0.05, 0.015, 0.0, 0.0, 0.0, 0.0], [0.55, 0.1, 0.0, 0.0, 0.0, 0.0]],
        [[-0.08, 0.0, 0.0, 0.0, 0.0, 0.0], [0.55, 0.0, 0.0, 0.0, 0.0, 0.0]],
    ]
)
# Process noise, called a kick here: the m/s by which a step changes a velocity at random.
USUAL_KICKS = np.array([0.85, 0.5, 4.0])
SHARED_KICK, NEAR_KICK = 0.15, 0.25  # the parts of that variance which all players share, and which neighbours share
NEAR = 12.0  # metres between homes within which players count as neighbours
HOME_SPREAD = np.array([3.5, 1.0, 1.0])  # metres by which a home wanders
HOME_S = 120.0  # and how long that takes
# The priors' weights, in steps of data: of the shared pulls, of one player's own pulls, and of the process noise.
SHARED_STEPS, OWN_STEPS, KICK_STEPS = 30.0, 1500.0, 150.0
TYPICAL_OFFSET, TYPICAL_SPEED = 7.0, 1.5  # m and m/s, which turn those steps into weights
# Metres from home at the start and after an edit: as far as everyone has moved with the play, and each by themselves.
AFRESH = np.array([[13.0, 7.0], [3.5, 3.0], [18.0, 12.0]])


class Dynamics(NamedTuple):
    pulls: Array  # (n, 2n) on the offsets from home and the velocities
    kicks: Array  # (n, n) covariance


class Movers(NamedTuple):
    """Who is in the state."""

    kinds: Array  # (n,) OUTFIELD, KEEPER or BALL
    teams: Array  # (n,) of no meaning for the ball
    homes: Array  # (n, 2)

    @property
    def nearness(self) -> Array:
        return np.exp(-0.5 * ((self.homes[:, None] - self.homes) ** 2).sum(-1) / NEAR**2)

    @property
    def groups(self) -> Array:
        """(6, n, n): for each one, the weights that average over the groups of USUAL_PULLS."""
        own, outfield = np.eye(len(self.kinds)), self.kinds == OUTFIELD
        same = (self.teams[:, None] == self.teams) | (self.kinds == BALL)[:, None]
        mates, opponents = same * outfield * (1 - own), ~same * outfield
        ball = (self.kinds == BALL) * (1 - own)
        groups = np.array([own, mates, opponents, ball, mates * self.nearness, opponents * self.nearness])
        return np.asarray(groups / groups.sum(-1, keepdims=True).clip(1e-9))


def usual_dynamics(movers: Movers) -> Dynamics:
    pulls = np.einsum("ipg,gij->ipj", USUAL_PULLS[movers.kinds], movers.groups).reshape(len(movers.kinds), -1)
    return Dynamics(pulls, _usual_kicks(movers))


def _usual_kicks(movers: Movers) -> Array:
    is_player = movers.kinds != BALL
    correlation = (SHARED_KICK + NEAR_KICK * movers.nearness) * np.outer(is_player, is_player)
    np.fill_diagonal(correlation, 1)
    return np.asarray(correlation * np.outer(USUAL_KICKS[movers.kinds], USUAL_KICKS[movers.kinds]))


def _regressors(n: int) -> Array:
    """From the state to the offsets from home and the velocities."""
    return np.kron([[1, 0, -1], [0, 1, 0]], np.eye(n))


def linear_model(dynamics: Dynamics, movers: Movers, axis: int) -> LinearModel:
    n, kept, homes = len(movers.kinds), np.exp(-STEP_S / HOME_S), movers.homes[:, axis]
    kick = np.kron([[STEP_S / 2], [1], [0]], np.eye(n))  # a new velocity moves the place for half of the step
    coasting = np.kron([[1, STEP_S / 2, 0], [0, 0, 0], [0, 0, kept]], np.eye(n))
    transition = coasting + kick @ dynamics.pulls @ _regressors(n)
    drift = np.r_[np.zeros(2 * n), (1 - kept) * homes]
    wander, kicked = HOME_SPREAD[movers.kinds] ** 2, dynamics.kicks.diagonal()
    alone = np.r_[kicked * STEP_S**2 / 12, np.zeros(n), wander * (1 - kept**2)]  # 1/12 for a kick at any moment
    usual = Step(transition, drift, kick @ dynamics.kicks @ kick.T + np.diag(alone))
    with_play, by_itself = AFRESH[movers.kinds].T
    afresh = np.outer(with_play, with_play) + np.diag(by_itself**2)
    noise = block_diag(afresh, TYPICAL_SPEED**2 * np.eye(n), np.diag(wander * (1 - kept**2)))
    restart = Step(np.kron([[0, 0, 1], [0, 0, 0], [0, 0, 1]], np.eye(n)), np.zeros(3 * n), noise)
    first = noise + np.kron([[1, 0, 1], [0, 0, 0], [1, 0, 1]], np.diag(wander))
    return LinearModel(usual, restart, np.r_[homes, np.zeros(n), homes], first)


def refit(movers: Movers, smoothed: Smoothed, counted: Array) -> Dynamics:
    """The M step. `counted` marks the steps to the next that it may learn from."""
    n, steps = len(movers.kinds), np.flatnonzero(counted[:-1])
    pick, velocities = _regressors(n), slice(n, 2 * n)
    x, y = smoothed.means[steps] @ pick.T, smoothed.means[steps + 1, velocities]
    xx = x.T @ x + pick @ smoothed.before @ pick.T
    yx = y.T @ x + smoothed.across[velocities] @ pick.T
    yy = y.T @ y + smoothed.after[velocities, velocities]
    ridge = np.diag(np.repeat([TYPICAL_OFFSET**2, TYPICAL_SPEED**2], n) * OWN_STEPS)
    pulls = np.linalg.solve(xx + ridge, (yx + _shared_pulls(movers, xx, yx) @ ridge).T).T
    left = yy - pulls @ yx.T - yx @ pulls.T + pulls @ xx @ pulls.T
    return Dynamics(pulls, (left + KICK_STEPS * _usual_kicks(movers)) / (len(steps) + KICK_STEPS))


def _shared_pulls(movers: Movers, xx: Array, yx: Array) -> Array:
    """One regression for each kind, on the groups' means."""
    pulls, groups = np.zeros(yx.shape), movers.groups
    ridge = np.diag(np.repeat([TYPICAL_OFFSET**2, TYPICAL_SPEED**2], len(groups)) * SHARED_STEPS)
    for kind in np.unique(movers.kinds):
        members = np.flatnonzero(movers.kinds == kind)
        means = np.array([np.kron(np.eye(2), groups[:, member]) for member in members])
        gram, moment = (means @ xx @ means.mT).sum(0), np.einsum("igj,ij->g", means, yx[members])
        pulls[members] = np.linalg.solve(gram + ridge, moment + ridge @ USUAL_PULLS[kind].ravel()) @ means
    return pulls
