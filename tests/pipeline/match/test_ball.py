import math

import pytest

from filter import BallFilter, FilterConfig
from filter.events.story import LiveStory
from pipeline.config import Config
from pipeline.diagnostics.frame_errors import STRICT, FrameErrors, RepeatedError
from pipeline.match.ball import BallFollower
from pipeline.store.observations import read_observations
from tests.support import RELEASED_RUN


def follow(latency, errors=None):
    follower = BallFollower(Config(filter=FilterConfig(latency=latency)), errors or FrameErrors(print))
    finals = list(follower.run(read_observations(RELEASED_RUN)))
    assert [final.seen.frame for final in finals] == [final.ball.state.frame for final in finals] == list(range(150))
    return [final.ball for final in finals]


def break_at(monkeypatch, owner, name, frames):
    sound = getattr(owner, name)
    monkeypatch.delenv(STRICT)
    monkeypatch.setattr(
        owner,
        name,
        lambda self, seen, *rest: [][0] if getattr(seen, "seen", seen).frame in frames else sound(self, seen, *rest),
    )


def test_it_gives_what_the_filter_gives():
    assert follow(10) == list(BallFilter(FilterConfig(latency=10)).run(read_observations(RELEASED_RUN)))


@pytest.mark.parametrize(("latency", "frame"), [(10, 0), (0, 100), (10, 100), (10, 145), (10, 149)])
@pytest.mark.parametrize("where", [(BallFilter, "update"), (LiveStory, "events_at")], ids=["taking", "finalising"])
@pytest.mark.slow
def test_a_failing_frame_costs_only_itself(monkeypatch, latency, frame, where):
    """Frame 100 is in a lob, where a filter that had forgotten the kick would be over 10 m off."""
    calm, errors = follow(latency), FrameErrors(print)
    break_at(monkeypatch, *where, [frame])
    balls = follow(latency, errors)
    placed = [(a.state, b.state) for a, b in zip(calm, balls, strict=True) if a.state.position]
    assert [ours.frame for _, ours in placed if ours.position is None] == errors.logged[0].frames == [frame]
    assert all(math.dist(theirs.position, ours.position) < 2 for theirs, ours in placed if ours.position)
    kinds = [[event.type for ball in results for event in ball.events] for results in (calm, balls)]
    assert kinds[0] == kinds[1]


@pytest.mark.slow
def test_a_filter_that_always_fails_still_gives_every_frame_and_then_stops_the_run(monkeypatch):
    break_at(monkeypatch, LiveStory, "events_at", range(150))
    errors = FrameErrors(print)
    assert not any(ball.state.position for ball in follow(3, errors))
    with pytest.raises(RepeatedError):
        errors.require_rare(150)
