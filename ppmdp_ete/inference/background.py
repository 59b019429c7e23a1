"""Variants that belong to no clone: the neutral tail (Caravagna et al. 2020), artefacts, germline, and outliers."""

from typing import NamedTuple, cast

import numpy as np
from scipy.special import pdtr

from ppmdp_ete._support.arrays import Floats
from ppmdp_ete.inference.data import Data
from ppmdp_ete.inference.settings import SETTINGS
from ppmdp_ete.model.read_model import ReadModel
from ppmdp_ete.model.reconstruction import CLASSES

# The named classes, and outliers, which may have any VAFs.
CLASS_COUNT = len(CLASSES) + 1
TAIL_POINTS = 6


class Terms(NamedTuple):
    """What one read model makes of each variant, whatever the clones.

    Attributes:
        effective: The variant and then the reference reads by sample, as so many independent ones.
        constant: The part of its log-likelihood that no VAF bears on. The other two lack it.
        classes: Its log-likelihood in each class.
        saturated: Its log-likelihood at its own VAFs.
    """

    effective: Floats
    constant: Floats
    classes: Floats
    saturated: Floats


def terms(data: Data, model: ReadModel) -> Terms:
    if model not in data.cache:
        if len(data.cache) > 2:
            del data.cache[next(iter(data.cache))]
        data.cache[model] = _terms(data, model)
    return cast(Terms, data.cache[model])


def _terms(data: Data, model: ReadModel) -> Terms:
    inflation, constant = model.inflation(data.depth), model.constant(data.ref, data.alt).sum(axis=1)
    loose = ReadModel(1 / (1 + SETTINGS.class_precision), 0.0)
    rest = loose.constant(data.ref, data.alt).sum(axis=1) - constant
    depth, needed = data.censored
    classes = (
        _tail(data, model),
        rest + _cells(data, loose, SETTINGS.artefact_vaf).sum(axis=1),
        np.logaddexp(rest + _cells(data, loose, 0.5).sum(axis=1), _germline(data, model)) - np.log(2),
        (np.log(np.maximum(needed, 1)) - np.log1p(data.depth + depth)).sum(axis=1) - constant,
    )
    saturated = model.kernel(data.ref, data.alt, model.observed(data.ref, data.alt)).sum(axis=1)
    # A missing count weighs against a high VAF about as much as a caller's miss does.
    ref = data.ref / inflation + np.minimum(depth / 2, -4 * np.log(SETTINGS.dropout))
    return Terms(np.hstack([data.alt / inflation, ref]), constant, np.stack(classes, 1), saturated)


def _cells(data: Data, model: ReadModel, vaf: Floats | float) -> Floats:
    values = model.kernel(data.ref, data.alt, np.asarray(vaf))
    if not data.threshold.censors:
        return values
    depth, needed = data.censored
    below = pdtr(np.maximum(needed - 1, 0), depth * model.chance(np.asarray(vaf)))
    return np.asarray(values + np.log(SETTINGS.dropout + (1 - SETTINGS.dropout) * below))


def _germline(data: Data, model: ReadModel) -> Floats | float:
    """On either allele of all cells. Only normal cells in some sample tell that from an SNV of the founding clone."""
    if data.purity.min() > 1 - 3 * SETTINGS.call_error:
        return -np.inf
    copies = 1 - data.purity[:, None] + data.purity[:, None] * data.calls.means[data.segment_of]
    vafs = copies / np.maximum(copies.sum(axis=2, keepdims=True), 1e-6)
    return np.asarray(np.logaddexp(*(_cells(data, model, vafs[..., side]).sum(axis=1) for side in (0, 1))) - np.log(2))


def _tail(data: Data, model: ReadModel) -> Floats:
    """Private to any one sample, with density 1 / f^2 from the lowest VAFs seen up to a third of the tumour cells."""
    highest = np.maximum(data.purity / 6, SETTINGS.error_rate)
    lowest = np.minimum(max(data.threshold.vaf / 2, SETTINGS.error_rate), highest / 2)
    grid = np.geomspace(lowest, highest, 2 * TAIL_POINTS + 1)[1::2]
    seen = data.threshold.chance_seen(grid[:, :, None, None], data.typical[0].T[:, :, None])[0]
    present = np.full(data.alt.shape, -np.inf)
    for vaf, weight in zip(grid, 1 / grid / (seen / grid).sum(axis=0), strict=True):
        present = np.logaddexp(present, np.log(weight) + _cells(data, model, vaf))
    absent = _cells(data, model, 0.0)
    return np.asarray(absent.sum(axis=1) + np.logaddexp.reduce(present - absent, axis=1) - np.log(data.samples))
