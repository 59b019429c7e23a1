"""Fits the overdispersion and the error rate of the reads."""

import numpy as np
from scipy.special import gammaincc, gammaln, xlogy

from ppmdp_ete._support.arrays import Floats
from ppmdp_ete.inference.data import Data
from ppmdp_ete.inference.settings import SETTINGS
from ppmdp_ete.model.options import Options
from ppmdp_ete.model.read_model import ReadModel

# Both are chosen from grids, so that a fit settles and what was worked out for one model serves again.
OVERDISPERSIONS = np.append(0, np.geomspace(1e-5, 0.25, 67))
ERROR_RATES = SETTINGS.error_rate * np.geomspace(1e-3, 10, 33)


def first_model(options: Options) -> ReadModel:
    """The read model that a fit starts from."""
    return ReadModel.given(options, SETTINGS.overdispersion)


def noise_cost(model: ReadModel) -> float:
    """Minus the log prior of the overdispersion. Its tail is heavy, so that clear evidence of much is believed."""
    return 3 * float(np.log1p(model.overdispersion / SETTINGS.overdispersion))


def fitted_model(data: Data, model: ReadModel, shares: Floats, vafs: Floats, prevalence: Floats) -> ReadModel:
    """`shares` are by SNV and node, and `vafs` those of a genotype drawn for each SNV."""
    options = data.options
    if options.error_rate is None and options.overdispersion != 0 and not data.threshold.censors:
        model = ReadModel(model.overdispersion, _error_rate(data, model, shares[:, 1:]))
    if options.overdispersion is None:
        model = ReadModel(_overdispersion(data, model, shares, vafs, prevalence), model.error_rate)
    return model


def _error_rate(data: Data, model: ReadModel, shares: Floats) -> float:
    """A clone's pooled variant reads in a sample are errors alone, or with even odds more, though seldom many more.

    The same holds for the reference reads of an SNV that is on nearly every copy.
    """
    inflation, is_full = model.inflation(data.depth), data.ref < SETTINGS.artefact_vaf * data.depth
    few, depth = (
        np.append(shares.T @ (pooled / inflation), (single / inflation)[is_full][: SETTINGS.searched_snvs])
        for pooled, single in ((data.alt, data.ref), (data.depth, data.depth))
    )
    few, depth = few[depth > 0], depth[depth > 0]
    expected = ERROR_RATES[:, None] * depth
    absent = xlogy(few, expected) - expected - gammaln(few + 1)
    present = np.log(gammaincc(few + 0.5, expected) + 1e-300) - np.log(2 * np.sqrt((few + 1 / np.pi) * depth))
    prior = np.log(ERROR_RATES) - ERROR_RATES / SETTINGS.error_rate
    return _rounded(ERROR_RATES[(np.logaddexp(absent, present).sum(axis=1) + prior).argmax()])


def _overdispersion(data: Data, model: ReadModel, shares: Floats, vafs: Floats, prevalence: Floats) -> float:
    """By restricted maximum likelihood, so that a clone of one SNV has no say. It climbs from the present value."""
    rows = np.flatnonzero(shares[:, 0] < data.draws)[:: len(data) // SETTINGS.searched_snvs + 1]
    # Near a caller's threshold only the high counts are left, which look less spread than they are.
    lowest = max(model.error_rate, 2 * data.threshold.vaf)
    cells = vafs[rows] > lowest
    ref, alt, vaf = data.ref[rows][cells], data.alt[rows][cells], vafs[rows][cells]
    sizes = shares[rows, 1:].sum(axis=0)
    depths = (shares[rows, 1:].T @ data.depth[rows] / np.maximum(sizes, 1)[:, None])[prevalence[1:] > 2 * lowest]

    def merit(index: int) -> float:
        if not 0 <= index < len(OVERDISPERSIONS):
            return -np.inf
        trial = ReadModel(OVERDISPERSIONS[index], model.error_rate)
        fit = trial.log_likelihood(ref, alt, vaf).sum() + np.log(trial.inflation(depths)).sum() / 2
        return float(fit - noise_cost(trial))

    index = int(np.abs(OVERDISPERSIONS - model.overdispersion).argmin())
    best = merit(index)
    for step in (8, -8, 3, -3, 1, -1):
        while (value := merit(index + step)) > best:
            index, best = index + step, value
    return _rounded(OVERDISPERSIONS[index])


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")
