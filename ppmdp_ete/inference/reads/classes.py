"""Variants that belong to no clone: the neutral tail (Caravagna et al. 2020), artefacts, germline, and outliers.

Each class has a distribution of VAFs, and its likelihood is conditional on a call under that same distribution.
"""

from typing import NamedTuple

import numpy as np

from ppmdp_ete._support.arrays import Floats, Ints
from ppmdp_ete.inference.reads.cells import DISTURBED, PLAIN, Noise, log_cells
from ppmdp_ete.inference.reads.detection import Detection, Misses
from ppmdp_ete.inference.settings import SETTINGS

TAIL, ARTEFACT, GERMLINE, OUTLIER = range(4)
"""The first three are the places in `model.reconstruction.CLASSES`."""
# The distributions are mixtures over these VAFs, which lie two standard deviations of a disturbed SNV apart.
GRID = 1 / (1 + np.exp(-np.arange(-7, 3.1, 2 * SETTINGS.disturbed_scatter)))
# The chance that an outlier is absent from a sample.
OUTLIER_ABSENCE = 1 / 3


class Cells(NamedTuple):
    """By SNV and sample, the log-likelihood without its constant, and the chance of a miss."""

    log: Floats
    miss: Floats


def kinds_of_classes(samples: int) -> Ints:
    """Each sample's tail, its own artefacts, those of all samples, germline, outliers, and a cluster of artefacts."""
    return np.array([*[TAIL] * samples, *[ARTEFACT] * samples, ARTEFACT, GERMLINE, OUTLIER, ARTEFACT])


def class_priors(samples: int) -> Floats:
    """The prior number of SNVs in each class."""
    return SETTINGS.class_prior * np.append(np.full(2 * samples, 1 / samples), np.ones(4))


class Classes:
    """The classes for some SNVs.

    Args:
        alt: Variant reads, by SNV and sample.
        ref: Reference reads.
        detection: That of these SNVs.
        clonal_vafs: By sample, the usual VAF of a variant on one copy in every tumour cell.
        germline_vafs: By SNV, sample and allele; None if no sample has normal cells to tell germline variants by.
    """

    def __init__(
        self, alt: Floats, ref: Floats, detection: Detection, clonal_vafs: Floats, germline_vafs: Floats | None
    ) -> None:
        self._alt, self._ref, self._detection, self._germline = alt, ref, detection, germline_vafs
        samples = alt.shape[1]
        broad = Noise(np.zeros(samples), np.full(samples, GRID[0] / 10), 0.0, 0.0)
        misses, weights = detection.misses(broad, with_bias=False), grid_weights(detection, clonal_vafs)
        logs, missed = np.full((3, *alt.shape), -np.inf), np.zeros((3, *alt.shape))
        for point, vaf in enumerate(GRID):
            cells = self.cells(vaf, broad, misses, DISTURBED)
            for kind in np.flatnonzero(weights[:, point].any(axis=1)):
                with np.errstate(divide="ignore"):
                    logs[kind] = np.logaddexp(logs[kind], cells.log + np.log(weights[kind, point]))
                missed[kind] += weights[kind, point] * cells.miss
        self._tail, self._artefact, self._any = map(Cells, logs, missed)
        self._in_all = log_conditional(self._artefact)
        self._halves = log_conditional(self.cells(0.5, broad, misses, DISTURBED))

    def log_likelihoods(self, noise: Noise, misses: Misses) -> Floats:
        """By SNV and class, but for the last, which has parameters of its own."""
        absent, chance = self.cells(0.0, noise, misses, PLAIN), OUTLIER_ABSENCE
        outlier = Cells(
            np.logaddexp(np.log(chance) + absent.log, np.log1p(-chance) + self._any.log),
            chance * absent.miss + (1 - chance) * self._any.miss,
        )
        germline = [self._halves]
        if self._germline is not None:
            vafs = 0.5, self._germline[..., 0], self._germline[..., 1]
            germline += [log_conditional(self.cells(vaf, noise, misses, PLAIN)) for vaf in vafs]
        private = [_in_one_sample(cells, absent) for cells in (self._tail, self._artefact)]
        as_germline = np.logaddexp.reduce(germline) - np.log(len(germline))
        return np.column_stack([*private, self._in_all, as_germline, log_conditional(outlier)])

    def cells(self, vafs: Floats | float, noise: Noise, misses: Misses, level: int, scatter: float = 0.0) -> Cells:
        """At these VAFs. `scatter` adds to the variance of their log odds in each sample."""
        miss = misses.at(vafs, level)
        logs = log_cells(self._alt, self._ref, vafs, noise, noise.levels[level, 0] + scatter)
        is_censored = self._detection.is_censored
        logs[is_censored] = np.log(miss[is_censored])
        return Cells(logs, miss)


def grid_weights(detection: Detection, clonal_vafs: Floats) -> Floats:
    """By class (tail, artefact, outlier), point of GRID and sample. The tail's density is 1 / f^2."""
    vafs, depths = GRID[:, None], np.maximum(detection.depth.mean(axis=0) if len(detection.depth) else 1, 1)
    highest = np.maximum(SETTINGS.tail_ccf * clonal_vafs, GRID[0])
    # Fainter variants are next to never called, and would only dilute the class.
    lowest = np.minimum(np.maximum(detection.caller.middle(depths), 1) / depths / 3, highest / 2)
    shape, ones = SETTINGS.artefact_vaf * SETTINGS.class_precision, np.ones(len(clonal_vafs))
    weights = np.array(
        [
            ((lowest <= vafs) & (vafs <= highest)) / vafs,
            vafs**shape * (1 - vafs) ** (SETTINGS.class_precision - shape) * ones,
            np.sqrt(vafs * (1 - vafs)) * ones,
        ]
    )
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _log_called(missed: Floats) -> Floats:
    """An SNV without any reads has no chance of a call, and a likelihood of 1."""
    return np.log(np.where(missed < 1 - 1e-12, 1 - missed, 1))


def log_conditional(cells: Cells) -> Floats:
    return np.asarray(cells.log.sum(axis=1) - _log_called(cells.miss.prod(axis=1)))


def _in_one_sample(present: Cells, absent: Cells) -> Floats:
    logs = absent.log.sum(axis=1, keepdims=True) - absent.log + present.log
    return np.asarray(logs - _log_called(absent.miss.prod(axis=1, keepdims=True) / absent.miss * present.miss))
