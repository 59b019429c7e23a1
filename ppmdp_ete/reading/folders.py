"""Finding the calls in a folder, such as the output of nf-core/sarek or nf-core/oncoanalyser."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ppmdp_ete.model.errors import InputError
from ppmdp_ete.reading.account import Notes, counted, listed
from ppmdp_ete.reading.detection import is_recognised
from ppmdp_ete.reading.input_file import InputFile

MAX_ENTRIES = 200_000
MAX_NAMED = 60
NEXTFLOW_SCRATCH = "work"


@dataclass(frozen=True)
class Output:
    """The files of one caller.

    Attributes:
        caller: What `--caller` calls it.
        holds: Variants or copy numbers. One caller of each kind is taken.
        endings: Patterns for what follows the sample in a file's name, the preferred file first. A group in one tells
            the parts that are read together.
        needs_pair: It is run on normal samples too, so only a run named `TUMOUR_vs_NORMAL` is somatic.
        is_nameless: Its files do not hold their sample's name, so the run gives it.
    """

    caller: str
    holds: str
    endings: tuple[str, ...]
    needs_pair: bool = False
    is_nameless: bool = False


def _vcf(ending: str) -> tuple[str, ...]:
    """An annotated copy is preferred, for its genes."""
    return tuple(rf"{ending}{annotation}\.vcf" for annotation in (r"\w*_VEP\w*\.ann", r"_snpEff\w*\.ann", ""))


OUTPUTS = (
    Output("mutect2", "variants", _vcf(r"\.mutect2\.filtered")),
    Output("strelka", "variants", _vcf(r"\.strelka\.somatic_(snvs|indels)"), is_nameless=True),
    Output("muse", "variants", _vcf(r"\.muse")),
    Output("tnscope", "variants", _vcf(r"\.tnscope")),
    Output("lofreq", "variants", _vcf(r"\.lofreq"), is_nameless=True),
    Output("freebayes", "variants", _vcf(r"\.freebayes\.filtered") + _vcf(r"\.freebayes"), needs_pair=True),
    Output(
        "sage",
        "variants",
        (r"\.purple\.somatic\.vcf", r"\.(?:sage\.somatic\.pave|pave\.somatic)\.vcf", r"\.sage\.somatic\.vcf"),
    ),
    Output("ascat", "copy numbers", (r"\.segments\.txt", r"\.cnvs\.txt"), needs_pair=True),
    Output("purple", "copy numbers", (r"\.purple\.cnv\.somatic\.tsv",)),
    Output("cnvkit", "copy numbers", (r"\.(?:somatic|tumor_only)\.call\.cns",), is_nameless=True),
    Output("cnvkit", "copy numbers", (r"\.call\.cns",), needs_pair=True, is_nameless=True),
)


@dataclass(frozen=True)
class Found:
    """A file of a caller. `run` is the sample or `TUMOUR_vs_NORMAL`, and the lowest `rank` of a part is read."""

    output: Output
    run: str
    part: str
    rank: tuple[int, int]
    path: Path


def files_in(
    folder: Path, callers: Sequence[str], open_file: Callable[[Path], InputFile], notes: Notes
) -> list[InputFile]:
    """The files to read: a pipeline's calls anywhere below the folder, or else the files in it of known formats."""
    paths = sorted(_walk(folder))
    found = [one for path in paths if (one := _identify(path))]
    taken = _preferred(_of_one_caller_each(folder, found, callers))
    files = [_opened(one, open_file) for one in taken]
    if not any(one.output.holds == "variants" for one in found):
        beside = [path for path in paths if path.parent == folder and path not in {one.path for one in found}]
        files += filter(is_recognised, map(open_file, beside))
    if not files:
        raise InputError(
            "the folder holds no calls of nf-core/sarek or oncoanalyser, and no file in a known format",
            path=folder,
            remedy="Give the files themselves",
        )
    names = listed((file.path.relative_to(folder) for file in files), MAX_NAMED)
    notes.assume(f"{len(files):,} of {counted(len(paths), 'file')} in {folder} were taken: {names}")
    return files


def _walk(folder: Path) -> Iterator[Path]:
    entries, seen = 0, set()
    for parent, folders, names in os.walk(folder, followlinks=True):
        if (real := os.path.realpath(parent)) in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith(".") and name != NEXTFLOW_SCRATCH)
        if (entries := entries + len(names) + 1) > MAX_ENTRIES:
            raise InputError(f"it holds over {MAX_ENTRIES:,} files", path=folder, remedy="Give a folder further down")
        yield from (path for name in names if not name.startswith(".") and (path := Path(parent, name)).is_file())


def _identify(path: Path) -> Found | None:
    for place, output in enumerate(OUTPUTS):
        for rank, ending in enumerate(output.endings):
            if match := re.fullmatch(rf"(.+?){ending}(?:\.b?gz)?", path.name):
                # sarek names CNVkit's files after the alignment, and only their folder after the sample.
                is_by_folder = output.caller == "cnvkit" == path.parent.parent.name
                run = path.parent.name if is_by_folder else match[1]
                if "_vs_" in run or not output.needs_pair:
                    return Found(output, run, "".join(match.groups()[1:]), (place, rank), path)
    return None


def _of_one_caller_each(folder: Path, found: list[Found], callers: Sequence[str]) -> list[Found]:
    wanted = {name.strip().lower() for names in callers for name in names.split(",")}
    present = dict.fromkeys(one.output.caller for one in found)
    if unknown := sorted(wanted - present.keys()):
        remedy = f"It holds calls of {listed(present) or 'no known caller'}"
        raise InputError(f"--caller names {listed(unknown)}", path=folder, remedy=remedy)
    chosen = {}
    for kind in dict.fromkeys(one.output.holds for one in found):
        rivals = sorted({one.output.caller for one in found if one.output.holds == kind})
        chosen[kind] = [caller for caller in rivals if caller in wanted] or rivals
    if undecided := [f"{kind} from {' and '.join(rivals)}" for kind, rivals in chosen.items() if len(rivals) > 1]:
        remedy = "Choose one caller of each kind with --caller NAME"
        raise InputError(f"it holds {', and '.join(undecided)}", path=folder, remedy=remedy)
    return [one for one in found if one.output.caller in chosen[one.output.holds]]


def _preferred(found: list[Found]) -> list[Found]:
    """Of a caller's copies of the same calls, the most finished. A run without a normal yields to one with it."""
    paired = {(one.output.caller, one.run.partition("_vs_")[0]) for one in found if "_vs_" in one.run}
    best: dict[tuple[str, str, str], Found] = {}
    for one in sorted(found, key=lambda one: one.rank):
        first = best.setdefault((one.output.caller, one.run, one.part), one)
        if first is not one and first.rank == one.rank and not first.path.samefile(one.path):
            raise InputError(f"{first.path} and {one.path} are both calls of {one.run}", remedy="Give one's folder")
    kept = [one for one in best.values() if (one.output.caller, one.run) not in paired]
    return sorted(kept, key=lambda one: (one.output.holds != "variants", one.run, one.part != "snvs"))


def _opened(found: Found, open_file: Callable[[Path], InputFile]) -> InputFile:
    file = open_file(found.path)
    tumour, _, file._patient = found.run.partition("_vs_")
    if found.output.is_nameless:
        file.label = file.label or tumour
    return file
