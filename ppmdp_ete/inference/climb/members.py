"""A quick stand-in for the likelihood of some SNVs, from which the worth of a new clone is guessed."""

import math

import numpy as np

from ppmdp_ete._support.arrays import Floats, Ints
from ppmdp_ete._support.jit import allocation_free
from ppmdp_ete.inference.fit import Fit

OFFSET, SLOPE, SEEN, DEPTH, ROOT = range(5)


class Members:
    """SNVs under one genotype each, so that their VAFs are linear in the prevalence of their clone."""

    def __init__(self, fit: Fit, rows: Ints, vafs: Floats, slopes: Floats, prevalence: Floats) -> None:
        data, noise = fit.data, fit.tumour.noise
        depth = data.depth[rows] + data.detection.depth[rows] * data.detection.is_censored[rows] / 4
        self._shift = 3 / 8 / np.maximum(depth, 1) + noise.error_rate
        seen = data.alt[rows] / np.maximum(depth, 1) - noise.error_rate
        offsets, roots = vafs - slopes * prevalence + self._shift, np.sqrt(seen + self._shift)
        self._cells = np.stack(
            [offsets, slopes, seen + self._shift, depth / (1 + depth * noise.overdispersion), roots], 2
        )
        self._levels, self._log_levels = fit.mixture.levels, fit.mixture.log_levels
        self._weights = self._cells[..., DEPTH]
        self._surplus, self._leverage = self._weights * (self._cells[..., SEEN] - offsets), self._weights * slopes

    def centre(self, shares: Floats) -> Floats:
        """The prevalence that these shares of the SNVs point to."""
        return np.asarray((shares @ self._surplus / np.maximum(shares @ self._leverage, 1e-9)).clip(0, 1))

    def residuals(self, centre: Floats) -> Floats:
        """By SNV and sample, in standard deviations."""
        expected = np.maximum(self._cells[..., OFFSET] + self._cells[..., SLOPE] * centre, 0)
        return np.asarray(2 * np.sqrt(self._weights) * (self._cells[..., ROOT] - np.sqrt(expected)))

    def log_likelihoods(self, centre: Floats) -> Floats:
        """By SNV, less that at its own VAFs."""
        values = np.empty(len(self._cells))
        _fill(self._cells, centre, self._levels, self._log_levels, values)
        return values


@allocation_free
def _fill(cells: Floats, centre: Floats, levels: Floats, log_levels: Floats, values: Floats) -> None:
    """The root of a VAF is nearly normal, so the site's bias and the two levels of noise are summed in closed form."""
    for snv in range(len(cells)):
        total = 1e-300
        for level in range(2):
            misfit, pull, stiffness, width = 0.0, 0.0, 1 / levels[level, 1], levels[level, 1]
            for sample in range(len(centre)):
                vaf = min(max(cells[snv, sample, OFFSET] + cells[snv, sample, SLOPE] * centre[sample], 0.0), 1.0)
                root, rest = math.sqrt(vaf), max(1 - (vaf + cells[snv, sample, SEEN]) / 2, 0.05)
                inflation = 1 + cells[snv, sample, DEPTH] * levels[level, 0] * vaf * rest
                weight, gap = 4 * cells[snv, sample, DEPTH] / (rest * inflation), cells[snv, sample, ROOT] - root
                turn = root * rest / 2
                misfit, pull = misfit + weight * gap * gap, pull + weight * gap * turn
                stiffness, width = stiffness + weight * turn * turn, min(width * inflation, 1e200)
            total += math.exp(log_levels[level] - (misfit - pull * pull / stiffness) / 2) / math.sqrt(width * stiffness)
        values[snv] = math.log(total)
