"""What a copy-number reader returns."""

from typing import NamedTuple

from ppmdp_ete.reading.genome import chromosome_key
from ppmdp_ete.reading.input_file import InputFile
from ppmdp_ete.reading.mixture import Mixture

CALLER_ERROR = 0.03
"""How far a proportion or purity that a caller estimated is taken to be from the truth, unless the user says."""


class Call(NamedTuple):
    start: int
    end: int
    line: int | None
    mixture: Mixture


class CopyNumbers:
    """The copy-number calls of one file. Fill it while the file is read, so that errors can name the line.

    Args:
        file: The file being read.
        error: How far its proportions and purities may be from the truth.
        needs_purity: Refuse to take the purity as 1 where neither the file nor the user gives it; the text says where
            this format keeps it.

    Attributes:
        purity: The purity of each sample for which the file gives one.
    """

    def __init__(self, file: InputFile, *, error: float = CALLER_ERROR, needs_purity: str | None = None) -> None:
        self.purity: dict[str, float] = {}
        self.error = error
        self._file = file
        self._needs_purity = needs_purity
        self._calls: dict[str, dict[str, list[Call]]] = {}

    def add(self, sample: str, chromosome: str, start: int, end: int, mixture: Mixture) -> None:
        """Add the mixture of a stretch. Positions count from 1, and both ends belong to it."""
        if end < start:
            raise self._file.error(f"the segment ends at {end}, before its start at {start}", remedy="Swap its ends")
        calls = self._calls.setdefault(sample, {}).setdefault(chromosome_key(chromosome), [])
        calls.append(Call(start, end, self._file.line, mixture))
