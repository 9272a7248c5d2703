"""People on the pitch: lasting ids, teams, paths and physical figures; and tracks from several cameras."""

from tracking_players.config import TrackingConfig
from tracking_players.tracker import People, PlayerTracker

__all__ = ["People", "PlayerTracker", "TrackingConfig"]
