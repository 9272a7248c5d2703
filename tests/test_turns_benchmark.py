import pytest

from benchmarks.support.turns import in_turns, speed_up


def test_a_machine_that_slows_steadily_favours_no_rival():
    seconds = {"old": [], "new": []}
    for step, (_, rival) in enumerate(in_turns(list(seconds), 2)):
        seconds[rival].append({"old": 20, "new": 10}[rival] * (1 + step / 10))
    figures = speed_up(seconds["old"], seconds["new"])
    assert figures == pytest.approx({"× as fast": 2, "worst round": 20 / 11, "best round": 26 / 12})
