"""Tests whether the reads of each SNV agree with its place in the tree."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from ppmdp_ete._support.arrays import Flags, Floats
from ppmdp_ete.model.options import Options
from ppmdp_ete.reads.explanations import Reads
from ppmdp_ete.reads.layouts import SIGNIFICANCE
from ppmdp_ete.reads.model import ReadModel
from ppmdp_ete.results.schema import Placing

# Sequencing alone seldom gives more.
HIGH_OVERDISPERSION = 0.02


class Placed(NamedTuple):
    """The placing, and by SNV and sample the VAF that it gives and the deviance of the reads; NaN if unplaced."""

    placing: Placing
    vaf: Floats
    deviance: Floats


def judged(placing: Placing, reads: Reads, fitted_vaf: Floats, model: ReadModel, options: Options) -> Placed:
    """A fitted overdispersion grows with any misfit until every SNV passes, so the test takes only so much of it."""
    if options.overdispersion is None:
        model = replace(model, overdispersion=min(model.overdispersion, HIGH_OVERDISPERSION))
    vaf, deviance = np.full((2, len(placing.event), fitted_vaf.shape[1]), np.nan)
    vaf[reads.snvs] = fitted_vaf.clip(0, 1)
    deviance[reads.snvs] = model.deviance(reads.ref, reads.alt, fitted_vaf)
    good_fit = np.zeros(len(placing.event), bool)
    good_fit[reads.snvs] = fits(deviance[reads.snvs], reads.depth)
    return Placed(replace(placing, good_fit=good_fit), vaf, deviance)


def fits(deviance: Floats, depth: Floats) -> Flags:
    """A chi-squared test of each SNV's deviance, with a degree of freedom for each sample that has reads."""
    return np.asarray(chdtrc(np.maximum((depth > 0).sum(axis=1), 1), deviance.sum(axis=1)) >= SIGNIFICANCE)
