"""From the copy numbers in a row, whole or decimal, with or without alleles, to copy states."""

import math
from itertools import pairwise
from typing import NamedTuple

from ppmdp_ete.reading import InputFile

State = tuple[int, int]

NOISE = 0.05
"""A mean copy number this near a whole number is that number."""
MISSING = -1
MAX_COPIES = 10**6


class States(NamedTuple):
    """The states of the cells that a row speaks of, with shares that sum to 1."""

    shares: tuple[tuple[State, float], ...]
    totals_only: bool = False
    is_mean: bool = False

    def scaled(self, share: float) -> list[tuple[State, float]]:
        return [(state, own * share) for state, own in self.shares]


def copy_number(file: InputFile, text: str, column: str) -> float | None:
    """The number in a cell, or None if it is empty or -1. Noise can take a decimal estimate below 0."""
    if not text or (value := file.number(text, column)) == MISSING:
        return None
    if value > MAX_COPIES or (value < 0 and value.is_integer()):
        raise file.error(f"{column} is {text}", remedy=f"A copy number is from 0 to {MAX_COPIES:,}")
    return max(value, 0.0)


def states_of(
    file: InputFile, major: float | None, minor: float | None, total: float | None, *, is_phased: bool = False
) -> States | None:
    """Any two of the numbers give the third. A total alone is split evenly, and fewer give no call."""
    if total is not None and (major is None) != (minor is None):
        known = major or minor or 0.0
        if known > total + 0.5:
            raise file.error(f"an allele has {known:g} copies and the total is {total:g}", remedy="Check both columns")
        major, minor, is_phased = max(total - known, 0.0), min(known, total), False
    if major is not None and minor is not None:
        first, second = (major, minor) if is_phased or major >= minor else (minor, major)
        return States(_neighbours(file, first, second), is_mean=not (first.is_integer() and second.is_integer()))
    if total is None:
        return None
    shares = tuple(((n - n // 2, n // 2), share) for (n, _), share in _neighbours(file, total, 0.0))
    if is_open := shares[-1][0] != (1, 0) and shares[-1][0] != (0, 0):
        file.assume(
            "where a call has a total copy number and no alleles, the total is shown split evenly "
            "(2 as 1|1, 3 as 2|1), and copy-neutral LOH goes unseen"
        )
    return States(shares, is_open, not total.is_integer())


def _neighbours(file: InputFile, first: float, second: float) -> tuple[tuple[State, float], ...]:
    """A mixture of the nearest whole numbers with these means. The cells with more of one allele are nested."""
    if first.is_integer() and second.is_integer():
        return (((int(first), int(second)), 1.0),)
    file.assume(
        "decimal copy numbers are means over the cells, and were taken as mixtures of the nearest whole numbers; "
        f"those within {NOISE} of one were rounded"
    )
    means = [float(round(mean)) if abs(mean - round(mean)) <= NOISE else mean for mean in (first, second)]
    parts = [round(mean % 1, 9) for mean in means]
    cuts = sorted({0.0, 1.0, *parts}, reverse=True)
    x, y = map(math.floor, means)
    return tuple(((x + (parts[0] > low), y + (parts[1] > low)), round(high - low, 9)) for high, low in pairwise(cuts))
