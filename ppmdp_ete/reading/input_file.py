"""A file as a reader sees it: its text and tables, the user's choices, and the files that go with it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from pathlib import Path

from ppmdp_ete.model.observations import CallKind, CopyState
from ppmdp_ete.reading.account import Notes
from ppmdp_ete.reading.choices import Choices
from ppmdp_ete.reading.mixture import Mixture, checked_shares
from ppmdp_ete.reading.names import holds_words, leading_words
from ppmdp_ete.reading.table import Header, Table, column_key, possible_headers
from ppmdp_ete.reading.text import TextFile

_EXTENSION = re.compile(r"(\.[A-Za-z]\w*)?(\.(b?gz|bz2|xz))?$", re.IGNORECASE)


class InputFile(TextFile):
    """One input file.

    Attributes:
        label: The `NAME` of `NAME=FILE`, or None.
        choices: What the user asked for, as far as it bears on one file.
        companions: The files among the arguments that this format's `detect_companion` accepted.
    """

    def __init__(self, path: Path, notes: Notes, choices: Choices, label: str | None = None) -> None:
        super().__init__(path, notes, choices.encoding)
        self.label = label
        self.choices = choices
        self.companions: Sequence[InputFile] = ()
        self._peers: Sequence[InputFile] = (self,)

    @property
    def stem(self) -> str:
        """The file's name without its extension and that of its compression."""
        return _EXTENSION.sub("", self.path.name, count=1) or self.path.name

    def has_columns(self, *columns: str) -> bool:
        """Whether one of the first lines is a header with these columns. `a|b` is a column with two names."""
        headers = self._headers
        for column in columns:
            keys = set(map(column_key, column.split("|")))
            headers = [header for header in headers if not keys.isdisjoint(header.keys)]
        return bool(headers)

    def table(
        self, *columns: str, optional: Sequence[str] = (), row_names: bool = False, note_unused: bool = False
    ) -> Table:
        """The table under the first header with these columns.

        `row_names` allows R's unnamed first column. `note_unused` names all other columns in the account, so that a
        misspelt optional one is noticed.
        """
        header = next((header for header in self._headers if not header.lacks(columns)), None) or min(
            self._headers, key=lambda header: len(header.lacks(columns)), default=Header(1, "\t", ())
        )
        if lacking := header.lacks(columns):
            self.line = header.line
            raise self.error(
                "the header has no column " + ", ".join(column.partition("|")[0] for column in lacking),
                remedy="The table needs " + ", ".join(column.partition("|")[0] for column in columns),
            )
        return Table(self, header, columns, optional, row_names, note_unused)

    def mixture(
        self,
        shares: Iterable[tuple[CopyState, float]],
        *,
        normal: CopyState | None = None,
        partial: bool = False,
        of_tumour_cells: bool = False,
        purity: float | None = None,
        kind: CallKind | None = None,
        totals_only: bool = False,
    ) -> Mixture:
        """Check and add up `(copy state, share)` pairs. They must sum to 1, or at most 1 if they are `partial`."""
        return Mixture(checked_shares(self, shares, partial), normal, of_tumour_cells, purity, kind, totals_only)

    def excludes(self, kind: str, reason: str) -> bool:
        """Whether records of a kind that `--include` can keep are left out. If so, this one is counted."""
        if kind in self.choices.include:
            return False
        self.skip(f"{reason} (--include {kind} keeps them)")
        return True

    def companion(
        self, detect: Callable[[InputFile], bool], prefix: str, suffixes: Sequence[str] = (), *, shared: bool = False
    ) -> InputFile | None:
        """The file that goes with this one, or None.

        In order of preference: an argument with the same label; an argument whose name holds `prefix`; the only such
        argument, if this is the only main file (of all, or in their folder); the file `prefix + suffix` beside this
        one; and, if it may be `shared`, the only such argument.
        """
        given = [file for file in self.companions if file.label in (None, self.label or prefix) and detect(file)]
        if named := [file for file in given if file.label] or [file for file in given if self._owns(file, prefix)]:
            return min(named, key=lambda file: (not self._is_beside(file), len(file.path.name)))
        for files, peers in (
            (given, self._peers),
            (filter(self._is_beside, given), filter(self._is_beside, self._peers)),
        ):
            if len(candidates := list(files)) == 1 and list(peers) == [self]:
                return candidates[0]
        for path in (self.path.parent / (prefix + suffix + packed) for suffix in suffixes for packed in ("", ".gz")):
            if path.is_file():
                return InputFile(path, self._notes, self.choices)
        return given[0] if shared and len(given) == 1 else None

    def _is_beside(self, other: InputFile) -> bool:
        return other.path.parent == self.path.parent

    def _owns(self, companion: InputFile, prefix: str) -> bool:
        """Whether a companion is named for this file, and not rather for another main file."""

        def closeness(main: InputFile) -> tuple[int, bool]:
            return leading_words(main.path.name, companion.path.name), main._is_beside(companion)

        is_named = any(holds_words(companion.path.name, name) for name in (prefix, self.label or prefix))
        return is_named and closeness(self) == max(map(closeness, self._peers))

    @cached_property
    def _headers(self) -> list[Header]:
        return possible_headers(self._numbered_head)
