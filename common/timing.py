"""When something that is done every so often is due again."""

EARLY_SHARE, EARLY_S = 0.03, 0.002  # it may come this early, since timestamps are rounded


def is_due(last_s: float | None, time_s: float, every_s: float, early_share: float = EARLY_SHARE) -> bool:
    return last_s is None or time_s - last_s >= every_s * (1 - early_share) - EARLY_S
