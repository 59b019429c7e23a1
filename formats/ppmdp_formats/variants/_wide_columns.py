"""Finding the columns of each sample in a wide table, such as `R1.ref.count` and `R1.var.count`, or `alt_R1`."""

import re
from collections.abc import Iterable

from ppmdp_ete.reading import InputFile

_GAP = "[._: -]"
_READS = f"(?:{_GAP}?(?:allele{_GAP}?)?(?:(?:read{_GAP}?)?counts?|reads?|depth))?"
WORDS = {
    "ref": f"(?:ref(?:erence)?|wt){_READS}",
    "alt": f"(?:alt(?:ernate)?|var(?:iant)?|mut(?:ant)?){_READS}",
    "depth": f"(?:total{_GAP}?)?(?:depth|dp|cov(?:erage)?)|tot(?:al)?{_READS}",
    "vaf": r"(?:vaf|af)(?: ?\(?%\)?)?",
    "major": f"major{_GAP}?cn",
    "minor": f"minor{_GAP}?cn",
}

_NO_SAMPLE = re.compile(
    r"alleles?|bases?|seq|counts?|reads?|depth|type|class\w*|id|name|f|r|fwd|rev|forward|reverse|aa|codon|genome",
    re.IGNORECASE,
)


def samples_in(file: InputFile, names: Iterable[str]) -> dict[str, dict[str, str]]:
    """For each sample the column of each role. With `--columns ref=*_NR`, the star stands for the sample."""
    chosen = {role: name for role, name in file.choices.columns.items() if "*" in name}
    patterns = [(role, "(.+)".join(map(re.escape, name.split("*", 1)))) for role, name in chosen.items()]
    usual = {role: words for role, words in WORDS.items() if role not in chosen}
    patterns += [(role, f"(?:{words}){_GAP}+(.+)") for role, words in usual.items()]
    patterns[len(chosen) : len(chosen)] = [(role, f"(.+?){_GAP}+(?:{words})") for role, words in usual.items()]
    samples: dict[str, dict[str, str]] = {}
    for name in names:
        matches = ((role, re.fullmatch(pattern, name, re.IGNORECASE)) for role, pattern in patterns)
        role, found = next(((role, found) for role, found in matches if found), ("", None))
        if found and not _NO_SAMPLE.fullmatch(found[1]):
            own = samples.setdefault(next((s for s in samples if s.lower() == found[1].lower()), found[1]), {})
            if own.setdefault(role, name) != name:
                raise file.error(f"{own[role]} and {name} look like the same column", remedy="Remove or rename one")
    return samples
