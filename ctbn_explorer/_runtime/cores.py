"""Counts the processor cores that this process may use.

In a container, the system reports all of the host's cores, however few of them are paid for. The
real limit is then a quota, which Linux keeps in the files of a *control group*.
"""

import math
import os
from contextlib import suppress
from pathlib import Path

CGROUP = Path("/sys/fs/cgroup")
OWN_GROUPS = Path("/proc/self/cgroup")

# The files that hold a quota and its period, in version 2 of control groups and in version 1.
_QUOTA_FILES = (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"])


def cores() -> int:
    """Return the number of cores that the process may run on, or its quota if that is less."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = [_quota(group) for group in _groups()]
    bounds = [allowed or 1, *(quota for quota in quotas if quota is not None)]
    return math.ceil(min(bounds))


def _groups() -> list[Path]:
    """Return the folders of the process's control groups and their ancestors, in both versions."""
    paths = {Path()}
    with suppress(OSError):
        for line in OWN_GROUPS.read_text().splitlines():  # such as "0::/pod/box"
            own = Path(line.split(":", 2)[-1].lstrip("/"))
            paths.update([own, *own.parents])
    return [root / path for root in (CGROUP, CGROUP / "cpu") for path in paths]


def _quota(group: Path) -> float | None:
    """Return a group's quota in cores, or None if it has none."""
    for names in _QUOTA_FILES:
        with suppress(OSError, ValueError):  # "max" stands for no quota, and so does -1
            text = " ".join((group / name).read_text() for name in names)
            quota, period = map(int, text.split())
            return quota / period if quota > 0 else None
    return None
