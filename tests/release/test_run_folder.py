"""`run/` is what release 0.1.0 wrote for `video=demo demo.seconds=6 overlay=false`, less the video, truth and page."""

import csv
import shutil

import pandas as pd
import pytest

from pipeline import api
from tests.support import RELEASED_RUN, TABLES, ffmpeg, run


def rows(name):
    with (RELEASED_RUN / name).open() as file:
        return list(csv.DictReader(file))


def number(text):
    return float(text) if text else None


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(RELEASED_RUN, tmp_path / "run")


@pytest.mark.parametrize("name", TABLES)
def test_every_cell_is_read(name):
    written, table = pd.read_csv(RELEASED_RUN / name), getattr(api.open_run(RELEASED_RUN), name.removesuffix(".csv"))
    assert len(written) > 0
    for column in written:
        read, expected = ([None if pd.isna(v) else v for v in part[column]] for part in (table, written))
        assert read == pytest.approx(expected), column


def test_the_record_is_read():
    opened = api.open_run(RELEASED_RUN)
    assert (opened.name, opened.fps, opened.warnings) == ("demo", 25, [])
    assert (opened.pitch.length, opened.match.teams) == (105, ["Dark kit", "Light kit"])


def test_frames_hold_every_row():
    frames = list(api.open_run(RELEASED_RUN).frames())
    assert [f.camera and f.camera.fx for f in frames] == pytest.approx([number(r["fx"]) for r in rows("camera.csv")])
    heights = [f.ball.position and f.ball.position[2] for f in frames]
    assert heights == pytest.approx([number(row["z"]) for row in rows("ball.csv")])
    people = [(f.frame, person.track_id, person.role, person.x) for f in frames for person in f.people]
    assert people == [(int(r["frame"]), int(r["track_id"]), r["role"], number(r["x"])) for r in rows("players.csv")]
    events = [(event.frame, event.type, event.speed) for f in frames for event in f.events]
    assert events == [(int(row["frame"]), row["type"], number(row["speed"])) for row in rows("events.csv")]


@pytest.mark.parametrize(
    ("name", "files"),
    [
        ("parquet", [name.replace(".csv", ".parquet") for name in TABLES]),
        ("cdf", ["tracking.jsonl", "meta.json"]),
        ("kloppy", ["tracking.jsonl", "meta.json"]),
        ("mot", ["tracks.txt"]),
        ("soccernet", ["cameras.zip", "game_state.json"]),
        ("plots", ["flights.png", "heat_maps.png", "paths.png"]),
    ],
)
def test_it_exports(folder, name, files):
    exported = api.export(api.open_run(folder), name) / name
    assert all((exported / file).stat().st_size > 100 for file in files)
    for lines, table in (("tracking.jsonl", "camera.csv"), ("tracks.txt", "players.csv")):
        if lines in files:
            assert len((exported / lines).read_text().splitlines()) == len(rows(table))
    assert all((folder / table).read_bytes() == (RELEASED_RUN / table).read_bytes() for table in TABLES)
    assert len(api.open_run(folder).ball) == 150


def test_clips_are_cut_at_its_events(folder):
    ffmpeg("-f", "lavfi", "-i", "color=green:64x36:d=6", folder / "overlay.mp4")
    assert run(f"run={folder}", "export=clips", "clips.events=kick")
    kicks = [f"kick_{int(row['frame']):06d}.mp4" for row in rows("events.csv") if row["type"] == "kick"]
    assert kicks and sorted(path.name for path in (folder / "exports" / "clips").iterdir()) == kicks


def test_it_becomes_a_kloppy_dataset():
    assert len(api.to_kloppy(api.open_run(RELEASED_RUN)).frames) == 150
