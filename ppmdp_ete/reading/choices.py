"""The user's choices that readers heed."""

import codecs
from dataclasses import dataclass

from ppmdp_ete.model.errors import InputError

INCLUDABLE = ("failed", "germline", "non-snv", "multiallelic", "uncovered")
SEXES = ("female", "male")


@dataclass(frozen=True)
class Choices:
    """The arguments of `read` that bear on single files."""

    tumour: tuple[str, ...] = ()
    normal: tuple[str, ...] = ()
    include: tuple[str, ...] = ()
    sex: str | None = None
    encoding: str | None = None
    has_clusters: bool = False
    has_copy_numbers: bool = False

    def __post_init__(self) -> None:
        for kind in self.include:
            if kind not in INCLUDABLE:
                raise InputError(f"--include is {kind!r}", remedy=f"Choose from: {', '.join(INCLUDABLE)}")
        if self.sex not in (None, *SEXES):
            raise InputError(f"--sex is {self.sex!r}", remedy=f"Choose from: {', '.join(SEXES)}")
        if both := set(self.tumour) & set(self.normal):
            raise InputError(f"{min(both)} is given as both --tumour and --normal", remedy="Choose one")
        try:
            "".encode(codecs.lookup(self.encoding or "utf-8").name)
        except (LookupError, UnicodeError):
            raise InputError(f"--encoding is {self.encoding!r}", remedy="Give a name such as cp1250") from None

    def is_haploid(self, chromosome: str) -> bool:
        """Whether normal cells hold one copy of a chromosome, given by its `chromosome_key`."""
        return chromosome == "Y" or (chromosome == "X" and self.sex == "male")
