"""Writing files so that a failure never harms what was there."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix. It takes the place of `path` only if the block succeeds."""
    # A device or a pipe, such as /dev/stdout, must be written to and not replaced.
    is_special, target = path.exists() and not path.is_file(), path.resolve()
    scratch = path if is_special else target.with_name(f".{uuid.uuid4().hex}{target.suffix}")
    try:
        yield scratch
        if not is_special:
            with scratch.open("rb+") as handle:
                os.fsync(handle.fileno())
            scratch.replace(target)
    except OSError as error:
        # A full disk is reported without any name.
        if error.errno and error.filename in (None, str(scratch)):
            error.filename = str(path)
            del error.filename2
        raise
    finally:
        if not is_special:
            with suppress(OSError):
                scratch.unlink()
