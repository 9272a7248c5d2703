from filter import BallResult, BallState, Observation
from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.match.people import LivePeople
from tests.tracking_players.scenes import PINK
from tests.tracking_players.test_roles import CAMERA, tracked, with_others


def test_a_newcomer_who_came_in_a_hurry_is_listed_from_their_first_frame():
    frames = tracked([with_others()] * 10 + [with_others(((49, 0), PINK))] * 4)
    live = LivePeople(Config(), FrameErrors(print))
    observations = [Observation(frame.frame, frame.time_s, CAMERA) for frame in frames]
    for seen, frame in zip(observations, frames, strict=True):
        live.add(seen, frame.people, detection_frame=True, hurry=True)
    first = next(k for k, frame in enumerate(frames) if len(frame.people.ids) == 9)
    seen = observations[first]
    result = live.result(seen, frames[first].people, BallResult(BallState(seen.frame, seen.time_s), []))
    assert sorted(person.role for person in result.people) == ["goalkeeper", *["player"] * 8]
