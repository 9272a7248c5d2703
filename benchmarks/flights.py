"""python -m benchmarks.flights DATA RUNS [options]: the ball through real flights and shots, from pixels.

Runs each labelled clip of DATA/clips and DATA/tv into RUNS/NAME. A finished run is reused unless its options or models
have changed: after a change of code, add force=true. Choose settings on the `tune` split only.

The labels are model-labelled: proposed by interpolation and a frame difference, then checked on enlarged crops.
flights.csv has the ball's centre (the middle of a streak) in source pixels, by the frame numbers of camera.csv; u and v
are empty where it cannot be made out. flights_index.csv has a row per flight. Its `kick_frame` is empty when the kick
is not in the clip, and its `outcome` (goal, save, wide, other) when the clip ends first.

Shares are of the frames in which the ball can be seen, and pixels are at a width of 1920:
  ball            ball.csv is within 20 px
  any candidate   a candidate is within 20 px; `best candidate` asks it of the best-scored one
  sure but wrong  ball.csv is over 100 px off with sigma under 2 m
`kick` and `shot` count the flights with such an event within 12 frames of the labelled kick, `top speed` is the highest
of their events in m/s, and `goal called` counts the flights that the run ends with a goal.
"""

import argparse
import math
import sys
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from benchmarks.support.tables import print_table
from common.errors import InputError, PipelineError
from pipeline import api

LABELS = Path(__file__).with_name("labels")
PIXELS, INDEX = LABELS / "flights.csv", LABELS / "flights_index.csv"
VIDEO_FOLDERS = ("clips", "tv")
SPLITS = ("tune", "report")
REFERENCE_WIDTH = 1920
NEAR_PX, FAR_PX, SURE_SIGMA_M = 20, 100, 2.0
KICK_WITHIN_FRAMES = 12
GOAL_WITHIN_S = 2.0  # a goal's rows stand at the frame that settles it, which may follow the last label


@dataclass(frozen=True)
class Flight:
    clip: str
    name: str
    split: str
    kick_frame: int | None
    outcome: str | None
    pixels: pd.DataFrame  # u and v, indexed by frame

    @property
    def first_frame(self) -> int:
        return int(self.pixels.index.min())

    @property
    def last_frame(self) -> int:
        return int(self.pixels.index.max())


@dataclass(frozen=True)
class RunTables:
    """What is scored of a run."""

    ball: pd.DataFrame
    candidates: pd.DataFrame
    events: pd.DataFrame
    width: int
    fps: float

    @classmethod
    def of(cls, run: api.Run) -> "RunTables":
        return cls(run.ball, run.ball_candidates, run.events, run.record["source"]["width"], run.fps)


@dataclass(frozen=True)
class FlightScore:
    flight: Flight
    frames: pd.DataFrame  # a row per visible frame, a true-or-false column per share
    kick_found: bool
    shot_found: bool
    top_speed: float | None
    goal_called: bool


@dataclass(frozen=True)
class ClipScore:
    flights: list[FlightScore]
    goals_called: int
    false_goals: int


def read_flights(pixels: Path = PIXELS, index: Path = INDEX) -> list[Flight]:
    labels = pd.read_csv(pixels, index_col="frame").groupby(["clip", "flight"])
    return [
        Flight(
            row.clip,
            row.flight,
            row.split,
            None if pd.isna(row.kick_frame) else int(row.kick_frame),
            None if pd.isna(row.outcome) else row.outcome,
            labels.get_group((row.clip, row.flight))[["u", "v"]],
        )
        for row in pd.read_csv(index).itertuples()
    ]


def judge_frames(flight: Flight, run: RunTables) -> pd.DataFrame:
    """A frame without an estimate or a candidate is a miss, but is not sure."""
    truth = flight.pixels.dropna()

    def with_miss(table: pd.DataFrame) -> pd.DataFrame:
        both = table.astype({"frame": int}).join(truth.add_suffix("_true"), on="frame", how="inner")
        miss = ((both.u - both.u_true) ** 2 + (both.v - both.v_true) ** 2) ** 0.5
        return both.assign(miss=miss * REFERENCE_WIDTH / run.width).reset_index(drop=True)

    ball, candidates = with_miss(run.ball), with_miss(run.candidates)
    best = candidates.sort_values("score", ascending=False, kind="stable").drop_duplicates("frame")
    chosen = {
        "ball": ball[ball.miss <= NEAR_PX],
        "any candidate": candidates[candidates.miss <= NEAR_PX],
        "best candidate": best[best.miss <= NEAR_PX],
        "sure but wrong": ball[(ball.miss > FAR_PX) & (ball.sigma < SURE_SIGMA_M)],
    }
    return pd.DataFrame({name: truth.index.isin(rows.frame) for name, rows in chosen.items()}, index=truth.index)


def goal_frames(run: RunTables) -> list[int]:
    """One frame per goal, although a run reports it in several rows."""
    events = run.events
    completed = events.type.isin(["shot", "goal_line"]) & events.completed.isin([1])
    frames: list[int] = []
    for frame in sorted(events.frame[completed | events.type.isin(["goal"])]):
        if not frames or frame - frames[-1] > GOAL_WITHIN_S * run.fps:
            frames.append(int(frame))
    return frames


def _flight_ending_at(frame: int, flights: list[Flight], fps: float) -> Flight | None:
    """The latest one, so that a goal belongs to the shot and not to the cross before it."""
    near = [flight for flight in flights if flight.first_frame <= frame <= flight.last_frame + GOAL_WITHIN_S * fps]
    return max(near, key=lambda flight: flight.first_frame, default=None)


def _score_flight(flight: Flight, run: RunTables, goal_called: bool) -> FlightScore:
    events = run.events
    began = events.start_frame.astype(float).fillna(events.frame.astype(float))  # a pass or shot begins at its kick
    kick_frame = math.nan if flight.kick_frame is None else flight.kick_frame
    at_kick = (began - kick_frame).abs() <= KICK_WITHIN_FRAMES
    speeds = events.speed[at_kick | began.between(flight.first_frame, flight.last_frame)].dropna()
    types = set(events.type[at_kick])
    top_speed = float(speeds.max()) if len(speeds) else None
    return FlightScore(flight, judge_frames(flight, run), "kick" in types, "shot" in types, top_speed, goal_called)


def score_clip(flights: list[Flight], run: RunTables) -> ClipScore:
    """A goal is false unless it is the first to end a flight whose outcome is a goal or unknown."""
    ended = [_flight_ending_at(frame, flights, run.fps) for frame in goal_frames(run)]
    scores = [_score_flight(flight, run, any(flight is other for other in ended)) for flight in flights]
    allowed = sum(score.goal_called and score.flight.outcome in ("goal", None) for score in scores)
    return ClipScore(scores, len(ended), len(ended) - allowed)


def figures(scores: list[FlightScore]) -> dict[str, float | None]:
    """Shares are pooled over frames, so a long flight weighs more than a short one."""
    frames = pd.concat([score.frames for score in scores])
    kicked = [score for score in scores if score.flight.kick_frame is not None]
    return {
        "frames": len(frames),
        **{name: float(frames[name].mean()) for name in frames},
        "kicks labelled": len(kicked),
        "kick": sum(score.kick_found for score in kicked) if kicked else None,
        "shot": sum(score.shot_found for score in kicked) if kicked else None,
        "top speed": max((score.top_speed for score in scores if score.top_speed is not None), default=None),
        "goals labelled": sum(score.flight.outcome == "goal" for score in scores),
        "goals found": sum(score.goal_called and score.flight.outcome == "goal" for score in scores),
        "goal called": sum(score.goal_called for score in scores),
    }


def print_scores(clips: dict[str, ClipScore]) -> None:
    scores = [score for clip in clips.values() for score in clip.flights]
    print_table("Flight", {f"{score.flight.clip} {score.flight.name}": figures([score]) for score in scores})
    groups = {split: [score for score in scores if score.flight.split == split] for split in SPLITS} | {"all": scores}
    print_table("Split", {f"{name}, {len(group)} flights": figures(group) for name, group in groups.items() if group})
    print_table("Clip", {name: {"goals called": c.goals_called, "false": c.false_goals} for name, c in clips.items()})


def find_video(data: Path, clip: str) -> Path:
    for folder in VIDEO_FOLDERS:
        if (path := data / folder / f"{clip}.mp4").is_file():
            return path
    raise InputError(f"There is no {clip}.mp4 in {data}/clips or {data}/tv: give the folder that holds those two.")


def main(arguments: list[str] | None = None) -> None:
    flights = read_flights()
    clips = list(dict.fromkeys(flight.clip for flight in flights))
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("runs", type=Path)
    parser.add_argument("options", nargs="*", help="the pipeline's options, such as preset=fast")
    parser.add_argument("--score-only", action="store_true", help="score the finished runs in RUNS and run nothing")
    parser.add_argument("--split", choices=SPLITS, help="only this split")
    parser.add_argument("--clip", action="append", choices=clips, metavar="NAME", help="only this clip; repeatable")
    given = parser.parse_intermixed_args(arguments)
    if given.score_only and given.options:
        parser.error("--score-only runs nothing, so it takes no pipeline options.")
    scores = {}
    for clip in given.clip or clips:
        labelled = [flight for flight in flights if flight.clip == clip and given.split in (None, flight.split)]
        if not labelled:
            continue
        folder = given.runs / clip
        if not given.score_only:
            api.process(find_video(given.data, clip), "overlay=false", *given.options, out=folder)
        elif not (folder / "run.json").is_file():
            print(f"{clip} is left out: {folder} is not a finished run.", file=sys.stderr)
            continue
        scores[clip] = score_clip(labelled, RunTables.of(api.open_run(folder)))
    if not scores:
        raise InputError(f"No clip was scored: check --split and --clip, and that {given.runs} holds their runs.")
    print_scores(scores)


if __name__ == "__main__":
    try:
        main()
    except PipelineError as error:
        sys.exit(str(error))
