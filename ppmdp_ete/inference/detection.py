"""What the variant caller hid. It reports an SNV that passes its threshold in some sample, and perhaps only there."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, pdtr, xlogy

from ppmdp_ete._support.arrays import Floats
from ppmdp_ete.inference.settings import SETTINGS
from ppmdp_ete.model.observations import Observations
from ppmdp_ete.model.options import Options


class Threshold(NamedTuple):
    """The least that the caller reported.

    Attributes:
        reads: Variant reads.
        vaf: The VAF.
        depths: The mean depth of each sample.
        censors: Samples were called one by one, so a missing count is one below the threshold.
    """

    reads: int
    vaf: float
    depths: Floats
    censors: bool

    def needed(self, depth: Floats) -> Floats:
        """The variant reads that a call needs."""
        return np.asarray(np.maximum(self.reads, np.ceil(self.vaf * depth - 1e-9)))

    def censored(self, depth: Floats) -> tuple[Floats, Floats]:
        """For the cells that are missing below it, the likely depth and the variant reads needed. Else 0."""
        is_counted = depth > 0
        relative = depth.sum(axis=1) / np.maximum(is_counted @ self.depths, 1)
        likely = np.where(is_counted, 0, relative[:, None] * self.depths * self.censors)
        return likely, np.where(likely > 0, self.needed(likely), 0)

    def chance_seen(self, vafs: Floats, depth: Floats) -> tuple[Floats, Floats]:
        """The chance that a variant is reported at all, and its slope in each VAF.

        The last two axes of the VAFs go by place in the genome and sample, as `depth` does. Places are averaged over.
        """
        below, expected = np.maximum(self.needed(depth) - 1, 0), depth * vafs
        missed = np.maximum(pdtr(below, expected), 1e-300)
        everywhere = missed.prod(axis=-1, keepdims=True) * (self.reads > 0)
        slopes = everywhere / missed * depth * np.exp(xlogy(below, expected) - expected - gammaln(below + 1))
        # Even a hopeless variant is sometimes called.
        return 1 - (1 - SETTINGS.dropout) * everywhere[..., 0].mean(axis=-1), slopes.mean(axis=-2)


def caller_threshold(observations: Observations, options: Options) -> Threshold:
    """Samples were called one by one if counts are missing and next to none of the others is 0."""
    alt, depth = observations.alt, observations.ref + observations.alt
    is_counted, is_seen = depth > 0, alt > 0
    missing = (~is_counted[is_counted.any(axis=1)][:, is_counted.any(axis=0)]).sum()
    looks_censored = (is_counted & ~is_seen).sum() <= SETTINGS.dropout * missing
    censors = (
        bool(missing) and {"auto": looks_censored, "unknown": False, "below-threshold": True}[options.missing_counts]
    )
    depths, vafs = depth.sum(axis=0) / np.maximum(is_counted.sum(axis=0), 1), alt / np.maximum(depth, 1)
    rows = is_seen.any(axis=1) | bool(observations.clusters)
    reads, vafs = (alt[is_seen], vafs[is_seen]) if censors else (alt[rows].max(axis=1), vafs[rows].max(axis=1))
    # Few calls say little of the threshold, so it is held to where callers have theirs.
    most = int(np.ceil(SETTINGS.artefact_vaf * depths.max()))
    return Threshold(
        int(reads.min(initial=most)), float(vafs.min(initial=SETTINGS.artefact_vaf)), depths, bool(censors)
    )
