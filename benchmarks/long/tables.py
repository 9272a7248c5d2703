"""Generates the run folder of a whole match without its pixels, to measure the steps that follow them.

    python -m benchmarks.long.tables outputs/long --minutes 90

It has two periods with a change of ends, cuts, replays, 26 people of whom two come on, fragments of tracks, and events
of every type. It has no overlay and no page. Writing it needs the `export` extra.
"""

import argparse
import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from benchmarks.long.script import FPS, SIDE, Script, home_place
from common.arrays import Array
from pipeline.config import Config, MatchConfig
from pipeline.results import Period
from pipeline.store import layouts, provenance
from pipeline.store.folder import FORMAT_VERSION, RECORD
from pipeline.tables.writing import Layout
from tracking_players.identity.roster import FIRST_FRAGMENT_ID
from tracking_players.physical.figures import SPRINT_S, SPRINT_SPEED

WIDTH, HEIGHT, FOCAL, CAMERA_AT = 1920, 1080, 2400.0, np.array([0, -62, 19.0])
TEAMS = ["Harbour", "Valley"]
PLAYERS, SLOTS = 2 * SIDE, 2 * SIDE + 2  # then the referee and an assistant
SUBSTITUTES = {7: 25, 19: 26}  # by slot, the track id of who comes on
SUBSTITUTED_AT = 0.75  # of the match
FRAGMENTS_PER_MINUTE = 5
HALF_TIME_S = 3
FASTEST_RUN = 9.5  # m/s; the script can ask a player to be somewhere sooner
SURNAMES = (
    "Abara Berg Costa Dvořák Eze Faure Gallo Haas Ito Jansen Kovač Lind Moreau Novak Okafor Peña Quist Rossi Sato "
    "Toure Ulloa Vega - - Weiß Young"
)


class Played(NamedTuple):
    """A match, frame by frame."""

    script: Script
    legs: pd.DataFrame  # each frame's
    ball: Array  # (frames, 3)
    places: Array  # (frames, slots, 3)
    periods: list[Period]


def play_match(minutes: float, rng: np.random.Generator) -> Played:
    count = round(minutes * 60 * FPS)
    script, second = Script(rng), count // 2 + HALF_TIME_S * FPS
    script.period(1, count // 2)
    script.move(HALF_TIME_S, view="graphic")
    script.period(2, count)
    periods = [
        Period(number, first, last, first / FPS, last / FPS, number - 1)
        for number, first, last in ((1, 0, count // 2 - 1), (2, second, count - 1))
    ]
    frames = np.arange(count)
    legs = pd.DataFrame(script.legs)
    legs = legs.iloc[legs["first"].searchsorted(frames, "right") - 1].reset_index(drop=True)
    share = ((frames - legs["first"]) / (legs["last"] - legs["first"])).to_numpy()
    ball = np.stack(legs.start) * (1 - share[:, None]) + np.stack(legs.end) * share[:, None]
    ball[:, 2] += 4 * legs.arc.to_numpy() * share * (1 - share)
    return Played(script, legs, ball, _places(rng, script, ball, np.where(frames < second, 1, -1)), periods)


def write_long_run(folder: Path, minutes: float, seed: int = 0) -> Path:
    rng = np.random.default_rng(seed)
    script, legs, ball, places, periods = play_match(minutes, rng)
    frames, second, playing = np.arange(len(ball)), periods[1].first_frame, (legs["view"] == "play").to_numpy()
    ids, lens = _track_ids(rng, len(ball)), _Lens(gaussian_filter1d(ball, FPS / 2, axis=0) * (0.9, 0.6, 0))
    tables = {
        "camera": _camera(lens, legs["view"], np.where(frames < second, 1, 2)),
        "players": _players(lens, places, ids, playing),
        "ball": _ball(rng, lens, ball, legs, ids).where(pd.Series(playing), axis=0).assign(frame=frames),
        "events": _events(script, ids, playing),
    }
    tables["ball"]["visible"] = tables["ball"].visible.fillna(0)
    seen = tables["ball"].query("visible == 1")
    tables["ball_candidates"] = seen[["frame", "u", "v"]].assign(size=9.0, score=0.8)
    tables["summary"] = _summary(tables["players"], tables["ball"], playing.sum())
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        _write(table, folder / f"{name}.csv", layouts.TABLES[name])
    _write_record(folder, tables, periods)
    return folder


class _Lens:
    """A camera on the main stand that looks at `targets` (frames, 3)."""

    def __init__(self, targets: Array) -> None:
        forward = targets - CAMERA_AT
        right = np.cross(forward, (0, 0, 1))
        axes = np.stack([right, np.cross(forward, right), forward], 1)
        self.rotations = axes / np.linalg.norm(axes, axis=2, keepdims=True)

    def project(self, points: Array) -> tuple[Array, Array, Array]:
        """u, v and depth of points (frames, n, 3)."""
        x, y, depth = np.moveaxis((points - CAMERA_AT) @ self.rotations.transpose(0, 2, 1), 2, 0)
        return WIDTH / 2 + FOCAL * x / depth, HEIGHT / 2 + FOCAL * y / depth, depth


def _track_ids(rng: np.random.Generator, count: int) -> Array:
    """(frames, slots)."""
    ids = np.tile(np.arange(1, SLOTS + 1, dtype=np.int32), (count, 1))
    for slot, track in SUBSTITUTES.items():
        ids[round(SUBSTITUTED_AT * count) :, slot] = track
    starts = np.sort(rng.integers(0, count, round(FRAGMENTS_PER_MINUTE * count / FPS / 60)))
    for track, first in enumerate(starts, FIRST_FRAGMENT_ID):
        ids[first : first + rng.integers(FPS, 5 * FPS), rng.choice([*range(1, SIDE), *range(SIDE + 1, PLAYERS)])] = (
            track
        )
    return ids


def _places(rng: np.random.Generator, script: Script, ball: Array, direction: Array) -> Array:
    """(frames, slots, 3): the formation follows the ball and wanders, and each player is there for their touches."""
    frames, slow_ball = np.arange(len(ball)), gaussian_filter1d(ball[:, :2], 3 * FPS, axis=0)
    knots = np.arange(0, len(ball) + 10 * FPS, 5 * FPS)
    places = np.zeros((len(ball), SLOTS, 3))
    places[..., :2] = CubicSpline(knots, rng.normal(0, 2.5, (len(knots), SLOTS, 2)))(frames)
    touches = np.array(script.touches)
    for slot in range(PLAYERS):
        places[:, slot, :2] *= 0.3 if slot % SIDE == 0 else 1
        places[:, slot, :2] += home_place(slot, slow_ball, direction * (1 if slot < SIDE else -1))
        own = touches[touches[:, 1] == slot]
        if len(own):
            at = own[:, 0].astype(int)
            marked = np.isin(frames, at)
            pull = np.minimum(gaussian_filter1d(marked * 1.0, 1.5 * FPS) * 1.5 * FPS * np.sqrt(2 * np.pi), 1)
            for axis in (0, 1):
                places[:, slot, axis] += pull * np.interp(frames, at, own[:, 2 + axis] - places[at, slot, axis])
    places[:, PLAYERS, :2] += slow_ball * 0.7 + (0, 6)
    places[:, PLAYERS + 1, :2] = np.c_[np.maximum(slow_ball[:, 0], 0), np.full(len(ball), 35)]
    return places


def _camera(lens: _Lens, views: pd.Series, periods: Array) -> pd.DataFrame:
    playing, turns = views == "play", Rotation.from_matrix(lens.rotations).as_rotvec()
    pose = pd.DataFrame(np.c_[turns, -lens.rotations @ CAMERA_AT], columns=["rx", "ry", "rz", "tx", "ty", "tz"])
    pose = pose.assign(fx=FOCAL, fy=FOCAL, cx=WIDTH / 2, cy=HEIGHT / 2, k1=0.0, period=periods, fit_error=0.8)
    shots = (views != views.shift()).cumsum() - 1
    return pose.where(playing, axis=0).assign(
        frame=views.index, shot=shots, valid=playing * 1, searched=playing * 1, width=WIDTH, height=HEIGHT, view=views
    )


def _players(lens: _Lens, places: Array, ids: Array, playing: Array) -> pd.DataFrame:
    u, v, depth = lens.project(places)
    speeds = np.minimum(np.linalg.norm(np.gradient(places, axis=0), axis=2) * FPS, FASTEST_RUN)
    frames, slots = shown = np.nonzero(playing[:, None] & (u > 0) & (u < WIDTH) & (v > 0) & (v < HEIGHT))
    height, tracks, is_player = 1.8 * FOCAL / depth[shown], ids[shown], slots < PLAYERS
    roles = np.where(is_player, slots % SIDE > 0, 2)
    shirts = np.where(tracks > SLOTS, tracks - SIDE, slots % SIDE + 1)
    return pd.DataFrame(
        {
            "frame": frames,
            "track_id": tracks,
            "role": pd.Categorical.from_codes(roles, ["goalkeeper", "player", "referee"]),
            "team": np.where(is_player, slots // SIDE, np.nan),
            "x": places[..., 0][shown],
            "y": places[..., 1][shown],
            "speed": speeds[shown],
            "left": u[shown] - 0.2 * height,
            "top": v[shown] - height,
            "width": 0.4 * height,
            "height": height,
            "score": 0.9,
            "acceleration": np.gradient(speeds, axis=0)[shown] * FPS,
            # One player's number is never read.
            "shirt": np.where(is_player & (tracks < FIRST_FRAGMENT_ID) & (slots != PLAYERS - 1), shirts, np.nan),
        }
    )


def _ball(rng: np.random.Generator, lens: _Lens, ball: Array, legs: pd.DataFrame, ids: Array) -> pd.DataFrame:
    u, v, _ = lens.project(ball[:, None])
    seconds = ((legs["last"] - legs["first"]) / FPS).to_numpy()
    velocity = (np.stack(legs.end) - np.stack(legs.start)) / seconds[:, None]
    velocity[:, 2] += 4 * legs.arc / seconds * (1 - 2 * (legs.index - legs["first"]) / FPS / seconds)
    table = pd.DataFrame(np.c_[ball, velocity, u, v], columns=["x", "y", "z", "vx", "vy", "vz", "u", "v"])
    return table.assign(
        mode=legs["mode"],
        visible=(rng.random(len(ball)) < 0.8) * 1,
        track_id=_ids_of(ids, legs.index.to_series(), legs.holder),
        sigma=0.25 + 0.2 * ball[:, 2],
        in_play=(legs["mode"] != "O") * 1,
    )


def _ids_of(ids: Array, frames: pd.Series, slots: pd.Series) -> pd.Series:
    slots = slots.astype(float)
    return pd.Series(ids[frames.astype(int), slots.fillna(0).astype(int)], slots.index).where(slots.notna())


def _events(script: Script, ids: Array, playing: Array) -> pd.DataFrame:
    events = pd.DataFrame(script.events)
    events = events[playing[events.frame]]
    return events.assign(
        track_id=_ids_of(ids, events.start_frame.where(events.type != "save").fillna(events.frame), events.slot),
        to_track_id=_ids_of(ids, events.frame, events.to_slot),
        start_time_s=events.start_frame / FPS,
        unsure=events.unsure.fillna(0),
    )


def _summary(players: pd.DataFrame, ball: pd.DataFrame, frames_of_play: int) -> pd.DataFrame:
    rows = players[["frame", "track_id", "role", "team", "shirt", "x", "y", "speed"]]
    fast = rows[rows.speed >= SPRINT_SPEED].sort_values(["track_id", "frame"])
    bursts = fast.groupby([fast.track_id, (fast.frame.diff() != 1).cumsum()]).size()
    tracks = rows.groupby("track_id").agg(role=("role", "first"), team=("team", "first"), shirt=("shirt", "first"))
    tracks["sprints"] = (bursts >= SPRINT_S * FPS).groupby(level=0).sum().reindex(tracks.index, fill_value=0)
    owners = ball.track_id.ffill()[ball.in_play == 1]
    tracks["possession_share"] = owners.value_counts(normalize=True).reindex(tracks.index, fill_value=0)
    tracks["name"] = pd.Series(dict(enumerate(SURNAMES.split(), 1))).reindex(tracks.index).where(tracks.shirt.notna())
    tracks["kind"] = np.where(tracks.index < FIRST_FRAGMENT_ID, "track", "fragment")
    teams = tracks.groupby("team")[["sprints", "possession_share"]].sum().assign(kind="team")
    parts = []
    for key, part in (("team", teams), ("track_id", tracks)):
        groups = rows.groupby(key)
        part = part.assign(time_in_view_s=groups.size() / FPS, distance_in_view_m=groups.speed.sum() / FPS)
        part = part.assign(mean_speed=groups.speed.mean(), top_speed=groups.speed.max())
        parts.append(part.assign(mean_x=groups.x.mean(), mean_y=groups.y.mean()).reset_index())
    parts[1]["share_in_view"] = parts[1].time_in_view_s * FPS / frames_of_play
    summary = pd.concat(parts, ignore_index=True)
    return summary.assign(team_name=summary.team.map(dict(enumerate(TEAMS))))


def _write(table: pd.DataFrame, path: Path, layout: Layout) -> None:
    """pyarrow writes a match's two million rows in seconds. Columns that the generator does not know stay empty."""
    table = (table.assign(time_s=table.frame / FPS) if "frame" in table else table).reindex(columns=list(layout))
    columns = {
        name: pa.array(table[name] if decimals is None else table[name].astype(float).round(decimals), from_pandas=True)
        for name, decimals in layout.items()
    }
    with path.open("wb") as file:
        file.write(f"{','.join(layout)}\n".encode())
        options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
        pyarrow.csv.write_csv(pa.table(columns), file, options)


def _write_record(folder: Path, tables: dict[str, pd.DataFrame], periods: list[Period]) -> None:
    camera, ball = tables["camera"], tables["ball"]
    record = provenance.describe(Config(observations=str(folder), match=MatchConfig(teams=TEAMS)))
    record["source"] |= {"path": "generated match", "width": WIDTH, "height": HEIGHT, "fps": FPS, "frames": len(camera)}
    counts = {"frames": len(camera), "with_camera": int(camera.valid.sum()), "with_ball": int(ball.x.count())}
    counts |= {"ball_seen": int(ball.visible.sum()), "events": tables["events"].type.value_counts().to_dict()}
    record["first_fragment_id"] = 1001
    counts["views"] = camera["view"].value_counts().to_dict()
    record |= {"models": {}, "periods": [period._asdict() for period in periods], "counts": counts}
    record["first_fragment_id"] = FIRST_FRAGMENT_ID
    record["sheet"] = (
        tables["summary"].dropna(subset="name")[["team", "shirt", "name"]].convert_dtypes().to_dict("records")
    )
    files = {f"{name}.csv": (folder / f"{name}.csv").stat().st_size for name in tables}
    record = {"format_version": FORMAT_VERSION} | record | {"warnings": [], "seconds": {}, "files": files}
    (folder / RECORD).write_text(json.dumps(record, indent=1), "utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--minutes", type=float, default=90)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if arguments.minutes < 0.5:
        parser.error("two periods need at least --minutes 0.5")
    if arguments.folder.exists() and any(arguments.folder.iterdir()):
        parser.error(f"{arguments.folder} is not empty: name a new folder")
    write_long_run(arguments.folder, arguments.minutes, arguments.seed)
