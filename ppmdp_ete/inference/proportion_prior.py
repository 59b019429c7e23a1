"""The prior on a tree and its clone proportions, which `trees.marginal` integrates over."""

from typing import NamedTuple

import numpy as np

from ppmdp_ete._support.arrays import Flags, Floats
from ppmdp_ete.inference.settings import SETTINGS
from ppmdp_ete.model.options import Options
from ppmdp_ete.model.prevalences import Prevalences

EXACT = 1e-10
"""The variance of what is known exactly."""
FORBIDDEN = 1e6
"""The cost of what is ruled out."""


class ProportionPrior(NamedTuple):
    """What is fitted to a tumour, with the plainest values as defaults.

    Attributes:
        absence: The chance that a clone has no cells of its own in a sample.
        evenness: The shape of the gamma distribution of its proportion otherwise.
        branching: How much the prior favours branching over chains.
        purity: By sample, if it is taken as known and not as measured.
        pure: The chance that a sample of unstated purity has no normal cells, as in leukaemias and xenografts.
    """

    absence: float = 0.5
    evenness: int = 1
    branching: float = 0.0
    purity: Floats | None = None
    pure: float = 0.0

    def on(
        self,
        stated: Floats | None,
        options: Options,
        mean: Floats,
        variance: Floats,
        founders: Floats,
        clones: int,
        least: Floats | float = SETTINGS.call_error,
    ) -> Prevalences:
        """Join these measurements to the prior. Row 0 is the root's, and `founders` are the prevalences below it.

        `stated` is the purity as it was given, and `least` the smallest that can be told from none.
        """
        purity = stated if self.purity is None else self.purity
        mean, variance = mean.copy(), variance + (SETTINGS.bias * mean) ** 2
        mean[0], variance[0] = _root(purity, founders) if self.purity is None else (self.purity, EXACT)
        absence = np.append(self.pure if purity is None else 0.5, np.full(len(mean) - 1, self.absence))
        shape, rate = np.append(1, np.full(len(mean) - 1, self.evenness)), np.ones_like(mean)
        present = max(clones * (1 - self.absence), 1.0)
        rate[1:] = self.evenness * present / np.clip(founders.sum(axis=0), least, 1)
        founder_cost = {None: SETTINGS.founder_cost, True: FORBIDDEN, False: 0.0}[options.single_founder]
        return Prevalences(mean, variance, absence, shape, rate, self.branching, founder_cost, present)


def _root(purity: Floats | None, founders: Floats) -> tuple[Floats, Floats]:
    """The stated purity as a measurement, whose error grows where one clone contradicts it. No sample passes 1."""
    if purity is None:
        return np.ones(founders.shape[1]), np.full(founders.shape[1], EXACT)
    _, variance, is_whole = _purity_error(purity, founders)
    return np.where(is_whole, 1.0, purity), np.where(is_whole, EXACT, variance)


def _purity_error(purity: Floats, founders: Floats) -> tuple[Floats, Floats, Flags]:
    """By sample, the usual variance, that of the normal which stands for Student's t, and whether it is all tumour."""
    usual, excess = SETTINGS.call_error**2 * np.maximum(purity, SETTINGS.call_error), founders.max(axis=0) - purity
    variance = np.maximum((SETTINGS.call_tails * usual + np.maximum(excess, 0) ** 2) / (SETTINGS.call_tails + 1), usual)
    return usual, variance, (founders.sum(axis=0) >= 1) & (purity + 2 * np.sqrt(variance) >= 1)


def log_purity_doubt(purity: Floats | None, founders: Floats) -> float:
    """The part of Student's t that `_root` leaves out: the prior of a wider error, and the way up to a purity of 1."""
    if purity is None:
        return 0.0
    usual, variance, is_whole = _purity_error(purity, founders)
    ratio = usual / variance
    logs = SETTINGS.call_tails * (np.log(ratio) - ratio + 1) + is_whole * (np.log(ratio) - (1 - purity) ** 2 / variance)
    return float(logs.sum() / 2)
