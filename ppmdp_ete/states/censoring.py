"""Whether a missing count is unknown, or one that stayed below the caller's threshold."""

import numpy as np

from ppmdp_ete.model.observations import Observations
from ppmdp_ete.model.options import Options

# Where samples were called one by one, counts of 0 are this rare beside missing ones.
STRAY_ZEROS = 0.01


def is_censored(observations: Observations, options: Options) -> bool:
    """Samples were called one by one if counts are missing and next to none of the others is 0."""
    is_counted = observations.ref + observations.alt > 0
    missing = (~is_counted[is_counted.any(axis=1)][:, is_counted.any(axis=0)]).sum()
    looks_censored = np.count_nonzero(is_counted & (observations.alt == 0)) <= STRAY_ZEROS * missing
    chosen = {"auto": looks_censored, "unknown": False, "below-threshold": True}[options.missing_counts]
    return bool(missing and chosen)
