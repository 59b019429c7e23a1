"""Building the segments of a tumour from the mixtures of their samples."""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from ppmdp_ete._support.arrays import Ints
from ppmdp_ete._support.phrases import counted, listed
from ppmdp_ete.model.observations import CallKind, CopyState, Segment
from ppmdp_ete.reading.choices import Choices
from ppmdp_ete.reading.genome import Region
from ppmdp_ete.reading.input_summary import InputLog
from ppmdp_ete.reading.karyotype import Karyotype
from ppmdp_ete.reading.matrix import VariantMatrix
from ppmdp_ete.reading.mixture import DIPLOID, NEGLIGIBLE, NOTICEABLE, Mixture
from ppmdp_ete.reading.names import unused_name

ALL_NORMAL = Mixture(())
SKIPPED = -1
LEFT_OUT = -2
POOLED = ("diploid", "haploid")


def _common_kind(mixtures: Sequence[Mixture]) -> CallKind | None:
    """Any call has a mean, so that is what the calls of different callers can be compared by."""
    kinds = {mixture.kind for mixture in mixtures if mixture.kind}
    return kinds.pop() if len(kinds) == 1 else "mean" if "mean" in kinds else None


class SegmentBuilder:
    """Collects segments, turning each mixture into shares of all cells.

    Attributes:
        called: The columns of the samples that are not `uncalled`. The others get the normal state as a placeholder.
    """

    def __init__(
        self,
        samples: Sequence[str],
        uncalled: Collection[str],
        file_purity: Mapping[str, float],
        user_purity: Mapping[str, float],
        user_error: float | None,
        karyotype: Karyotype,
        choices: Choices,
        log: InputLog,
    ) -> None:
        self.segments: list[Segment] = []
        self.called = [column for column, sample in enumerate(samples) if sample not in uncalled]
        self.karyotype = karyotype
        self.choices = choices
        self.log = log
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
        """Add a segment, given its mixture in each of the `called` samples, and return its index."""
        columns = [{normal: 1.0}] * len(self._samples)
        for column, mixture in zip(self.called, mixtures, strict=True):
            columns[column] = self.shares(mixture, column, normal)
        states = (normal, *sorted({state for shares in columns for state in shares} - {normal}))
        proportions = np.array([[shares.get(state, 0.0) for shares in columns] for state in states])
        error = 0.0 if len(states) == 1 else error if self._user_error is None else self._user_error
        name = unused_name(name, self._indices)
        self._indices[name] = len(self.segments)
        totals_only = normal == DIPLOID and any(mixture.totals_only for mixture in mixtures)
        self.segments.append(Segment(name, states, proportions, error, region, _common_kind(mixtures), totals_only))
        return self._indices[name]

    def plain(self, normal: CopyState) -> int:
        """The one segment of all the characters that have only the normal state."""
        if normal not in self._plain:
            name = POOLED[normal != DIPLOID]
            self._plain[normal] = self.add(name, [ALL_NORMAL] * len(self.called), normal, 0.0)
        return self._plain[normal]

    def unassigned(self, matrix: VariantMatrix) -> Ints:
        """For each row `SKIPPED` until it is given a segment, or `LEFT_OUT`, and counted, if its chromosome is."""
        segment_of = np.full(len(matrix.characters), SKIPPED)
        karyotype = self.karyotype
        reasons = {key: why for name, why in karyotype.left_out.items() for key in karyotype.spellings(name) if why}
        for row, position in enumerate(matrix.positions):
            if position and position[0] in reasons and row not in matrix.measurements:
                segment_of[row] = LEFT_OUT
                self.log.skip(reasons[position[0]])
        return segment_of

    def shares(self, mixture: Mixture, column: int, normal: CopyState) -> dict[CopyState, float]:
        """The share of all cells in each copy state that has any."""
        given = mixture.shares if normal == DIPLOID else mixture._shares_given(normal)
        if not given or given[0][0] == given[-1][0] == normal:
            return {normal: 1.0}
        scale = self._purity(mixture, self._samples[column]) if mixture.of_tumour_cells else 1.0
        shares = dict(given) if scale == 1 else {state: share * scale for state, share in given if scale}
        if (rest := 1 - math.fsum(shares.values())) > 2 * NEGLIGIBLE:
            shares[normal] = shares.get(normal, 0.0) + rest
        return shares

    def finish(self) -> tuple[Segment, ...]:
        if self._taken_as_pure:
            self.log.assume(
                f"No purity is known for {listed(self._taken_as_pure)}, so it was assumed to be 1. Give it with "
                "--purity."
            )
        self._note_excess()
        if error := max((segment.error for segment in self.segments), default=0):
            self.log.assume(
                f"Purities and copy-number proportions are allowed an error of up to {error:g} (--proportion-error)."
            )
        return tuple(self.segments)

    def _note_excess(self) -> None:
        known = {**self._file_purity, **self._user_purity}
        purity = np.array([known.get(sample, 1.0) for sample in self._samples]) + NOTICEABLE
        changed = np.array([segment.proportions[0] for segment in self.segments]).reshape(-1, len(purity))
        errors = np.array([segment.error for segment in self.segments])
        if excess := (1 - changed - errors[:, None] > purity).any(axis=1).sum():
            self.log.assume(
                f"In {counted(int(excess), 'segment')}, more cells have a copy-number change than the purity allows. "
                "Check the purity, and that the proportions are fractions of all cells rather than of tumour cells."
            )

    def _purity(self, mixture: Mixture, sample: str) -> float:
        for purity in (self._user_purity.get(sample), mixture.purity, self._file_purity.get(sample)):
            if purity is not None:
                return purity
        self._taken_as_pure[sample] = None
        return 1.0
