"""A file as a reader sees it: its text and tables, the user's choices, and the files that go with it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from fnmatch import fnmatch
from functools import cached_property, lru_cache
from os.path import isfile
from pathlib import Path

from ppmdp_ete.model.observations import CallKind, CopyState
from ppmdp_ete.reading.account import Notes
from ppmdp_ete.reading.choices import Choices
from ppmdp_ete.reading.mixture import Mixture, checked_shares
from ppmdp_ete.reading.names import holds_words, leading_words
from ppmdp_ete.reading.table import Header, Table, column_key, likeliest_header, possible_headers
from ppmdp_ete.reading.text import TextFile

PACKED = ("", ".gz", ".bz2", ".xz")

_EXTENSION = re.compile(r"(\.[A-Za-z]\w*)?(\.(b?gz|bz2|xz))?$", re.IGNORECASE)


@lru_cache(maxsize=1024)
def _keys(column: str) -> tuple[str, ...]:
    return tuple(map(column_key, column.split("|")))


class InputFile(TextFile):
    """One input file.

    Attributes:
        label: The `NAME` of `NAME=FILE`, or None.
        choices: What the user asked for, as far as it bears on one file.
        companions: The files among the arguments that this format's `detect_companion` accepted.
    """

    def __init__(
        self, path: Path, notes: Notes, choices: Choices, label: str | None = None, content: bytes | None = None
    ) -> None:
        super().__init__(path, notes, choices.encoding, content)
        self.label = label
        self.choices = choices
        self.companions: Sequence[InputFile] = ()
        self._peers: Sequence[InputFile] = (self,)
        self._patient = ""

    @property
    def stem(self) -> str:
        """The file's name without its extension and that of its compression, or the name of the chosen sheet."""
        return self._sheet or _EXTENSION.sub("", self.path.name, count=1) or self.path.name

    def has_columns(self, *columns: str) -> bool:
        """Whether one of the first lines is a header with these columns. `a|b` is a column with two names."""
        return bool(self._headers_with(columns))

    def header(self, *columns: str) -> tuple[str, ...]:
        """The names in the first header with these columns, as written, or () if there is no such header.

        Without columns, it is the line that looks most like a header.
        """
        found = next(iter(self._headers_with(columns)), None) if columns else self._likeliest_header
        return found.names if found else ()

    def find_columns(self, roles: Mapping[str, str], among: Iterable[str]) -> dict[str, str]:
        """Tell which column holds what, giving way to the user's `--columns`.

        Args:
            roles: For each role that the reader knows, the names that it goes by, as `a|b`, the preferred one first.
                With "", only the user can name it.
            among: The names that the file has.

        Returns:
            For each role that the file has, its name there. A column that the user named has no other role.
        """
        written = {column_key(name): name for name in among if name}
        patterns = (name for role, name in self.choices.columns.items() if "*" in name and role in roles)
        self._notes.columns_found.update(
            name for name in patterns if any(fnmatch(own.lower(), name.lower()) for own in written.values())
        )
        named = {role: name for role, name in self.choices.columns.items() if column_key(name) in written}
        chosen = {role: written[column_key(name)] for role, name in named.items() if role in roles}
        self._notes.columns_found.update(named[role] for role in chosen)
        free = {key: name for key, name in written.items() if name not in chosen.values()}
        keys = ((role, [key for key in _keys(names) if key in free]) for role, names in roles.items() if names)
        return {role: free[found[0]] for role, found in keys if found} | chosen

    def table(
        self, *columns: str, optional: Sequence[str] = (), row_names: bool = False, note_unused: bool = False
    ) -> Table:
        """The table under the first header with these columns.

        Args:
            columns: The required columns. `a|b` is a column with two names, which rows know by the first.
            optional: The columns that may be absent.
            row_names: Allow R's unnamed first column.
            note_unused: Name all other columns in the account, so that a misspelt optional one is noticed.

        Returns:
            The table, whose rows are read as it is iterated over.

        Raises:
            InputError: A required column is absent, or a wanted one occurs twice.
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
        """Check and add up the copy states of one locus in one sample.

        Args:
            shares: Pairs of a copy state and its share, which sum to 1.
            normal: The state of normal cells, if the file gives it.
            partial: The shares may sum to less, and the other cells are normal.
            of_tumour_cells: The shares are of tumour cells, so the purity scales them.
            purity: The purity at this locus, where a file has one for each row.
            kind: What kind of call it is, as in `Segment.call_kind`.
            totals_only: The file gives no alleles, and the totals were split evenly.

        Returns:
            The mixture, with equal states added up.

        Raises:
            InputError: A share is outside 0 to 1, or their sum is wrong.
        """
        return Mixture(checked_shares(self, shares, partial), normal, of_tumour_cells, purity, kind, totals_only)

    def excludes(self, kind: str, reason: str) -> bool:
        """Whether records of a kind that `--include` can keep are left out. If so, this one is counted.

        Args:
            kind: What `--include` calls them.
            reason: What the account calls them, in the plural.
        """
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

        Args:
            detect: Whether an argument is of the kind that is wanted.
            prefix: The part of this file's name that the other one shares.
            suffixes: What may follow the prefix in the name of a file beside this one.
            shared: One file may serve several main files.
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
        for path in (self.path.parent / (prefix + suffix + packed) for suffix in suffixes for packed in PACKED):
            if isfile(path) and path != self.path:  # noqa: PTH113 - never raises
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

    def _headers_with(self, columns: Sequence[str]) -> list[Header]:
        # Dozens of formats ask of every file, and nearly all can be told no without looking at single lines.
        if any(self._all_keys.isdisjoint(_keys(column)) for column in columns):
            return []
        headers = self._headers
        for keys in (frozenset(_keys(column)) for column in columns):
            headers = [header for header in headers if not keys.isdisjoint(header.keys)]
        return headers

    def _with_sheet(self, sheet: str) -> InputFile:
        file = InputFile(self.path, self._notes, self.choices, self.label, self._content)
        file._sheet, file._sheets = sheet, self._sheets
        return file

    @cached_property
    def _likeliest_header(self) -> Header | None:
        return likeliest_header(self._headers)

    @cached_property
    def _all_keys(self) -> frozenset[str]:
        return frozenset(key for header in self._headers for key in header.keys)

    @cached_property
    def _headers(self) -> list[Header]:
        return possible_headers(self._numbered_head)
