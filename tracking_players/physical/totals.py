"""Match totals: a player's running over all their time on the pitch, with the part of it that was seen."""

import numpy as np
import pandas as pd

from common.arrays import Array
from tracking_players.physical.figures import SPRINT_S, SPRINT_SPEED

# The speed in m/s at which each band begins: 7.2, 14.4, 19.8 and 25.2 km/h, as is usual.
BANDS = {"walking_m": 0.0, "jogging_m": 2.0, "running_m": 4.0, "high_speed_m": 5.5, "sprinting_m": SPRINT_SPEED}
BURST, BURST_S = 2.0, 1.0  # an acceleration gains at least so many m/s within so many seconds
USUAL_SPRINT = 14.0  # metres above the sprinting speed in one sprint
MOST_SPREAD = 0.35  # caps an inferred speed's sigma, as a share of it: a walking player is hardly sprinting
_SPREAD = np.array([-1.86, -1.04, -0.6, -0.19, 0.19, 0.6, 1.04, 1.86])  # equally likely values of a standard normal
FIGURES = ("minutes_played", "distance_m", *BANDS, "all_sprints", "accelerations", "decelerations")


def totals_of(steps_s: Array, speeds: Array, speed_sigmas: Array, seen: Array) -> pd.DataFrame:
    """FIGURES for one player's rows in order of time, as the columns `seen` and `inferred`.

    An inferred path is too smooth to show sprints and bursts. Its distance is spread over the bands by its uncertainty,
    and counts follow from that: sprints by their usual length, and bursts at the player's own rate per metre.
    """
    speeds = np.nan_to_num(speeds)
    possible = np.abs(
        speeds[:, None] + np.minimum(np.nan_to_num(speed_sigmas), MOST_SPREAD * speeds)[:, None] * _SPREAD
    )
    metres = possible / possible.sum(1, keepdims=True).clip(1e-9) * (speeds * steps_s)[:, None]
    bands = np.digitize(possible, list(BANDS.values())) - 1
    totals = pd.DataFrame(0.0, FIGURES, ["seen", "inferred"])
    for part, rows in (("seen", seen), ("inferred", ~seen)):
        by_band = np.bincount(bands[rows].ravel(), metres[rows].ravel(), len(BANDS))
        totals.loc[["minutes_played", "distance_m", *BANDS], part] = [steps_s[rows].sum() / 60, by_band.sum(), *by_band]
    times_s, seen_speeds = steps_s.cumsum(), np.where(seen, speeds, np.nan)
    starts, stops = np.flatnonzero(np.diff(np.r_[False, seen_speeds >= SPRINT_SPEED, False])).reshape(-1, 2).T
    sprints = (np.r_[0, times_s][stops] - np.r_[0, times_s][starts] >= SPRINT_S).sum()
    totals.loc["all_sprints"] = sprints, totals.inferred.sprinting_m / USUAL_SPRINT
    gains = np.interp(times_s + BURST_S, times_s, seen_speeds) - seen_speeds
    beyond_walking = totals.loc["distance_m"] - totals.loc["walking_m"]
    for name, sign in (("accelerations", 1), ("decelerations", -1)):
        bursts = (np.diff(times_s[sign * gains >= BURST], prepend=-np.inf) > BURST_S).sum()
        totals.loc[name] = bursts, bursts * beyond_walking.inferred / max(beyond_walking.seen, USUAL_SPRINT)
    return totals
