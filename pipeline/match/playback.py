"""Finds out whether a whole video is in slow motion, from the saved cameras and tracks."""

from pathlib import Path

from pipeline.match.clocks import on_action_clock
from pipeline.store.observations import read_cameras
from tracking_players.people import TrackedFrame, read_people
from tracking_players.physical.gait import playback_speed

SLOWED = (
    "People's steps show that the video plays at {0:.3g} of real time, so speed={0:.3g} was used. "
    "If that is wrong, give the right speed=."
)
SLOWED_BY_UNKNOWN = (
    "People's steps are too slow for real time, but do not show by how much, so speeds, distances run, the score and "
    "the counts of events are unknown. Give the video's speed, such as speed=0.5."
)


def measure_playback(cameras: Path, detections: Path) -> float | None:
    """See `playback_speed`. Replays are left out, since they are often slowed in a video that is not."""
    with detections.open("rb") as file:
        frames = zip(on_action_clock(read_cameras(cameras)), read_people(file), strict=True)
        return playback_speed(
            TrackedFrame(seen.frame, seen.time_s, seen.shot, seen.camera, motion, people, seen.is_play)
            for seen, (people, motion) in frames
        )
