"""How many cores this process may use."""

import math
import os
from contextlib import suppress
from pathlib import Path

CGROUP, OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def cores() -> int:
    """The fewer of those it may run on and those that a container's quota pays for."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min([allowed or 1, *filter(None, map(_quota, _groups()))]))


def _groups() -> list[Path]:
    """The folders of the process's control groups and their ancestors, in both versions."""
    paths = [Path()]
    with suppress(OSError):
        for line in OWN_GROUPS.read_text().splitlines():
            own = Path(line.split(":", 2)[-1].lstrip("/"))
            paths += [own, *own.parents]
    return [root / path for root in (CGROUP, CGROUP / "cpu") for path in set(paths)]


def _quota(group: Path) -> float | None:
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):  # "max" stands for no quota, and so does -1
            quota, period = map(int, " ".join((group / n).read_text() for n in names).split())
            return quota / period if quota > 0 else None
    return None
