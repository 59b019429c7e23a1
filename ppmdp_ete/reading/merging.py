"""Putting the variant files together as one matrix of characters by samples."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np

from ppmdp_ete._support.arrays import Flags, Floats, Ints
from ppmdp_ete.model.errors import InputError
from ppmdp_ete.reading.account import Notes, counted
from ppmdp_ete.reading.genome import Position, character_key, position_of
from ppmdp_ete.reading.input_file import InputFile
from ppmdp_ete.reading.mixture import Mixture
from ppmdp_ete.reading.names import misspelt, spelling_key
from ppmdp_ete.reading.samples import labelled
from ppmdp_ete.reading.variants import ANNOTATION_FIELDS, Role, Traits, Variants

MAX_CELLS = 50_000_000
NO_TRAITS = Traits()


@dataclass
class Merged:
    """The variants of all files. Dictionaries are keyed by the character's row, then the sample's column.

    The rows of `roles`, which were set aside, come after those of the characters proper.
    """

    sources: Sequence[Variants]
    samples: tuple[str, ...]
    characters: list[str]
    ref: Ints
    alt: Ints
    source_of: Ints
    """For each cell the source that gave it, or -1."""
    line_of: Ints
    roles: dict[int, Role]
    intervals: Floats | None = None
    """Lower ends, upper ends and observed VAFs, stacked."""
    traits: dict[int, Traits] = field(default_factory=dict)
    mixtures: dict[int, dict[int, Mixture]] = field(default_factory=dict)
    measurements: dict[int, dict[int, dict[str, float]]] = field(default_factory=dict)

    @property
    def proper(self) -> int:
        """The number of characters proper."""
        return len(self.characters) - len(self.roles)

    @cached_property
    def positions(self) -> list[Position | None]:
        """Each row's place in the genome, from its file or else from its name."""
        positions = list(map(position_of, self.characters))
        for row, traits in self.traits.items():
            positions[row] = traits.position or positions[row]
        return positions

    def traits_of(self, row: int) -> Traits:
        return self.traits.get(row, NO_TRAITS)

    def rows_by_identifier(self) -> dict[str, int]:
        return {traits.identifier: row for row, traits in self.traits.items() if traits.identifier}

    def source(self, row: int) -> Variants:
        return self.sources[int(self.source_of[row].max())]

    def has_vafs(self, row: int) -> bool:
        """Whether a character has reads or a VAF interval in some sample."""
        has_interval = self.intervals is not None and not np.isnan(self.intervals[0, row]).all()
        return bool(has_interval or self.ref[row].any() or self.alt[row].any())

    def file_at(self, row: int, column: int) -> InputFile:
        """The file that gave a cell, set to its line."""
        file = self.sources[int(self.source_of[row, column])]._file
        file.line = int(self.line_of[row, column]) or None
        return file


@dataclass(frozen=True)
class Cells:
    """Where the cells of the sources go. `rows` and `columns` have an array for each source, and -1 is not chosen."""

    sources: Sequence[Variants]
    samples: tuple[str, ...]
    characters: list[str]
    row_of: dict[str, int]
    roles: dict[int, Role]
    rows: list[Ints]
    columns: list[Ints]


def place_cells(sources: Sequence[Variants], samples: tuple[str, ...]) -> Cells:
    """Give each character of the chosen samples a row, the characters proper first."""
    rows: dict[str, int] = {}
    characters: list[str] = []
    roles: dict[int, Role] = {}
    columns = [_columns(source, samples) for source in sources]
    own_rows = [np.full(len(source._characters), -1, np.int32) for source in sources]
    for set_aside in (False, True):
        proper = len(rows)
        for source, column, own in zip(sources, columns, own_rows, strict=True):
            for index, name in _seen(source, column, set_aside):
                own[index] = row = _row(name, rows, characters)
                if set_aside and row >= proper:
                    roles[row] = source._roles[name]
    by_cell: list[Ints] = [own[source._character_of_cells()] for source, own in zip(sources, own_rows, strict=True)]
    return Cells(sources, samples, characters, rows, roles, by_cell, columns)


def merge(cells: Cells, notes: Notes) -> Merged:
    """Fill the matrices."""
    sources, characters = cells.sources, cells.characters
    shape = len(characters), len(cells.samples)
    if shape[0] * shape[1] > MAX_CELLS:
        raise InputError(
            f"{shape[0]:,} characters in {shape[1]:,} samples pass the limit of {MAX_CELLS:,} cells",
            remedy="Choose the samples of one tumour with --tumour",
        )
    ref, alt = np.zeros(shape, np.int64), np.zeros(shape, np.int64)
    source_of = np.full(shape, -1, np.int32)
    merged = Merged(sources, cells.samples, characters, ref, alt, source_of, ref.astype(np.int32), cells.roles)
    for index, (row, column) in enumerate(zip(cells.rows, cells.columns, strict=True)):
        _enter_counts(merged, index, row, column, notes)
        _enter_rest(merged, sources[index], row, column)
        _enter_traits(merged, sources[index], cells.row_of)
    _check_spellings(merged)
    if absent := int((source_of[: merged.proper] < 0).sum()):
        notes.assume(
            f"{absent:,} of {counted(ref[: merged.proper].size, 'pair')} of character and sample are in no file; "
            "their counts are unknown, not zero"
        )
    return merged


def _columns(source: Variants, samples: Sequence[str]) -> Ints:
    """The column of each cell of a source, or -1 for a sample that was not chosen."""
    columns = {sample: column for column, sample in enumerate(samples)}
    own_columns = [columns.get(sample, -1) for sample in labelled(source._file, source._samples).values()]
    return np.array(own_columns, np.int32)[np.asarray(source._sample, np.int32)]


def _seen(source: Variants, column: Ints, set_aside: bool) -> list[tuple[int, str]]:
    """The characters that a source has in a chosen sample, with their indices there."""
    if set_aside and not source._roles:
        return []
    seen = np.zeros(len(source._characters), bool)
    seen[source._character_of_cells()[column >= 0]] = True
    named = zip(source._characters.items(), seen.tolist(), strict=True)
    return [(index, name) for (name, index), is_seen in named if is_seen and (name in source._roles) == set_aside]


def _row(name: str, rows: dict[str, int], characters: list[str]) -> int:
    row = rows.setdefault(character_key(name), len(rows))
    if row == len(characters):
        characters.append(name)
    return row


def _enter_counts(merged: Merged, index: int, row: Ints, column: Ints, notes: Notes) -> None:
    source = merged.sources[index]
    kept = column >= 0
    ref, alt, line = np.asarray(source._ref), np.asarray(source._alt), source._line_of_cells()
    if not kept.all():
        row, column, ref, alt, line = (values[kept] for values in (row, column, ref, alt, line))
    is_first = _first_mentions(merged, row, column)
    first = slice(None) if is_first.all() else is_first
    for matrix, values in ((merged.ref, ref), (merged.alt, alt), (merged.line_of, line)):
        matrix[row[first], column[first]] = values[first]
    merged.source_of[row[first], column[first]] = index
    for cell in np.flatnonzero(~is_first):
        at = int(row[cell]), int(column[cell])
        # Callers often report one indel twice with other counts, and it has no say in the tree.
        is_repeat = at[0] in merged.roles or (merged.ref[at], merged.alt[at]) == (ref[cell], alt[cell])
        if not source._allow_repeats or not is_repeat:
            earlier = merged.file_at(*at)
            place = f"line {earlier.line}" + ("" if earlier is source._file else f" of {earlier.path}")
            raise InputError(
                f"duplicate row: {merged.characters[at[0]]} in sample {merged.samples[at[1]]} is also on {place}",
                path=source._file.path,
                line=int(line[cell]) or None,
                remedy="Keep one of them" + ("" if earlier is source._file else ", or name the samples with NAME=FILE"),
            )
    notes.skip("records that repeat an earlier one", len(set(line[~is_first].tolist())))


def _first_mentions(merged: Merged, row: Ints, column: Ints) -> Flags:
    order = np.arange(len(row), dtype=np.int32)
    earliest = np.where(merged.source_of < 0, np.int32(len(row)), np.int32(-1))
    np.minimum.at(earliest, (row, column), order)
    return np.asarray(earliest[row, column] == order)


def _enter_rest(merged: Merged, source: Variants, row: Ints, column: Ints) -> None:
    for cell, interval in source._intervals.items():
        if merged.intervals is None:
            merged.intervals = np.full((3, *merged.ref.shape), np.nan)
        if column[cell] >= 0:
            merged.intervals[:, row[cell], column[cell]] = interval
    for cell, mixture in source._mixtures.items():
        if column[cell] >= 0:
            merged.mixtures.setdefault(int(row[cell]), {})[int(column[cell])] = mixture
    for cell, measurements in source._measurements.items():
        if column[cell] >= 0:
            merged.measurements.setdefault(int(row[cell]), {})[int(column[cell])] = measurements


def _enter_traits(merged: Merged, source: Variants, rows: dict[str, int]) -> None:
    for name, traits in source._traits.items():
        row = rows.get(character_key(name))
        if row is not None and (known := merged.traits.setdefault(row, traits)) is not traits:
            known.annotate(traits.gene, traits.impact, traits.protein_change)
            for trait in fields(Traits)[ANNOTATION_FIELDS:]:
                if getattr(known, trait.name) in (None, ""):
                    setattr(known, trait.name, getattr(traits, trait.name))


def _check_spellings(merged: Merged) -> None:
    """Refuse two samples whose names differ in case or punctuation alone, if no character is in both."""
    first_spelled: dict[str, int] = {}
    for column, sample in enumerate(merged.samples):
        first = first_spelled.setdefault(spelling_key(sample), column)
        has_first, has_this = merged.source_of[:, first] >= 0, merged.source_of[:, column] >= 0
        if has_first.any() and has_this.any() and not (has_first & has_this).any():
            raise misspelt(merged.samples[first], sample, merged.file_at(int(has_this.argmax()), column))


def measurements_of(merged: Merged, row: int) -> dict[str, tuple[float, ...]]:
    """A character's measurements by name, each of which must be there in every sample."""
    cells = merged.measurements[row]
    names = dict.fromkeys(name for cell in cells.values() for name in cell)
    for column, sample in enumerate(merged.samples):
        if lacking := [name for name in names if name not in cells.get(column, {})]:
            raise merged.file_at(row, min(cells)).error(
                f"{merged.characters[row]} has no {lacking[0]} in sample {sample}", remedy="Give one for every sample"
            )
    return {name: tuple(cells[column][name] for column in range(len(merged.samples))) for name in names}
