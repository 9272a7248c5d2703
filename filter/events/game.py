"""The game's states, and the steps between them that football allows. A step that is not here cannot be told.

A step's score adds how well the state explains the time since the last moment, how often that step happens in a match,
and how well it explains what was seen at this moment.
"""

import math
from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

from filter.events.curves import Curve
from filter.events.moments import Edge, Moment
from filter.events.samples import attacking_team
from filter.events.touches import UNSEEN_PLAYER, Player
from filter.types import X, Y


class Phase(Enum):
    HELD = auto()  # a player has the ball
    PASS = auto()
    SHOT = auto()
    LOOSE = auto()  # no one meant the ball to go there, or no one was seen to play it
    # The ball is dead.
    GOAL = auto()
    OVER_GOAL_LINE = auto()
    OVER_TOUCHLINE = auto()
    STOPPED = auto()  # by a whistle, or by something that was not shown


IN_PLAY = Phase.HELD, Phase.PASS, Phase.SHOT, Phase.LOOSE


class State(NamedTuple):
    phase: Phase
    player: Player = UNSEEN_PLAYER  # who touched the ball last
    since: Moment | None = None  # the pass, the shot, or the ball going out
    is_grazed: bool = False  # a shot that an opponent has touched without stopping it


class Kind(Enum):
    CONTROL = auto()
    PASS = auto()
    SHOT = auto()
    DEFLECTION = auto()
    GRAZE = auto()
    DEAD_KICK = auto()
    GOAL = auto()
    OUT = auto()


class Act(NamedTuple):
    kind: Kind
    player: Player
    restart: str | None = None


Step = tuple[Act | None, State, float]
LOOSE, STOPPED = State(Phase.LOOSE), State(Phase.STOPPED)

# Scores a second, for what the ball does in each state.
AWAY_FROM_HOLDER, UNCLAIMED, UNDER_WAY = -5.0, -1.5, -0.2  # unclaimed: it stays with someone who has not got it
RESTING_IN_PLAY, ABANDONED_IN_PLAY, OVERHEAD_IN_PLAY, OUTSIDE_IN_PLAY = -0.9, -1.2, -4.0, -7.0
MOVING_WHILE_DEAD = -1.0
ON_THE_WRONG_SIDE, VANISHED, BACK_AT_ONCE = -9.0, -2.0, -4.0  # of the net; instead of being seen outside; on the pitch
STAYS_WITH_PASSER, LEAVES_IN_S = -3.0, 0.3
COMES_IN_S = 1.5  # a throw or a corner along the line
TELLING_S = 2.0  # after leaving the pitch; later, the ball is fetched or another one is thrown in

# Who touches the ball next: the same player, a team-mate, an opponent.
NEXT_TOUCH = {
    Phase.HELD: (-0.2, -4.0, -3.0),
    Phase.PASS: (-3.0, -0.2, -1.6),
    Phase.SHOT: (-3.5, -3.0, -1.2),
    Phase.LOOSE: (-1.0, -0.7, -0.7),
}
KEEPER_STOPS_SHOT = -0.3
BY_NO_ONE_IN_VIEW, HITS_SOMETHING, PATH_IS_WRONG = -8.0, -1.0, -6.5  # other causes of a change of course
HITS_NET_FROM_OUTSIDE = -3.0
BLOCK_BY_TIME = Curve({0.6: 0.0, 1.2: -2.5})  # seconds after a shot; a ball that a defender meets later was a cross
CONTROLS, RELEASES, DEFLECTS, GRAZES = -0.4, -1.0, -1.2, -1.5  # and what that touch is
HURRIED_RELEASE = Curve({0.15: -7.0, 0.35: -1.5, 0.7: 0.0})  # by the seconds since the last one
SETTLING_S, PATH_SETTLES = 0.3, -4.5  # the filter often needs a second try at a kick's velocity
AT_OWN_GOAL = -6.0  # for a shot: the ends or a player's team may be wrong
NEVER_LEFT, SAME_SPOT = -12.0, 1.0  # a ball turns up within these metres of its kick: something else was followed
FOUND_ELSEWHERE = -2.0  # a ball on its way is easy to follow, so a pass whose path jumps was often none
RUNS_AWAY = -4.0  # from its holder, without a touch
LONGEST_PASS_S, LONGEST_SHOT_S = 8.0, 4.0

SCORES_BY_DISTANCE, SCORES_WITHOUT_SHOT = Curve({6.0: 0.0, 20.0: -1.2}), -6.0  # metres that the shot has flown
GOES_OUT = {Phase.SHOT: -0.5, Phase.PASS: -1.5, Phase.HELD: -2.5, Phase.LOOSE: -1.0}
REBOUNDS_INTO_PLAY = -2.5  # a shot, from the woodwork
WHISTLE = -5.0
# Play stops, or is restarted, while the ball is not shown: by the seconds without it. Highlights leave out any time.
STOPS_UNSEEN, RESTARTS_UNSEEN = Curve({0.0: -2.0, 10.0: -0.7}), Curve({0.0: -3.0, 10.0: -1.0})
RESTART_MISSED, RESTART_MISSED_AT_JUMP = -7.0, -4.0
DEAD_KICK_BY_SPEED = Curve({4.0: -1.5, 12.0: -4.0})
RESTARTS = {
    Phase.GOAL: {"kick_off": 0.0, "goal_kick": -12.0, "corner": -12.0, "free_kick": -12.0, "throw_in": -12.0},
    Phase.OVER_GOAL_LINE: {"goal_kick": -0.4, "corner": -1.0},
    Phase.OVER_TOUCHLINE: {"throw_in": 0.0},
    Phase.STOPPED: {
        "free_kick": -1.0,
        "throw_in": -1.5,
        "goal_kick": -1.5,
        "corner": -2.0,
        "kick_off": -2.0,
        "penalty": -3.0,
    },
}
OTHER_RESTART = -6.0  # play had been stopped before the ball went out, or a whole restart was not shown
WRONG_TEAM_RESTARTS = -2.0  # the last touch was another's, or one of the teams is wrong
THROW_IN_BY_DISTANCE = Curve({15.0: 0.0, 35.0: -6.0})  # metres from where the ball went out
SOONEST_RESTART_S = 1.0
TAKER_OUT_OF_VIEW = {"corner": -2.0, "throw_in": -3.0}


def steps(state: State, at: Moment) -> Iterator[Step]:
    waited = _interval_score(state, at)
    if at.edge is Edge.JUMPED and state.phase in IN_PLAY and state.since:
        waited += NEVER_LEFT if math.dist(at.position, state.since.position) < SAME_SPOT else FOUND_ELSEWHERE
    for start, unseen in _after_gap(state, at) if at.edge is Edge.FOUND else [(state, 0.0)]:
        for act, following, score in (_in_play if start.phase in IN_PLAY else _dead)(start, at):
            is_lost = at.edge is Edge.LOST and following.phase in IN_PLAY
            yield act, LOOSE if is_lost else following, waited + unseen + score


def _since_s(state: State, at: Moment) -> float:
    return at.time_s - state.since.time_s if state.since else math.inf


def _after_gap(state: State, at: Moment) -> list[tuple[State, float]]:
    """What the state may have become while the ball was not shown."""
    from_play = [(LOOSE, 0.0), (STOPPED, float(STOPS_UNSEEN(at.gap_s)))]
    from_play += [(State(Phase.HELD, player), reach + at.contact.control) for player, reach in at.contact.reach.items()]
    if state.phase in IN_PLAY:
        return from_play
    return [(state, 0.0), *((other, score + float(RESTARTS_UNSEEN(at.gap_s))) for other, score in from_play)]


def _interval_score(state: State, at: Moment) -> float:
    seen = at.interval
    if state.phase in IN_PLAY:
        score = RESTING_IN_PLAY * seen.resting + ABANDONED_IN_PLAY * seen.abandoned
        is_coming_in = state.since and state.since.restarts and _since_s(state, at) < COMES_IN_S
        score += OVERHEAD_IN_PLAY * seen.overhead + (0 if is_coming_in else OUTSIDE_IN_PLAY * seen.outside)
        if state.phase is Phase.HELD and state.player.track_id is not None:
            return score + AWAY_FROM_HOLDER * (seen.trusted - seen.near.get(state.player.track_id, 0))
        score += VANISHED * (seen.seconds - seen.trusted) * (state.phase is Phase.SHOT)
        if state.since and state.player.track_id is not None and _since_s(state, at) - seen.seconds > LEAVES_IN_S:
            score += STAYS_WITH_PASSER * seen.near.get(state.player.track_id, 0)
        return score + UNCLAIMED * seen.attended + UNDER_WAY * seen.seconds
    if _since_s(state, at) > TELLING_S:
        return MOVING_WHILE_DEAD * seen.moving + OUTSIDE_IN_PLAY * seen.in_net * (state.since is None)
    if state.phase is Phase.GOAL:  # the ball may rebound from the net
        return ON_THE_WRONG_SIDE * seen.past_net + VANISHED * seen.unseen + MOVING_WHILE_DEAD * seen.moving
    return ON_THE_WRONG_SIDE * seen.in_net + VANISHED / 2 * seen.unseen + BACK_AT_ONCE * seen.moving


def _in_play(state: State, at: Moment) -> Iterator[Step]:
    if state.since and _since_s(state, at) > (LONGEST_SHOT_S if state.phase is Phase.SHOT else LONGEST_PASS_S):
        state = State(Phase.LOOSE, state.player)
    untouched = _untouched(state, at)
    # The path of a ball that someone holds may stray over a line unseen.
    yield None, state, untouched + (at.exit.stays if at.exit and state.phase is not Phase.HELD else 0)
    if at.exit:
        yield from ((act, following, score + _untouched(following, at)) for act, following, score in _exits(state, at))
    if at.goal_odds > 0 and at.edge is Edge.LOST:  # it falls out of the picture
        scorer = state.player if state.phase is Phase.SHOT else UNSEEN_PLAYER
        yield (
            Act(Kind.GOAL, scorer),
            State(Phase.GOAL, scorer, at),
            at.goal_odds + SCORES_WITHOUT_SHOT * (state.phase is not Phase.SHOT),
        )
    if state.is_grazed:
        yield None, State(Phase.LOOSE, state.player), OTHER_RESTART
        return
    if state.phase is Phase.HELD:
        yield None, State(Phase.LOOSE, state.player), RUNS_AWAY
    if state.phase is Phase.SHOT and at.at_frame:
        yield None, State(Phase.LOOSE, state.player), at.contact.odds + HITS_SOMETHING + REBOUNDS_INTO_PLAY
    if state.phase is not Phase.SHOT:
        yield None, STOPPED, WHISTLE + at.contact.control
    if at.edge is not Edge.LOST:
        yield from _touches(state, at)


def _untouched(state: State, at: Moment) -> float:
    """The woodwork, the net and the boards also turn the ball; and now and then its path is just wrong."""
    if at.at_net and not at.at_frame and state.phase is not Phase.GOAL:
        return max(at.contact.odds + HITS_NET_FROM_OUTSIDE, 0)
    if at.at_frame or at.is_outside:
        return max(at.contact.odds + HITS_SOMETHING, 0)
    return max(at.contact.odds + (PATH_SETTLES if _since_s(state, at) < SETTLING_S else PATH_IS_WRONG), 0)


def _exits(state: State, at: Moment) -> Iterator[Step]:
    assert at.exit is not None
    phase = Phase.OVER_GOAL_LINE if at.exit.over_goal_line else Phase.OVER_TOUCHLINE
    is_off_course = state.phase is Phase.SHOT and not at.exit.over_goal_line
    if not state.is_grazed:
        score = GOES_OUT[state.phase] + at.exit.out + NEXT_TOUCH[Phase.SHOT][1] * is_off_course
        yield Act(Kind.OUT, state.player), State(phase, state.player, at), score
    is_shot = state.since and state.phase is Phase.SHOT
    scores = (
        SCORES_BY_DISTANCE(math.dist(state.since.position, at.position))
        if state.since and is_shot
        else SCORES_WITHOUT_SHOT
    )
    yield Act(Kind.GOAL, state.player), State(Phase.GOAL, state.player, at), float(scores) + at.exit.goal + at.goal_odds


def _touches(state: State, at: Moment) -> Iterator[Step]:
    contact, last, since_s = at.contact, state.player, _since_s(state, at)
    if contact.odds > 0:
        yield None, LOOSE, contact.odds + BY_NO_ONE_IN_VIEW
        if contact.shot > 0:
            yield Act(Kind.SHOT, UNSEEN_PLAYER), State(Phase.SHOT, UNSEEN_PLAYER, at), contact.odds + BY_NO_ONE_IN_VIEW
    for player, reach in contact.reach.items():
        same, mate, opponent = NEXT_TOUCH[state.phase]
        is_known = player.team is not None and last.team is not None
        may_oppose = player.track_id != last.track_id and not (is_known and player.team == last.team)
        if player.track_id == last.track_id:
            score = same
        elif state.phase is Phase.SHOT and player.is_keeper and may_oppose:
            score = KEEPER_STOPS_SHOT
        else:
            score = (mate + opponent) / 2 if not is_known else opponent if may_oppose else mate
        if state.phase is Phase.SHOT and not player.is_keeper:
            score += float(BLOCK_BY_TIME(since_s))
        score += contact.odds + reach
        yield Act(Kind.CONTROL, player), State(Phase.HELD, player), score + CONTROLS + contact.control
        hurry = float(HURRIED_RELEASE(since_s))
        if may_oppose:
            yield (
                Act(Kind.DEFLECTION, player),
                State(Phase.LOOSE, player),
                score + DEFLECTS + (0 if state.phase is Phase.HELD else contact.deflection),
            )
        if may_oppose and state.phase is Phase.SHOT:
            yield Act(Kind.GRAZE, player), state._replace(is_grazed=True), score + GRAZES + contact.deflection
            hurry += NEXT_TOUCH[Phase.SHOT][1]
        yield from _releases(player, at, None, score + RELEASES + hurry)


def _releases(player: Player, at: Moment, restart: str | None, score: float) -> Iterator[Step]:
    contact, attackers = at.contact, attacking_team(at.contact.end, at.left_team)
    if restart != "penalty":
        yield Act(Kind.PASS, player, restart), State(Phase.PASS, player, at), score + contact.release
    if restart in (None, "free_kick", "penalty", "corner"):
        defends = player.is_keeper or (attackers is not None and player.team == 1 - attackers)
        yield (
            Act(Kind.SHOT, player, restart),
            State(Phase.SHOT, player, at),
            score + contact.shot + AT_OWN_GOAL * defends,
        )


def _dead(state: State, at: Moment) -> Iterator[Step]:
    contact = at.contact
    kicker, reach = max(contact.reach.items(), key=lambda item: item[1], default=(UNSEEN_PLAYER, -math.inf))
    kicked = contact.odds + max(reach + DEAD_KICK_BY_SPEED(math.hypot(*contact.velocity)), BY_NO_ONE_IN_VIEW)
    untouched = _untouched(state, at)
    yield None, state, untouched
    if kicked > untouched:
        yield Act(Kind.DEAD_KICK, kicker), state, float(kicked)
    if _since_s(state, at) > TELLING_S:
        yield None, LOOSE, RESTART_MISSED_AT_JUMP if at.edge is Edge.JUMPED else RESTART_MISSED
    if _since_s(state, at) < SOONEST_RESTART_S:
        return
    for kind, odds in at.restarts.items():
        if contact.confirmed == 0 and kind not in TAKER_OUT_OF_VIEW:  # only those may leave unseen, before the stands
            continue
        cause = Phase.STOPPED if state.since and state.since.goal_odds < 0 else state.phase  # a disallowed goal
        score = odds + contact.odds + RESTARTS[cause].get(kind, OTHER_RESTART)
        if state.since and state.phase is Phase.OVER_TOUCHLINE and kind == "throw_in":
            (x, y, _), place = state.since.position, at.position
            score += float(THROW_IN_BY_DISTANCE(math.hypot(x - place[X], y - place[Y])))
        takers = contact.reach | {UNSEEN_PLAYER: TAKER_OUT_OF_VIEW.get(kind, BY_NO_ONE_IN_VIEW)}
        for taker, reach in takers.items():
            is_own = state.phase is not Phase.STOPPED and taker.team is not None and taker.team == state.player.team
            yield from _releases(taker, at, kind, score + reach + WRONG_TEAM_RESTARTS * is_own)
