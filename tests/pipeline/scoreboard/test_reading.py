"""Drawn graphics over a moving crowd, read as a run reads them."""

import socket

import cv2
import numpy as np
import pandas as pd
import pytest

from common.picture import ArrayPicture
from pipeline.scoreboard import graphic, ocr
from pipeline.scoreboard.columns import read_graphics, write_scoreboard
from pipeline.scoreboard.strips import keeping_strips
from pipeline.scoreboard.text import clock_in, half_in, score_in
from pipeline.video.frames import Cursor, Frame

FPS = 2
CROWD = cv2.resize(np.random.default_rng(0).integers(0, 255, (90, 1200, 3), np.uint8), None, fx=8, fy=8)


@pytest.mark.parametrize(
    ("line", "goals", "names"),
    [
        ("23:46 BAR 0 2 INT", (0, 2), ("BAR", "INT")),
        ("KRA 1 1 OLY (1-5)", (1, 1), ("KRA", "OLY")),
        ("LIV 1 (4) 0 (1) BEN", (1, 0), ("LIV", "BEN")),
        ("AGG 3-2 PSG 2-0 RMA", (2, 0), ("PSG", "RMA")),
        ("EST 10 PAT 2T 04:54", (1, 0), ("EST", "PAT")),
        ("ATHOOBAR", (0, 0), ("ATH", "BAR")),
        ("MCI 0 田 1 TOT +7", (0, 1), ("MCI", "TOT")),
        ("REAL MADRID 10 – 2 RAYO", (10, 2), ("REAL MADRID", "RAYO")),
        ("SEA 3 POR 1 67:12", (3, 1), ("SEA", "POR")),
        ("FCB - S04 4:0", (4, 0), ("FCB", "S04")),
        ("1-1", (1, 1), None),
        ("前半 日本 0-0 タジキスタン", (0, 0), ("日本", "タジキスタン")),
        ("HSV 0 1 ST PAULI", (0, 1), ("HSV", "ST PAULI")),
    ],
)
def test_scores(line, goals, names):
    assert score_in(line)[:2] == (goals, names)


@pytest.mark.parametrize(
    "line", ["LIV BEN (4-1)", "ROM 2 LUD", "EST1 PAT2T", "BAR 2 10 LIV", "bet365.com", "12:30", ""]
)
def test_what_is_no_score(line):
    assert score_in(line) is None


def test_clocks():
    shown = [["13 :29"], ["105:02"], ["45:00", "+1:23"], ["46:23", "+4:00"], ["00:12:30"], ["2:1"]]
    assert [clock_in(texts) for texts in shown] == [809, 6302, 2783, 2783, None, None]


@pytest.mark.parametrize(
    ("texts", "half"),
    [
        (["04:54", "EST 1 0 PAT", "2T"], 2),
        (["1ST 12:00"], 1),
        (["後半", "12:00"], 2),
        (["46:23", "+7'"], 1),
        (["45:00", "1:23"], 1),
        (["91:00", "+4"], 2),
        (["46:13", "NAP 2 1 TOT"], None),
        (["12:21", "T", "CANAL+ 1"], None),
    ],
)
def test_halves(texts, half):
    assert half_in(texts) == half


@pytest.mark.parametrize(
    ("confidence", "line", "clock_s", "goals"), [(0.99, "KRA11OLY", 892, (1, 1)), (0.94, "KRA1OLYS", None, None)]
)
def test_a_blurred_graphic_gives_nothing_rather_than_a_guess(monkeypatch, confidence, line, clock_s, goals):
    texts = {"14:52": 50, "KRA": 130, "OLY": 250}
    words = [ocr.Word(text, left, 40, left + 60, 60, confidence) for text, left in texts.items()]
    monkeypatch.setattr(graphic, "find_words", lambda *_: words)
    monkeypatch.setattr(graphic, "read_line", lambda _: line)
    reading = graphic.read_graphic(CROWD, (0, 0, 400, 100))
    assert (reading.clock_s, reading.score and reading.score.goals) == (clock_s, goals)


def film(folder, seconds, plates_at):
    """`plates_at(time_s)` gives each plate's text, left and top."""

    def frames():
        for frame in range(seconds * FPS):
            image = np.ascontiguousarray(np.roll(CROWD, -37 * frame, 1)[:, :1280])
            for text, left, top in plates_at(frame / FPS):
                width = cv2.getTextSize(text, cv2.FONT_HERSHEY_DUPLEX, 0.75, 2)[0][0]
                cv2.rectangle(image, (left, top), (left + width + 24, top + 34), (70, 30, 20), -1)
                cv2.putText(image, text, (left + 12, top + 25), cv2.FONT_HERSHEY_DUPLEX, 0.75, (255, 255, 255), 2)
            yield Frame(ArrayPicture(image), Cursor(frame, frame / FPS))

    rows = [(*(frame.cursor.frame, frame.cursor.time_s), 0, 1) for frame in keeping_strips(frames(), FPS, folder)]
    pd.DataFrame(rows, columns=["frame", "time_s", "shot", "valid"]).to_csv(folder / "camera.csv", index=False)
    found = write_scoreboard(folder / "camera.csv", read_graphics(folder / "camera.csv", folder))
    return pd.read_csv(folder / "camera.csv").set_index("time_s"), found


def shown(seconds):
    return f"{int(seconds) // 60:02}:{int(seconds) % 60:02}"


LAYOUTS = {
    "in a row": lambda clock: [(clock, 60, 40), ("HAR  2 - 1  VAL", 170, 40), ("(3-4)", 400, 40)],
    "clock below": lambda clock: [("HAR  2  1  VAL", 900, 30), (clock, 950, 64)],
    "after each name": lambda clock: [("HAR 2", 400, 640), ("VAL 1", 520, 640), (clock, 640, 640)],
    "stacked": lambda clock: [("HAR  2", 60, 30), ("VAL  1", 60, 64), (clock, 190, 47)],
}


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_are_read_without_a_connection(tmp_path, layout, monkeypatch):
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: pytest.fail("it looked up a host"))
    table, found = film(tmp_path, 6, lambda time_s: LAYOUTS[layout](shown(4000 + time_s)))
    assert found.names == ["HAR", "VAL"] and found.half is None
    assert (table.score_left == 2).all() and (table.score_right == 1).all()
    assert (table.clock_s - np.floor(4000 + table.index)).abs().max() <= 1


@pytest.mark.slow
def test_a_goal_behind_a_replay_and_added_time_on_a_second_clock(tmp_path):
    def plates(time_s):
        clock_s, score = 2660 + time_s, "0 - 0" if time_s < 25 else "0 - 1"
        added = [(shown(clock_s - 2700), 60, 74)] if clock_s >= 2700 else []
        return [] if 18 < time_s < 28 else [(shown(min(clock_s, 2700)), 60, 40), (f"HAR {score} VAL", 170, 40), *added]

    table, _ = film(tmp_path, 70, plates)
    assert (table.clock_s - np.floor(2660 + table.index)).abs().max() <= 1 and table.clock_s.notna().all()
    assert (table.score_right == (table.index >= 28)).all()


@pytest.mark.slow
@pytest.mark.parametrize(("clock_s", "plate", "half"), [(2773, "+3", 1), (294, "2ND", 2)])
def test_a_plate_below_the_clock_tells_the_half(tmp_path, clock_s, plate, half):
    _, found = film(tmp_path, 6, lambda time_s: [*LAYOUTS["in a row"](shown(clock_s + time_s)), (plate, 60, 76)])
    assert found.half == half


def test_a_video_without_a_graphic_never_loads_the_reader(tmp_path, monkeypatch):
    monkeypatch.setattr(ocr, "_engine", lambda: pytest.fail("it was loaded"))
    table, found = film(tmp_path, 4, lambda _: [])
    assert found.names is None and table.reindex(columns=["clock_s", "score_left"]).isna().all(axis=None)


@pytest.mark.parametrize("line", ["RRU11 RRU", "BET 3 6 BET", "Hotels 2-4 Hotels"])
def test_a_board_that_repeats_a_name_is_no_score(line):
    assert score_in(line) is None
