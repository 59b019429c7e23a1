"""Fits the frequencies of the clusters that the user gave."""

from dataclasses import replace

import numpy as np

from ppmdp_ete._support.arrays import Ints
from ppmdp_ete.model.errors import InputError
from ppmdp_ete.model.observations import Observations
from ppmdp_ete.model.options import Options
from ppmdp_ete.reads.evidence import first_model, fitted_overdispersion
from ppmdp_ete.reads.explanations import Reads
from ppmdp_ete.reads.mixture import Clusters, Mixture, fit
from ppmdp_ete.reads.scoring import NEVER

MAX_GIVEN_CLUSTERS = 200


def given_clusters(observations: Observations, reads: Reads, options: Options) -> tuple[Mixture, list[str]]:
    """The mixture of the SNVs that have a cluster, and the names of its clusters."""
    labels = [observations.clusters.get(observations.characters[snv]) for snv in reads.snvs]
    names = sorted({label for label in labels if label is not None}, key=lambda label: (len(label), label))
    if not 1 <= len(names) <= MAX_GIVEN_CLUSTERS:
        raise InputError(
            f"--clusters gives {len(names):,} clusters with a usable SNV",
            remedy=f"Give from 1 to {MAX_GIVEN_CLUSTERS}, or leave the option out to have the SNVs clustered",
        )
    number = {name: index for index, name in enumerate(names)}
    rows = np.flatnonzero([label is not None for label in labels])
    numbers = np.array([number[label] for label in labels if label is not None])
    return _fitted(reads.take(rows), numbers, options), names


def _fitted(reads: Reads, labels: Ints, options: Options) -> Mixture:
    """`labels` count from 0, and leave no number out."""
    belongs = labels[:, None] == np.arange(labels.max() + 1)
    centres = np.array([reads.take(np.flatnonzero(rows)).pooled() for rows in belongs.T])
    clusters, model = Clusters.at(centres, belongs.mean(axis=0)), first_model(options)
    background, log_prior = np.full(len(reads), NEVER), np.where(belongs, 0, NEVER)
    for _ in range(3):
        mixture = fit(reads, clusters, model, background, rounds=10, log_prior=log_prior)
        clusters = mixture.clusters
        if options.overdispersion is None:
            model = replace(model, overdispersion=fitted_overdispersion(mixture))
    return fit(reads, clusters, model, background, rounds=10, log_prior=log_prior)
