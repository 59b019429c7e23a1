"""A run on read counts: model the reads, cluster if need be, search, rank the trees and place the SNVs."""

import logging
from dataclasses import replace

from ppmdp_ete import __version__
from ppmdp_ete.model.observations import Observations
from ppmdp_ete.model.options import Options
from ppmdp_ete.reads import diagnosis
from ppmdp_ete.reads.cluster_problem import cluster_problem
from ppmdp_ete.reads.clustering import MAX_CLUSTERS, find_clusters
from ppmdp_ete.reads.curves import cluster_curves, snv_curves
from ppmdp_ete.reads.explanations import Explanations
from ppmdp_ete.reads.goodness import judged
from ppmdp_ete.reads.intervals import vaf_intervals
from ppmdp_ete.reads.likelihood import TreeFitter
from ppmdp_ete.reads.model import ReadModel
from ppmdp_ete.reads.placement import Placer, unplaced
from ppmdp_ete.reads.ranking import rank
from ppmdp_ete.results.schema import Clustering, Curves, ReadFit, Record
from ppmdp_ete.search import Runtime, search
from ppmdp_ete.states.candidates import character_problem

log = logging.getLogger(__name__)


def solve_reads(observations: Observations, options: Options, runtime: Runtime, *, clustered: bool) -> Record:
    explanations = Explanations(observations, options, need_variant_reads=clustered)
    has_usable = len(explanations.unusable) < len(observations.characters)
    if clustered and has_usable:
        return _on_clusters(explanations, options, runtime)
    if clustered:
        raise diagnosis.nothing_usable(explanations)
    model = ReadModel.given(options)
    if options.overdispersion is None and has_usable:
        model = find_clusters(explanations.reads, options, runtime).model
    intervals = vaf_intervals(observations, options, model.overdispersion)
    problem, incompatible = character_problem(observations, intervals, options)
    record = Record(__version__, options, observations, problem, search(problem, options, runtime), incompatible)
    if any(event.kind == "other" for event in problem.events):
        # The reads say nothing of a model's own states, so there is no likelihood.
        return record
    return _ranked(record, explanations, snv_curves(problem, observations, model), model, None, runtime)


def _on_clusters(explanations: Explanations, options: Options, runtime: Runtime) -> Record:
    log.info("Clustering %s SNVs", f"{len(explanations.reads):,}")
    problem, on_clusters, mixture, clustering = cluster_problem(explanations, options, runtime)
    notes = list(diagnosis.understated_purity(explanations.observations, mixture.clusters.centres, problem.capacity))
    if (cut_short := runtime.stop_reason()) and not clustering.given:
        notes.append(
            f"Clustering was cut short by {cut_short}, so clusters may be too few, and that alone can cause poor fits "
            "and a high overdispersion."
        )
    if len(mixture) == MAX_CLUSTERS and not clustering.given:
        notes.append(
            f"Clustering reached its limit of {MAX_CLUSTERS} clusters. Finer ones can be given with --clusters."
        )
    space = search(problem, on_clusters, runtime)
    record = Record(__version__, on_clusters, explanations.observations, problem, space, (), notes=tuple(notes))
    record = _ranked(record, explanations, cluster_curves(problem, mixture), mixture.model, clustering, runtime)
    return replace(record, options=options)


def _ranked(
    record: Record,
    explanations: Explanations,
    curves: Curves,
    model: ReadModel,
    clustering: Clustering | None,
    runtime: Runtime,
) -> Record:
    problem = record.problem
    space, ranking = rank(problem, record.space, curves, record.options, runtime)
    placed, placing = None, unplaced(explanations, "there is no tree to place it on")
    if len(space.trees):
        frequencies = TreeFitter(problem, curves).fit(space.trees[0])[1]
        placing, vaf = Placer(explanations, problem, space.trees[0], frequencies, model, clustering).place()
        placed = judged(placing, explanations.reads, vaf, model, record.options)
        placing = replace(placed.placing, reasons=diagnosis.reasons(explanations, placed))
    fit = ReadFit(model.overdispersion, model.error_rate, ranking, placing, clustering)
    record = replace(record, space=space, reads=fit)
    if placed is None:
        return record
    return replace(record, notes=record.notes + diagnosis.notes(record, explanations, placed))
