"""Cuts and framing, from thumbnails. `pipeline.views` builds on them to tell live play from replays."""
