"""python -m benchmarks.long.broadcast DIR [options]: a generated broadcast, from pixels, against its truth.

It films a match with close-ups, replays, two substitutions and a change of ends into DIR, unless it is there, runs it,
and prints its periods, its clock, score and goals, and how well its people keep their ids.
"""

import argparse
from collections import Counter
from pathlib import Path

import cv2
import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from benchmarks.long.script import FPS, SIDE
from benchmarks.long.tables import PLAYERS, SLOTS, SUBSTITUTED_AT, SUBSTITUTES, Played, play_match
from benchmarks.support.tables import print_table
from calibration import Pitch
from calibration.pose import look_at, to_camera
from calibration.render import Stadium
from common.arrays import Array, Image
from common.matching import match
from pipeline import api
from pipeline.results import Period
from pipeline.video.encoder import Encoder
from synthetic.figures import Kit, ball_sprite, paste, person_sprite

SIZE, FILMED_FPS, MOST_IDS = (1280, 720), 12.5, 26
CAMERAS = {"play": ((0, -64, 17), 2.4), "other": ((15, -45, 6), 14.0), "replay": ((-25, -58, 12), 3.5)}  # place, focal
REPLAYED_FROM_S = 5.0  # before a replay's start; it runs at half speed
SCORE_LAG_S = 2
HIDDEN_FROM_S = 3  # before a hidden goal, which is before its shot too
SHIRTS = [1, 2, 4, 5, 23, 6, 8, 14, 7, 9, 11] + [13, 22, 3, 15, 27, 16, 10, 18, 17, 19, 30]  # by slot
NAMES, SUBSTITUTES_SHIRTS = ("HAR", "VAL"), {25: 20, 26: 24}
RED, WHITE, BLACK = (35, 35, 190), (238, 238, 238), (25, 25, 25)
OUTFIELD = Kit(RED, BLACK, RED), Kit(WHITE, WHITE, (130, 45, 25))
KEEPERS = Kit(*[(30, 140, 250)] * 3), Kit(*[(190, 60, 200)] * 3)
KITS = [kit for team in (0, 1) for kit in (KEEPERS[team], *[OUTFIELD[team]] * (SIDE - 1))]
KITS += [Kit((40, 230, 240), BLACK, BLACK)] * (SLOTS - PLAYERS)


def true_ids(played: Played, frame: int) -> Array:
    changes = SUBSTITUTES if frame >= SUBSTITUTED_AT * len(played.ball) else {}
    return np.array([changes.get(slot, slot + 1) for slot in range(SLOTS)])


def shirt_of(person: int) -> int | None:
    return SUBSTITUTES_SHIRTS.get(person, SHIRTS[person - 1] if person <= PLAYERS else None)


def shown_at(played: Played, frame: int) -> tuple[int, int, int]:
    """The graphic's clock and score. The second half starts at 45:00."""
    second = played.periods[1].first_frame
    goals = [goal["team"] for goal in goals_of(played) if goal["frame"] + SCORE_LAG_S * FPS <= frame]
    return frame // FPS if frame < second else 45 * 60 + (frame - second) // FPS, goals.count(0), goals.count(1)


def goals_of(played: Played) -> list[dict]:
    return [event for event in played.script.events if event["type"] == "goal"]


def hide_first_goal(played: Played) -> None:
    """Behind a close-up that lasts until its replay, so that only the graphic tells of it."""
    frame, legs = goals_of(played)[0]["frame"], played.legs
    first, last = frame - HIDDEN_FROM_S * FPS, legs["view"][frame:].eq("graphic").idxmax() - 1
    legs.loc[first:last, ["view", "first"]] = "other", first


def _draw(stadium: Stadium, played: Played, frame: int, view: str, aim: Array) -> Image:
    position, focal = CAMERAS[view]
    camera = to_camera(look_at(np.array(position, float), aim, focal), *SIZE)
    image, places, ids = stadium.draw(camera), played.places[frame], true_ids(played, frame)
    velocities = (places - played.places[max(frame - 1, 0)]) * FPS
    pixels, depths = camera.project(places), camera.depth(places)
    for slot in np.argsort(-depths):
        if camera.in_view(pixels[slot], camera.height / 3) and (height := 1.8 * camera.fx / depths[slot]) < SIZE[0]:
            (u, v), (along, away, _), speed = pixels[slot], velocities[slot], np.linalg.norm(velocities[slot])
            number = shirt_of(ids[slot]) if away > 0.5 * speed else None
            pose = 9 * frame / FPS + slot, min(speed / 4, 1), along / (speed + 0.8)
            sprite = person_sprite(height, KITS[slot], *pose, number)
            paste(image, sprite, u - len(sprite) / 2, v - len(sprite))
    ball = played.ball[frame]
    if camera.in_view(camera.project(ball)):
        sprite = ball_sprite(0.22 * camera.fx / camera.depth(ball), (250, 250, 250), np.random.default_rng(frame))
        paste(image, sprite, *(camera.project(ball) - len(sprite) / 2))
    if view != "replay":
        clock_s, left, right = shown_at(played, frame)
        cv2.rectangle(image, (50, 30), (410, 70), (90, 40, 20), -1)
        text = f"{NAMES[0]} {left}-{right} {NAMES[1]}  {clock_s // 60:02}:{clock_s % 60:02}"
        cv2.putText(image, text, (60, 60), 0, 0.9, WHITE, 2)
    return cv2.GaussianBlur(image, (3, 3), 0.55)


def film(played: Played, target: Path) -> None:
    stadium, aims = Stadium.random(np.random.default_rng(5), Pitch()), gaussian_filter1d(played.ball, FPS, axis=0)
    with Encoder(target, SIZE, FILMED_FPS, 20) as encoder:
        for frame in range(0, len(played.ball), round(FPS / FILMED_FPS)):
            view, first = played.legs["view"][frame], played.legs["first"][frame]
            shown = max(round((frame + first) / 2 - REPLAYED_FROM_S * FPS), 0) if view == "replay" else frame
            if view == "graphic":
                image = np.full((*SIZE[::-1], 3), (90, 40, 20), np.uint8)
                cv2.circle(image, (SIZE[0] // 2, SIZE[1] // 2), 60 + 20 * ((frame - first) % 14), WHITE, 30)
            else:
                nearest = played.places[shown, (first * 7) % PLAYERS] + (0, 0, 1)
                image = _draw(stadium, played, shown, view, nearest if view == "other" else aims[shown] * (0.9, 0.6, 0))
            encoder.write(image, frame / FPS)


def identity_figures(run: api.Run, played: Played) -> dict[str, float]:
    """Over the rows of players and keepers; `wrong` rows carry an id that is mostly someone else's."""
    rows = run.players[run.players.role != "referee"].dropna(subset="x").astype({"shirt": float})
    pairs = []
    for time_s, said in rows[rows.frame % 6 == 0].groupby("time_s"):
        frame = round(time_s * FPS)
        gaps = np.linalg.norm(said[["x", "y"]].to_numpy()[:, None] - played.places[frame, :, :2], axis=2)
        found, slots = match(gaps, 1.5)
        pairs.append(said.iloc[found].assign(person=true_ids(played, frame)[slots]))
    both, time_by_id = pd.concat(pairs), rows.track_id.value_counts(normalize=True)
    owners = both.groupby("track_id").person.agg(lambda people: people.mode()[0])
    people = run.summary[run.summary.kind == "track"].dropna(subset="shirt")
    right = people.shirt == people.track_id.map(owners).map(shirt_of)
    return {
        "periods": len(run.periods),
        f"time on {MOST_IDS} ids": time_by_id.iloc[:MOST_IDS].sum(),
        "wrong": (both.person != both.track_id.map(owners)).mean(),
        "people": int((run.summary.kind == "track").sum()),
        "fragments": int((run.summary.kind == "fragment").sum()),
        "right shirts": int(right.sum()),
        "wrong shirts": int((~right).sum()),
    }


def scoreboard_figures(cameras: pd.DataFrame, periods: list[Period], played: Played) -> dict[str, float]:
    """Over the frames of play."""
    play = cameras[played.legs["view"].to_numpy()[(cameras.time_s * FPS).round().astype(int)] == "play"][::5]
    truth = np.array([shown_at(played, round(time_s * FPS)) for time_s in play.time_s])
    errors = np.abs(play[["clock_s", "score_left", "score_right"]].to_numpy(float, na_value=np.nan) - truth)
    ends = [
        (said.start_s - true.start_s, said.end_s - true.end_s)
        for said, true in zip(periods, played.periods, strict=False)
    ]
    return {
        "clock within 1 s": (errors[:, 0] <= 1).mean(),
        "score right": (errors[:, 1:] == 0).all(1).mean(),
        "periods' worst end, s": np.abs(ends).max(),
    }


def goal_figures(run: api.Run, played: Played) -> dict[str, float]:
    """A goal is right with its minute and the name that the graphic gives its team."""
    goals, names = run.events[run.events.type == "goal"], dict(enumerate(run.match.teams))
    said = Counter(zip(goals.minute.astype(str), goals.team.map(names), strict=True))
    true = Counter((str(shown_at(played, g["frame"])[0] // 60 + 1), NAMES[g["team"]]) for g in goals_of(played))
    return {"goals": true.total(), "goals right": (said & true).total(), "false goals": (said - true).total()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("options", nargs="*", help="the pipeline's options, such as preset=fast")
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--hide-goal", action="store_true", help="show a close-up while the first goal is scored")
    given = parser.parse_intermixed_args()
    played = play_match(given.minutes, np.random.default_rng(given.seed))
    if given.hide_goal:
        hide_first_goal(played)
    video = given.folder / f"match_{given.minutes:g}_{given.seed}{'_hidden' * given.hide_goal}.mp4"
    if not video.exists():
        given.folder.mkdir(parents=True, exist_ok=True)
        film(played, partial := given.folder / "partial.mp4")
        partial.replace(video)
    run = api.process(video, "overlay=false", *given.options, out=video.with_suffix(""))
    figures = identity_figures(run, played) | scoreboard_figures(run.camera, run.periods, played)
    print_table("Generated broadcast", {f"{given.minutes:g} minutes": figures | goal_figures(run, played)})


if __name__ == "__main__":
    main()
