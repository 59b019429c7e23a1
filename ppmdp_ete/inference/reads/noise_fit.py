"""The prior on the noise of the reads, and the steps that fit it. Each sample's values are drawn to those of all."""

import numpy as np
from scipy.special import gammaln, log_ndtr, xlogy

from ppmdp_ete._support.arrays import Floats
from ppmdp_ete.inference.reads.cells import Noise
from ppmdp_ete.inference.settings import SETTINGS
from ppmdp_ete.model.options import Options
from ppmdp_ete.model.read_model import ReadModel

ERROR_RATES = SETTINGS.error_rate * np.geomspace(1e-3, 10, 33)
LEAST_BIAS, MOST_BIAS, MOST_OVERDISPERSION = 1e-3, 0.5, 0.25
# The priors fall with this power of the variance, so that clear evidence of much noise is believed.
TAIL_POWER = 3.0
# A step changes a variance by this factor at most.
MOST_GROWTH = 4.0
# The prior on the spread of errors is worth this many cells with one expected error each.
SPREAD_PRIOR = 20


def usual_noise(options: Options, samples: int) -> Noise:
    """What the options state, or else the usual. The paper's binomial has no errors and no bias."""
    model, is_noisy = ReadModel.given(options, SETTINGS.overdispersion), options.overdispersion != 0
    rates = np.full(samples, float(model.overdispersion)), np.full(samples, model.floor)
    return Noise(*rates, SETTINGS.error_spread * is_noisy, SETTINGS.site_bias if is_noisy else LEAST_BIAS)


def log_noise_prior(noise: Noise) -> float:
    ratios = noise.overdispersion.mean() / SETTINGS.overdispersion, (noise.bias / SETTINGS.site_bias) ** 2
    logs = np.log(noise.overdispersion + SETTINGS.overdispersion)
    return float(-TAIL_POWER * np.log1p(ratios[0]) - np.log1p(ratios[1]) - ((logs - logs.mean()) ** 2).sum() / 2)


def fit_overdispersion(present: Floats, scoring: Floats) -> Floats:
    """One step of Fisher scoring. `scoring` holds each sample's score and information."""
    score, information = scoring.T
    usual = present.mean() + SETTINGS.overdispersion
    pooled = (information @ present + score.sum() - TAIL_POWER / usual) / (information.sum() + TAIL_POWER / usual**2)
    firmness = 1 / (max(pooled, 0) + SETTINGS.overdispersion) ** 2
    fitted = (information * present + score + firmness * pooled) / (information + firmness)
    most = np.minimum(MOST_GROWTH * (present + SETTINGS.overdispersion), MOST_OVERDISPERSION)
    return np.asarray(fitted.clip(present / MOST_GROWTH, most))


def fit_bias(present: float, score: float, information: float) -> float:
    """Likewise, on its variance."""
    variance, usual = present**2, present**2 + SETTINGS.site_bias**2
    fitted = variance + (score - 1 / usual) / (information + 1 / usual**2)
    return float(np.sqrt(np.clip(fitted, variance / MOST_GROWTH, MOST_GROWTH * usual)).clip(LEAST_BIAS, MOST_BIAS))


def fit_errors(alt: Floats, depth: Floats, shares: Floats, noise: Noise) -> Noise:
    """The error rates, and by moments their spread where a clone shows no more. `shares` go by SNV and clone."""
    rates = _fit_error_rates(alt, depth, shares, noise)
    expected = depth * rates
    weights = shares @ (shares.T @ alt < 1.5 * shares.T @ expected)
    excess, scale = (weights * ((alt - expected) ** 2 - alt)).sum(), (weights * expected**2).sum()
    variance = (excess + SPREAD_PRIOR * SETTINGS.error_spread**2) / (scale + SPREAD_PRIOR)
    return noise._replace(error_rate=rates, error_spread=min(float(np.sqrt(max(variance, 0))), SETTINGS.error_spread))


def _fit_error_rates(alt: Floats, depth: Floats, shares: Floats, noise: Noise) -> Floats:
    """A clone's pooled variant reads in a sample are errors alone, or with even odds more, though seldom many more."""
    inflation = 1 + depth * noise.error_rate * noise.error_spread**2
    few, reads = shares.T @ (alt / inflation), shares.T @ (depth / inflation) + 1e-9
    # Far above any error rate, a count says nothing of it.
    clones, samples = np.nonzero(few < 3 * ERROR_RATES[-1] * reads + 10)
    few, reads = few[clones, samples], reads[clones, samples]
    expected = ERROR_RATES[:, None] * reads
    absent = xlogy(few, expected) - expected - gammaln(few + 1)
    present = log_ndtr(2 * (np.sqrt(few + 0.25) - np.sqrt(expected))) - np.log(
        2 * np.sqrt((few + 1 / np.pi) * (reads + 1))
    )
    merits, logs = np.logaddexp(absent, present) @ np.eye(alt.shape[1])[samples], np.log(ERROR_RATES)
    # A sample's log rate has a Laplace prior around the common one, whose own prior is exponential.
    joint = merits - 2 * np.abs(logs[:, None] - logs)[:, :, None]
    common = np.logaddexp.reduce(joint, axis=1).sum(axis=1) + logs - ERROR_RATES / SETTINGS.error_rate
    return np.asarray(ERROR_RATES[joint[common.argmax()].argmax(axis=0)])
