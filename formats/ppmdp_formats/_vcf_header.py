"""A VCF's header: which columns are tumours, and where its annotations name genes."""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass, field

from ppmdp_ete.reading import InputFile

FIXED_COLUMNS = ("CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO")
FIRST_SAMPLE = 9
TUMOUR_WORDS = ("TUMOR", "TUMOUR")
NORMAL_WORD = "NORMAL"
NO_NORMAL = "none"
GENE_KEYS = ("GENE", "Gene", "SYMBOL", "Gene.refGene", "Gene.refGeneWithVer", "Gene.ensGene", "GENEINFO", "FUNCOTATION")

_ROLE_LINE = re.compile(r"##(tumou?r|normal)_?sample=(.+)", re.IGNORECASE)
_PEDIGREE = re.compile(r"##PEDIGREE=<.*?(?:Derived|ID)=([^,>]+).*?Original=([^,>]+)")
_REAL_NAME = re.compile(r'##(?:SAMPLE=<ID=(\w+),.*SampleName=|(TUMOR|NORMAL)="+Sample=)([^,>"]+)')
_ANNOTATION = re.compile(r"##INFO=<ID=(CSQ|ANN|BCSQ|vep),.*?: *'?([^\"']*\|[^\"']*)")
_GENE_FIELDS = ("symbol", "gene_name", "gene")


@dataclass
class Header:
    """What the header says. `gene_fields` gives, for INFO keys, the place of the gene among the `|` fields."""

    columns: list[str] = field(default_factory=list)
    separator: str | None = "\t"
    tumours: set[str] = field(default_factory=set)
    normals: set[str] = field(default_factory=set)
    real_names: dict[str, str] = field(default_factory=dict)
    gene_fields: dict[str, int] = field(default_factory=lambda: {"ANN": 3} | dict.fromkeys(GENE_KEYS, 0))

    @property
    def samples(self) -> list[str]:
        return self.columns[FIRST_SAMPLE:]


def read_header(file: InputFile, lines: Iterator[str]) -> Header:
    """Read up to and including the line of column names."""
    header = Header()
    for line in lines:
        if line.lstrip('"').startswith("##"):
            _read_meta(header, line.strip().lstrip('"'))
        elif (cells := file.fields(line)) and cells[0].upper().lstrip("# ") == FIXED_COLUMNS[0]:
            if [cell.upper() for cell in cells[1 : len(FIXED_COLUMNS)]] != list(FIXED_COLUMNS[1:]):
                raise file.error("the columns are not those of a VCF", remedy=f"Start with #{' '.join(FIXED_COLUMNS)}")
            header.columns = cells
            header.separator = next((mark for mark in "\t;," if mark in line.partition("INFO")[0]), None)
            if len(set(header.samples)) < len(header.samples):
                raise file.error("two sample columns have the same name", remedy="Rename one")
            return header
        elif len(cells) >= len(FIXED_COLUMNS) and cells[1].isdecimal():
            break
    raise file.error("the #CHROM line, which names the columns, is missing", remedy="Give the VCF with its header")


def _read_meta(header: Header, line: str) -> None:
    if role := _ROLE_LINE.fullmatch(line):
        (header.normals if role[1].upper() == NORMAL_WORD else header.tumours).add(role[2].strip('" ,;'))
    elif pedigree := _PEDIGREE.match(line):
        header.tumours.add(pedigree[1])
        header.normals.add(pedigree[2])
    elif (real := _REAL_NAME.match(line)) and real[3] != ".":
        header.real_names[real[1] or real[2]] = real[3]
    elif annotation := _ANNOTATION.match(line):
        names = [name.strip().lower() for name in annotation[2].rpartition(":")[2].split("|")]
        if found := [names.index(name) for name in _GENE_FIELDS if name in names]:
            header.gene_fields[annotation[1]] = found[0]


def roles(file: InputFile, header: Header, named_in_record: str | None) -> tuple[list[str], list[str]]:
    """The tumour and the normal columns: by the user's choice, else the header's word, else the columns' names."""
    samples, choices = header.samples, file.choices

    def among(names: Container[str | None]) -> list[str]:
        return [sample for sample in samples if sample in names or header.real_names.get(sample, sample) in names]

    chosen, normals = among(choices.tumour), among(choices.normal)
    has_no_normal = NO_NORMAL in map(str.lower, choices.normal)
    if choices.normal and not normals and not has_no_normal and len(samples) > 1:
        raise file.error(f"--normal names none of its columns: {', '.join(samples)}", remedy="Name one of them")
    if normals or has_no_normal:
        return chosen or _others(samples, normals), normals
    normals = among(header.normals) or [sample for sample in samples if sample.upper() == NORMAL_WORD]
    if not chosen and file.label in _others(samples, normals):
        chosen = [file.label]
    literal = [sample for sample in samples if sample.upper() in TUMOUR_WORDS]
    tumours = chosen or among(header.tumours) or among({named_in_record}) or literal
    if not tumours and not normals and len(samples) > 1:
        raise file.error(
            f"it does not say which of its samples are tumours: {', '.join(samples)}",
            remedy="Give --normal NAME (or --normal none if all are tumours), or --tumour NAME for each tumour",
        )
    tumours = tumours or _others(samples, normals)
    if not normals and len(samples) == 2 and not chosen:
        normals = samples
    return tumours, _others(normals, tumours)


def _others(samples: list[str], excluded: list[str]) -> list[str]:
    return [sample for sample in samples if sample not in excluded]
