"""What is installed, for telling installations apart."""

import hashlib
import platform
from functools import cache
from importlib import metadata
from pathlib import Path

LIBRARIES = ("numpy", "scipy", "numba")


@cache
def source_checksum() -> str:
    """Tells apart even two builds between releases, which have one version number."""
    sources = sorted(Path(__file__).parent.parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


@cache
def versions() -> dict[str, str]:
    """Of Python, of the libraries that results depend on, and of every distribution that brings a plugin."""
    plugins = {entry.dist for entry in metadata.entry_points(group="ppmdp_ete") if entry.dist}
    found = {name: metadata.version(name) for name in LIBRARIES} | {one.name: one.version for one in plugins}
    return {"python": platform.python_version(), **dict(sorted(found.items()))}
