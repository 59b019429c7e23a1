"""The options of a run, checked up front. Those that shape the result are stored with it."""

from dataclasses import dataclass
from typing import Literal, get_args, get_origin, get_type_hints

from ppmdp_ete.model.errors import InputError

MAX_KEPT = 1_000_000
MAX_UNCLUSTERED = 12
USUAL_ERROR_RATE = 0.001


@dataclass(frozen=True, kw_only=True)
class Options:
    """Everything that shapes a result. `solve` takes these as keywords.

    Attributes:
        models: Names of the state-tree models; all installed models if empty.
        coverage: The probability that VAF intervals hold the truth.
        coverage_of: Whether that is for `all` intervals together or for `each` alone, as in the paper.
        overdispersion: The beta-binomial's intra-class correlation. None estimates it; 0 is the paper's binomial.
        error_rate: The chance that a read shows the wrong allele. None fits it, or takes 0 with the paper's binomial.
        clustering: Cluster SNVs `always`, `never`, or if clusters are given or the SNVs are over 12 (`auto`).
        maximal: Report every solution to which no character can be added, not only the largest.
        single_founder: The root has exactly one child. None favours that among clusters, and False does not.
        require: Characters that every solution must hold. A gene stands for all its SNVs.
        keep: The most trees to store.
        count: Count `exact`ly, `estimate`, or estimate only when counting would pass the budget (`auto`).
        max_steps: The budget of each stage of the search, in search steps.
        engine: The `compiled` search, or the paper's algorithm as a `reference`.
        tolerance: Slack in comparisons of frequencies.
        seed: Seeds all sampling.
        clustering_method: The plugin that gives the first clusters, which the model then splits and merges.
        missing_counts: Whether a missing count is `unknown`, or means that the variant stayed `below-threshold` when
            that sample was called. `auto` tells which from the data.
    """

    models: tuple[str, ...] = ()
    coverage: float = 0.95
    coverage_of: Literal["all", "each"] = "all"
    overdispersion: float | None = None
    error_rate: float | None = None
    clustering: Literal["auto", "always", "never"] = "auto"
    maximal: bool = False
    single_founder: bool | None = None
    require: tuple[str, ...] = ()
    keep: int = 1000
    count: Literal["auto", "exact", "estimate"] = "auto"
    max_steps: int = 4_000_000_000
    engine: Literal["compiled", "reference"] = "compiled"
    tolerance: float = 1e-6
    seed: int = 0
    clustering_method: str = "ward"
    missing_counts: Literal["auto", "unknown", "below-threshold"] = "auto"

    def __post_init__(self) -> None:
        for name, hint in get_type_hints(Options).items():
            value = getattr(self, name)
            if get_origin(hint) is Literal:
                self._check(name, value in get_args(hint), f"one of {', '.join(get_args(hint))}")
            elif get_origin(hint) is tuple:
                object.__setattr__(self, name, (value,) if isinstance(value, str) else tuple(value))
        self._check("coverage", 0 < self.coverage < 1, "between 0 and 1")
        self._check("overdispersion", 0 <= (self.overdispersion or 0) < 1, "at least 0 and below 1")
        self._check("error_rate", 0 <= (self.error_rate or 0) < 0.25, "at least 0 and below 0.25")
        self._check("keep", 1 <= self.keep <= MAX_KEPT, f"from 1 to {MAX_KEPT:,}")
        self._check("max_steps", 1 <= self.max_steps < 2**62, "at least 1 and below 2^62")
        self._check("tolerance", 0 <= self.tolerance <= 0.1, "from 0 to 0.1")
        self._check("seed", 0 <= self.seed < 2**63, "a whole number, at least 0 and below 2^63")

    def _check(self, name: str, holds: bool, rule: str) -> None:
        if not holds:
            raise InputError(f"--{name.replace('_', '-')} is {getattr(self, name)!r}", remedy=f"It must be {rule}")
