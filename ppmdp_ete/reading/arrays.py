"""Read counts that are given as two arrays."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ppmdp_ete._support.arrays import Ints
from ppmdp_ete.model.errors import InputError
from ppmdp_ete.reading.fields import MAX_COUNT
from ppmdp_ete.reading.input_file import InputFile
from ppmdp_ete.reading.sources import FileOpener
from ppmdp_ete.reading.variants import Variants


def variants_of_arrays(
    ref: Any, alt: Any, characters: Iterable[str] | None, samples: Iterable[str] | None, opener: FileOpener
) -> Variants:
    """Arrays have a row for each character and a column for each sample. Data frames bring their own names."""
    if ref is None or alt is None:
        raise InputError("`ref` and `alt` must be given together")
    if hasattr(ref, "columns") and hasattr(alt, "columns"):
        if list(ref.index) != list(alt.index) or list(ref.columns) != list(alt.columns):
            raise InputError(
                "`ref` and `alt` differ in their index or columns",
                remedy="Give both data frames the same rows and columns, in the same order",
            )
        characters = ref.index if characters is None else characters
        samples = ref.columns if samples is None else samples
    (ref, no_ref), (alt, no_alt) = _counts("ref", ref), _counts("alt", alt)
    if ref.shape != alt.shape:
        raise InputError(
            f"`ref` has the shape {ref.shape}, but `alt` has the shape {alt.shape}", remedy="Give both the same shape"
        )
    if (missing := no_ref | no_alt).any():
        opener.log.assume("Read counts that are NaN were kept as missing, not as zero.")
        ref[missing] = alt[missing] = 0
    variants = Variants(InputFile(Path("arrays"), opener.log, opener.choices, content=b""))
    columns = _names("sample", samples, ref.shape[1])
    for name, *counts in zip(_names("character", characters, len(ref)), ref.tolist(), alt.tolist(), strict=True):
        variants.add_counts(name, columns, *counts)
    return variants


def _counts(argument: str, values: Any) -> tuple[Ints, Any]:
    """The counts as a matrix, and where they are missing."""
    try:
        numbers = np.array(values, float)
    except (TypeError, ValueError):
        raise InputError(f"`{argument}` is not an array of numbers") from None
    if numbers.ndim not in (1, 2) or not numbers.size:
        raise InputError(
            f"`{argument}` has the shape {numbers.shape}",
            remedy="Give a row for each mutation and a column for each sample",
        )
    numbers = numbers.reshape(len(numbers), -1)
    missing = np.isnan(numbers)
    numbers[missing] = 0
    if len(wrong := np.argwhere((numbers < 0) | (numbers >= MAX_COUNT) | (numbers != np.floor(numbers)))):
        row, column = wrong[0]
        raise InputError(
            f"{argument}[{row}, {column}] is {numbers[row, column]:g}",
            remedy="Read counts must be whole numbers of 0 or more",
        )
    return numbers.astype(np.int64), missing


def _names(noun: str, given: Iterable[str] | None, count: int) -> list[str]:
    if given is None:
        return [f"{noun}{number}" for number in range(1, count + 1)]
    names = [given] if isinstance(given, str) else list(map(str, given))
    if len(set(names)) != count or len(names) != count:
        raise InputError(
            f"`{noun}s` has {len(set(names))} different names among {len(names)}, but the read counts need {count}"
        )
    return names
