"""The result folder. `result.zip` holds everything; the summary and the report are made from it."""

import json
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ppmdp_ete._support.atomic import replacing
from ppmdp_ete.model import archive
from ppmdp_ete.model.errors import InputError
from ppmdp_ete.results.schema import Record

FORMAT_VERSION = 1
FILES = RESULT, SUMMARY, REPORT = "result.zip", "summary.json", "report.html"


@dataclass(frozen=True)
class Stored:
    format_version: int
    record: Record


def write(folder: Path, record: Record, summary: dict[str, Any], report: str) -> list[Path]:
    """Nothing in the folder changes until all three files are written, and other files there are left alone."""
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        scratch = {name: stack.enter_context(replacing(folder / name)) for name in FILES}
        archive.write(scratch[RESULT], Stored(FORMAT_VERSION, record))
        scratch[SUMMARY].write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")
        scratch[REPORT].write_text(report, encoding="utf-8")
    return [folder / name for name in FILES]


def read(folder: Path) -> Record:
    path = folder / RESULT
    if not path.is_file():
        raise InputError(f"there is no {RESULT} here", path=folder, remedy="Give a folder that `ppmdp solve` wrote")
    # The summary names the version even if a later release lays the rest out differently.
    with suppress(OSError, *archive.DAMAGE):
        _check_version(json.loads((folder / SUMMARY).read_bytes()), folder)
    try:
        return archive.read(path, Stored, lambda fields: _check_version(fields, folder)).record
    except archive.DAMAGE as error:
        raise InputError(f"the result is damaged ({error})", path=path, remedy="Restore it, or solve again") from error


def _check_version(fields: dict[str, Any], folder: Path) -> None:
    if fields["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"the result has format version {fields['format_version']}, and this release reads up to {FORMAT_VERSION}",
            path=folder,
            remedy="Upgrade ppmdp-ete",
        )
