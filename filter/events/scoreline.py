"""Checks the decoded events against the score graphic, which confirms a goal, finds a missed one, or drops one."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from filter.events.game import LONGEST_S
from filter.events.moments import Edge
from filter.events.narrator import Step
from filter.events.samples import attacking_team
from filter.events.states import Kind, Phase
from filter.types import Observation, X

SHOWN_WITHIN_S = 150.0  # of a goal; the graphic is often away for the celebration and the replays
STANDS_FOR_S = 300.0  # a goal that is taken off the graphic again within this time was disallowed
CLOCK_LEAP_S = 10.0  # more than this between the clock and the video means that play was left out
CONFIRMED, NOT_SHOWN = 30.0, -2.0  # odds of a goal: the graphic outweighs the ball's path
LEAST_CHANCE = 1e-3  # at which the ball near a goal is where the missed goal fell, rather than out of the picture
SHORTEST_STOPPAGE_S = 5.0  # without the ball, for a goal to have fallen out of the picture
CUT_WITHIN_S = 4.0  # of a goal, the broadcast cuts to the celebration


@dataclass
class _Stand:
    """A time in which the graphic shows one score and its clock does not leap."""

    start_s: float
    end_s: float
    score: tuple[int, int]
    follows: bool  # straight on from the one before


class Scoreline:
    """Give `add` every frame in order."""

    def __init__(self) -> None:
        self._stands: list[_Stand] = []
        self._lead_s: float | None = None  # of the clock over the video

    def add(self, seen: Observation) -> None:
        if seen.score_left is None or seen.score_right is None:
            return
        score, lead_s = (
            (seen.score_left, seen.score_right),
            None if seen.clock_s is None else seen.clock_s - seen.time_s,
        )
        leaps = lead_s is not None and self._lead_s is not None and abs(lead_s - self._lead_s) > CLOCK_LEAP_S
        if leaps or not self._stands or score != self._stands[-1].score:
            self._stands.append(_Stand(seen.time_s, seen.time_s, score, bool(self._stands) and not leaps))
        self._stands[-1].end_s, self._lead_s = seen.time_s, lead_s

    def revise(self, steps: Sequence[Step]) -> bool:
        """Write the graphic's evidence into the steps' moments, and say whether there was any."""
        found: list[tuple[Step, int]] = []
        for before, after in pairwise(self._stands):
            if (side := self._scoring_side(before, after)) is not None:
                since_s = max(before.start_s, after.start_s - SHOWN_WITHIN_S)
                window = [step for step in steps if since_s <= step.at.time_s <= after.start_s]
                if step := _likeliest_goal(window, after.start_s, may_be_hidden=after.follows):
                    found.append((step, side))
        # Goals that were seen tell which team the graphic has on its left.
        teams = (
            (attacking_team(step.at.position[X], step.at.left_team), side) for step, side in found if _is_goal(step)
        )
        on_left = Counter(team ^ side for team, side in teams if team in (0, 1) and team is not None).most_common(1)
        for step, side in found:
            step.at.goal_odds, step.at.scoring_team = CONFIRMED, on_left[0][0] ^ side if on_left else None
        unshown = [step for step in steps if _is_goal(step) and not step.at.goal_odds and self._ignores(step, steps)]
        for step in unshown:
            step.at.goal_odds = NOT_SHOWN
        return bool(found or unshown)

    def _scoring_side(self, before: _Stand, after: _Stand) -> int | None:
        """0 for the left, if that side has gained one goal and keeps it."""
        side = {(1, 0): 0, (0, 1): 1}.get((after.score[0] - before.score[0], after.score[1] - before.score[1]))
        later = (stand for stand in self._stands if 0 < stand.start_s - after.start_s < STANDS_FOR_S)
        return None if any(stand.score == before.score for stand in later) else side

    def _ignores(self, goal: Step, steps: Sequence[Step]) -> bool:
        """Play is shown to go on, without a kick-off and with the score as it was."""
        time_s = goal.at.time_s
        stands = [stand for stand in self._stands if stand.end_s >= time_s and stand.start_s < time_s + STANDS_FOR_S]
        later = [step for step in steps if time_s < step.at.time_s < time_s + STANDS_FOR_S]
        if not stands or not later or min(stands[-1].end_s, later[-1].at.time_s) < time_s + SHOWN_WITHIN_S:
            return False
        restart = next((step.act.restart for step in later if step.act and step.act.restart), None)
        return stands[0].start_s <= time_s and stands[-1].score == stands[0].score and restart != "kick_off"


def _is_goal(step: Step) -> bool:
    return step.act is not None and step.act.kind is Kind.GOAL


def _likeliest_goal(window: list[Step], until_s: float, may_be_hidden: bool) -> Step | None:
    """In this order: a decoded one, the end of a shot that ends play, the ball's likeliest way into a goal, and where
    the longest time without the ball begins, or its way into a goal just before."""
    if found := [step for step in window if _is_goal(step)]:
        return max(found, key=lambda step: step.chances.act)
    if not (window and may_be_hidden):
        return None
    if endings := _endings_of_last_shot(window):
        return max(endings, key=lambda step: (step.chances.goal, _into_goal(step)))
    if (nearest := max(window, key=lambda step: step.chances.goal)).chances.goal > LEAST_CHANCE:
        return nearest
    ends_s = [step.at.time_s for step in window[1:]] + [until_s]
    gaps_s = [
        end_s - step.at.time_s if step.at.edge is Edge.LOST else -math.inf
        for step, end_s in zip(window, ends_s, strict=True)
    ]
    if max(gaps_s) < SHORTEST_STOPPAGE_S:
        return None
    lost = window[gaps_s.index(max(gaps_s))]
    before = (step for step in window if 0 <= lost.at.time_s - step.at.time_s < CUT_WITHIN_S)
    return max([lost, *before], key=_into_goal)


def _into_goal(step: Step) -> float:
    return step.at.exit.goal if step.at.exit else -math.inf


def _endings_of_last_shot(window: list[Step]) -> list[Step]:
    """Where the last shot can have become a goal, unless a pass shows that play went on."""
    last = None
    for step in window:
        if step.act and step.act.restart == "kick_off" and last:
            break
        if step.act and step.act.kind in (Kind.PASS, Kind.SHOT):
            last = step if step.act.kind is Kind.SHOT else None
    flight = (step for step in window if last and 0 < step.at.time_s - last.at.time_s < LONGEST_S[Phase.SHOT])
    return [step for step in flight if step.at.edge is Edge.LOST or _into_goal(step) > -math.inf]
