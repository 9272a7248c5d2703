"""HOTA, MOTA and IDF1 by trackeval, and the ball's place in the picture, against MOTChallenge ground truth."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from trackeval.metrics import CLEAR, HOTA, Identity

from benchmarks.support.tables import print_table
from common.matching import overlap
from pipeline.store.layouts import BOX
from pipeline.store.run import Run


def read_truth(path: Path, ball_id: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The people and the ball, with frames counted from 0."""
    rows = pd.read_csv(path, header=None, usecols=range(6), names=["frame", "track_id", *BOX])
    rows["frame"] -= 1
    return rows[rows.track_id != ball_id], rows[rows.track_id == ball_id]


def _by_frame(table: pd.DataFrame, frames: int) -> tuple[list[np.ndarray], list[np.ndarray]]:
    ids, boxes = pd.factorize(table.track_id)[0], table[list(BOX)].to_numpy(float, copy=True)
    boxes[:, 2:] += boxes[:, :2]
    members = [np.flatnonzero(table.frame.to_numpy(int) == frame) for frame in range(frames)]
    return [ids[m] for m in members], [boxes[m] for m in members]


def tracking_figures(said: pd.DataFrame, truth: pd.DataFrame) -> dict[str, float]:
    frames = int(truth.frame.max()) + 1
    (true_ids, true_boxes), (said_ids, said_boxes) = _by_frame(truth, frames), _by_frame(said, frames)
    sequence = {"num_timesteps": frames, "similarity_scores": list(map(overlap, true_boxes, said_boxes))}
    for side, table, ids in (("gt", truth, true_ids), ("tracker", said, said_ids)):
        sequence |= {f"{side}_ids": ids, f"num_{side}_dets": len(table), f"num_{side}_ids": table.track_id.nunique()}
    metrics = {"HOTA": HOTA(), "MOTA": CLEAR({"PRINT_CONFIG": False}), "IDF1": Identity({"PRINT_CONFIG": False})}
    return {name: float(np.mean(metric.eval_sequence(sequence)[name])) for name, metric in metrics.items()}


def run_figures(run: Run, people: pd.DataFrame, ball: pd.DataFrame) -> dict[str, float]:
    said = run.ball.set_index("frame").reindex(ball.frame)[["u", "v"]].to_numpy(float)
    centres = ball[["left", "top"]].to_numpy() + ball[["width", "height"]].to_numpy() / 2
    near = np.linalg.norm(said - centres, axis=1) * 1920 / run.camera.width[0] <= 20
    players, cameras = (table[table.frame.isin(people.frame)] for table in (run.players, run.camera))
    return tracking_figures(players, people) | {"ball ≤ 20 px": near.mean(), "camera": cameras.valid.mean()}


def main() -> None:
    parser = argparse.ArgumentParser(description="A finished run against the truth, in the frames that it labels.")
    for name, kind in (("run", Run), ("truth", Path), ("ball_id", int)):
        parser.add_argument(name, type=kind)
    given = parser.parse_args()
    print_table("Run", {given.run.name: run_figures(given.run, *read_truth(given.truth, given.ball_id))})


if __name__ == "__main__":
    main()
