"""What a copy-number reader returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from ppmdp_ete.model.errors import InputError
from ppmdp_ete.reading.account import listed
from ppmdp_ete.reading.genome import chromosome_key
from ppmdp_ete.reading.input_file import InputFile
from ppmdp_ete.reading.mixture import Mixture
from ppmdp_ete.reading.names import match_names
from ppmdp_ete.reading.purity_files import PURITY_COLUMN, SAMPLE_COLUMN, Estimate, detect_purity, estimates_in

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
        sex: `male` or `female`, for each sample for which the caller shows what it took the patient to be.
        number_of_x: For a caller that numbers X after the autosomes, the highest number in the file. It is taken for X
            unless the variants show that it is an autosome.
    """

    def __init__(self, file: InputFile, *, error: float = CALLER_ERROR, needs_purity: str | None = None) -> None:
        self.purity: dict[str, float] = {}
        self.sex: dict[str, str] = {}
        self.number_of_x: int | None = None
        self.error = error
        self._file = file
        self._needs_purity = needs_purity
        self._calls: dict[str, dict[str, list[Call]]] = {}

    def add(self, sample: str, chromosome: str, start: int, end: int, mixture: Mixture) -> None:
        """Add the mixture of a stretch. Positions count from 1, and both ends belong to it.

        Args:
            sample: The sample's name.
            chromosome: In any spelling.
            start: Its first position.
            end: Its last position.
            mixture: From `InputFile.mixture`.

        Raises:
            InputError: It ends before it starts.
        """
        if end < start:
            raise self._file.error(f"the segment ends at {end}, before its start at {start}", remedy="Swap its ends")
        calls = self._calls.setdefault(sample, {}).setdefault(chromosome_key(chromosome), [])
        calls.append(Call(start, end, self._file.line, mixture))

    def find_purity(self, prefix: str, suffixes: Sequence[str] = ()) -> InputFile | None:
        """After the last `add`, take the purity and the sex from the caller's own file for them.

        Args:
            prefix: The part of this file's name that the other one shares.
            suffixes: What may follow it in the name of a file beside this one. A file among the arguments is preferred.

        Returns:
            The file that was read, or None if there is none.

        Raises:
            InputError: That file is faulty, or does not say which of several samples it is of.
        """
        main = self._file
        tables = (other for other in main.companions if other.has_columns(SAMPLE_COLUMN, PURITY_COLUMN))
        file = main.companion(detect_purity, prefix, suffixes)
        for candidate in [file] if file and detect_purity(file) else tables:
            if found := self._own_estimates(candidate, is_paired=candidate is file):
                self.purity |= {sample: estimate.purity for sample, estimate in found.items()}
                self.sex |= {sample: estimate.sex for sample, estimate in found.items() if estimate.sex}
                return candidate
        return None

    def _own_estimates(self, file: InputFile, is_paired: bool) -> dict[str, Estimate]:
        by_name = {estimate.sample or file.stem: estimate for estimate in estimates_in(file)}
        if is_paired and len(by_name) == len(self._calls) == 1:
            return dict(zip(self._calls, by_name.values(), strict=True))
        names = {sample: [sample, self._file.label or sample] for sample in self._calls}
        found = {sample: by_name[name] for sample, name in match_names(names, list(by_name)).items()}
        if is_paired and self._calls and not found:
            raise file.error(
                f"it gives the purity of none of the samples in {self._file.path}: {listed(self._calls)}",
                remedy="Give the purities after --purity",
            )
        return found


@dataclass(frozen=True)
class SampleCalls:
    """The calls of one sample, which its file knows as `name`."""

    source: CopyNumbers
    name: str

    @property
    def by_chromosome(self) -> Mapping[str, Sequence[Call]]:
        return self.source._calls[self.name]

    def on(self, spellings: Sequence[str]) -> list[Call]:
        """The calls on a chromosome in order. Where one ends on the next one's start, that base goes to the next."""
        calls = [call for spelling in spellings for call in self.by_chromosome.get(spelling, ())]
        calls.sort(key=lambda call: call[:2])
        for index, (call, following) in enumerate(pairwise(calls)):
            if call.end > following.start:
                raise InputError(
                    f"the segment overlaps that of line {call.line} in sample {self.name}",
                    path=self.source._file.path,
                    line=following.line,
                    remedy="Give each position one segment in each sample",
                )
            if call.end == following.start:
                calls[index] = call._replace(end=call.end - 1)
        return calls
