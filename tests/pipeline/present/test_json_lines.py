import json
import time

from filter.types import BallResult, BallState, Event, Observation
from pipeline.match.streaming import Streamed
from pipeline.present.json_lines import as_json
from pipeline.results import FrameResult
from pipeline.store.rows import frame_rows
from tracking_players import Person


def test_a_line_holds_the_view_the_period_shirts_and_restarts():
    seen = Observation(3, 0.12, None, view="play", period=2)
    corner = Event(3, 0.12, "corner", (52, 34, 0.11), 7, team=1, unsure=True, cross=False)
    ball = BallResult(BallState(3, 0.12, in_play=True), [corner])
    result = FrameResult.of(seen, [Person.in_box(7, "player", 1, (0, 0, 9, 30), 0.9)._replace(shirt=10)], ball)
    streamed = Streamed(result, seen, time.monotonic(), False, None, None)
    line = json.loads(as_json(streamed, frame_rows(seen, result, (640, 360)), 0))
    assert (line["camera"]["view"], line["camera"]["period"]) == ("play", 2)
    assert (line["players"][0]["shirt"], line["ball"]["in_play"]) == (10, 1)
    assert [line["events"][0][name] for name in ("team", "unsure", "cross", "header")] == [1, 1, 0, None]
