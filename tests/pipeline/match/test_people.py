import pytest

from pipeline.config import Config
from pipeline.diagnostics.frame_errors import STRICT, FrameErrors, RepeatedError
from pipeline.match import people
from tests.support import RELEASED_RUN
from tracking_players.people import write_people


@pytest.fixture
def write_with_errors(tmp_path, monkeypatch):
    """Tracking fails `delay` frames after it has read one of `culprits`. Gives the frames that were left out."""
    monkeypatch.delenv(STRICT)
    with (tmp_path / "tracked").open("wb") as file:
        for _ in range(150):
            write_people(file, None, None)

    def write(culprits, delay, even_without_a_camera=False):
        def finish(_identities, frames, *_):
            due = set()
            for frame in frames:
                if frame.frame in culprits and (frame.camera or even_without_a_camera):
                    due.add(frame.frame + delay)
                if frame.frame in due:
                    raise IndexError("planted")
                yield frame, []

        monkeypatch.setattr(people.Identities, "finish", finish)
        errors, paths = FrameErrors(print), (RELEASED_RUN / "camera.csv", tmp_path / "tracked")
        people.write_players(*paths, (1280, 720), Config(), tmp_path / "players.csv", errors)
        return errors.logged[0].frames

    return write


def test_each_failing_frame_is_left_out(write_with_errors):
    assert write_with_errors([0, 20, 149], 0) == [0, 20, 149]


def test_an_error_that_shows_late_costs_the_frames_since(write_with_errors):
    assert write_with_errors([60], 10) == list(range(55, 71))


def test_an_error_that_no_frame_explains_stops_the_run(write_with_errors):
    with pytest.raises(RepeatedError, match="keeps happening in player tracking"):
        write_with_errors([60], 0, even_without_a_camera=True)
