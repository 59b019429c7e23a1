"""The purities that a user gives: numbers, `NAME=VALUE` pairs or a file."""

import re
from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from os.path import exists

from ppmdp_ete.model.errors import InputError
from ppmdp_ete.reading.account import counted, listed
from ppmdp_ete.reading.cells import parse_number
from ppmdp_ete.reading.input_file import InputFile
from ppmdp_ete.reading.names import match_names
from ppmdp_ete.reading.samples import Samples

Item = float | str | PathLike[str]
Purity = Item | Mapping[str, float] | Iterable[Item]
Entry = tuple[str | None, float]

SAMPLE_COLUMN = "sample|sample_id|sample_name|name|id|sample_index|tumor_sample_barcode"
PURITY_COLUMN = "purity|tumour_content|tumor_content|cellularity|tumour_purity|tumor_purity"
FORMS = "Give one number from 0 to 1, one for each sample in order, NAME=VALUE pairs, or a file"

_VALUE_OR_MISSING = re.compile(r"[\d.-]|(#?n/?a|nan|null|none)$", re.IGNORECASE)


def given_purities(purity: Purity, samples: Samples, open_file: Callable[[str], InputFile]) -> dict[str, float]:
    """The purity of each sample that the user gave one for."""
    if isinstance(purity, Mapping):
        entries: list[Entry] = [(str(name), _value(str(value))) for name, value in purity.items()]
    else:
        items = purity if isinstance(purity, Iterable) and not isinstance(purity, str) else [purity]
        entries = [entry for item in items for entry in _entries(str(item), open_file)]
    if not any(value for _, value in entries):
        raise InputError("--purity gives no purity above 0", remedy=FORMS)
    named = [(name, value) for name, value in entries if name is not None]
    if not named:
        return _in_order([value for _, value in entries], samples)
    if len(named) < len(entries):
        raise InputError("--purity mixes values with and without a sample's name", remedy=FORMS)
    return _by_name(named, samples)


def _entries(text: str, open_file: Callable[[str], InputFile]) -> list[Entry]:
    if exists(text) and not re.fullmatch(r"[\d.]+", text):  # noqa: PTH110 - Path.exists raises on a long list
        return _read_file(open_file(text))
    if "=" in text:
        pairs = re.findall(r"[\s,;]*([^=]+?)\s*=\s*([^\s,;]*)|([^\s,;]+)", text)
        return [(name or None, _value(value or alone)) for name, value, alone in pairs]
    return [(None, _value(word)) for word in re.split(r"[\s,;]+", text.strip("[] ,;"))]


def _value(text: str) -> float:
    try:
        value = parse_number(text)
    except ValueError:
        raise InputError(f"--purity has {text!r}, which is neither a number nor a file", remedy=FORMS) from None
    if not 0 <= value <= 1:
        raise InputError(f"--purity has {text}", remedy="A purity is from 0 to 1, or a percentage such as 80%")
    return value


def _read_file(file: InputFile) -> list[Entry]:
    if file.has_columns(SAMPLE_COLUMN, PURITY_COLUMN):
        return [(row.text("sample"), row.fraction("purity")) for row in file.table(SAMPLE_COLUMN, PURITY_COLUMN)]
    entries: list[Entry] = []
    for line in file.lines():
        # A name may hold spaces, so a comma before the number is a separator wherever the name ends.
        cells = file.fields(line, like="," if re.search(r", *\d*\.\d+,*\s*$", line) else None)
        is_title = not entries and not (cells and _VALUE_OR_MISSING.match(cells[-1]))
        if line.startswith("#") or (is_title and len(file.head) > 1):
            continue
        if len(cells) not in (1, 2):
            raise file.error(f"the line has {len(cells)} cells", remedy="Write a sample and its purity on each line")
        entries.append((cells[0] if len(cells) == 2 else None, file.fraction(cells[-1], "the purity")))
    return entries


def _in_order(values: list[float], samples: Samples) -> dict[str, float]:
    if len(values) == 1:
        return dict.fromkeys(samples.chosen, values[0])
    for order in (samples.chosen, tuple(samples.names)):
        if len(values) == len(order):
            return dict(zip(order, values, strict=True))
    raise InputError(
        f"--purity has {len(values)} values for {counted(len(samples.chosen), 'sample')} ({listed(samples.chosen)})",
        remedy=FORMS,
    )


def _by_name(entries: list[tuple[str, float]], samples: Samples) -> dict[str, float]:
    values: dict[str, float] = {}
    for name, value in entries:
        if values.setdefault(name, value) != value:
            raise InputError(f"--purity has two values for {name}", remedy="Keep one")
    by_index = {sample: str(index) for index, sample in enumerate(samples.names)}
    is_indexed = set(values) == set(by_index.values()) and not set(values) <= set(samples.names)
    matched = by_index if is_indexed else match_names(samples.names, list(values))
    unknown = [name for name in values if name not in matched.values()]
    # A cohort's table may name other tumours' samples too, as long as it covers this one.
    if unknown and not set(samples.chosen) <= set(matched):
        raise InputError(f"--purity names {listed(unknown)}", remedy=f"The samples are {listed(samples.names)}")
    return {sample: values[name] for sample, name in matched.items()}
