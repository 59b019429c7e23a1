"""Warning of a column that is not read, although its name suggests that it changes what the others mean."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ppmdp_ete.reading import InputFile


class Suspicion(NamedTuple):
    """A meaning, the words that suggest it, the roles of which any makes it moot, and what follows without them."""

    meaning: str
    words: str
    roles: tuple[str, ...]
    consequence: str


PURITY = Suspicion(
    "a purity",
    "purity|cellularity|tumou?r (content|fraction)|acf|rho",
    ("purity",),
    "Give the purity with --purity, or with --columns purity=NAME",
)
SHARE = Suspicion(
    "the share of cells that have a copy-number change",
    r"prev(alence)?|(?<!allele )freq(uency)?|frac(tion)? ?\d?|proportion|ccf|cf|(sub ?)?clon(al|e|ality)",
    ("fraction", "ccf"),
    "Every change is taken to be in all tumour cells. Give --columns fraction=NAME for a share of all cells, "
    "or ccf=NAME for one of tumour cells",
)
COPY_NUMBER = Suspicion(
    "a copy number",
    r"[tl]?cn[ab]?\d?|^cnt$|cnv|copy ?(number|states?)|n ?(maj(or)?|min(or)?) ?\d?|(major|minor)(?! allele| af)",
    ("major", "minor", "total"),
    "The locus is taken to have its normal copies. Give --copy-number, or --columns major=NAME,minor=NAME",
)
GERMLINE = Suspicion(
    "whether a variant is germline",
    "germline|somatic",
    ("status",),
    "Every variant is taken as somatic. Remove the others, or give --columns status=NAME if it calls them germline",
)

_WORD = re.compile(r"[A-Z]+(?![a-z])\d*|[A-Z]?[a-z]+\d*|\d+")


def warn_of_unread(
    file: InputFile, names: Iterable[str], roles: Mapping[str, str], suspicions: Iterable[Suspicion]
) -> None:
    """Warn of each suspicion that one of the `names` raises, unless the `roles` that are read cover it."""
    words = {name: " ".join(_WORD.findall(name)).lower() for name in names if name not in roles.values()}
    for suspicion in suspicions:
        if roles.keys().isdisjoint(suspicion.roles):
            pattern = re.compile(rf"\b(?:{suspicion.words})\b")
            if found := [name for name in words if pattern.search(words[name]) or pattern.fullmatch(name.lower())]:
                shown = ", ".join(found[:4]) + " ..." * (len(found) > 4)
                file.warn(f"{shown} may hold {suspicion.meaning}, and was not read. {suspicion.consequence}")
            words = {name: own for name, own in words.items() if name not in found}
