"""All that a run keeps. The stored format is these fields, so a change here needs a migration in `store`."""

from dataclasses import dataclass

from ppmdp_ete._support.arrays import Flags, Floats, Ints
from ppmdp_ete.model.observations import Observations
from ppmdp_ete.model.options import Options
from ppmdp_ete.model.problem import LeftOut, Problem
from ppmdp_ete.model.space import Space
from ppmdp_ete.model.state_tree import StateTree


@dataclass(frozen=True, eq=False)
class Curves:
    """For each event of each candidate, the log-likelihood as a spline in its cumulative frequency.

    Attributes:
        first_candidate: By character, the number of candidates before its own.
        first_entry: By candidate, where its curves start in `entries`; then the length of `entries`.
        entries: Indices of curves. Candidates share those of their shared events.
        event: By curve, its event.
        bounds: By curve and sample: the least frequency, the greatest, and the likeliest.
        knots: By curve, sample and knot: the value and the slope.
        absent: By character, the log-likelihood of its reads in a tree that lacks it.
        constant: That of the reads on which no tree bears.
    """

    first_candidate: Ints
    first_entry: Ints
    entries: Ints
    event: Ints
    bounds: Floats
    knots: Floats
    absent: Floats
    constant: float


@dataclass(frozen=True, eq=False)
class Ranking:
    """Trees by likelihood.

    Attributes:
        curves: What the likelihood of any tree is computed from.
        scored: The number of trees whose likelihood was computed.
        complete: Those are all the solutions.
        edges: Rows of parent and child.
        weighted_support: By edge, its share of the solutions weighted by likelihood.
    """

    curves: Curves
    scored: int
    complete: bool
    edges: Ints
    weighted_support: Floats


@dataclass(frozen=True, eq=False)
class Placing:
    """Where the SNVs and copy-number events lie on the best tree. The first five fields go by character.

    Attributes:
        event: The vertex in which the SNV arises, or ABSENT.
        state_tree: An index into `state_trees`.
        probability: The posterior probability of that vertex.
        good_fit: The reads agree with it.
        reasons: Why not, or "".
        state_trees: Those in use, and those that an SNV may need in another tree.
        hosts: By segment, the vertex of each copy-number event; empty if they have no place in the tree.
    """

    event: Ints
    state_tree: Ints
    probability: Floats
    good_fit: Flags
    reasons: tuple[str, ...]
    state_trees: tuple[StateTree, ...]
    hosts: tuple[tuple[int, ...], ...]


@dataclass(frozen=True, eq=False)
class Clustering:
    """How SNVs became the problem's characters.

    Attributes:
        cluster_of: By SNV, its character of the problem, or ABSENT.
        snv_clusters: How many characters, from the first on, are clusters of SNVs. The rest hold copy-number events.
        given: The user gave the clusters.
        slack: What was added to either side of each cluster's intervals, per unit of purity.
    """

    cluster_of: Ints
    snv_clusters: int
    given: bool
    slack: float


@dataclass(frozen=True, eq=False)
class ReadFit:
    """What read counts add to a run."""

    overdispersion: float
    error_rate: float
    ranking: Ranking
    placing: Placing
    clustering: Clustering | None


@dataclass(frozen=True, eq=False)
class Record:
    """The input, the options and the outcome of one run, with the version that made it.

    With `reads`, the trees of `space` are in order of likelihood. `notes` are those that the search did not make.
    `stopped` has the reason and the stage, if an interrupt or the time limit ended the run early.
    """

    version: str
    options: Options
    observations: Observations
    problem: Problem
    space: Space
    incompatible: tuple[LeftOut, ...]
    reads: ReadFit | None = None
    notes: tuple[str, ...] = ()
    stopped: tuple[str, str] | None = None
