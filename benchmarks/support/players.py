"""Offline player tracking in one call, for frames that are held in memory or generated."""

from collections.abc import Iterator

from calibration.pitch import Pitch
from tracking_players import Person, TrackedFrame, TrackingConfig
from tracking_players.offline import Identities, Read
from tracking_players.teams.sheets import Sheets


def finish_players(
    read: Read, size: tuple[int, int], pitch: Pitch, config: TrackingConfig, sheets: Sheets | None = None
) -> Iterator[tuple[TrackedFrame, list[Person]]]:
    return Identities(read, pitch, config, sheets or {}).finish(read(), size, config)
