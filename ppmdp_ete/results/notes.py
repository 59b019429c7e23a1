"""Sentences on what a run did to its input, and on why its tree holds little if it does."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ppmdp_ete.model.space import ABSENT
from ppmdp_ete.reading.account import counted, listed
from ppmdp_ete.results.schema import Clustering, Ranking, Record


def run_notes(record: Record) -> tuple[str, ...]:
    """All notes, the most important first."""
    reads = record.reads
    if reads is None:
        return (*record.space.notes, *_little_fits(record), *record.notes)
    about = _little_fits(record) if reads.clustering is None else _clusters(record, reads.clustering)
    return (*record.space.notes, *about, *record.notes, *_ranking(reads.ranking))


def _ranking(ranking: Ranking) -> Iterator[str]:
    if ranking.complete and ranking.scored > 1:
        yield f"All {ranking.scored:,} trees were scored and are ranked by likelihood."
    elif ranking.scored and not ranking.complete:
        yield (
            f"Not every tree was scored: a search for the likeliest scored {ranking.scored:,}. A likelier tree may "
            "exist, and support weighted by likelihood is an estimate that can overstate certainty."
        )


def _clusters(record: Record, clustering: Clustering) -> Iterator[str]:
    characters = record.problem.characters
    sizes = np.bincount(clustering.cluster_of[clustering.cluster_of != ABSENT], minlength=len(characters))
    how = "as given" if clustering.given else "by cumulative frequency"
    more = len(sizes) - clustering.snv_clusters
    copy_only = f", and {more} more of copy-number events alone" if more else ""
    yield (
        f"SNVs were clustered {how}: {counted(clustering.snv_clusters, 'cluster')}{copy_only}. "
        "Trees, their count and their support are those of the clusters."
    )
    if not len(record.space.trees):
        return
    if record.options.single_founder is None and record.space.character_sets[0].founder is not None:
        yield "One founding clone is assumed, as the data allow it; --no-single-founder lifts that."
    missing = {
        characters[index].name: sizes[index] for index in np.flatnonzero(record.space.trees.choices[0] == ABSENT)
    }
    reasons = [
        f"{one.character} ({counted(missing[one.character], 'SNV')}; {one.reason})"
        for one in record.space.left_out
        if missing.get(one.character)
    ]
    if reasons:
        yield f"The best tree lacks {listed(reasons)}. Those SNVs are placed on the clones that fit best."


def _little_fits(record: Record) -> Iterator[str]:
    """For a run on single characters whose tree holds under half of them."""
    observations, options = record.observations, record.options
    total, held = len(observations.characters), record.space.largest_size
    if 2 * held >= total or not record.space.largest_proven:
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
