"""The hooks that a plugin may implement. The manual's plugin guide has the detail."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    from ppmdp_ete.plugins.clustering import ClusteringMethod
    from ppmdp_ete.plugins.exporters import Exporter
    from ppmdp_ete.plugins.models import StateTreeModel
    from ppmdp_ete.plugins.readers import CopyNumberReader, VariantReader

PROJECT = "ppmdp_ete"

hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)


@hookspec
def ppmdp_variant_readers() -> Iterable[VariantReader]:
    """Yield readers of files that hold variants."""
    return ()


@hookspec
def ppmdp_copy_number_readers() -> Iterable[CopyNumberReader]:
    """Yield readers of files that hold copy-number calls."""
    return ()


@hookspec
def ppmdp_state_tree_models() -> Iterable[StateTreeModel]:
    """Yield models that propose state trees for a character."""
    return ()


@hookspec
def ppmdp_clustering_methods() -> Iterable[ClusteringMethod]:
    """Yield methods that group SNVs into first clusters."""
    return ()


@hookspec
def ppmdp_exporters() -> Iterable[Exporter]:
    """Yield writers of a result or its trees."""
    return ()
