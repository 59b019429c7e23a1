"""Splits, merges, adds and removes clones."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ppmdp_ete._support.arrays import Floats, Ints
from ppmdp_ete.inference.fit import Fit
from ppmdp_ete.inference.genome.profiles import effective_changes
from ppmdp_ete.inference.settings import SETTINGS
from ppmdp_ete.inference.tumour import Tumour


class Edit(NamedTuple):
    """Clones to take out, and prevalences and sizes for those to put in.

    Attributes:
        gain: A guess of what the score gains.
        hope: The gain if the rest of the tumour adapts as well as it might.
        removed: The clones to take out.
        prevalence: A row for each new clone. The first inherits the place and the changes of those removed.
        sizes: Their SNVs.
        to_class: The class that is no clone and takes the SNVs of all removed clones but the first, if one does.
        from_classes: By class, the SNVs that it gives to the new clone, if any do.
        artefacts: The levels of the cluster of artefacts, if that is the class that takes them.
    """

    gain: float
    hope: float
    removed: tuple[int, ...]
    prevalence: Floats
    sizes: Floats
    to_class: int | None = None
    from_classes: Floats | None = None
    artefacts: Floats | None = None


class Edited(NamedTuple):
    """The tumour after some edits, each old node's new number or 0 if it was edited, and the nodes to move."""

    tumour: Tumour
    numbers: Ints
    moved: Ints


def apply_edits(fit: Fit, edits: Sequence[Edit]) -> Edited:
    """No two of the edits may name one clone. The prevalences need not obey the sum condition afterwards."""
    old, added = fit.tumour, sum(len(edit.sizes) - bool(edit.removed) for edit in edits)
    nodes = np.append(np.arange(old.clones + 1), np.zeros(added, np.int64))
    grown = replace(old, sizes=fit.sizes).with_nodes(nodes, np.append(old.parents, np.full(added, old.founder)))
    parents, class_sizes, free = grown.parents.copy(), old.class_sizes.copy(), old.clones + 1
    grown.changes[:, free:], grown.rates[free:], grown.lineage.early[free:] = 0, SETTINGS.change_rate, 0.5
    stays, touched, artefacts = np.ones(len(nodes), bool), [], old.artefacts
    for edit in edits:
        new = [*edit.removed[:1], *range(free, free := free + len(edit.sizes) - bool(edit.removed))]
        grown.prevalence[new], grown.sizes[new], parents[new[1:]] = edit.prevalence, edit.sizes, new[0]
        touched += new
        for clone in edit.removed[1:]:
            touched += np.flatnonzero(parents == clone).tolist()
            _hand_over(grown, parents, clone, new[0])
            stays[clone] = False
        if edit.to_class is not None:
            class_sizes[edit.to_class] += fit.sizes[list(edit.removed[1:])].sum()
        artefacts = artefacts if edit.artefacts is None else edit.artefacts
        if edit.from_classes is not None:
            class_sizes = np.maximum(class_sizes - edit.from_classes, 0)
    numbers = np.append((stays.cumsum() - 1) * stays, -1)
    tumour = grown.with_nodes(np.flatnonzero(stays), numbers[parents[stays]])
    tumour = replace(tumour, class_sizes=class_sizes, changes=effective_changes(tumour.changes, tumour.lineage))
    # SNVs that lose their clone may lie in hidden changes, even if none did so far.
    hidden = max(old.hidden, SETTINGS.hidden_odds * (old.hidden > 0) * (not stays.all()))
    tumour = replace(tumour, artefacts=artefacts, hidden=hidden)
    moved = np.setdiff1d(numbers[touched], 0)
    numbers[[clone for edit in edits for clone in edit.removed]] = 0
    return Edited(tumour, numbers[: old.clones + 1], moved)


def _hand_over(tumour: Tumour, parents: Ints, clone: int, heir: int) -> None:
    """The heir takes a clone's place if it lies below it, and its changes if the two are in much the same cells."""
    above = heir
    while above > 0 and above != clone:
        above = parents[above]
    if above == clone and (parents[clone] == 0 or parents[heir] == clone):
        parents[parents == clone], parents[heir] = heir, parents[clone]
    parents[parents == clone] = parents[clone]
    if np.abs(tumour.prevalence[heir] - tumour.prevalence[clone]).sum() > tumour.prevalence[heir].sum() / 2:
        return
    tumour.changes[:, heir] += tumour.changes[:, clone]
    tumour.rates[heir] = max(tumour.rates[heir], tumour.rates[clone])
    tumour.lineage.doubled[heir] |= tumour.lineage.doubled[clone]
