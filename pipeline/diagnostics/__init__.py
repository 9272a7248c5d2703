"""What a run tells about itself: progress, time per stage, and frames that failed."""
