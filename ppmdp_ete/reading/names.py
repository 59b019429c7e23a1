"""Matching the names that different files give to one sample."""

import re
from collections.abc import Callable, Mapping, Sequence

_WORD = re.compile(r"[^\W_]+")


def holds_words(name: str, part: str) -> bool:
    """Whether `part` stands in `name` as whole words: `R1` is in `tumour_r1.vcf` and not in `R10`."""
    return _words(part) in _words(name)


def match_names(ours: Mapping[str, Sequence[str]], theirs: Sequence[str]) -> dict[str, str]:
    """Pair our samples, each with the names it goes by, with theirs. Only matches without a rival count."""
    rules: list[Callable[[str, str], bool]] = [
        str.__eq__,
        lambda a, b: _words(a) == _words(b),
        lambda a, b: holds_words(a, b) or holds_words(b, a),
    ]
    matched = {sample: sample for sample in ours if sample in theirs}
    for rule in rules:
        free = [name for name in theirs if name not in matched.values()]
        found = {
            sample: [other for other in free if any(rule(name, other) for name in names)]
            for sample, names in ours.items()
            if sample not in matched
        }
        claimed = [other for others in found.values() for other in others]
        matched |= {sample: fit[0] for sample, fit in found.items() if len(fit) == 1 and claimed.count(fit[0]) == 1}
    return matched


def unused_name(name: str, taken: Mapping[str, object]) -> str:
    while name in taken:
        name += "'"
    return name


def _words(name: str) -> str:
    return f" {' '.join(_WORD.findall(name.casefold()))} "
