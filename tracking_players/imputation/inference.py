"""Everyone's place and velocity at each step of a period, from those who are seen and the model of their motion."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from calibration.camera import Camera
from calibration.pitch import Pitch
from common.arrays import Array
from tracking_players.imputation.dynamics import BALL, TYPICAL_SPEED, Movers, linear_model, refit, usual_dynamics
from tracking_players.imputation.smoother import Evidence, smooth
from tracking_players.imputation.visibility import absence_as_measurement

ROUNDS = 4  # of smoothing and fitting; two more gain under 1%
JUMP = 25.0  # metres by which a place may change where the motion is not continuous


class Steps(NamedTuple):
    """What is known at each step about n players and the ball."""

    motion: Array  # (steps, 2, n, 2): place and velocity, by axis; NaN for what is not known
    errors: Array  # (steps, 2, n) their standard deviations; infinite for what is not known
    away: Array  # (steps, n) whether someone is on the pitch and was not seen around this step
    jumps: Array  # (steps, n) whether the way to this step was not continuous
    edits: Array  # (steps,) whether time was cut out before it
    cameras: Sequence[Camera | None]  # None while play is not shown


class Estimate(NamedTuple):
    means: Array  # (steps, 2, n, 2), as `Steps.motion`
    variances: Array


def infer(steps: Steps, kinds: Array, teams: Array, pitch: Pitch) -> Estimate:
    """`kinds` and `teams` are as in `Movers`."""
    count, n = steps.away.shape
    values, precisions = np.nan_to_num(steps.motion), np.repeat(steps.errors[..., None] ** -2, 2, -1)
    is_placed = precisions[:, 0] > 0
    movers = Movers(kinds, teams, (values[:, 0] * is_placed).sum(0) / is_placed.sum(0).clip(1))
    models = [usual_dynamics(movers)] * 2  # for x and y
    is_shown = is_placed[:, kinds != BALL].any((1, 2))
    counted = is_shown & np.roll(is_shown & ~steps.jumps.any(1) & ~steps.edits, -1)
    jumps = np.c_[steps.jumps * JUMP**2, steps.jumps * TYPICAL_SPEED**2]
    absence = np.zeros((count, n, 2)), np.zeros((count, n, 2))
    for _ in range(ROUNDS):
        values[:, 0][steps.away], precisions[:, 0][steps.away] = (part[steps.away] for part in absence)
        axes = []
        for axis, model in enumerate(models):
            evidence = Evidence(
                values[..., axis].reshape(count, -1), precisions[..., axis].reshape(count, -1), jumps, steps.edits
            )
            axes.append(smooth(linear_model(model, movers, axis), evidence, counted))
        means = np.stack([axis.means.reshape(count, 3, n)[:, :2] for axis in axes], -1)
        variances = np.stack([axis.variances.reshape(count, 3, n)[:, :2] for axis in axes], -1)
        absence = absence_as_measurement(steps.cameras, pitch, steps.away, (means[:, 0], variances[:, 0]), absence)
        movers = movers._replace(homes=means[:, 0].mean(0))
        models = [refit(movers, smoothed, counted) for smoothed in axes]
    return Estimate(means, variances)
