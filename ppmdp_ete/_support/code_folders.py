"""Where compiled code is kept, and the processor that portable code is built for."""

import os
import sys
from pathlib import Path

INSTALLED = Path(__file__).parent.parent / "__pycache__" / "compiled"
COMPLETE = "complete"
"""The file that `ppmdp compile` leaves in a folder that it has filled."""
PORTABLE_PROCESSOR = "x86-64-v2"


def folders() -> list[Path]:
    """All are read, and the first that can be is written to."""
    if not (chosen := os.environ.get("NUMBA_CACHE_DIR")):
        return [INSTALLED, _user_cache() / "ppmdp-ete"]
    # A container's own code must still serve when a cluster sets this variable for every job.
    return [Path(chosen) / "ppmdp-ete", *[INSTALLED] * (INSTALLED / COMPLETE).exists()]


def _user_cache() -> Path:
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    # Path.expanduser raises for a user without a home, as in some containers.
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser(usual))  # noqa: PTH111
