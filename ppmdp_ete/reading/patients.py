"""Noticing that the samples are those of several patients, and choosing one."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np

from ppmdp_ete._support.arrays import Ints
from ppmdp_ete.model.errors import InputError
from ppmdp_ete.reading.account import WARNING, Notes, counted, listed
from ppmdp_ete.reading.merging import Cells
from ppmdp_ete.reading.names import holds_words
from ppmdp_ete.reading.samples import Samples, labelled
from ppmdp_ete.reading.variants import Variants

EVERYONE = "all"
READS_PER_VARIANT_READ = 100
"""A mutation is present in a sample if it has a variant read in this many."""
FEW_SHARED = 0.02
"""Unrelated tumours share a hotspot or an artefact. Samples of one share two mutations, and this part of the fewer."""
MANY_SHARED = 0.5
ENOUGH_MUTATIONS = 10
MAX_DENSE = 20_000_000

_BARCODE = re.compile(r"TCGA-\w{2}-\w{4}|(?<![A-Za-z0-9])P-\d{7}(?=-T)|^GENIE-(?!MSK-P-)[A-Z]+-[^-]+(?=-)")

Patients = dict[str, tuple[str, ...]]


class SeveralPatientsError(InputError):
    """The input is a cohort, and no patient was chosen."""


def choose_patient(cells: Cells, samples: Samples, wanted: str | None, is_chosen: bool, notes: Notes) -> Samples:
    """The samples of the patient that is `wanted`. Without one, refuse a cohort, unless the samples were chosen."""
    if wanted == EVERYONE:
        return samples
    stated = _stated_patients(cells.sources, samples.chosen)
    if wanted is not None:
        own = _samples_of(wanted, stated or _unrelated_groups(cells)[0], samples.chosen)
        if left := len(samples.chosen) - len(own):
            notes.assume(f"{counted(left, 'sample')} of other patients left out by --patient")
        return replace(samples, chosen=own)
    path = cells.sources[0]._file.path if len(cells.sources) == 1 else None
    remedy = "Choose one with --patient NAME or its samples with --tumour, or solve each with `ppmdp cohort`"
    if len(stated) > 1 and not is_chosen:
        raise SeveralPatientsError(f"it holds several patients: {listed(stated)}", path=path, remedy=remedy)
    groups, is_evident = _unrelated_groups(cells)
    if len(groups) > 1:
        shown = listed(" + ".join(group[:3]) + " + ..." * (len(group) > 3) for group in groups.values())
        cause = f"{len(groups):,} groups of samples share almost no mutation, as several patients would: {shown}"
        if is_evident and not stated and not is_chosen:
            remedy += ". If they are one tumour, give --patient all"
            raise SeveralPatientsError(cause, path=path, remedy=remedy)
        notes.assume(f"{WARNING}{cause}; --patient NAME takes the group of one sample")
    return samples


def patients_of(cells: Cells) -> Patients:
    """The samples of each patient, by what the files state, or else by the mutations that the samples share."""
    return _stated_patients(cells.sources, cells.samples) or _unrelated_groups(cells)[0]


def _stated_patients(sources: Sequence[Variants], samples: Sequence[str]) -> Patients:
    """By a column, a barcode or the normal that they were called against. Empty if nothing is stated."""
    patient_of = {sample: found[0] for sample in samples if (found := _BARCODE.search(sample))}
    for source in sources:
        for own, sample in labelled(source._file, source._samples).items():
            if patient := source._patients.get(own) or source._file._patient:
                patient_of[sample] = patient
    names = {patient_of[sample] for sample in samples if sample in patient_of}
    patients: dict[str, list[str]] = {}
    for sample in samples if names else ():
        patients.setdefault(min(names) if len(names) == 1 else patient_of.get(sample, sample), []).append(sample)
    return {name: tuple(own) for name, own in patients.items()}


def _samples_of(wanted: str, patients: Patients, samples: Sequence[str]) -> tuple[str, ...]:
    own = patients.get(wanted) or next((group for group in patients.values() if wanted in group), ())
    if not (own := own or tuple(sample for sample in samples if holds_words(sample, wanted))):
        raise InputError(f"--patient names {wanted}, whom no file holds", remedy=f"Choose from: {listed(patients)}")
    return own


def _unrelated_groups(cells: Cells) -> tuple[Patients, bool]:
    """The groups of samples that shared mutations link, and whether they are evidently a file of several patients.

    That is so if one file holds several groups, has enough mutations to tell by, and was not called jointly.
    """
    count = len(cells.samples)
    if count == 1:
        return {cells.samples[0]: cells.samples}, False
    sizes, first, second, shared = _shared_mutations(cells)
    fewer, more = np.minimum(sizes[first], sizes[second]), np.maximum(sizes[first], sizes[second])
    linked = (shared >= np.maximum(2, FEW_SHARED * fewer)) | (shared >= MANY_SHARED * more)
    group_of = _components(count, first[linked], second[linked])
    if len(np.unique(group_of[sizes > 0])) <= 1:
        group_of[:] = 0
    groups = [tuple(cells.samples[i] for i in np.flatnonzero(group_of == group)) for group in np.unique(group_of)]
    is_evident = len(groups) > 1 and any(
        len(np.unique(group_of[column[column >= 0]])) > 1
        and len(column) < 0.9 * len(source._characters) * len(source._samples)
        and sizes.sum() - np.bincount(group_of, sizes).max() >= ENOUGH_MUTATIONS
        for source, column in zip(cells.sources, cells.columns, strict=True)
    )
    return {_group_name(group, cells.samples): group for group in groups}, is_evident


def _shared_mutations(cells: Cells) -> tuple[Ints, Ints, Ints, Ints]:
    """Each sample's number of mutations; and the pairs of samples that share some, with how many."""
    shape = len(cells.characters), len(cells.samples)
    present = []
    for source, row, column in zip(cells.sources, cells.rows, cells.columns, strict=True):
        ref, alt = np.asarray(source._ref), np.asarray(source._alt)
        kept = (column >= 0) & (alt > 0) & (ref // READS_PER_VARIANT_READ < alt)
        present.append((row[kept], column[kept]))
    rows, columns = map(np.concatenate, zip(*present, strict=True))
    table: Any
    if shape[0] * shape[1] <= MAX_DENSE:
        table = np.zeros(shape, np.float32)
        table[rows, columns] = 1
    else:
        from scipy.sparse import csr_array

        table = csr_array((np.ones(len(rows), np.float32), (rows, columns)), shape).sign()
    pairs = table.T @ table
    first, second = pairs.nonzero()
    return pairs.diagonal().astype(np.int64), first, second, np.asarray(pairs[first, second]).ravel()


def _components(count: int, first: Ints, second: Ints) -> Ints:
    """For each sample the lowest one that links lead to. Links are listed in both directions."""
    lowest = np.arange(count)
    while (lowest[first] != lowest[second]).any():
        np.minimum.at(lowest, first, lowest[second])
        lowest = lowest[lowest]
    return lowest


def _group_name(group: Sequence[str], samples: Sequence[str]) -> str:
    """The words with which its samples and no others start, or else its first sample."""
    words = zip(*(re.split(r"([ ._-]+)", sample) for sample in group), strict=False)
    start = "".join(word[0] for word in takewhile(lambda word: len(set(word)) == 1, words))
    name = start.rstrip(" ._-")
    is_own = name and name not in samples and sum(sample.startswith(start) for sample in samples) == len(group)
    return name if is_own else group[0]
