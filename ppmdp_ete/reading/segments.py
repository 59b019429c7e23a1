"""Building the segments of a tumour from the mixtures of their samples."""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from ppmdp_ete.model.observations import CallKind, CopyState, Segment
from ppmdp_ete.reading.account import Notes, counted, listed
from ppmdp_ete.reading.choices import Choices
from ppmdp_ete.reading.genome import NUMBERED, Region, may_be_human
from ppmdp_ete.reading.mixture import DIPLOID, HAPLOID, NEGLIGIBLE, WORTH_TELLING, Mixture
from ppmdp_ete.reading.names import unused_name

ALL_NORMAL = Mixture(())
SKIPPED = -1
POOLED = ("diploid", "haploid")


def _common_kind(mixtures: Sequence[Mixture]) -> CallKind | None:
    """Any call has a mean, so that is what the calls of different callers can be compared by."""
    kinds = {mixture.kind for mixture in mixtures if mixture.kind}
    return kinds.pop() if len(kinds) == 1 else "mean" if "mean" in kinds else None


class SegmentBuilder:
    """Collects segments, turning each mixture into shares of all cells."""

    def __init__(
        self,
        samples: Sequence[str],
        file_purity: Mapping[str, float],
        user_purity: Mapping[str, float],
        user_error: float | None,
        choices: Choices,
        notes: Notes,
    ) -> None:
        self.segments: list[Segment] = []
        self.choices = choices
        self.notes = notes
        self._samples = samples
        self._file_purity = file_purity
        self._user_purity = user_purity
        self._user_error = user_error
        self._indices: dict[str, int] = {}
        self._plain: dict[CopyState, int] = {}
        self._taken_as_pure: dict[str, None] = {}

    def add(
        self, name: str, mixtures: Sequence[Mixture], normal: CopyState, error: float, region: Region | None = None
    ) -> int:
        """Add a segment, given its mixture in each sample, and return its index."""
        columns = [self.shares(mixture, column, normal) for column, mixture in enumerate(mixtures)]
        states = (normal, *sorted({state for shares in columns for state in shares} - {normal}))
        proportions = np.array([[shares.get(state, 0.0) for shares in columns] for state in states])
        error = 0.0 if len(states) == 1 else error if self._user_error is None else self._user_error
        name = unused_name(name, self._indices)
        self._indices[name] = len(self.segments)
        totals_only = any(mixture.totals_only for mixture in mixtures)
        self.segments.append(Segment(name, states, proportions, error, region, _common_kind(mixtures), totals_only))
        return self._indices[name]

    def plain(self, normal: CopyState) -> int:
        """The one segment of all the characters that have only the normal state."""
        if normal not in self._plain:
            name = POOLED[normal != DIPLOID]
            self._plain[normal] = self.add(name, [ALL_NORMAL] * len(self._samples), normal, 0.0)
        return self._plain[normal]

    def sex_chromosomes(self, of_variants: Collection[str], of_calls: Collection[str] = ()) -> Mapping[str, str]:
        """X and Y by their numbers, if the calls or the user's word for the sex suggest that 23 and 24 are those."""
        chromosomes = {*of_variants, *of_calls}
        is_suggested = self.choices.sex or (of_calls and not chromosomes.isdisjoint(NUMBERED.values()))
        if not is_suggested or not may_be_human(chromosomes):
            return {}
        if any(number in of_variants for number in NUMBERED):
            self.notes.assume("chromosomes 23 and 24 were taken as X and Y")
        return NUMBERED

    def normal_state(self, mixtures: Sequence[Mixture], chromosome: str | None) -> CopyState:
        """The normal state that a file gives, or else that of the chromosome."""
        if stated := [mixture.normal for mixture in mixtures if mixture.normal]:
            return stated[0]
        if chromosome == "X" and self.choices.sex is None:
            self.notes.assume("normal cells were given two copies of X; for a man, give --sex male")
        return HAPLOID if chromosome and self.choices.is_haploid(chromosome) else DIPLOID

    def shares(self, mixture: Mixture, column: int, normal: CopyState) -> dict[CopyState, float]:
        """The share of all cells in each copy state that has any."""
        changed = any(state != normal for state, _ in mixture.shares)
        if not changed:
            return {normal: 1.0}
        scale = self._purity(mixture, self._samples[column]) if mixture.of_tumour_cells else 1.0
        shares = {state: share * scale for state, share in mixture.shares if scale}
        if (rest := 1 - math.fsum(shares.values())) > 2 * NEGLIGIBLE:
            shares[normal] = shares.get(normal, 0.0) + rest
        return shares

    def finish(self) -> tuple[Segment, ...]:
        if self._taken_as_pure:
            self.notes.assume(
                f"no purity is known for {listed(self._taken_as_pure)}, so all cells there were given the tumour's "
                "copy numbers; give --purity"
            )
        self._note_excess()
        if error := max((segment.error for segment in self.segments), default=0):
            self.notes.assume(f"copy-state proportions may be off by up to {error:g} (--proportion-error)")
        return tuple(self.segments)

    def _note_excess(self) -> None:
        known = {**self._file_purity, **self._user_purity}
        purity = np.array([known.get(sample, 1.0) for sample in self._samples]) + WORTH_TELLING
        changed = np.array([segment.proportions[0] for segment in self.segments]).reshape(-1, len(purity))
        errors = np.array([segment.error for segment in self.segments])
        if excess := (1 - changed - errors[:, None] > purity).any(axis=1).sum():
            self.notes.assume(
                f"in {counted(int(excess), 'segment')}, more cells have a copy-number change than the purity allows; "
                "check the purity, and that proportions are of all cells and not of tumour cells"
            )

    def _purity(self, mixture: Mixture, sample: str) -> float:
        for purity in (self._user_purity.get(sample), mixture.purity, self._file_purity.get(sample)):
            if purity is not None:
                return purity
        self._taken_as_pure[sample] = None
        return 1.0
