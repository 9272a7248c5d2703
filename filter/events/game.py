"""The steps between the game's states that football allows. Any other step is impossible.

A step's score adds how well the state explains the time since the last moment, how often that step happens in a match,
and how well it explains what was seen at this moment. As a guide, -1 is about one time in three, and -3 one in twenty.
"""

import math
from collections.abc import Iterator

from filter.events.curves import Curve
from filter.events.moments import Edge, Moment
from filter.events.reach import UNSEEN_PLAYER, Player
from filter.events.samples import attacking_team
from filter.events.states import IN_PLAY, LOOSE, STOPPED, Act, Kind, Phase, State
from filter.types import Z

Transition = tuple[Act | None, State, float]

# Scores for each second in which the ball does something that its state does not expect.
AWAY_FROM_HOLDER = -5.0
UNCLAIMED = -1.5  # it stays at the feet of someone who has not got it
UNDER_WAY = -0.2  # passes and loose balls end within seconds
STAYS_WITH_PASSER, LEAVES_IN_S = -3.0, 0.3  # the score, and the time after a pass from which it applies
RESTING_IN_PLAY = -0.9  # five seconds of this outweigh a WHISTLE
ABANDONED_IN_PLAY = -1.2  # on top of that, with no one at it
OVERHEAD_IN_PLAY = -4.0  # as before a throw-in
OUTSIDE_IN_PLAY, COMES_IN_S = -7.0, 1.5  # the score, and the time that a restart may travel along the line
MOVING_WHILE_DEAD = -1.0
# The same, in the first seconds after it leaves the pitch. Later it is fetched, or another one is thrown in.
TELLING_S = 2.0
ON_THE_WRONG_SIDE = -9.0  # of the net
VANISHED = -1.8  # a shot, or a ball that has gone wide, is not detected
VANISHED_IN_NET = -1.1  # the mesh often hides it
BACK_AT_ONCE = -4.0  # an out ball moves on the pitch

# Who touches the ball next: the same player, a team-mate, an opponent.
NEXT_TOUCH = {
    Phase.HELD: (-0.2, -3.0, -3.0),
    Phase.PASS: (-3.0, -0.2, -1.6),
    Phase.SHOT: (-3.5, -3.0, -1.2),
    Phase.LOOSE: (-1.0, -0.7, -0.7),
}
KEEPER_STOPS_SHOT = -0.3
BLOCK_BY_TIME = Curve({0.6: 0.0, 1.2: -2.5})  # seconds after a shot; a ball that a defender meets later was a cross
# What that touch is.
CONTROLS, RELEASES, DEFLECTS, GRAZES = -0.4, -1.0, -1.2, -1.5
HURRIED_RELEASE = Curve({0.15: -7.0, 0.35: -1.5, 0.7: 0.0})  # by the seconds since the last pass or shot
RELEASES_A_SHOT = -3.0  # a keeper or defender who stops a shot seldom aims it anywhere
AT_OWN_GOAL = -6.0  # for a shot: the ends or a player's team may be wrong
RUNS_AWAY = -4.0  # from its holder, without a touch
LONGEST_S = {Phase.PASS: 8.0, Phase.SHOT: 4.0}  # after which the ball is loose

# Other causes of a change of course than a player in view.
BY_NO_ONE_IN_VIEW = -8.0
HITS_SOMETHING = -1.0  # the woodwork, the net from inside, or the boards
HITS_NET_FROM_OUTSIDE = -4.0
REBOUNDS_INTO_PLAY = -2.5  # a shot, from the woodwork
PATH_IS_WRONG = -6.5
PATH_SETTLES, SETTLING_S = -4.5, 0.3  # the filter often needs a second try at a kick's velocity
# A ball on its way is easy to follow, so a pass whose path jumps was often none; least of all if it jumps back.
FOUND_ELSEWHERE = -2.0
FOUND_AT_ITS_KICK, SAME_SPOT = -12.0, 1.0  # the score, and the metres within which it applies

# Leaving play.
GOAL_BY_DISTANCE = Curve({6.0: 0.0, 20.0: -1.2})  # metres that the shot has flown
GOAL_WITHOUT_SHOT = -6.0
GOES_OUT = {Phase.SHOT: -0.5, Phase.PASS: -1.5, Phase.HELD: -2.5, Phase.LOOSE: -1.0}
SHOT_OVER_TOUCHLINE = -3.0
GRAZED_BUT_NO_GOAL = -6.0  # a way on for a live story, which cannot take the graze back
WHISTLE = -5.0

# Play stops, or is restarted, while the ball is not shown: by the seconds without it. Highlights leave out any time.
STOPS_UNSEEN = Curve({0.0: -2.0, 10.0: -0.7})
RESTARTS_UNSEEN = Curve({0.0: -3.0, 10.0: -1.0})
KICK_OFF_BY_TIME = Curve({15.0: -3.0, 30.0: 0.0})  # on top, by the seconds since a goal: a ball is often struck again
RESTART_MISSED, RESTART_MISSED_AT_JUMP = -7.0, -4.0  # while it is shown
# A live story cannot go back to a restart that it missed, so each kick of a supposedly dead ball makes play likelier.
MISSED_PER_KICK, MOST_DEAD_KICKS = 2.3, 3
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
TAKER_OUT_OF_VIEW = {"corner": -2.0, "throw_in": -3.0}  # the flag, the crowd or the picture's edge can hide them


def transitions(state: State, at: Moment) -> Iterator[Transition]:
    """Each way on from `state` at this moment: what is done, the next state, and its score."""
    waited = _in_play_since(state, at) if state.phase in IN_PLAY else _dead_since(state, at)
    for start, unseen in _after_gap(state, at) if at.edge is Edge.FOUND else [(state, 0.0)]:
        for act, following, score in (_in_play if start.phase in IN_PLAY else _dead)(start, at):
            is_lost = at.edge is Edge.LOST and following.phase in IN_PLAY
            yield act, LOOSE if is_lost else following, waited + unseen + score


def _since_s(state: State, at: Moment) -> float:
    return at.time_s - state.since.time_s if state.since else math.inf


def _in_play_since(state: State, at: Moment) -> float:
    """The score of the interval that ends at this moment."""
    seen, track = at.interval, state.player.track_id
    with_player_s = 0.0 if track is None else seen.near.get(track, 0.0)
    score = RESTING_IN_PLAY * seen.resting + ABANDONED_IN_PLAY * seen.abandoned + OVERHEAD_IN_PLAY * seen.overhead
    if not (state.since and state.since.restarts and _since_s(state, at) < COMES_IN_S):
        score += OUTSIDE_IN_PLAY * seen.outside
    if state.phase is Phase.HELD:
        return score + AWAY_FROM_HOLDER * (seen.trusted - with_player_s)
    if state.phase is Phase.SHOT:
        score += VANISHED * (seen.seconds - seen.trusted)
    if state.since and _since_s(state, at) - seen.seconds > LEAVES_IN_S:
        score += STAYS_WITH_PASSER * with_player_s
    if state.since and at.edge is Edge.JUMPED:
        score += FOUND_AT_ITS_KICK if math.dist(at.position, state.since.position) < SAME_SPOT else FOUND_ELSEWHERE
    return score + UNCLAIMED * seen.attended + UNDER_WAY * seen.seconds


def _dead_since(state: State, at: Moment) -> float:
    """The score of the interval that ends at this moment."""
    seen = at.interval
    if state.phase is Phase.STOPPED:
        return MOVING_WHILE_DEAD * seen.moving + OUTSIDE_IN_PLAY * seen.in_net
    if _since_s(state, at) > TELLING_S:
        return MOVING_WHILE_DEAD * seen.moving
    if state.phase is Phase.GOAL:  # the ball may rebound from the net
        return ON_THE_WRONG_SIDE * seen.past_net + VANISHED_IN_NET * seen.unseen + MOVING_WHILE_DEAD * seen.moving
    in_net_s = 0.0 if _is_on_roof(state) else seen.in_net
    return ON_THE_WRONG_SIDE * in_net_s + VANISHED * seen.unseen + BACK_AT_ONCE * seen.moving


def _is_on_roof(state: State) -> bool:
    return state.phase is Phase.OVER_GOAL_LINE and bool(state.since and state.since.exit and state.since.exit.onto_roof)


def _after_gap(state: State, at: Moment) -> list[tuple[State, float]]:
    """What the state may have become while the ball was not shown."""
    from_play = [(LOOSE, 0.0), (STOPPED, STOPS_UNSEEN(at.gap_s))]
    from_play += [(State(Phase.HELD, player), reach + at.contact.control) for player, reach in at.contact.reach.items()]
    if state.phase in IN_PLAY:
        return from_play
    restarted = RESTARTS_UNSEEN(at.gap_s) + (KICK_OFF_BY_TIME(_since_s(state, at)) if state.phase is Phase.GOAL else 0)
    return [(state, 0.0), *((other, score + restarted) for other, score in from_play)]


def _untouched(state: State, at: Moment) -> float:
    """The score of whatever the ball does here, if no one touches it."""
    if at.at_net and not at.at_frame and state.phase is not Phase.GOAL and not _is_on_roof(state):
        cause = HITS_NET_FROM_OUTSIDE
    elif at.at_frame or at.is_outside:
        cause = HITS_SOMETHING
    else:
        cause = PATH_SETTLES if _since_s(state, at) < SETTLING_S else PATH_IS_WRONG
    return max(at.contact.odds + cause, 0)


def _in_play(state: State, at: Moment) -> Iterator[Transition]:
    loose = State(Phase.LOOSE, state.player)
    state = loose if _since_s(state, at) > LONGEST_S.get(state.phase, math.inf) else state
    # The path of a ball that someone holds may stray over a line unseen.
    yield None, state, _untouched(state, at) + (at.exit.stays if at.exit and state.phase is not Phase.HELD else 0)
    yield from _exits(state, at)
    if state.is_grazed:
        yield None, loose, GRAZED_BUT_NO_GOAL
        return
    if state.phase is Phase.HELD:
        yield None, loose, RUNS_AWAY
    if state.phase is not Phase.SHOT:
        yield None, STOPPED, WHISTLE + at.contact.control
    elif at.at_frame:
        yield None, loose, at.contact.odds + HITS_SOMETHING + REBOUNDS_INTO_PLAY
    if at.edge is not Edge.LOST:
        yield from _touches(state, at)


def _exits(state: State, at: Moment) -> Iterator[Transition]:
    shot = state.since if state.phase is Phase.SHOT else None
    if at.goal_odds > 0 and at.edge is Edge.LOST:  # by the score graphic, a goal falls out of the picture
        scorer, score = (state.player, 0.0) if shot else (UNSEEN_PLAYER, GOAL_WITHOUT_SHOT)
        yield Act(Kind.GOAL, scorer), State(Phase.GOAL, scorer, at), score + at.goal_odds
    if at.exit is None:
        return
    goal = State(Phase.GOAL, state.player, at)
    score = GOAL_BY_DISTANCE(math.dist(shot.position, at.position)) if shot else GOAL_WITHOUT_SHOT
    yield Act(Kind.GOAL, state.player), goal, score + at.exit.goal + at.goal_odds + _untouched(goal, at)
    if not state.is_grazed:
        out = State(Phase.OVER_GOAL_LINE if at.exit.over_goal_line else Phase.OVER_TOUCHLINE, state.player, at)
        score = GOES_OUT[state.phase] + (SHOT_OVER_TOUCHLINE if shot and not at.exit.over_goal_line else 0)
        yield Act(Kind.OUT, state.player), out, score + at.exit.out + _untouched(out, at)


def _touches(state: State, at: Moment) -> Iterator[Transition]:
    contact = at.contact
    if contact.odds > 0:
        yield None, LOOSE, contact.odds + BY_NO_ONE_IN_VIEW
        if contact.shot > 0:
            yield Act(Kind.SHOT, UNSEEN_PLAYER), State(Phase.SHOT, UNSEEN_PLAYER, at), contact.odds + BY_NO_ONE_IN_VIEW
    hurry = HURRIED_RELEASE(_since_s(state, at))
    for player, reach in contact.reach.items():
        score, may_oppose = contact.odds + reach + _next_touch(state, player, at), state.player.may_oppose(player)
        stops_shot = may_oppose and state.phase is Phase.SHOT
        yield Act(Kind.CONTROL, player), State(Phase.HELD, player), score + CONTROLS + contact.control
        if may_oppose:  # a tackle can send a slow ball anywhere
            fit = 0.0 if state.phase is Phase.HELD else contact.deflection
            yield Act(Kind.DEFLECTION, player), State(Phase.LOOSE, player), score + DEFLECTS + fit
        if stops_shot:
            yield Act(Kind.GRAZE, player), state._replace(is_grazed=True), score + GRAZES + contact.deflection
        yield from _releases(player, at, None, score + RELEASES + hurry + RELEASES_A_SHOT * stops_shot)


def _next_touch(state: State, player: Player, at: Moment) -> float:
    (same, mate, opponent), last = NEXT_TOUCH[state.phase], state.player
    if player.track_id == last.track_id:
        score = same
    elif not last.may_oppose(player):
        score = mate
    elif state.phase is Phase.SHOT and player.is_keeper:
        score = KEEPER_STOPS_SHOT
    else:
        score = (mate + opponent) / 2 if None in (player.team, last.team) else opponent
    return score + (BLOCK_BY_TIME(_since_s(state, at)) if state.phase is Phase.SHOT and not player.is_keeper else 0)


def _releases(player: Player, at: Moment, restart: str | None, score: float) -> Iterator[Transition]:
    contact, attackers = at.contact, attacking_team(at.contact.end, at.left_team)
    if restart != "penalty":
        yield Act(Kind.PASS, player, restart), State(Phase.PASS, player, at), score + contact.release
    if restart in (None, "free_kick", "penalty", "corner"):
        score += AT_OWN_GOAL * (player.is_keeper or (attackers is not None and player.team == 1 - attackers))
        yield Act(Kind.SHOT, player, restart), State(Phase.SHOT, player, at), score + contact.shot


def _dead(state: State, at: Moment) -> Iterator[Transition]:
    contact, untouched = at.contact, _untouched(state, at)
    yield None, state, untouched
    kicker, reach = max(contact.reach.items(), key=lambda item: item[1], default=(UNSEEN_PLAYER, -math.inf))
    kicked = contact.odds + max(reach + DEAD_KICK_BY_SPEED(math.hypot(*contact.velocity)), BY_NO_ONE_IN_VIEW)
    if kicked > untouched:
        kicks = min(state.kicks + (contact.is_kick and not at.is_outside), MOST_DEAD_KICKS)
        yield Act(Kind.DEAD_KICK, kicker), state._replace(kicks=kicks), kicked
    if _since_s(state, at) > TELLING_S:
        missed = RESTART_MISSED_AT_JUMP if at.edge is Edge.JUMPED else RESTART_MISSED
        yield None, LOOSE, min(missed + MISSED_PER_KICK * state.kicks, 0)
    if _since_s(state, at) >= SOONEST_RESTART_S:
        yield from _restarts(state, at)


def _restarts(state: State, at: Moment) -> Iterator[Transition]:
    cause = Phase.STOPPED if state.since and state.since.goal_odds < 0 else state.phase  # after a disallowed goal
    for kind, odds in at.restarts.items():
        if at.contact.confirmed == 0 and kind not in TAKER_OUT_OF_VIEW:  # only those leave unseen, before the stands
            continue
        score = odds + at.contact.odds + RESTARTS[cause].get(kind, OTHER_RESTART)
        if state.since and cause is Phase.OVER_TOUCHLINE and kind == "throw_in":
            score += THROW_IN_BY_DISTANCE(math.dist(state.since.position[:Z], at.position[:Z]))
        takers = at.contact.reach | {UNSEEN_PLAYER: TAKER_OUT_OF_VIEW.get(kind, BY_NO_ONE_IN_VIEW)}
        for taker, reach in takers.items():
            put_it_out = taker.team is not None and taker.team == state.player.team
            yield from _releases(taker, at, kind, score + reach + WRONG_TEAM_RESTARTS * put_it_out)
