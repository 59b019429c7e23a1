"""Checking the shapes and values of observations, so that a slip in building them by hand is told at once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ppmdp_ete.model.errors import InputError

if TYPE_CHECKING:
    from ppmdp_ete.model.observations import Indels, Observations, Segment

ROUNDING = 0.011


class InvalidObservationsError(InputError, ValueError):
    """A field of `Observations` cannot be right."""


def check_observations(data: Observations) -> None:
    """Raise for the first field that is wrong. The time taken is that of one pass over each array."""
    samples = len(data.samples)
    _check_names("samples", data.samples)
    _check_variants("", "characters", data, samples, len(data.segments))
    if data.indels is not None:
        _check_variants("indels.", "names", data.indels, samples, len(data.all_segments))
    _check_segments(data.all_segments, samples)
    _check_uncalled(data)
    for name in ("vaf_low", "vaf_high", "vaf"):
        if (values := getattr(data, name)) is not None:
            _check_range(name, _numbers(name, values, (len(data.characters), samples)), 1)
    if data.vaf_low is not None and data.vaf_high is not None:
        _require(not np.greater(data.vaf_low, data.vaf_high).any(), "vaf_low is above vaf_high")
    else:
        _require(data.vaf_low is data.vaf_high, "vaf_low and vaf_high must be given together")
    if data.purity is not None:
        _require(not np.isnan(purity := _numbers("purity", data.purity, (samples,))).any(), "purity holds NaN")
        _check_range("purity", purity, 1)
    _require(0 <= data.purity_error <= 1, f"purity_error is {data.purity_error}, and must be from 0 to 1")


def _require(holds: object, cause: str) -> None:
    if not holds:
        raise InvalidObservationsError(f"Observations: {cause}")


def _check_names(field: str, names: Sequence[str]) -> None:
    _require(not isinstance(names, str), f"{field} is one string, and must be a sequence of names")
    if len(set(names)) < len(names):
        _require(False, f"{field} holds {Counter(names).most_common(1)[0][0]!r} twice")


def _check_variants(prefix: str, names: str, data: Observations | Indels, samples: int, segments: int) -> None:
    _check_names(prefix + names, getattr(data, names))
    rows = len(getattr(data, names))
    for field, shape, highest in (
        ("ref", (rows, samples), np.inf),
        ("alt", (rows, samples), np.inf),
        ("segment_of", (rows,), segments - 1),
    ):
        values = _numbers(prefix + field, getattr(data, field), shape)
        is_whole = values.dtype.kind != "f" or (np.isfinite(values) & (values == np.floor(values))).all()
        _require(is_whole, f"{prefix}{field} must hold whole numbers")
        _check_range(prefix + field, values, highest)
    for field in ("genes", "impacts", "protein_changes"):
        given = len(getattr(data, field))
        _require(given in (0, rows), f"{prefix}{field} has {given} entries for {rows} {names}")


def _numbers(field: str, values: Any, shape: tuple[int, ...]) -> np.ndarray[Any, Any]:
    array = np.asarray(values)
    _require(array.shape == shape, f"{field} has the shape {array.shape}, and needs {shape}")
    _require(array.dtype.kind in "biuf", f"{field} must hold numbers")
    return array


def _check_range(field: str, values: np.ndarray[Any, Any], highest: float) -> None:
    _require(not (values < 0).any(), f"{field} holds a negative number")
    _require(highest == np.inf or not (values > highest).any(), f"{field} holds a number above {highest}")


def _check_uncalled(data: Observations) -> None:
    _check_names("uncalled_samples", data.uncalled_samples)
    for name in data.uncalled_samples:
        _require(name in data.samples, f"uncalled_samples holds {name!r}, which is not among the samples")
        _require(len(data.uncalled_samples) < len(data.samples), "uncalled_samples must leave a sample that has calls")
        column = list(data.samples).index(name)
        for segment in data.all_segments:
            if np.asarray(segment.proportions)[1:, column].any():
                _require(False, f"segment {segment.name} must be all normal in {name}, which is in uncalled_samples")


def _check_segments(segments: Sequence[Segment], samples: int) -> None:
    for segment in segments:
        if (shape := np.shape(segment.proportions)) != (needed := (len(segment.copy_states), samples)) or not needed[0]:
            _require(False, f"the proportions of segment {segment.name} have the shape {shape}, and need {needed}")
    if not segments:
        return
    shares = np.concatenate([segment.proportions for segment in segments])
    starts = np.cumsum([0, *(len(segment.copy_states) for segment in segments[:-1])])
    is_sound = (abs(np.add.reduceat(shares, starts) - 1) <= ROUNDING) & (np.minimum.reduceat(shares, starts) >= -1e-9)
    if not is_sound.all():
        name = segments[int(is_sound.all(axis=1).argmin())].name
        _require(False, f"the proportions of segment {name} must be from 0, and sum to 1 in each sample")
