"""Writing observations as the native table, from which they read back the same."""

import csv
from collections.abc import Callable, Sequence
from typing import TextIO
from urllib.parse import quote

import numpy as np

from ppmdp_ete._support.arrays import Floats
from ppmdp_ete._support.quoting import spreadsheet_cell
from ppmdp_ete.model.observations import CopyState, Observations, Segment
from ppmdp_ete.reading.mixture import DIPLOID

Column = Callable[[int], Sequence[object]]
"""Gives a character's cells, one for each sample."""
UNCALLED = "?"


def write_native(observations: Observations, stream: TextIO) -> None:
    """Write observations as the native table, from which `read` gives the same observations back.

    The table is tab-separated, with a row for each mutation and sample. Columns beyond the first eight are written
    only if they have content.

    Args:
        observations: The data to write, as returned by `read`.
        stream: A text stream. Open a file with `newline=""`.

    Examples:
        >>> import io
        >>> from ppmdp_ete import read
        >>> stream = io.StringIO()
        >>> write_native(read(ref=[70], alt=[30], characters=["TP53"], samples=["R1"]), stream)
        >>> stream.getvalue().splitlines()[1].split()
        ['TP53', 'R1', '70', '30', 'diploid', '1|1:1.0']
    """
    columns = _main_columns(observations) | _extra_columns(observations)
    writer = csv.writer(stream, delimiter="\t", lineterminator="\n")
    writer.writerow(columns)
    for character in range(len(observations.characters)):
        writer.writerows(zip(*(column(character) for column in columns.values()), strict=True))


def _main_columns(data: Observations) -> dict[str, Column]:
    samples = [spreadsheet_cell(sample) for sample in data.samples]
    mixtures = [_mixtures(data, segment) for segment in data.segments]
    return {
        "character": _text_column(data, lambda character: _uncommented(data.characters[character])),
        "sample": lambda _: samples,
        "ref": lambda character: data.ref[character].tolist(),
        "alt": lambda character: data.alt[character].tolist(),
        "vaf_low": _number_column(data, data.vaf_low),
        "vaf_high": _number_column(data, data.vaf_high),
        "segment": _segment_column(data, lambda segment: segment.name),
        "copy_states": lambda character: mixtures[data.segment_of[character]],
    }


def _extra_columns(data: Observations) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    if data.vaf is not None:
        columns["vaf"] = _number_column(data, data.vaf)
    if any(segment.copy_states[0] != DIPLOID for segment in data.segments):
        columns["normal_state"] = _segment_column(data, lambda segment: _state(segment.copy_states[0]))
    if any(segment.error for segment in data.segments):
        columns["proportion_error"] = _segment_column(data, lambda segment: str(segment.error))
    if data.purity is not None:
        purity = data.purity.tolist()
        columns["purity"] = lambda _: purity
    if data.purity_error:
        columns["purity_error"] = _text_column(data, lambda _: str(data.purity_error))
    for name, values in (("gene", data.genes), ("impact", data.impacts), ("protein_change", data.protein_changes)):
        if values:
            columns[name] = _text_column(data, values.__getitem__)
    if data.clusters:
        columns["cluster"] = _text_column(data, lambda character: data.clusters.get(data.characters[character], ""))
    if data.measurements:
        columns["measurements"] = lambda character: _measurements(data, character)
    if any(segment.call_kind or segment.totals_only for segment in data.segments):
        columns["call_kind"] = _segment_column(data, _call_kind)
    if records := _extra_records(data):
        # The table keeps one row for each character and sample, so what has no row is spread over those rows.
        step = -(-len(records) // len(data.characters))
        columns["extra"] = lambda character: (
            list(map(" ".join, zip(*records[character * step : (character + 1) * step], strict=True)))
            or [""] * len(data.samples)
        )
    return columns


def _extra_records(data: Observations) -> list[list[str]]:
    """For each segment without a character, and each variant that is no SNV, its record in each sample."""
    records = [
        [_record(**_segment_fields(segment), copy_states=states) for states in _mixtures(data, segment)]
        for segment in data.other_segments
    ]
    if (indels := data.indels) is not None:
        segments = data.all_segments
        info = {"gene": indels.genes, "impact": indels.impacts, "protein_change": indels.protein_changes}
        for index, name in enumerate(indels.names):
            own = {field_name: values[index] for field_name, values in info.items() if values}
            segment = segments[indels.segment_of[index]].name
            counts = zip(indels.ref[index].tolist(), indels.alt[index].tolist(), strict=True)
            records.append([_record(character=name, ref=ref, alt=alt, segment=segment, **own) for ref, alt in counts])
    return records


def _segment_fields(segment: Segment) -> dict[str, object]:
    return {
        "segment": segment.name,
        "normal_state": _state(segment.copy_states[0]),
        "proportion_error": segment.error,
        "call_kind": _call_kind(segment),
    }


def _record(**fields: object) -> str:
    return "&".join(f"{key}={quote(str(value), safe=':;|>?')}" for key, value in fields.items() if value != "")


def _call_kind(segment: Segment) -> str:
    return " ".join(filter(None, [segment.call_kind, "totals" * segment.totals_only]))


def _text_column(data: Observations, text: Callable[[int], str]) -> Column:
    return lambda character: [spreadsheet_cell(text(character))] * len(data.samples)


def _segment_column(data: Observations, text: Callable[[Segment], str]) -> Column:
    return _text_column(data, lambda character: text(data.segments[data.segment_of[character]]))


def _number_column(data: Observations, values: Floats | None) -> Column:
    if values is None:
        return _text_column(data, lambda _: "")
    return lambda character: ["" if np.isnan(value) else value for value in values[character].tolist()]


def _uncommented(name: str) -> str:
    # A line that starts with # is a comment, and readers trim the space.
    return f" {name}" if name.startswith("#") else name


def _state(state: CopyState) -> str:
    return f"{state[0]}|{state[1]}"


def _mixtures(data: Observations, segment: Segment) -> list[str]:
    cells = [
        ";".join(f"{_state(state)}:{share}" for state, share in zip(segment.copy_states, shares, strict=True) if share)
        for shares in segment.proportions.T.tolist()
    ]
    return [UNCALLED if name in data.uncalled_samples else cell for name, cell in zip(data.samples, cells, strict=True)]


def _measurements(data: Observations, character: int) -> list[str]:
    measured = data.measurements.get(data.characters[character], {})
    return [
        spreadsheet_cell(";".join(f"{quote(name)}={float(values[sample])}" for name, values in measured.items()))
        for sample in range(len(data.samples))
    ]
