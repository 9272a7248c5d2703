"""What a candidate's size says about its depth. A detector's sizes are off by a factor, and by errors that last."""

import math
from dataclasses import dataclass

RUN_S = 1.0  # lasting errors are judged by how far the mean over this time strays
MEMORY_S = 8.0
LARGEST_LOG_RATIO = 1.0  # a size further off than this is a blur or another thing
LEAST_ERROR = 0.05  # relative; no box is tighter


@dataclass
class SizeCalibration:
    """Learnt from balls on the grass, whose depth is known. All in logs of depth."""

    bias: float = 0.0
    variance: float = 0.5  # large at first, so that sizes hardly count until they have been checked
    running_mean: float = 0.0
    count: int = 0

    def relative_error(self, gain: float) -> float:
        return gain * math.sqrt(self.variance) + LEAST_ERROR

    def learn(self, depth_by_size: float, depth: float, dt: float) -> None:
        """`depth_by_size` already has the bias so far taken out."""
        self.count += 1
        ratio = min(max(math.log(depth_by_size / (depth + 1e-9)), -LARGEST_LOG_RATIO), LARGEST_LOG_RATIO)
        run_share = min(dt / RUN_S, 1.0)
        memory_share = run_share * RUN_S / MEMORY_S
        self.bias += ratio * max(1 / self.count, memory_share)
        self.running_mean += run_share * (ratio - self.running_mean)
        as_if_independent = self.running_mean**2 * (2 - run_share) / run_share
        self.variance += memory_share * (as_if_independent - self.variance)
