"""People on the pitch: lasting ids, teams, paths and physical figures; and tracks from several cameras."""

from tracking_players.config import TrackingConfig
from tracking_players.people import People, Person, TrackedFrame
from tracking_players.tracking.tracker import PlayerTracker

__all__ = ["People", "Person", "PlayerTracker", "TrackedFrame", "TrackingConfig"]
