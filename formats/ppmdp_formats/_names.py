"""Names in a table that a spreadsheet has changed or added."""

import re
import unicodedata
from functools import lru_cache

from ppmdp_ete.reading import InputFile

SUMS = frozenset({"total", "totals", "sum"})

_AS_DECIMAL = re.compile(r"\d{1,2}([.,]\d+)?([eE]\+?0?[01])?")


def check_not_totals(file: InputFile, name: str) -> str:
    """The name in a row's first cell, unless it shows a row of totals."""
    if name.lower() in SUMS:
        raise file.error("this is a row of totals", remedy="Remove it")
    return name


@lru_cache(maxsize=4096)
def plain_chromosome(name: str) -> str:
    """A chromosome that was saved as a number, such as `1.0`, in plain digits. Other names stay as they are."""
    text = unicodedata.normalize("NFKC", name)
    is_number = not (name.isascii() and name.isdecimal()) and _AS_DECIMAL.fullmatch(text)
    return str(int(number)) if is_number and (number := float(text.replace(",", "."))).is_integer() else name
