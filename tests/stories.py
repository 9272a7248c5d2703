"""Tells the story of a path that is given outright, so that the event model is tested without the filter."""

import numpy as np

from calibration import Pitch
from filter import Observation
from filter.config import EventConfig
from filter.events.narrator import Narrator
from filter.events.samples import Frame
from filter.events.scoreline import Scoreline
from filter.events.story import moments_of, whole_story
from tests.support import main_camera

FPS = 25
CAMERA = main_camera((45, 14, 0))


def path_through(start, *legs):
    """Each leg is a place and the seconds in which the ball gets there. Without a height it is on the grass."""
    points = [np.r_[place, 0.11][:3] for place in (start, *(place for place, _ in legs))]
    steps = [np.linspace(a, b, round(s * FPS) + 1)[1:] for a, b, (_, s) in zip(points, points[1:], legs, strict=False)]
    return np.concatenate([points[:1], *steps])


def frames_of(path, players, teams=None, keepers=(), unseen=(), fps=FPS, after=(), **facts):
    """`players` has a place or a path for each track id. With `after`, these frames follow those, across a cut."""
    first, start_s, shot = (
        (after[-1].seen.frame + 1, after[-1].seen.time_s + 20, after[-1].seen.shot + 1) if after else (0, 0, 0)
    )
    frames = list(after)
    for k, ball in enumerate(path):
        places = {track: way if np.ndim(way) == 1 else way[k] for track, way in players.items()}
        rows = np.reshape([(track, *place[:2]) for track, place in places.items()], (-1, 3))
        seen = Observation(
            first + k,
            start_s + k / fps,
            CAMERA,
            players=rows,
            shot=shot,
            teams=teams or {},
            keepers=set(keepers),
            **facts,
        )
        frames.append(Frame(seen, tuple(ball), 0.5, float(k not in unseen)))
    return frames


def told(frames, *types):
    narrator, scoreline = Narrator(Pitch()), Scoreline()
    for frame in frames:
        scoreline.add(frame.seen)
    events = [
        e
        for beat in whole_story(moments_of(frames, EventConfig(), Pitch()), scoreline)
        for e in narrator.events_at(beat)
    ]
    return [event for event in events if not types or event.type in types]


def assert_consistent(events, teams):
    """What holds of every story, whatever was seen."""
    shots = {event.start_frame: event for event in events if event.type == "shot"}
    for event in events:
        assert 0 <= event.confidence <= 1 and (event.start_frame is None or event.start_frame <= event.frame)
        if outcome := {"goal": "goal", "save": "saved", "block": "blocked"}.get(event.type):
            assert shots[event.start_frame].outcome == outcome
        if event.type == "pass" and event.completed:
            assert teams[event.track_id] == teams[event.to_track_id] and event.track_id != event.to_track_id
            between = [e for e in events if event.start_frame < e.frame < event.frame and e.type != "bounce"]
            assert not [e for e in between if e.team != event.team]
    assert sum(shot.outcome == "goal" for shot in shots.values()) == sum(event.type == "goal" for event in events)
    assert [event.frame for event in events] == sorted(event.frame for event in events)
