"""Decodes a run's events from its tables, over the whole file, and writes what follows from them."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from filter.events.narrator import Narrator, Step, describe
from filter.events.samples import Frame
from filter.events.scoreline import Scoreline
from filter.events.states import LOOSE
from filter.events.story import moments_of, whole_story
from filter.paper import events as published
from filter.types import BallState, Event
from pipeline.config import Config
from pipeline.match.clocks import on_action_clock, on_video_clock
from pipeline.match.periods import within_periods
from pipeline.match.shoot_out import with_shoot_out
from pipeline.results import Period
from pipeline.store import layouts, rows
from pipeline.store.observations import read_observations
from pipeline.store.run import read_cells
from pipeline.tables.writing import TableWriter, replacing, write_table


def decode_events(folder: Path, periods: list[Period], config: Config) -> list[Event]:
    """The events of a folder with a ball.csv, whose holder and `in_play` are set to agree with them."""
    pitch, times_s, scoreline = config.pitch.build(), dict[int, float](), Scoreline()

    def frames() -> Iterator[Frame]:
        for shown, ball in zip(within_periods(read_observations(folder), periods), _balls(folder), strict=True):
            times_s[shown.frame], (seen,) = shown.time_s, on_action_clock([shown])
            scoreline.add(seen)
            yield Frame.of(seen, ball) if seen.is_play else Frame(seen, None, None, 0.0)

    steps, narrator = whole_story(moments_of(frames(), config.filter.events, pitch), scoreline), Narrator(pitch)
    events = [event for step in steps for event in narrator.events_at(step)]
    if config.filter.model == "paper":
        events = published.merged(map(rows.to_event, read_cells(folder, "events")), events)
    _describe_balls(folder, steps, times_s)
    return [on_video_clock(event, times_s) for event in with_shoot_out(events, pitch)]


def write_events(events: Iterable[Event], folder: Path) -> None:
    write_table(folder / "events.csv", layouts.EVENTS, map(rows.event_row, events))


def _balls(folder: Path) -> Iterator[BallState]:
    return map(rows.to_ball, read_cells(folder, "ball"))


def _describe_balls(folder: Path, steps: list[Step], times_s: dict[int, float]) -> None:
    states, state = {step.at.frame: step.state for step in steps}, LOOSE
    with replacing(folder / "ball.csv") as draft, TableWriter(draft, layouts.BALL) as table:
        for ball in _balls(folder):
            state, ball.time_s = states.get(ball.frame, state), times_s[ball.frame]
            describe(ball, state)
            table.write(*rows.ball_row(ball))
