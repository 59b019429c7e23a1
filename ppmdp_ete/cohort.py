"""Many patients, each solved alone, so that one that fails does not stop the others."""

import csv
import glob
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ppmdp_ete._support.atomic import replacing
from ppmdp_ete._support.quoting import spreadsheet_cell
from ppmdp_ete.model.errors import PpmdpError
from ppmdp_ete.reading import InputFile, Row, read
from ppmdp_ete.reading.account import Notes
from ppmdp_ete.reading.choices import Choices
from ppmdp_ete.search.runtime import catching_interrupts
from ppmdp_ete.solving import solve

OVERVIEW = "cohort.tsv"
SUMMARY_COLUMNS = ("characters_total", "characters_in_tree", "largest_proven", "tree_count", "count_kind")

_LISTS = ("input", "copy_number", "purity", "tumour", "normal", "format")
_SINGLES = ("segments", "clusters", "sex")
_FILES = ("input", "copy_number", "segments", "clusters")
_FOLDER_NAME = re.compile(r"\w[\w .+-]{0,199}")


@dataclass(frozen=True)
class Patient:
    """A name, and the arguments of `read`, of which `input` is the positional ones."""

    name: str
    arguments: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Outcome:
    """A patient's summary, or why there is none."""

    patient: str
    summary: dict[str, Any] | None = None
    error: str = ""


def read_manifest(path: Path, encoding: str | None = None) -> list[Patient]:
    """Rows with the same patient add up. Paths start from the manifest's folder."""
    notes = Notes()
    file = InputFile(path, notes, Choices((), (), (), None, encoding, False))
    patients: dict[str, Patient] = {}
    for row in file.table("patient", "input", optional=[*_LISTS[1:], *_SINGLES]):
        name = row.text("patient")
        patient = patients.setdefault(name.casefold(), Patient(name))
        if not _FOLDER_NAME.fullmatch(name) or name.casefold() == OVERVIEW:
            raise file.error(f"{name!r} cannot name a folder", remedy="Use letters, digits, spaces and . _ + -")
        if patient.name != name:
            raise file.error(f"{name} and {patient.name} differ only in case", remedy="Spell them alike, or rename one")
        _add_row(patient.arguments, row, file)
    if not patients:
        raise file.error("the manifest lists no patient", remedy="Add a row for each")
    return list(patients.values())


def _add_row(arguments: dict[str, Any], row: Row, file: InputFile) -> None:
    folder = file.path.absolute().parent
    for column in filter(row.has, (*_LISTS, *_SINGLES)):
        cell = row.text(column)
        is_file = column in _FILES or (column == "purity" and (folder / cell).is_file())
        values = _paths(cell, folder) if is_file else [cell]
        if column in _LISTS:
            listed = arguments.setdefault(column, [])
            listed += [value for value in values if value not in listed]
        elif [arguments.setdefault(column, values[0])] != values:
            raise file.error(f"the patient has more than one value for {column}", remedy="Give one")


def _paths(cell: str, folder: Path) -> list[str]:
    """A file, `NAME=FILE`, or a pattern such as `theta/*`."""
    if (folder / cell).exists():
        return [str(folder / cell)]
    label, equals, pattern = cell.rpartition("=")
    matches = sorted(glob.glob(pattern, root_dir=folder))  # noqa: PTH207 (Path.glob refuses absolute patterns)
    return [f"{label}{equals}{folder / match}" for match in matches or [pattern]]


def solve_patient(patient: Patient, folder: Path, reading: dict[str, Any], options: dict[str, Any]) -> Outcome:
    arguments = reading | patient.arguments
    try:
        observations = read(*arguments.pop("input", ()), **arguments)
        result = solve(observations, checkpoint=folder / patient.name, **options)
        result.save(folder / patient.name)
        return Outcome(patient.name, result.summary())
    except Exception as error:
        return _failure(patient, error)


def _failure(patient: Patient, error: BaseException) -> Outcome:
    expected = isinstance(error, PpmdpError | OSError)
    return Outcome(patient.name, error=str(error) if expected else f"{type(error).__name__}: {error}")


def solve_cohort(
    patients: Sequence[Patient], folder: Path, reading: dict[str, Any], options: dict[str, Any], client: Any = None
) -> Iterator[Outcome]:
    """Yield outcomes in order, until all are done or Ctrl-C. On Dask a patient is one task, on one thread."""
    if client is None:
        with catching_interrupts(termination=True) as interrupted:
            for patient in patients:
                yield solve_patient(patient, folder, reading, options)
                if interrupted.is_set():
                    raise KeyboardInterrupt
        return
    options = options | {"threads": options.get("threads") or 1, "progress": False}
    futures = [
        client.submit(solve_patient, patient, folder.absolute(), reading, options, pure=False) for patient in patients
    ]
    for patient, future in zip(patients, futures, strict=True):
        # Dask gives up on a task that has killed several workers, as by using up their memory.
        yield future.result() if future.exception() is None else _failure(patient, future.exception())


def write_overview(folder: Path, patients: Sequence[Patient], outcomes: Sequence[Outcome]) -> Path:
    found = {outcome.patient: outcome for outcome in outcomes}
    folder.mkdir(parents=True, exist_ok=True)
    with replacing(folder / OVERVIEW) as scratch, scratch.open("w", encoding="utf-8", newline="") as handle:
        writer = csv.writer(handle, delimiter="\t", lineterminator="\n")
        writer.writerow(["patient", "status", *SUMMARY_COLUMNS, "error"])
        for patient in patients:
            outcome = found.get(patient.name, Outcome(patient.name))
            status = "solved" if outcome.summary else "failed" if outcome.error else "not run"
            figures = map((outcome.summary or {}).get, SUMMARY_COLUMNS)
            writer.writerow([patient.name, status, *figures, spreadsheet_cell(outcome.error)])
    return folder / OVERVIEW
