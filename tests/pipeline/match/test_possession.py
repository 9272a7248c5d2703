from filter import BallState, Event
from pipeline.match.possession import Possession
from pipeline.results import FrameResult


def test_the_ball_stays_with_the_last_touch_until_play_stops():
    possession, told = Possession({7, 9}), []
    frames = [
        (0, "J", None, None),
        (0, "P", 7, None),
        (0, "J", None, None),
        (0, "P", 30, None),  # not a player
        (0, "J", None, 9),  # a kick without a hold
        (0, "O", None, None),
        (0, "P", 7, None),
        (1, "J", None, None),  # a cut
    ]
    for frame, (shot, mode, holder, kicker) in enumerate(frames):
        kicks = [Event(frame, 0, "kick", (0, 0, 0), kicker)] if kicker else []
        possession.update(FrameResult(frame, 0, shot, None, [], BallState(frame, 0, mode=mode, track_id=holder), kicks))
        told.append((possession.owner, possession.last_touch))
    assert told == [(None, None), (7, 7), (7, 7), (7, 7), (9, 9), (None, 9), (7, 7), (None, 7)]
