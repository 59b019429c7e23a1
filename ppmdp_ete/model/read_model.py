"""The beta-binomial model of read counts."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from ppmdp_ete._support.arrays import Floats, Ints
from ppmdp_ete.model.options import USUAL_ERROR_RATE, Options

# Below this the beta-binomial is the binomial at any real depth, and its own formula loses its digits.
LEAST_OVERDISPERSION = 1e-9
# Keeps the likelihood of a stray read finite when the error rate is 0.
LEAST_CHANCE = 1e-9


@dataclass(frozen=True)
class ReadModel:
    """Variant reads are beta-binomial around the VAF, once errors have turned some reads into the other allele."""

    overdispersion: float
    error_rate: float

    @classmethod
    def given(cls, options: Options, overdispersion: float = 0.0) -> "ReadModel":
        """What the options state, or else this overdispersion. The paper's binomial has no errors."""
        error_rate = 0.0 if options.overdispersion == 0 else USUAL_ERROR_RATE
        return cls(
            overdispersion if options.overdispersion is None else options.overdispersion,
            error_rate if options.error_rate is None else options.error_rate,
        )

    @property
    def precision(self) -> float:
        """The sum of the beta distribution's two parameters; 0 stands for the binomial."""
        return 0.0 if self.overdispersion < LEAST_OVERDISPERSION else 1 / self.overdispersion - 1

    @property
    def floor(self) -> float:
        """The chance of a variant read at VAF 0."""
        return max(self.error_rate, LEAST_CHANCE)

    def chance(self, vaf: Floats) -> Floats:
        """The chance that a read shows the variant."""
        return self.floor + (1 - 2 * self.floor) * np.clip(vaf, 0, 1)

    def inflation(self, depth: Ints | Floats) -> Floats:
        """The variance of a count over that of a binomial one."""
        return np.asarray(1 + np.maximum(depth - 1, 0) * self.overdispersion)

    def log_likelihood(self, ref: Floats, alt: Floats, vaf: Floats) -> Floats:
        """For each cell, the log of the probability of its counts."""
        return self.constant(ref, alt) + self.kernel(ref, alt, vaf)

    def kernel(self, ref: Floats, alt: Floats, vaf: Floats) -> Floats:
        """The part of `log_likelihood` that depends on the VAF."""
        chance = self.chance(vaf)
        return self.allele_term(alt, chance) + self.allele_term(ref, 1 - chance)

    def allele_term(self, count: Floats, chance: Floats) -> Floats:
        """One allele's part of `kernel`."""
        if not self.precision:
            return np.asarray(count * np.log(chance))
        shape = self.precision * chance
        return np.asarray(gammaln(count + shape) - gammaln(shape))

    def deviance(self, ref: Floats, alt: Floats, vaf: Floats) -> Floats:
        """For each cell, twice the log-likelihood that is lost by this VAF against the observed one."""
        return np.maximum(2 * (self.kernel(ref, alt, self.observed(ref, alt)) - self.kernel(ref, alt, vaf)), 0)

    def observed(self, ref: Floats, alt: Floats) -> Floats:
        """The VAF that the counts show once errors are taken off."""
        return (alt / np.maximum(ref + alt, 1) - self.floor) / (1 - 2 * self.floor)

    def constant(self, ref: Floats, alt: Floats) -> Floats:
        """The rest of `log_likelihood`."""
        ways: Floats = gammaln(ref + alt + 1) - gammaln(ref + 1) - gammaln(alt + 1)
        return ways + gammaln(self.precision) - gammaln(ref + alt + self.precision) if self.precision else ways
