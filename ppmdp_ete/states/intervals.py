"""VAF intervals: those that the input gives, and beta-posterior ones from read counts."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ppmdp_ete._support.arrays import Flags, Floats
from ppmdp_ete.model.observations import Observations
from ppmdp_ete.model.options import Options
from ppmdp_ete.states.candidates import VafIntervals

if TYPE_CHECKING:
    from ppmdp_ete.model.read_model import ReadModel

# A given interval is taken to span this many standard deviations, to weigh its VAF against others.
GIVEN_WIDTH = 4.0


def given_cells(observations: Observations) -> Flags:
    """The cells for which the input states an interval."""
    if observations.vaf_low is None:
        return np.zeros(observations.ref.shape, bool)
    return ~np.isnan(observations.vaf_low)


def tail_probability(options: Options, intervals: int) -> float:
    """The chance that the truth lies beyond one end of one among so many independent intervals."""
    share = 1 / max(intervals, 1) if options.coverage_of == "all" else 1.0
    return float(-np.expm1(share * np.log(options.coverage)) / 2)


def vaf_intervals(observations: Observations, options: Options, model: ReadModel | None = None) -> VafIntervals:
    """An interval for every cell. Without a fitted read model, counts are binomial unless the options say otherwise."""
    given = given_cells(observations)
    counted = ~given & (observations.ref + observations.alt > 0)
    intervals = VafIntervals(*(np.full(given.shape, value) for value in (0.0, 1.0, 0.0, np.inf)))
    if counted.any():
        ref, alt = observations.ref[counted].astype(float), observations.alt[counted].astype(float)
        for matrix, values in zip(intervals, _from_counts(ref, alt, options, model), strict=True):
            matrix[counted] = values
    if observations.vaf_low is not None and observations.vaf_high is not None:
        low, high = observations.vaf_low[given], observations.vaf_high[given]
        stated = np.full_like(low, np.nan) if observations.vaf is None else observations.vaf[given]
        intervals.low[given], intervals.high[given] = low, high
        intervals.observed[given] = np.where(np.isnan(stated), (low + high) / 2, stated)
        intervals.variance[given] = np.where(high - low < 1, ((high - low) / GIVEN_WIDTH) ** 2, np.inf)
    return intervals


def _from_counts(ref: Floats, alt: Floats, options: Options, model: ReadModel | None) -> VafIntervals:
    # SciPy takes a fifth of a second to load, which input with intervals need not pay.
    from scipy.special import betaincinv

    from ppmdp_ete.model.read_model import ReadModel

    model = model or ReadModel.given(options)
    # Overdispersed reads say as much as this many times fewer independent ones.
    inflation = model.inflation(ref + alt)
    a, b = alt / inflation + 1, ref / inflation + 1
    tail, error = tail_probability(options, len(ref)), model.error_rate
    # Errors may or may not have struck, so they only ever widen an interval.
    low = np.where(alt > 0, (betaincinv(a, b, tail) - error) / (1 - error), 0.0)
    high = np.where(ref > 0, (1 - betaincinv(b, a, tail)) / (1 - error), 1.0)
    return VafIntervals(low.clip(0, 1), high.clip(0, 1), alt / (ref + alt), a * b / ((a + b) ** 2 * (a + b + 1)))
