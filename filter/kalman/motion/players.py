"""Where the players are heading: an alpha-beta filter on their reported places."""

import numpy as np

from common.arrays import Array
from common.compiled import kernel
from filter.kalman.layout import PLAYER
from filter.types import Observation, X, Y

MEMORY_S = 0.5  # how long a player who was not reported is kept
KEEPER_MEMORY_S = 3.0  # a keeper who lies on the ball or is in a crowd goes undetected for longer, and stays there
SMOOTHING_S = 0.1
JUMP = 4.0  # metres; no one runs this far between reports, so the track starts afresh
NO_PLAYERS = np.zeros(0, PLAYER)


def follow_players(known: Array, seen: Observation, dt: float) -> Array:
    """PLAYER records, after one more frame."""
    players = np.zeros(len(known) + len(seen.players), PLAYER)
    players = players[: _follow(known, seen.player_ids.copy(), seen.player_places.copy(), dt, players)]
    if seen.keepers:
        players["is_keeper"][are_among(players, seen.keepers)] = True
    return players


def are_among(players: Array, track_ids: set[int]) -> Array:
    return np.array([track_id in track_ids for track_id in players["track_id"].tolist()], bool)


@kernel
def _follow(known: Array, track_ids: Array, places: Array, dt: float, players: Array) -> int:
    count = 0
    for k in range(len(known)):
        if known[k].unreported_s + dt <= (KEEPER_MEMORY_S if known[k].is_keeper else MEMORY_S):
            players[count] = known[k]
            player = players[count]
            if player.unreported_s > MEMORY_S:
                player.vx = player.vy = 0.0
            player.x, player.y = player.x + player.vx * dt, player.y + player.vy * dt
            player.unreported_s += dt
            count += 1
    alpha = 1 - np.exp(-dt / SMOOTHING_S)
    beta = alpha**2 / (2 - alpha) / dt
    for i in range(len(track_ids)):
        k = 0
        while k < count and players[k].track_id != track_ids[i]:
            k += 1
        player = players[k]
        dx, dy = places[i, X] - player.x, places[i, Y] - player.y
        if k == count or dx * dx + dy * dy > JUMP**2:
            player.track_id, player.x, player.y, player.vx, player.vy = track_ids[i], places[i, X], places[i, Y], 0, 0
            count = max(count, k + 1)
        else:
            player.x, player.y = player.x + alpha * dx, player.y + alpha * dy
            player.vx, player.vy = player.vx + beta * dx, player.vy + beta * dy
        player.unreported_s = 0.0
    return count
