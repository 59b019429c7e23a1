"""SPRUCE's segments file, which says which characters share their copy-number events."""

from dataclasses import replace

from ppmdp_ete.reading.account import counted
from ppmdp_ete.reading.input_file import InputFile
from ppmdp_ete.reading.merging import Merged
from ppmdp_ete.reading.text import quoted


def apply_segments(file: InputFile, merged: Merged, sample_count: int) -> None:
    """Give one segment to the characters that share a group on every line."""
    rows = merged.rows_by_identifier() or {str(row): row for row in range(merged.proper)}
    groups: dict[int, list[tuple[int, int]]] = {}
    lines = 0
    for line in file.lines():
        if not line.startswith("#"):
            for row, group in _groups_on(file, line, rows).items():
                groups.setdefault(row, []).append((lines, group))
            lines += 1
    if lines != sample_count:
        raise file.error(
            f"it has {counted(lines, 'line')} for {counted(sample_count, 'sample')}",
            remedy="A segments file has one line for each sample",
        )
    names: dict[object, str] = {}
    for row in range(merged.proper):
        key = tuple(groups[row]) if len(groups.get(row, ())) == lines else row
        merged.traits[row] = replace(merged.traits_of(row), segment=names.setdefault(key, f"segment{len(names) + 1}"))
    if absent := sum(len(groups.get(row, ())) < lines for row in range(merged.proper)):
        file.assume(f"{counted(absent, 'character')} missing from a line of {file.path} got a segment each")


def _groups_on(file: InputFile, line: str, rows: dict[str, int]) -> dict[int, int]:
    groups: dict[int, int] = {}
    for group, cell in enumerate(line.replace('"', "").replace(";", "\t").replace(",", "\t").split("\t")):
        for index in cell.split():
            if index not in rows:
                raise file.error(
                    f"{quoted(index)} is not the index of a character",
                    remedy="--segments takes groups of character indices; a caller's segments go after --copy-number",
                )
            if groups.setdefault(rows[index], group) != group:
                raise file.error(f"the character {index} is in two groups", remedy="Keep it in one")
    return groups
