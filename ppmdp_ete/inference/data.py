"""The reads and calls that the model is fitted to, as arrays."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ppmdp_ete._support.arrays import Floats, Ints
from ppmdp_ete.inference.detection import Threshold, caller_threshold
from ppmdp_ete.inference.genome.calls import Calls, calls_of
from ppmdp_ete.inference.genome.models import Models
from ppmdp_ete.inference.settings import SETTINGS
from ppmdp_ete.model.observations import Observations
from ppmdp_ete.model.options import Options

TYPICAL = 16


@dataclass(frozen=True, eq=False)
class Data:
    """Some variants of a tumour, ordered by segment. Matrices go by variant, then sample.

    Attributes:
        observations: The whole input.
        options: Those of the run.
        variants: Their indices among the characters, followed by the indels.
        segments: The indices of the segments in use, among all segments.
        segment_of: By variant, its place in `segments`.
        alt: Variant reads.
        ref: Reference reads.
        given: By variant, the clone that it is held to, or 0.
        threshold: That of the caller.
        cache: What has been worked out for one read model.
    """

    observations: Observations
    options: Options
    variants: Ints
    segments: Ints
    segment_of: Ints
    alt: Floats
    ref: Floats
    given: Ints
    threshold: Threshold
    cache: dict[object, object] = field(default_factory=dict)

    @classmethod
    def of(
        cls, observations: Observations, options: Options, variants: Ints, given: Ints, segments: Ints | None = None
    ) -> Data:
        """`given` goes by character. `segments` are sorted and hold all those of the variants; by default, all."""
        sources = [observations] if observations.indels is None else [observations, observations.indels]
        alt, ref, segment_of = (
            np.concatenate([getattr(source, name) for source in sources]) for name in ("alt", "ref", "segment_of")
        )
        given = np.append(given, np.zeros(len(alt) - len(given), np.int64))
        segments = np.arange(len(observations.all_segments)) if segments is None else segments
        variants = variants[np.argsort(segment_of[variants], kind="stable")]
        place = np.searchsorted(segments, segment_of[variants])
        counts = alt[variants].astype(float), ref[variants].astype(float)
        threshold = caller_threshold(observations, options)
        return cls(observations, options, variants, segments, place, *counts, given[variants], threshold)

    def sampled(self, size: int) -> Data:
        """About so many variants at random. Of many segments some are taken whole, so that their reads still tell."""
        if len(self) <= size:
            return self
        rng, share = np.random.default_rng(self.options.seed), size / len(self)
        chances = np.clip(np.diff(self.first) * share / np.sqrt(size) * 4, share, 1)
        is_chosen = rng.random(len(chances)) < chances
        rows = is_chosen[self.segment_of] & (rng.random(len(self)) < share / chances[self.segment_of])
        given = np.zeros(0, np.int64)
        return Data.of(self.observations, self.options, self.variants[rows], given, self.segments[is_chosen])

    def __len__(self) -> int:
        return len(self.variants)

    @property
    def samples(self) -> int:
        return int(self.alt.shape[1])

    @cached_property
    def calls(self) -> Calls:
        return calls_of(self.observations.all_segments, self.observations.purity, self.segments)

    @cached_property
    def models(self) -> Models:
        return Models(self.observations, self.options.models)

    @cached_property
    def first(self) -> Ints:
        """By segment, its first variant; then the number of variants."""
        return np.searchsorted(self.segment_of, np.arange(len(self.segments) + 1))

    @cached_property
    def depth(self) -> Floats:
        return self.alt + self.ref

    @cached_property
    def censored(self) -> tuple[Floats, Floats]:
        """Where a count is missing below the threshold: the likely depth and the variant reads needed. Else 0."""
        return self.threshold.censored(self.depth)

    @cached_property
    def typical(self) -> tuple[Floats, Floats]:
        """The depths and the called copies of a few variants that span the range of depths."""
        depth = self.depth + self.censored[0]
        rows = np.argsort(depth.sum(axis=1), kind="stable")[
            (np.linspace(0, 1, 2 * TYPICAL + 1)[1::2] * len(self)).astype(int)
        ]
        return depth[rows], self.called_copies[rows]

    @cached_property
    def draws(self) -> Floats:
        """A fixed quantile for each variant, at which its genotype is drawn."""
        return np.random.default_rng(self.options.seed).random(len(self))

    @cached_property
    def called_copies(self) -> Floats:
        """By variant and sample, the mean copies of a cell."""
        segments = [self.observations.all_segments[index] for index in self.segments]
        copies = np.array([np.sum(segment.copy_states, axis=1) @ segment.proportions for segment in segments])
        return np.asarray(np.maximum(copies, 1e-6)[self.segment_of])

    @cached_property
    def purity(self) -> Floats:
        """As stated, or 1."""
        return np.ones(self.samples) if self.observations.purity is None else self.observations.purity

    @cached_property
    def rough_slopes(self) -> Floats:
        """VAF over prevalence by the calls alone, at the multiplicity that Dentro et al. (2017) would give."""
        mutated = (
            self.alt / np.maximum(self.depth, 1) * self.called_copies / np.maximum(self.purity, SETTINGS.call_error)
        )
        major = np.maximum(self.calls.means.max(axis=2).round(), 1)[self.segment_of]
        return np.asarray(np.clip(mutated.round(), 1, major) / self.called_copies)
