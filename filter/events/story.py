"""Decodes the story of a match: over a whole file, or a fixed number of frames behind a live source."""

import math
from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from operator import attrgetter

from calibration.pitch import Pitch
from filter.config import EventConfig
from filter.events import game
from filter.events.lattice import decode
from filter.events.moments import Moment, find_moments
from filter.events.narrator import Chances, Narrator, Step
from filter.events.samples import Frame
from filter.events.scoreline import Scoreline
from filter.events.states import LOOSE, Act, Kind, State
from filter.types import Event, Vector

CONTEXT_S = 2.0  # before and after a moment, on which its evidence depends
PIECE_S = 40.0  # of a file's frames that are held at a time
# Live, the story is decoded again after this share of the latency, within these limits, which keep it to 1 ms a frame.
DECODE_SHARE, DECODE_EVERY_S = 0.25, (0.12, 3.0)
SETTLED_S = 0.24  # of the path after a moment, without which a touch cannot be measured
SAME_ACT_S = 0.4  # two stories that date an act this closely agree on it


def whole_story(moments: Sequence[Moment], scoreline: Scoreline) -> list[Step]:
    steps = best_story(LOOSE, moments)
    return best_story(LOOSE, moments) if scoreline.revise(steps) else steps


def best_story(start: State, moments: Sequence[Moment]) -> list[Step]:
    decoded, times_s = decode(start, moments, game.transitions), [moment.time_s for moment in moments]
    steps = []
    for at, (act, state, chances) in zip(moments, decoded, strict=True):
        near = decoded[bisect_left(times_s, at.time_s - SAME_ACT_S) : bisect_right(times_s, at.time_s + SAME_ACT_S)]
        alike = [
            (other, chance)
            for each in near
            for other, chance in each.chances.items()
            if other and _is_alike(act, other)
        ]
        theirs = [(other, chance) for other, chance in alike if act and other.player.track_id == act.player.track_id]
        odds = Chances(
            act=_total(theirs),
            restart=_total(pair for pair in theirs if act and pair[0].restart == act.restart),
            team=_total(pair for pair in alike if act and pair[0].player.team == act.player.team),
            goal=_total((other, chance) for other, chance in chances.items() if other and other.kind is Kind.GOAL),
        )
        steps.append(Step(at, act, state, odds))
    return steps


def _is_alike(act: Act | None, other: Act) -> bool:
    """Both ways to stop the ball give the same rows."""
    return act is not None and (act.kind is other.kind or {act.kind, other.kind} == {Kind.CONTROL, Kind.DEFLECTION})


def _total(acts: Iterable[tuple[Act, float]]) -> float:
    return min(sum(chance for _, chance in acts), 1.0)


def moments_of(frames: Iterable[Frame], config: EventConfig, pitch: Pitch) -> list[Moment]:
    moments: list[Moment] = []
    held: list[Frame] = []

    def take(until_s: float) -> None:
        found = find_moments(held, moments[-1] if moments else None, until_s == math.inf, config, pitch)
        moments.extend(moment for moment in found if moment.time_s <= until_s)

    for frame in frames:
        held.append(frame)
        if (now_s := frame.seen.time_s) - held[0].seen.time_s > PIECE_S:
            take(now_s - CONTEXT_S)
            del held[: bisect_left(held, now_s - 3 * CONTEXT_S, key=attrgetter("seen.time_s"))]
    take(math.inf)
    return moments


class LiveStory:
    """Each step is decided for good when its frame becomes final, by the path that the filter then expects."""

    def __init__(self, config: EventConfig, pitch: Pitch) -> None:
        self._config, self._pitch, self.narrator = config, pitch, Narrator(pitch)
        self._past: deque[Frame] = deque()
        self._decided: deque[Step] = deque()  # and not yet output
        self._last: Moment | None = None  # that was decided
        self._state, self._due_s = LOOSE, -math.inf
        self._closed_s = -math.inf  # up to which all is decided

    def close(self, rest: list[Frame]) -> None:
        """Decide the story to the end of these frames, whose events are still to come. No path goes on from them."""
        if rest:
            self._decide([*self._past, *rest], rest[0].seen.time_s, closed=True)

    def events_at(
        self, final: Frame, ahead: Callable[[], list[Frame]], revised: Callable[[], list[Vector]] = list
    ) -> list[Event]:
        """The rows of a frame that is now final. `ahead` gives the later ones.

        With a short latency, the final positions jump wherever the filter corrects itself, which looks like a touch.
        `revised` gives better ones for the last frames, up to this one.
        """
        now, had_ball = final.seen, bool(self._past and self._past[-1].position)
        self._past.append(final)
        while now.time_s - self._past[0].seen.time_s > 2 * CONTEXT_S:
            self._past.popleft()
        if final.position and not had_ball and now.time_s > self._closed_s:  # there was no path to look along
            self._due_s = -math.inf
        if now.time_s >= self._due_s:
            for back, position in enumerate(reversed(revised()[-len(self._past) :]), 1):
                self._past[-back] = self._past[-back]._replace(position=position)
            self._decide([*self._past, *ahead()], now.time_s, closed=False)
        rows = []
        while self._decided and self._decided[0].at.frame <= now.frame:
            rows += self.narrator.events_at(self._decided.popleft())
        # With a latency of a few frames, a touch shows only after its own frame has gone.
        return [replace(row, frame=now.frame, time_s=now.time_s) for row in rows]

    def _decide(self, frames: list[Frame], now_s: float, closed: bool) -> None:
        newest_s = frames[-1].seen.time_s
        every_s = min(max(DECODE_SHARE * (newest_s - now_s), min(DECODE_EVERY_S)), max(DECODE_EVERY_S))
        until_s = newest_s if closed else min(now_s + every_s, newest_s - SETTLED_S)
        self._due_s = math.nextafter(newest_s, math.inf) if closed else now_s + every_s
        self._closed_s = newest_s if closed else self._closed_s
        moments = list(find_moments(frames, self._last, closed, self._config, self._pitch))
        for step in best_story(self._state, moments):
            if step.at.time_s <= until_s:
                self._decided.append(step)
                self._state, self._last = step.state, step.at
