"""How much memory there is, and when it is collected and given back."""

import ctypes
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

_ASSUMED_BYTES = 8 * 2**30
_CGROUPS = Path("/sys/fs/cgroup")


@cache
def usable_bytes() -> int:
    """Find the memory that this process may take, or assume 8 GB where it cannot be read."""
    if sys.platform == "win32":
        return _ASSUMED_BYTES
    import resource

    limits = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with suppress(OSError):
        limits += cgroup_limits(Path("/proc/self/cgroup").read_text(), _CGROUPS)
    return min(limit for limit in limits if limit > 0)


def cgroup_limits(membership: str, root: Path) -> list[int]:
    """Read the memory limits of a process's control groups and of all groups above them."""
    limits = []
    for line in membership.splitlines():
        group = Path(line.split(":", 2)[-1].lstrip("/"))
        for folder in (group, *group.parents):
            for file in (folder / "memory.max", "memory" / folder / "memory.limit_in_bytes"):
                with suppress(OSError, ValueError):  # A group without a limit has none, or "max".
                    limits.append(int((root / file).read_text()))
    return limits


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause the cycle collector, which would walk the user's model again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def release_freed_memory() -> None:
    """Give free memory back to the system. Python and the GNU C library would both keep it."""
    gc.collect()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
