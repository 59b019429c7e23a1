"""Methylation as a character with states of its own, and a reader of cell counts by state."""

from collections.abc import Iterator

from ppmdp_ete import StateTreeModel, VariantReader, hookimpl
from ppmdp_methylation.model import MODEL
from ppmdp_methylation.reader import READER


@hookimpl
def ppmdp_state_tree_models() -> Iterator[StateTreeModel]:
    yield MODEL


@hookimpl
def ppmdp_variant_readers() -> Iterator[VariantReader]:
    yield READER
