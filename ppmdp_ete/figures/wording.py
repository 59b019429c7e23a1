"""Numbers and verdicts in words, the same on the terminal, in a notebook and in the report."""

from collections.abc import Mapping
from decimal import ROUND_DOWN, ROUND_HALF_EVEN, Context
from typing import Any, NamedTuple

from ppmdp_ete._support.phrases import counted
from ppmdp_ete.results.consensus import Consensus
from ppmdp_ete.results.result import Result
from ppmdp_ete.results.solution import Solution

WEAK_SUPPORT = 0.5
_MOST = 0.9
_SUPPORT = {
    "exact": "computed from a complete list of the trees of these clones or events",
    "sampled": "estimated from a random sample of the trees",
    "unconverged": "the Markov chains that estimate it disagree, or the run was stopped",
    "withheld": "too few trees were scored to estimate it",
    "partial": "computed from the trees found, which are not a random sample",
}


class Verdict(NamedTuple):
    """One answer about a result. It is `settled` if the reader need make no allowance for it."""

    topic: str
    answer: str
    detail: str
    settled: bool


def percent(share: float) -> str:
    """A whole percentage that says 0% and 100% only when it is so."""
    if 1e-9 < share < 0.01:
        return "<1%"
    return ">99%" if 0.99 < share < 1 - 1e-9 else f"{share:.0%}"


def reaches(support: float, threshold: float) -> bool:
    """Judged as printed, so that an edge marked 50% is never drawn as one below 50%."""
    return round(support, 2) >= threshold


def rough_count(count: int, rounding: str = ROUND_HALF_EVEN) -> str:
    """Three significant digits of a count of any size; a float would overflow."""
    rounded = Context(prec=3, rounding=rounding).create_decimal(count)
    return f"{int(rounded):,}" if count < 10**9 else f"{rounded:.2e}".replace("+", "")


def character_noun(result: Result) -> str:
    """What the characters are, to a biologist."""
    observations = result.observations
    has_vafs = observations.vaf_low is not None or observations.ref.any() or observations.alt.any()
    return "SNV" if has_vafs and not observations.measurements else "character"


def size_verdict(result: Result, best: Solution | None, *, is_merged: bool) -> Verdict:
    total = len(result.observations.characters)
    data = f"{counted(total, character_noun(result))} from {counted(len(result.samples), 'sample')}"
    if best is None:
        return Verdict("Best tree", "none", f"no tree was found for the {data}", False)
    held = len(best.characters)
    share = f"with {held:,} of the {data}" if held < total else f"with the {data}"
    clones = counted(len(best.clones) - 1, "event" if is_merged else "clone")
    return Verdict("Best tree", clones, share, held >= _MOST * total)


def overall_verdict(result: Result) -> Verdict | None:
    if result.verdict is None:
        return None
    codes = ", ".join(dict.fromkeys(check.code for check in result.checks))
    return Verdict("Verdict", result.verdict, codes or "no check found a fault", not codes)


def check_lines(result: Result) -> list[str]:
    return [f"{check.code}: {check.message}" for check in result.checks]


def consensus_verdict(consensus: Consensus) -> Verdict:
    omitted = f"; it omits {counted(len(consensus.left_out), 'event')} that many trees lack" * bool(consensus.left_out)
    detail = f"events in uncertain order are merged into one clone{omitted}"
    return Verdict("Consensus", counted(len(consensus.clones) - 1, "clone"), detail, consensus.basis != "partial")


def largest_verdict(result: Result) -> Verdict:
    if result.largest_proven:
        return Verdict("Largest tree", "proven", "no tree can hold more of the mutations", True)
    return Verdict("Largest tree", "not proven", "a tree with more of the mutations may exist", False)


def likeliest_verdict(summary: Mapping[str, Any]) -> Verdict | None:
    if "likeliest_proven" not in summary:
        return None
    topic, gap, rank = "Likeliest tree", summary["likelihood_gap"], summary["likeliest_rank"]
    if not summary["likeliest_proven"]:
        margin = f" by up to {gap:.3g} log-likelihood units" if gap else ""
        return Verdict(topic, "not proven", f"another tree could fit better{margin}", False)
    if gap is None:
        scored = "every tree" if summary["all_trees_scored"] else "every tree that fits nearly as well"
        return Verdict(topic, "proven", f"{scored} was scored", True)
    tree = "the best tree" if rank == 1 else f"tree {rank}" if rank else "one that was not kept"
    return Verdict(
        topic, "proven", f"if these clones are right, no tree fits their prevalences better than {tree}", True
    )


def support_verdict(result: Result, consensus: Consensus | None) -> Verdict:
    kind = result.support_kind or {"exact": "exact", "estimate": "sampled"}.get(result.count_kind, "partial")
    if result.summary().get("agreement") is not None and kind in ("exact", "sampled"):
        return Verdict("Support", "estimated", "how often other starts and resampled data give the same edge", True)
    if kind == "exact" and consensus is not None and consensus.basis == "estimate":
        return Verdict("Support", "sampled", "estimated for the consensus, and exact for the best tree's edges", False)
    return Verdict("Support", kind, _SUPPORT[kind], kind == "exact")


def count_verdict(result: Result) -> Verdict:
    count, topic = result.tree_count, "Trees that fit"
    if result.count_kind == "estimate":
        interval = " to ".join(map(rough_count, result.count_interval or ()))
        detail = f"estimate, 95% interval {interval}" if interval else "estimate"
        return Verdict(topic, f"about {rough_count(count)}", detail, False)
    if result.count_kind == "lower bound":
        found = f"{count:,}" if count < 10**12 else rough_count(count, ROUND_DOWN)
        return Verdict(topic, f"at least {found}", "lower bound: the search was cut short", False)
    if count < 10**15:
        return Verdict(topic, f"{count:,}", "exact count", True)
    return Verdict(topic, rough_count(count), "exact count, rounded here", True)


def placement_verdict(result: Result) -> Verdict | None:
    if not (placements := result.placements):
        return None
    good = sum(placement.good_fit for placement in placements)
    unplaced = sum(placement.clone is None for placement in placements)
    detail = f"{len(placements) - good - unplaced:,} with a poor fit, {unplaced:,} in no clone"
    noun = character_noun(result)
    return Verdict(
        f"{noun[0].upper()}{noun[1:]}s that fit well",
        f"{good:,} of {len(placements):,}",
        detail,
        good >= _MOST * len(placements),
    )


def verdicts(result: Result, best: Solution | None, consensus: Consensus | None = None) -> list[Verdict]:
    """What a reader must know before looking at the best tree, or at the consensus if that is shown first."""
    found = [
        overall_verdict(result),
        consensus_verdict(consensus) if consensus else None,
        size_verdict(result, best, is_merged=consensus is not None),
        placement_verdict(result),
        None if best and best.is_clustered else largest_verdict(result),
        likeliest_verdict(result.summary()) if best else None,
        support_verdict(result, consensus) if best else None,
        count_verdict(result),
    ]
    return [verdict for verdict in found if verdict is not None]
