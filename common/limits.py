"""The cores and memory that this process may use. In a container, the system still reports the whole machine's."""

import math
from collections.abc import Iterator
from pathlib import Path

import psutil

from common.errors import PipelineError
from common.runtime import visible_cores

MEMBERSHIP, CONTROL_GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
LEAST_MB = 400  # the libraries and networks alone take more, however small the video


def usable_cores() -> int:
    quotas = [_numbers(group / "cpu.max") for group in _groups("")]
    quotas += [_numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us") for group in _groups("cpu")]
    shares = [math.ceil(quota[0] / quota[1]) for quota in quotas if len(quota) == 2]
    return min([visible_cores(), *shares])


def usable_memory() -> float:
    """In bytes."""
    limits = [limit for group in _groups("") for limit in _numbers(group / "memory.max")]
    limits += [limit for group in _groups("memory") for limit in _numbers(group / "memory.limit_in_bytes")]
    return min([psutil.virtual_memory().total, *limits])


def require_memory() -> None:
    """A process that outgrows its container is killed without a word, so a hopeless limit is refused at once."""
    if (usable_mb := usable_memory() / 2**20) < LEAST_MB:
        raise PipelineError(f"There is not enough memory: {usable_mb:.0f} MB may be used, so allow 1,200 MB or more.")


def _groups(controller: str) -> Iterator[Path]:
    """Our control group and all above it, any of which may set the limit. Version 2 has no controller's name."""
    for line in _text(MEMBERSHIP).splitlines():
        _, controllers, name = line.split(":", 2)
        if controller in controllers.split(","):
            group = Path(name.lstrip("/"))
            yield from (CONTROL_GROUPS / controller / above for above in (group, *group.parents))


def _numbers(path: Path) -> list[int]:
    """Without the words for no limit, which are "max" and -1."""
    return [int(word) for word in _text(path).split() if word.isdecimal() and int(word)]


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
