"""The things that may happen to the ball in one step, each with its prior chance."""

import numpy as np

from common.arrays import Array
from common.compiled import kernel
from filter.beam import Record
from filter.kalman.geometry import is_at_corner
from filter.kalman.layout import (
    BOUNCE,
    CARRIED,
    CHIP,
    CONTINUE,
    CURL,
    DEFLECT,
    FLYING,
    HELD,
    KICK,
    LAND,
    LOB,
    LOST,
    NET,
    NOBODY,
    NONE,
    REBOUND,
    ROLLING,
    SHIFT,
    SHOT,
    SKIMMING,
    SLIP,
    STATE_SIZE,
    TRAP,
)
from filter.kalman.motion.actions import condition
from filter.kalman.motion.dynamics import AXIS_STEP, make_transition, predict
from filter.kalman.motion.goal import PARTS, SOFT_PARTS, contact, find_keeper, shot_share
from filter.types import VX, VY, VZ, X, Y, Z

# `agent` is an index into the frame's players or the goal's parts, as the action needs, or NONE.
OPTION = np.dtype([("action", np.int64), ("motion", np.int64), ("agent", np.int64), ("chance", float)])
MAX_OPTIONS = 72
MAX_TOUCH_OPTIONS = 40  # no further player is tried beyond this, which leaves room for the other options

# What is worth predicting
SCORE_RANGE = 17.0  # log score below the best parent
CONTINUING_RANGE = 3 * SCORE_RANGE  # a hypothesis that just goes on is left to the pruning
TOUCHING_PARENTS = 14  # a touch forgets the velocity, so weaker parents mostly repeat the best ones' children
UNSEEN_KICKER_PARENTS = 3  # the same for a kick by no one in view, which is rarer still
TOUCH_GATE = 9.0  # squared standard deviations from a player
TOUCH_CEILING, TOUCH_CEILING_SPREADS = 3.0, 2.0  # metres, plus standard deviations of the height: no one gets higher
SLIP_SPEED = 12.0  # m/s; for a slower ball a dropped frame is within the noise
LONGEST_UNSEEN_S = 5.0  # no flight lasts longer, so a free ball that is unseen for this long is lost

# Kinds of kick, as shares
ROLLED, SKIMMED = 0.4, 0.6  # of kicks along the ground
CHIPPED, LOBBED = 0.55, 0.45  # of kicks into the air
RAISED_SHOTS = 0.75  # of shots
VOLLEY_AIR_SHARE = 0.7  # a header or a volley mostly stays up
THROW_AIR_SHARE = 0.9  # and nearly everything that leaves the hands
UNSEEN_KICK_AIR_SHARE = 0.5  # of kicks by someone out of view; nothing favours either kind

# Factors on the rates in the parameters
TACKLE_GAIN = 0.2  # a held ball is shielded from other players
HANDS_GAIN = 0.01  # and one in the hands may not be challenged for
HANDS_SHARE = 0.03  # of touches in the air by someone who does not seem to be the keeper
DRIBBLE_DEFLECTION_GAIN = 3.0  # a dribbler keeps nudging the ball
AIR_DEFLECTION_GAIN = 0.3  # there is little to hit up there

THROW_IN_RATE = 2.0  # a second, of picking the ball up beyond a touchline
PUT_DOWN_RATE = 0.3  # a second, of dropping a carried ball to the feet
DEAD_BOUNCE_SPEED = 2.5  # m/s downwards at which half of the landings leave only low hops
LEAST_LANDING, LANDING_RANGE = 0.05, 0.9  # so that neither a bounce nor a landing is ever ruled out
RESTING_SPEED = 1.0  # m/s; a dead ball seems to move this fast with the camera's errors
CLOSEST_PLAYER = 0.4  # metres between the centres of a player and a ball that touch
FAR_AWAY = 1e3  # m², when there is no player


@kernel
def spawn(parents: Array, players: Array, dt: float, box: Array, pool: Array) -> int:
    """Predict every likely child into `pool`, and return their number. `players` are the last frame's."""
    count, p = 0, box[0]
    options, transition, gain = np.zeros(MAX_OPTIONS, OPTION), np.zeros(3, AXIS_STEP), np.zeros(STATE_SIZE)
    for rank in range(len(parents)):
        parent = parents[rank]
        if parent.motion == LOST or (parent.motion < HELD and parent.unseen_s > LONGEST_UNSEEN_S):
            continue
        listed = _list_options(parent, rank, players, dt, p, options)
        crowding = max(p.crowding_distance / max(_nearest_player(parent, players), CLOSEST_PLAYER), 1.0)
        for k in range(listed):
            score, least = parent.score + np.log(options[k].chance), -(SCORE_RANGE if k else CONTINUING_RANGE)
            if score < least or count >= len(pool):
                continue
            pool[count] = parent
            child = pool[count]
            _take_option(child, options[k], players)
            child.parent, child.crowding = rank, crowding
            child.score = score + condition(child, parent.motion, dt, p, gain)
            if child.score >= least:
                make_transition(child, dt, p, transition)
                predict(child, p, transition)
                count += 1
    return count


@kernel
def _take_option(child: Record, option: Record, players: Array) -> None:
    child.action, child.motion, child.player = option.action, option.motion, NOBODY
    child.waiting = option.action if option.action >= KICK else child.waiting if option.motion < HELD else 0
    if option.action in (NET, REBOUND):
        child.goal_part = option.agent
    elif option.agent != NONE:
        player = players[option.agent]
        child.player = player.track_id
        child.player_place[X], child.player_place[Y] = player.x, player.y
        child.player_velocity[X], child.player_velocity[Y] = player.vx, player.vy


@kernel
def _squared_distance(ball: Record, player: Record) -> float:
    return (player.x - ball.mean[X]) ** 2 + (player.y - ball.mean[Y]) ** 2


@kernel
def _nearest_player(ball: Record, players: Array) -> float:
    nearest = FAR_AWAY
    for k in range(len(players)):
        nearest = min(nearest, _squared_distance(ball, players[k]))
    return np.sqrt(nearest)


@kernel
def _list_options(ball: Record, rank: int, players: Array, dt: float, p: Record, options: Array) -> int:
    """Fill `options` and return their number. The first is that nothing happens."""
    holder = NONE
    for k in range(len(players) if ball.motion >= HELD else 0):
        if players[k].track_id == ball.player:
            holder = k
    if ball.motion >= HELD and holder == NONE:  # the player's track has ended
        return _add(options, 0, SHIFT, ROLLING if ball.motion == HELD else FLYING, NONE, 1.0)
    keeper = find_keeper(ball, players, p)
    count, touches = _add_touches(ball, rank, players, holder, keeper, dt, p, options)
    if ball.motion >= HELD:
        count, changes = _add_holders_options(ball, holder, holder == keeper, dt, p, options, count)
    else:
        count, changes = _add_free_options(ball, rank, dt, p, options, count)
    _add(options, 0, CONTINUE, ball.motion, holder, np.exp(-(touches + changes)))
    return count


@kernel
def _add_touches(
    ball: Record, rank: int, players: Array, holder: int, keeper: int, dt: float, p: Record, options: Array
) -> tuple[int, float]:
    """Add the touches by nearby players. Returns the count of options, and the number of touches to expect."""
    count, expected, flying = 1, 0.0, ball.motion == FLYING
    if not ball.mean[Z] < TOUCH_CEILING + TOUCH_CEILING_SPREADS * np.sqrt(abs(ball.covariance[Z, Z])):
        return count, expected
    variance = p.reach**2 + (ball.covariance[X, X] + ball.covariance[Y, Y]) / 2
    chance = p.touch_rate * dt * (1.0 if ball.motion < HELD else TACKLE_GAIN if ball.motion == HELD else HANDS_GAIN)
    for k in range(len(players)):
        squared = _squared_distance(ball, players[k])
        if k != holder and squared < TOUCH_GATE * variance:
            expected += chance * np.exp(-squared / variance / 2) * p.reach**2 / variance
            if rank < TOUCHING_PARENTS and count < MAX_TOUCH_OPTIONS:
                air_share = VOLLEY_AIR_SHARE if flying else p.air_share
                count = _add(options, count, TRAP, HELD, k, chance * p.trap_share)
                count = _add_kicks(ball, p, options, count, k, chance * (1 - p.trap_share), air_share)
                if flying or k == keeper:
                    count = _add(
                        options, count, TRAP, CARRIED, k, chance * (p.catch_share if k == keeper else HANDS_SHARE)
                    )
    return count, expected


@kernel
def _add_holders_options(
    ball: Record, holder: int, is_keeper: bool, dt: float, p: Record, options: Array, count: int
) -> tuple[int, float]:
    nudge_rate, in_keepers_hands = DRIBBLE_DEFLECTION_GAIN * p.deflection_rate, is_keeper and ball.motion == CARRIED
    air_share = THROW_AIR_SHARE if ball.motion == CARRIED else p.air_share
    kick_rate = p.keeper_release_rate if in_keepers_hands else p.kick_rate
    count = _add_kicks(ball, p, options, count, holder, kick_rate * dt, air_share)
    count = _add(options, count, DEFLECT, ball.motion, holder, nudge_rate * dt)
    if ball.motion == HELD:
        pick_up_rate = (
            THROW_IN_RATE if abs(ball.mean[Y]) > p.half_width else p.keeper_lift_rate if is_keeper else p.lift_rate
        )
        count = _add(options, count, SHIFT, ROLLING, NONE, p.release_rate * dt)
        count = _add(options, count, SHIFT, CARRIED, holder, pick_up_rate * dt)
    else:
        count = _add(options, count, SHIFT, HELD, holder, PUT_DOWN_RATE * dt)
    return count, (kick_rate + (0.0 if in_keepers_hands else p.release_rate + nudge_rate)) * dt


@kernel
def _add_free_options(ball: Record, rank: int, dt: float, p: Record, options: Array, count: int) -> tuple[int, float]:
    motion, expected = ball.motion, 0.0
    if motion == FLYING:
        landing = 1 / (1 + (ball.mean[VZ] / DEAD_BOUNCE_SPEED) ** 4) * LANDING_RANGE + LEAST_LANDING
        count = _add(options, count, DEFLECT, motion, NONE, p.deflection_rate * dt * AIR_DEFLECTION_GAIN)
        count = _add(options, count, BOUNCE, FLYING, NONE, (1 - landing) * p.bounce_chance)
        count = _add(options, count, LAND, SKIMMING, NONE, landing * p.bounce_chance)
    else:
        other, rate = (SKIMMING, p.hop_rate) if motion == ROLLING else (ROLLING, p.settle_rate)
        count = _add(options, count, DEFLECT, motion, NONE, p.deflection_rate * dt)
        count = _add(options, count, SHIFT, other, NONE, rate * dt)
        expected = (rate + p.deflection_rate) * dt
    if ball.mean[VX] ** 2 + ball.mean[VY] ** 2 > SLIP_SPEED**2:
        count = _add(options, count, SLIP, motion, NONE, p.slip_rate * dt)
    if rank < UNSEEN_KICKER_PARENTS:
        at_rest = motion == ROLLING and np.hypot(ball.mean[VX], ball.mean[VY]) < RESTING_SPEED
        rate = p.corner_rate if at_rest and is_at_corner(ball.mean[X], ball.mean[Y], p) else p.unseen_touch_rate
        count = _add_kicks(ball, p, options, count, NONE, rate * dt, UNSEEN_KICK_AIR_SHARE)
    for part in range(PARTS):
        chance, overlap = contact(ball, part, dt, p)
        if chance > 0:
            count = _add(options, count, NET if part < SOFT_PARTS else REBOUND, motion, part, chance)
            expected += chance * overlap if part < SOFT_PARTS else 0.0  # the frame is too thin to matter
    return count, expected


@kernel
def _add_kicks(
    ball: Record, p: Record, options: Array, count: int, player: int, chance: float, air_share: float
) -> int:
    shots = shot_share(ball, p)
    if shots > 0:
        count = _add(options, count, SHOT, FLYING, player, chance * shots * RAISED_SHOTS)
        count = _add(options, count, SHOT, SKIMMING, player, chance * shots * (1 - RAISED_SHOTS))
        chance *= 1 - shots
    count = _add(options, count, KICK, ROLLING, player, chance * (1 - air_share) * ROLLED)
    count = _add(options, count, KICK, SKIMMING, player, chance * (1 - air_share) * SKIMMED)
    count = _add(options, count, CHIP, FLYING, player, chance * air_share * CHIPPED)
    long_ball = CURL if is_at_corner(ball.mean[X], ball.mean[Y], p) else LOB
    return _add(options, count, long_ball, FLYING, player, chance * air_share * LOBBED)


@kernel
def _add(options: Array, count: int, action: int, motion: int, agent: int, chance: float) -> int:
    option = options[count]
    option.action, option.motion, option.agent, option.chance = action, motion, agent, chance
    return count + 1
