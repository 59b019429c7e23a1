"""Telling whether writing to a path would destroy a file that was read."""

import os
import stat
from collections.abc import Iterable

AnyPath = str | os.PathLike[str]


def overwritten(outputs: Iterable[AnyPath], inputs: Iterable[AnyPath]) -> tuple[AnyPath, AnyPath] | None:
    """The first output that is the same file as an input, with that input, or None.

    Files are compared by device and inode, so symbolic links, hard links and other spellings of a path are seen
    through. Paths that do not exist, pipes and devices never clash.
    """
    read: dict[object, AnyPath] = {identity: path for path in inputs if (identity := _identity(path))}
    return next(((path, read[identity]) for path in outputs if (identity := _identity(path)) in read), None)


def _identity(path: AnyPath) -> tuple[int, int] | None:
    try:
        status = os.stat(path)  # noqa: PTH116 - takes any path-like
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None
