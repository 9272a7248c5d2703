import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import psutil
import pytest
from filelock import Timeout

from common import limits
from common.errors import ConfigError
from pipeline.diagnostics.progress import Reporter
from pipeline.jobs import archive, pool
from pipeline.jobs.archive import run_names
from pipeline.options.loading import load_config
from pipeline.store import folder
from tests.support import ENVIRONMENT, assert_same_tables, cli, command, ffmpeg, run, wait_until

QUICK = ["overlay=false", "preset=fast", "checkpoint_s=0.4", "runtime.threads=1"]


def index_of(out):
    return pd.read_csv(out / "index.csv").set_index("video")


def process_writing(out):
    """The id of a process that has a file open below `out`'s unfinished work."""
    for link in Path("/proc").glob("[0-9]*/fd/*"):
        try:
            if str(out) in (target := os.readlink(link)) and target.endswith("tracked.bin"):
                return int(link.parts[2])
        except OSError:
            continue
    return None


@pytest.mark.slow
def test_an_archive_with_bad_files_killed_midway_ends_as_an_undisturbed_one(clip, short_clip, tmp_path):
    root, calm, killed = tmp_path / "season", tmp_path / "calm", tmp_path / "season" / "results"
    for name, source in (("home", clip), ("away", short_clip)):
        (root / name).mkdir(parents=True)
        shutil.copy(source, root / name / "match.MP4")
    (root / "away/match.yaml").write_text("pitch: {length: 104}\nmatch: {teams: ['=Reds', <b>Blues</b>]}")
    (root / "<i>empty.mp4").touch()
    ffmpeg("-i", clip, "-g", 5, cut := root / "cut.mkv")
    cut.write_bytes(cut.read_bytes()[: cut.stat().st_size // 3])
    done = cli(f"archive={root}", f"out={calm}", *QUICK)
    index = index_of(calm)
    assert done.returncode == 1 and list(index.status).count("done") == 3
    assert "is empty" in index.cause["<i>empty.mp4"] and "truncated" in index.warnings["cut.mkv"]
    assert "'=Reds" in (calm / "away/match.MP4/summary.csv").read_text()
    assert '"length": 104' in (calm / "away/match.MP4/run.json").read_text()
    assert list(pd.read_csv(calm / "teams.csv").team) == ["<b>Blues</b>", "'=Reds"]
    assert "home/match.MP4: Its teams have no names" in (calm / "season.html").read_text()
    page = (calm / "index.html").read_text()
    assert 'href="home/match.MP4/report.html"' in page and "&lt;i&gt;empty" in page and "<i>" not in page

    with subprocess.Popen(command(f"archive={root}", f"out={killed}", *QUICK), env=ENVIRONMENT) as process:
        wait_until((killed / "home/match.MP4/.unfinished/checkpoint.npz").exists)
        process.kill()
    (root / "<i>empty.mp4").unlink()
    assert run(f"archive={root}", f"out={killed}", *QUICK)
    for name in index.run[index.status == "done"]:
        assert_same_tables(calm / name, killed / name)
    written = [path.stat().st_mtime_ns for path in sorted(killed.rglob("run.json"))]
    assert run(f"archive={root}", f"out={killed}", *QUICK)
    assert [path.stat().st_mtime_ns for path in sorted(killed.rglob("run.json"))] == written and len(written) == 3


def test_names_that_differ_only_in_case_get_their_own_folders():
    names = run_names([Path("a.mp4"), Path("A.MP4"), Path("a.mkv")])
    assert len({name.casefold() for name in names}) == 3 and names[2] == "a.mkv"


@pytest.mark.skipif(sys.platform != "linux", reason="finds the worker through /proc")
@pytest.mark.slow
def test_a_killed_local_worker_is_retried(clip, tmp_path):
    (tmp_path / "season").mkdir()
    shutil.copy(clip, tmp_path / "season/a.mp4")
    with subprocess.Popen(command("archive=season", "out=out", *QUICK), env=ENVIRONMENT, cwd=tmp_path) as process:
        os.kill(wait_until(lambda: process_writing(tmp_path)), signal.SIGKILL)
    assert process.returncode == 0 and index_of(tmp_path / "out").frames["a.mp4"] == 50


@pytest.fixture
def cluster(monkeypatch):
    """A head node and a worker node on loopback, with one CPU each."""
    for name, value in {
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        **ENVIRONMENT,
    }.items():
        monkeypatch.setenv(name, value)
    pytest.importorskip("ray")
    from ray.cluster_utils import Cluster

    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with tempfile.TemporaryDirectory(prefix="ray") as scratch:
        node = {"num_cpus": 1, "node_ip_address": "127.0.0.1", "object_store_memory": 100 << 20}
        monkeypatch.setenv("RAY_TMPDIR", scratch)
        nodes = Cluster()
        try:
            nodes.add_node(**node, include_dashboard=False, gcs_server_port=port)
            yield nodes, nodes.add_node(**node)
        finally:
            nodes.shutdown()


@pytest.mark.slow
def test_a_two_node_ray_cluster_survives_losing_a_node(clip, tmp_path, cluster):
    nodes, worker = cluster
    (root := tmp_path / "season").mkdir()
    for name in "ab":
        ffmpeg("-stream_loop", 2, "-i", clip, "-c", "copy", root / f"{name}.mp4")
    words = [f"archive={root}", f"out={tmp_path / 'out'}", "executor=ray", f"executor.address={nodes.address}", *QUICK]
    with subprocess.Popen(command(*words)) as process:
        wait_until(lambda: process.poll() is not None or len(list(tmp_path.rglob("checkpoint.npz"))) == 2)
        assert not list(tmp_path.rglob("run.json"))
        nodes.remove_node(worker, allow_graceful=False)
    assert process.returncode == 0 and index_of(tmp_path / "out").frames.tolist() == [150, 150]
    assert_same_tables(tmp_path / "out/a.mp4", tmp_path / "out/b.mp4")


def test_a_retry_outwaits_the_lock_that_nfs_keeps_for_a_lost_node(tmp_path, monkeypatch):
    def held_for_a_lease_and_its_grace(path, timeout):
        raise Timeout(str(path)) if timeout < 180 else RuntimeError("it got the lock")

    monkeypatch.setattr(folder, "FileLock", held_for_a_lease_and_its_grace)
    with pytest.raises(RuntimeError, match="it got the lock"):
        archive._process_video(Path("demo"), tmp_path, load_config("video=demo", "overlay=false"))


GB = 1 << 30


@pytest.mark.parametrize(
    ("membership", "files", "workers"),
    [
        ("0::/", {"cpu.max": "max 100000", "memory.max": "max"}, 16),
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/pod/box", {"pod/box/memory.max": "max", "pod/memory.max": 3 * GB}, 2),
        ("0::/", {"memory.max": GB // 2}, 1),
        ("3:cpu,cpuacct:/docker/1", {"cpu/cpu.cfs_quota_us": 400_000, "cpu/cpu.cfs_period_us": 100_000}, 4),
        ("3:cpu:/\n4:memory:/a", {"cpu/cpu.cfs_quota_us": -1, "memory/a/memory.limit_in_bytes": 6 * GB}, 5),
    ],
)
def test_local_workers_fit_a_containers_limits(tmp_path, monkeypatch, membership, files, workers):
    for name, text in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(limits, "MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(limits, "CONTROL_GROUPS", tmp_path)
    monkeypatch.setattr(limits, "visible_cores", lambda: 16)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=64 * GB))
    assert pool.workers_that_fit() == workers


def test_local_workers_fit_the_memory_of_a_system_without_control_groups_or_sysconf(tmp_path, monkeypatch):
    """As on Windows."""
    monkeypatch.setattr(limits, "MEMBERSHIP", tmp_path / "none")
    monkeypatch.setattr(limits, "visible_cores", lambda: 16)
    monkeypatch.delattr(os, "sysconf", raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=8 * GB))
    assert pool.workers_that_fit() == 6


@pytest.fixture
def season(tmp_path, monkeypatch):
    """Runs an archive of two videos that each fail at once, and returns those that were tried."""
    for name in "ab":
        (tmp_path / f"{name}.mp4").touch()

    def run_it():
        tried = []
        monkeypatch.setattr(archive, "map_tasks", lambda *_, **__: (tried.append(k) or (k, "empty") for k in range(2)))
        archive.run(load_config(f"archive={tmp_path}", "overlay=false"), tmp_path / "out", Reporter())
        return tried

    return run_it


def test_an_index_that_a_spreadsheet_holds_open_stops_nothing(season, tmp_path, monkeypatch, capsys):
    season()
    replace = Path.replace

    def as_on_windows(path, target):
        if target.name == "index.csv":
            raise PermissionError(13, "Access is denied")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    assert season() == [0, 1] and "index.csv is out of date" in capsys.readouterr().err


@pytest.mark.parametrize(("encoding", "separator"), [("utf-8-sig", ";"), ("utf-16", "\t")])
def test_an_index_that_a_spreadsheet_saved_is_still_ours(season, tmp_path, encoding, separator):
    season()
    index_of(tmp_path / "out").to_csv(tmp_path / "out/index.csv", sep=separator, encoding=encoding)
    assert season() == [0, 1]


def test_another_video_under_a_finished_ones_name_gets_another_folder(season, tmp_path):
    (finished := tmp_path / "out/a.mp4").mkdir(parents=True)
    source = {"kind": "video", "path": str(tmp_path / "a.mp4"), "content": "of last week's match"}
    (finished / "run.json").write_text(json.dumps({"format_version": 1, "files": {}, "source": source}))
    season()
    runs = index_of(tmp_path / "out").run
    assert runs["a.mp4"].startswith("a.mp4-") and runs["b.mp4"] == "b.mp4"


def test_a_sidecar_with_an_empty_shirt_stops_nothing(season, tmp_path):
    (tmp_path / "a.yaml").write_text("match:\n  shirts:\n    7:\n")
    (tmp_path / "out/a.mp4").mkdir(parents=True)
    (tmp_path / "out/a.mp4/run.json").write_text('{"format_version": 1, "files": {}}')
    assert season() == [0, 1]


def test_a_missing_ray_token_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("RAY_USAGE_STATS_ENABLED", "0")
    ray = pytest.importorskip("ray", "2.61")

    def refuse(*_, **__):
        raise ray.exceptions.AuthenticationError("no token")

    monkeypatch.setattr(ray, "init", refuse)
    (tmp_path / "a.mp4").write_bytes(b"never read")
    with pytest.raises(ConfigError, match="auth_token"):
        run(f"archive={tmp_path}", f"out={tmp_path / 'out'}", "executor=ray")
