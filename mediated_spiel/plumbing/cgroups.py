"""The memory that Linux control groups leave to this process, as in a container or a batch job."""

import contextlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_MEMBERSHIP, _MOUNT = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# By the controller that a membership names: the folder, and the limit, use and reclaimable cache.
_VERSIONS = {
    "": ("", "memory.max", "memory.current", "inactive_file"),
    "memory": ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


def room_left() -> Iterator[int]:
    """Yields the bytes left under each limit, of the process's own group and those above it."""
    try:
        memberships = [line.split(":", 2) for line in _MEMBERSHIP.read_text().splitlines()]
    except OSError:
        return
    for _, controllers, path in memberships:
        for controller in _VERSIONS.keys() & controllers.split(","):
            folder, limit, use, cache = _VERSIONS[controller]
            own = PurePosixPath(path.lstrip("/"))
            for group in (_MOUNT / folder / part for part in (own, *own.parents)):
                # A container mounts only its own part, and a group without a limit says "max".
                with contextlib.suppress(OSError, ValueError):
                    room = int((group / limit).read_text()) - int((group / use).read_text())
                    yield max(room + _statistic(group, cache), 0)


def _statistic(group: Path, name: str) -> int:
    try:
        words = (group / "memory.stat").read_text().split()
    except OSError:
        return 0
    return int(dict(zip(words[::2], words[1::2], strict=False)).get(name, 0))
