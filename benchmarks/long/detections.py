"""python -m benchmarks.long.detections: offline tracking of a long match, from simulated detections in place of pixels.

It prints how well people keep their ids offline and live, and how long that takes.
"""

import argparse
import resource
import time
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from benchmarks.long.broadcast import CAMERAS, MOST_IDS, SIZE, shirt_of, true_ids
from benchmarks.long.script import FPS, SIDE
from benchmarks.long.tables import PLAYERS, SLOTS, Played, play_match
from benchmarks.support.players import finish_players
from benchmarks.support.tables import print_table
from calibration import Pitch
from calibration.pose import look_at, to_camera
from common.arrays import Array
from tracking_players import People, TrackedFrame, TrackingConfig
from tracking_players.identity.features import FEATURE_SIZE
from tracking_players.online import OnlineRoster
from tracking_players.shirts.crops import READING_SIZE, SHOWN, TENS, UNITS
from tracking_players.teams.kits import KIT_SIZE

DETECT_EVERY, LOST_CHANCE, MISREAD_CHANCE = 5, 0.005, 0.1
ROLES = np.eye(3)[[*([0] + [1] * (SIDE - 1)) * 2, 2, 2]] * 0.7 + 0.1
KITS = [2, *[0] * (SIDE - 1), 3, *[1] * (SIDE - 1), 4, 4]  # by slot


def reading(number: int) -> Array:
    """Of a number in plain view."""
    logits = np.zeros(READING_SIZE)
    logits[SHOWN] = logits[TENS][number // 10] = logits[UNITS][number % 10] = 8
    return logits


def detections(played: Played, read_share: float, seed: int = 0) -> Iterator[TrackedFrame]:
    """Every frame. So that the truth can be told from the results, a detection's score is 0.7 + its person / 1000."""
    rng, views = np.random.default_rng(seed), played.legs["view"].to_numpy()
    kits, features = rng.normal(0, 0.1, (5, KIT_SIZE))[KITS], rng.normal(0, 0.05, (SLOTS + 3, FEATURE_SIZE))
    aims, shots = gaussian_filter1d(played.ball, FPS, axis=0) * (0.9, 0.6, 0), np.cumsum(views != np.roll(views, 1))
    (position, focal), tracks, last_seen = CAMERAS["play"], np.zeros(SLOTS, int), np.full(SLOTS, -FPS)
    light, people_before = np.zeros((SLOTS, FEATURE_SIZE)), true_ids(played, 0)
    for frame, (view, aim, places) in enumerate(zip(views, aims, played.places, strict=True)):
        camera = to_camera(look_at(np.array(position, float), aim, focal), *SIZE) if view == "play" else None
        people = People.none()
        if camera and frame % DETECT_EVERY == 0:
            places = places + rng.normal(0, 0.15, places.shape) * (1, 1, 0)
            feet, height, who = camera.project(places), 1.8 * camera.fx / camera.depth(places), true_ids(played, frame)
            shown = np.flatnonzero(camera.in_view(feet, -20))
            lost = (frame - last_seen > 2 * DETECT_EVERY) | (rng.random(SLOTS) < LOST_CHANCE) | (who != people_before)
            new = shown[lost[shown]]
            tracks[new], last_seen[shown], people_before = tracks.max() + 1 + np.arange(len(new)), frame, who
            light[new] = rng.normal(0, 0.05, (len(new), FEATURE_SIZE))
            readings = np.full((SLOTS, READING_SIZE), np.nan)
            for slot in np.flatnonzero(rng.random(PLAYERS) < read_share):
                readings[slot] = reading(rng.integers(1, 40) if rng.random() < MISREAD_CHANCE else shirt_of(who[slot]))
            people = People(
                ids=tracks,
                boxes=np.tile(feet, 2) + height[:, None] * [-0.2, -1, 0.2, 0],
                scores=0.7 + who / 1000,
                roles=ROLES,
                kits=kits + rng.normal(0, 0.025, kits.shape),
                ground=places[:, :2],
                clear=np.ones(SLOTS, bool),
                features=features[who] + light + rng.normal(0, 0.08, light.shape),
                readings=readings,
            )[shown]
        yield TrackedFrame(frame, frame / FPS, int(shots[frame]), camera, None, people)


def _figures(rows: list[tuple[int, float]]) -> dict[str, float]:
    table = pd.DataFrame(rows, columns=["track_id", "score"])
    counts = pd.crosstab(table.track_id, ((table.score - 0.7) * 1000).round())
    by_id = counts.sum(axis=1).sort_values(ascending=False)
    wrong = 1 - counts.max(axis=1).sum() / len(table)
    return {f"time on {MOST_IDS} ids": by_id.iloc[:MOST_IDS].sum() / len(table), "wrong": wrong}


def offline(played: Played, read_share: float) -> dict[str, float]:
    finished = finish_players(lambda: detections(played, read_share), SIZE, Pitch(), TrackingConfig())
    sampled = (people for frame, people in finished if frame.frame % FPS == 0)
    return _figures([(p.track_id, p.score) for people in sampled for p in people if p.role != "referee"])


def live(played: Played, read_share: float) -> dict[str, float]:
    roster, rows = OnlineRoster(TrackingConfig(), Pitch()), []
    for frame in detections(played, read_share):
        roster.add(frame.people, frame.time_s, frame.shot, True)
        for track, score in zip(frame.people.ids.tolist(), frame.people.scores.tolist(), strict=True):
            if frame.frame % FPS == 0 and (who := roster.identities.get(track)) and who.role != "referee":
                rows.append((roster.lasting_id(track), score))
    return _figures(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--read", type=float, nargs="+", default=[0.03, 0], help="shares of detections with a number")
    parser.add_argument("--no-live", action="store_true")
    given, rows = parser.parse_args(), {}
    played = play_match(given.minutes, np.random.default_rng(0))
    for share in given.read:
        for way in (offline, live)[: 2 - given.no_live]:
            started = time.process_time()
            figures = way(played, share) | {"core seconds": time.process_time() - started}
            peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            rows[f"{way.__name__.replace('_', ' ')}, {share:.0%} read"] = figures | {"peak MB": peak_mb}
    print_table(f"{given.minutes:g} simulated minutes", rows)


if __name__ == "__main__":
    main()
