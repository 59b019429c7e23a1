"""VCF from the common somatic callers: one file for a tumour, or one for each sample."""

import csv
import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, islice

from ppmdp_ete import VariantReader, hookimpl
from ppmdp_ete.reading import InputFile, Variants
from ppmdp_formats._alleles import is_snv, variant_name
from ppmdp_formats._vcf_counts import Place, layout_of
from ppmdp_formats._vcf_header import FIRST_SAMPLE, FIXED_COLUMNS, TUMOUR_WORDS, Header, read_header, roles

CHROM, POS, REF, ALT, FILTER, INFO, FORMAT = 0, 1, 3, 4, 6, 7, 8
PASSING = frozenset({"PASS", ".", ""})
MUSE_TIERS = frozenset(f"TIER{tier}" for tier in range(1, 6))
SOMATIC = frozenset({"2", "SOMATIC", "STRONGSOMATIC", "LIKELYSOMATIC"})
UNKNOWN = (".", "", "./.", ".|.")

_SAMPLE_IN_INFO = re.compile(r"(?:^|;)SAMPLE=([^;]+)")
_STATUS = re.compile(r"(?:^|;)(?:SS|STATUS)=([^;]+)")
_BASES = re.compile("[A-Z]+")
_GENE = re.compile(r"\[?([^\\:,&\]]*)")


def detect(file: InputFile) -> bool:
    return file.has_columns("chrom", "pos", "ref", "alt", "info")


def read(file: InputFile) -> Variants:
    lines = file.lines()
    header = read_header(file, lines)
    records = _records(file, header, lines)
    first = list(islice(records, 1))
    named = _SAMPLE_IN_INFO.search(first[0][INFO]) if first else None
    line, file.line = file.line, None
    reader = RecordReader(file, header, named[1] if named else None)
    file.line = line
    for record in chain(first, records):
        reader.add(record)
    return reader.variants


def _records(file: InputFile, header: Header, lines: Iterator[str]) -> Iterator[list[str]]:
    width = len(header.columns)
    for line in lines:
        if line.startswith("#"):
            if file.fields(line)[1:2] == header.columns[1:2] and file.fields(line) != header.columns:
                raise file.error("a second header names other samples", remedy="Give each VCF as a file of its own")
            continue
        record = line.split(header.separator)
        if len(record) != width or '"' in line or " " in line:
            record = _split_with_care(file, header, line)
        yield record


def _split_with_care(file: InputFile, header: Header, line: str) -> list[str]:
    width = len(header.columns)
    try:
        record = next(csv.reader([line], delimiter=header.separator or " ", skipinitialspace=True, strict=True))
    except csv.Error:
        record = line.split(header.separator)
    record = [cell.strip() for cell in record]
    if len(record) < width or any(record[width:]):
        raise file.error(
            f"the record has {len(record)} columns and the header {width}",
            remedy="Check that the file is complete and that tabs separate its columns",
        )
    return record


class RecordReader:
    """Sifts the records of one file, and adds the counts of those that are kept."""

    def __init__(self, file: InputFile, header: Header, named_in_record: str | None) -> None:
        self.variants = Variants(file, allow_repeats=True)
        self._file = file
        self._gene_fields = header.gene_fields
        self._annotation = re.compile(f";({'|'.join(map(re.escape, header.gene_fields))})=([^;,]+)")
        tumours, normals = roles(file, header, named_in_record) if header.samples else ([], [])
        if header.samples and not tumours:
            raise file.error("it holds only a normal sample", remedy="Give the tumour's VCF, or use --tumour")
        self._tumours, self._normals = (
            [FIRST_SAMPLE + header.samples.index(name) for name in names] for names in (tumours, normals)
        )
        self._samples = [self._add_sample(header, name, len(tumours)) for name in tumours] or [
            self.variants.add_sample()
        ]
        if unused := [name for name in header.samples if name not in (*tumours, *normals)]:
            hint = "see --tumour" if normals else "--normal NAME skips the variants that the normal carries"
            file.assume(f"VCF columns not named as tumours were not read: {', '.join(unused)} ({hint})")

    def add(self, record: list[str]) -> None:
        file = self._file
        position = file.count(record[POS], FIXED_COLUMNS[POS])
        ref, alts = record[REF].upper(), record[ALT].upper().split(",")
        if self._has_failed(record[FILTER].upper()) and file.excludes("failed", "records that failed a filter"):
            return
        alleles = [(index, alt) for index, alt in enumerate(alts, 1) if alt != ref and _BASES.fullmatch(alt)]
        if not alleles or not _BASES.fullmatch(ref):
            file.skip("records without a variant allele in plain bases")
        elif not (len(alleles) > 1 and file.excludes("multiallelic", "records with several variant alleles")):
            for index, alt in alleles:
                if self._is_wanted(record, index):
                    self._add_allele(record, variant_name(record[CHROM], position, ref, alt), ref, alt, index)

    def _add_sample(self, header: Header, column: str, tumours: int) -> str:
        name = header.real_names.get(column, column)
        is_nameless = tumours == 1 and name.upper() in TUMOUR_WORDS
        return self.variants.add_sample(None if is_nameless else name, also=column)

    def _has_failed(self, filters: str) -> bool:
        if filters in MUSE_TIERS:
            self._file.assume("MuSE's Tier1 to Tier5 count as passing; its authors drop Tier5 for exomes")
            return False
        return filters not in PASSING

    def _is_wanted(self, record: list[str], index: int) -> bool:
        if self._has_swapped_columns(record):
            self._file.skip("MuTect records whose genotypes contradict the names of the tumour and normal columns")
            return False
        return self._is_somatic(record, index) or not self._file.excludes("germline", "variants that are not somatic")

    def _has_swapped_columns(self, record: list[str]) -> bool:
        # MuTect 1 always gives its normal the genotype 0, and its tumour 0/1.
        return (
            len(self._tumours) == len(self._normals) == 1
            and record[self._tumours[0]].startswith("0:")
            and record[self._normals[0]].startswith("0/1:")
            and "FA" in _key_places(record[FORMAT])
        )

    def _is_somatic(self, record: list[str], index: int) -> bool:
        # A caller's verdict is on the record, and a germline allele may share it with the somatic one.
        if "," in record[ALT] and self._normal_carries(record, index):
            return False
        info = record[INFO]
        if ("SS=" in info or "STATUS=" in info) and (status := _STATUS.search(info)):
            return status[1].upper() in SOMATIC
        if statuses := _values(record, "SS", self._tumours):
            return not SOMATIC.isdisjoint(map(str.upper, statuses))
        if "SOMATIC" in info and "SOMATIC" in info.split(";"):
            return True
        return not self._normal_carries(record, index)

    def _normal_carries(self, record: list[str], index: int) -> bool:
        return index in _alleles_in("/".join(_values(record, "GT", self._normals)))

    def _add_allele(self, record: list[str], name: str, ref: str, alt: str, index: int) -> None:
        counts = self._sample_counts(record, ref, alt, index) if self._tumours else self._info_counts(record[INFO])
        if counts is None:
            self._file.skip("records without read counts for each allele (AD, or a caller's own keys)")
            return
        self.variants.add_counts(name, self._samples, *counts)
        if not is_snv(ref, alt):
            self.variants.set_aside(name, "non-snv")
        if gene := self._gene(record[INFO]):
            self.variants.describe(name, gene=gene)

    def _sample_counts(self, record: list[str], ref: str, alt: str, index: int) -> tuple[list[int], list[int]] | None:
        is_varscan = "RD" in _key_places(record[FORMAT]) and self._is_varscan(record)
        if (layout := layout_of(record[FORMAT], ref, alt, index, is_varscan)) is None:
            return None
        if layout.note:
            self._file.assume(layout.note)
        if plain := layout.plain_counts([record[column] for column in self._tumours]):
            return plain
        cells = [record[column].split(":") for column in self._tumours]
        pairs = [(self._total(cell, layout.ref), self._total(cell, layout.alt)) for cell in cells]
        known = [(0, 0) if ref is None or alt is None else (ref, alt) for ref, alt in pairs]
        return [ref for ref, _ in known], [alt for _, alt in known]

    def _is_varscan(self, record: list[str]) -> bool:
        """VarScan has the reference count in RD and leaves it out of AD. Others have RD too, beside a full AD."""
        return all(counts.count(",") <= record[ALT].count(",") for counts in _values(record, "AD", self._tumours))

    def _total(self, cell: list[str], places: tuple[Place, ...]) -> int | None:
        total = 0
        for key, item in places:
            numbers = cell[key].split(",") if key < len(cell) else ["."]
            if item >= len(numbers) and numbers[0] not in UNKNOWN:
                raise self._file.error(
                    f"the read counts {cell[key][:60]!r} lack a number for an allele",
                    remedy="Check that the record is complete",
                )
            if item >= len(numbers) or numbers[item] in UNKNOWN:
                self._file.assume("read counts that a VCF gives as missing are unknown, not zero")
                return None
            total += self._file.count(numbers[item].strip(), "a read count")
        return total

    def _info_counts(self, info: str) -> tuple[list[int], list[int]] | None:
        strands = [[part.removeprefix("DP4=")] for part in info.split(";") if part.startswith("DP4=")]
        if not strands:
            return None
        ref, alt = (self._total(strands[0], ((0, item), (0, item + 1))) for item in (0, 2))
        return None if ref is None or alt is None else ([ref], [alt])

    def _gene(self, info: str) -> str:
        for key, value in self._annotation.findall(f";{info}"):
            fields, place = value.split("|"), self._gene_fields[key]
            if place < len(fields) and (gene := _GENE.match(fields[place])) and gene[1] not in (*UNKNOWN, "Unknown"):
                return gene[1]
        return ""


@lru_cache(maxsize=256)
def _key_places(format_keys: str) -> dict[str, int]:
    return {key: index for index, key in enumerate(format_keys.upper().split(":"))}


@lru_cache(maxsize=256)
def _alleles_in(genotypes: str) -> frozenset[int]:
    return frozenset(map(int, re.findall(r"[0-9]{1,9}", genotypes)))


def _values(record: list[str], key: str, columns: list[int]) -> list[str]:
    """The known values of a FORMAT key in some sample columns."""
    if not columns or (place := _key_places(record[FORMAT]).get(key)) is None:
        return []
    return [value for i in columns for value in record[i].split(":")[place : place + 1] if value not in UNKNOWN]


@hookimpl
def ppmdp_variant_readers() -> Iterator[VariantReader]:
    yield VariantReader("vcf", "VCF from Mutect, Strelka, VarScan, VarDict, DRAGEN and other callers", detect, read)
