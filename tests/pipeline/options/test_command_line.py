import sys
from pathlib import Path

from pipeline.options.command_line import read_command_line


def test_a_sweep_takes_exports_and_leaves_nothing_behind(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = ["video=a.mp4", "export=mot,cdf", "clips.events=kick", "match.shirts={7:10}", "filter.latency=1,10"]
    monkeypatch.setattr(sys, "argv", ["pipeline", "--multirun", *words])
    jobs = read_command_line()
    assert [(job.filter.latency, job.export, job.match.shirts) for job in jobs] == [
        (latency, ["mot", "cdf"], {7: 10}) for latency in (1, 10)
    ]
    assert not list(tmp_path.iterdir())


def test_a_sweep_crosses_inputs_groups_and_ranges(monkeypatch):
    words = ["video=a.mp4,b.mp4", "preset=fast,accurate", "filter.latency=range(1,3)", "match.teams=[A,B]", "out=o"]
    monkeypatch.setattr(sys, "argv", ["pipeline", *words, "-m"])
    jobs = read_command_line()
    assert len({(job.video, job.detector.ball_crops, job.filter.latency) for job in jobs}) == len(jobs) == 8
    assert Path(jobs[-1].out) == Path("o/7_filter.latency=2,preset=accurate,video=b.mp4")
    assert all(job.match.teams == ["A", "B"] for job in jobs)


def test_help_lists_examples_groups_and_the_options_as_given(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["pipeline", "preset=fast", "--help"])
    assert read_command_line() == []
    text = capsys.readouterr().out
    assert 0 < text.index("video=demo") < text.index("preset: accurate, balanced, fast") < text.index("ball_crops: 1")
