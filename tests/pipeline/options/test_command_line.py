import sys

from pipeline.options.command_line import read_command_line


def test_a_sweep_takes_exports_and_leaves_nothing_behind(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HYDRA_FULL_ERROR", "1")
    words = ["video=a.mp4", "export=mot,cdf", "clips.events=kick", "match.shirts={7:10}", "filter.latency=1,10"]
    monkeypatch.setattr(sys, "argv", ["pipeline", "--multirun", *words])
    jobs = read_command_line()
    assert [(job.filter.latency, job.export, job.match.shirts) for job in jobs] == [
        (latency, ["mot", "cdf"], {7: 10}) for latency in (1, 10)
    ]
    assert not list(tmp_path.iterdir())
