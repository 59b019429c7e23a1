"""Sentences on what a run did to its input, and on why its tree holds little if it does."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ppmdp_ete.model.reconstruction import CloneScores, Clustering, Ranking, ReadFit
from ppmdp_ete.model.space import ABSENT
from ppmdp_ete.reading.account import counted, listed
from ppmdp_ete.results.assembly import clone_ids
from ppmdp_ete.results.schema import Record

_CONSEQUENCES = {
    "finding clones": "Clones may be merged or spurious, and that alone can cause poor fits and a high overdispersion.",
    "ranking": "A likelier tree may exist.",
    "placing": "Copy-number events without an SNV may be missing from the tree.",
}


def run_notes(record: Record) -> tuple[str, ...]:
    """All notes, the most important first."""
    reads = record.reads
    if reads is None:
        return (*record.space.notes, *_little_fits(record), *record.notes)
    about = _little_fits(record) if reads.clustering is None else _clusters(record, reads.clustering)
    return (
        *_stop(record),
        *record.space.notes,
        *about,
        *record.notes,
        *_indels(record, reads),
        *_ranking(reads.ranking),
    )


def _stop(record: Record) -> Iterator[str]:
    if record.stopped and record.stopped[1] in _CONSEQUENCES:
        reason, stage = record.stopped
        yield f"The run was stopped by {reason} while {stage}. {_CONSEQUENCES[stage]}"


def _ranking(ranking: Ranking) -> Iterator[str]:
    if ranking.scores is not None:
        yield from _proof(ranking.scores)
    if ranking.support_kind == "withheld":
        yield "Support is withheld, because too few trees were weighed to tell."
    elif ranking.support_kind == "unconverged":
        yield "Warning: the chains that estimate support disagree on some edges. Support is their pooled value."
    elif ranking.scores is not None:
        yield (
            "Support is exact: every tree that fits those prevalences nearly as well was listed and weighed."
            if ranking.support_kind == "exact"
            else "Support is an estimate from several Markov chains, which agree."
        )
    elif ranking.support_kind == "sampled":
        yield (
            f"Not every tree was scored: a search for the likeliest scored {ranking.scored:,}. A likelier tree may "
            "exist, and support weighted by likelihood is an estimate that can overstate certainty."
        )
    elif ranking.scored > 1:
        yield f"All {ranking.scored:,} trees were scored and are ranked by likelihood."


def _proof(scores: CloneScores) -> Iterator[str]:
    tree = {-1: "a tree that was not kept", 0: "the best tree"}.get(scores.likeliest, f"tree {scores.likeliest + 1}")
    ranked = " Trees are ranked by their whole score, which adds copy number and the prior." * bool(scores.likeliest)
    if scores.gap == 0:
        yield f"It is proven that no tree on these clones fits their prevalences better than {tree}.{ranked}"
    else:
        yield (
            f"Of the trees found, {tree} fits the clones' prevalences best. That is not proven for all trees: "
            "one could "
            f"fit better by up to {scores.gap:.3g} log-likelihood units. A larger --max-steps narrows this gap.{ranked}"
        )


def _indels(record: Record, reads: ReadFit) -> Iterator[str]:
    indels = record.observations.indels
    if indels is None or not len(record.space.trees):
        return
    ids, events = clone_ids(record.space.trees[0]), reads.placing.event[len(record.observations.characters) :]
    # Those with a gene come first, as a driver may be among them.
    rows = sorted(range(len(events)), key=lambda row: not indels.genes[row])
    places = [f"{indels.genes[row] or indels.names[row]} ({ids.get(events[row], 'no clone')})" for row in rows]
    yield f"Indels were placed on the finished tree, and `--to snvs` lists them: {listed(places, 6)}."


def _clusters(record: Record, clustering: Clustering) -> Iterator[str]:
    characters, choices = record.problem.characters, record.space.trees.choices[:1].ravel()
    more = len(characters) - clustering.snv_clusters
    copy_only = f", and {more} more of copy-number events alone" if more else ""
    yield (
        f"SNVs were clustered {'as given' if clustering.given else 'into clones'}: "
        f"{counted(clustering.snv_clusters, 'cluster')}{copy_only}. Trees and their count are those of the clusters."
    )
    # Only results of format version 1 can lack a cluster.
    if missing := [f"cluster {characters[index].name}" for index in np.flatnonzero(choices == ABSENT)]:
        yield (
            f"The best tree lacks {listed(missing)}, in conflict with others. Those SNVs are on the clones that "
            "fit best."
        )


def _little_fits(record: Record) -> Iterator[str]:
    """For a run on single characters whose tree holds under half of them."""
    observations, options = record.observations, record.options
    total, held = len(observations.characters), record.space.largest_size
    has_variants = record.reads is None or observations.alt.any()
    if 2 * held >= total or not record.space.largest_proven or not has_variants:
        return
    sentences = [f"A tree holds only {held:,} of {total:,} characters."]
    if record.incompatible:
        sentences += _incompatible(record)
    if conflicting := total - held - len(record.incompatible):
        sentences.append(f"Conflicts with the others keep out {conflicting:,}.")
    remedies = []
    if record.reads is not None:
        remedies += ["--clustering always"]
        remedies += ["leaving out --overdispersion"] * (options.overdispersion is not None)
        remedies += ["--coverage-of all"] * (options.coverage_of == "each")
    elif observations.vaf_low is not None:
        remedies.append("read counts in place of the VAF intervals")
    remedies += ["leaving out --model"] * bool(options.models)
    remedies += ["a larger --proportion-error"] * any(len(segment.copy_states) > 1 for segment in observations.segments)
    remedies += ["checking --purity"] * (observations.purity is not None)
    yield " ".join([*sentences, f"What may help: {', '.join(remedies or ['a larger --tolerance'])}."])


def _incompatible(record: Record) -> Iterator[str]:
    observations = record.observations
    segment_of = dict(zip(observations.characters, observations.segment_of.tolist(), strict=True))
    samples = Counter(
        name for one in record.incompatible for name in observations.samples if f"in sample {name} " in one.reason
    )
    segments = Counter(observations.segments[segment_of[one.character]].name for one in record.incompatible)
    blame = [f"sample {name} ({count})" for name, count in samples.most_common(2) if count > 1]
    blame += [
        f"segment {name} ({count})"
        for name, count in segments.most_common(2)
        if count > 1 and len(observations.segments) > 1
    ]
    where = f", most often in {', '.join(blame)}" if blame else ""
    yield f"No state tree is compatible with {len(record.incompatible):,}{where}."
