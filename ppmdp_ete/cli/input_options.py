"""The arguments and options that say what to read, shared by the commands that read input."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ppmdp_ete.cli.flags import Command, with_flags

if TYPE_CHECKING:
    from ppmdp_ete.model.observations import Observations


_PURITY_VALUE = re.compile(r"([^=]+=)?(\d+\.?\d*|\.\d+)%?,?")
_OPTIONS: dict[str, tuple[tuple[str, ...], dict[str, Any]]] = {
    "copy_number": (
        ("--copy-number",),
        {"multiple": True, "metavar": "[NAME=]FILE", "help": "Copy-number calls. They may also be given as INPUT."},
    ),
    "segments": (("--segments",), {"metavar": "FILE", "help": "A SPRUCE segments file."}),
    "clusters": (
        ("--clusters",),
        {"metavar": "FILE", "help": "Clusters from PyClone, PyClone-VI, PhyClone or Pairtree."},
    ),
    "drivers": (("--drivers",), {"metavar": "FILE", "help": "Genes, variants or regions that label the tree."}),
    "time_ordered": (
        ("--time-ordered",),
        {"is_flag": True, "default": None, "help": "The samples are time points, in order. Adds a fish plot."},
    ),
    "purity": (
        ("--purity",),
        {"multiple": True, "metavar": "VALUES", "help": "One number, a list in sample order, NAME=VALUE, or a file."},
    ),
    "format": (
        ("--format",),
        {"multiple": True, "metavar": "NAME", "help": "Use this reader, not detection; `ppmdp plugins` lists them."},
    ),
    "columns": (
        ("--columns",),
        {
            "multiple": True,
            "metavar": "ROLE=NAME,...",
            "help": "What a table's columns or a VCF's keys hold, as in depth=NR,alt=NV.",
        },
    ),
    "caller": (
        ("--caller",),
        {"multiple": True, "metavar": "NAME", "help": "A caller to take from a folder that holds several. Repeatable."},
    ),
    "patient": (
        ("--patient",),
        {"metavar": "NAME", "help": "The patient to take from a cohort, or `all` to read it as one tumour."},
    ),
    "tumour": (
        ("--tumour", "--tumor", "--sample"),
        {"multiple": True, "metavar": "NAME", "help": "A sample to read; in a VCF, a tumour column. Repeatable."},
    ),
    "normal": (
        ("--normal",),
        {"multiple": True, "metavar": "NAME", "help": "A VCF's normal column, or `none`. The others are tumours."},
    ),
    "include": (
        ("--include",),
        {
            "multiple": True,
            "metavar": "KIND",
            "help": "Keep records that are failed, germline, non-snv, multiallelic, uncovered or mitochondrial. "
            "Repeatable.",
        },
    ),
    "sex": (("--sex",), {"metavar": "female|male", "help": "The patient's sex. [default: what the callers show]"}),
    "proportion_error": (
        ("--proportion-error",),
        {
            "type": float,
            "help": "How far copy-state proportions and purities may be off. "
            "[default: 0.03 for callers' output, 0 for tables that state proportions]",
        },
    ),
    "encoding": (("--encoding",), {"metavar": "NAME", "help": "The encoding of files that are not Unicode."}),
}


def reading_options(command: Command) -> Command:
    """Add the input options, without `INPUT...`, to a command."""
    options = [click.option(*flags, name, **settings) for name, (flags, settings) in _OPTIONS.items()]
    return with_flags(command, options)


def take_reading_options(arguments: dict[str, Any]) -> dict[str, Any]:
    """Remove what `reading_options` added, and return those that were given as keywords of `read`."""
    options = {name: value for name in _OPTIONS if (value := arguments.pop(name, None)) not in (None, ())}
    if "include" in options:
        options["include"] = [kind.strip().lower() for kinds in options["include"] for kind in kinds.split(",")]
    return options


def input_options(command: Command) -> Command:
    """Add `INPUT...` and the input options to a command. `read_input` takes them out of its keyword arguments."""
    return click.argument("inputs", nargs=-1, required=True, metavar="INPUT...")(reading_options(command))


def named_paths(arguments: dict[str, Any]) -> list[str]:
    """Everything among the arguments that may be a file to read, with and without a `NAME=` before it."""
    given = [
        arguments.get(name) or () for name in ("inputs", "copy_number", "segments", "clusters", "drivers", "purity")
    ]
    texts = [str(text) for value in given for text in ([value] if isinstance(value, str) else value)]
    return [path for text in texts for path in ("/dev/stdin" if text == "-" else text, text.partition("=")[2])]


def read_input(arguments: dict[str, Any]) -> Observations:
    """Read what the arguments name, and remove those that `input_options` added."""
    from ppmdp_ete.reading import read

    inputs = [str(item) for item in arguments.pop("inputs")]
    options = take_reading_options(arguments)
    if "purity" in options:
        # In `--purity 0.8 0.7`, the values after the first arrive as inputs.
        more = [item for item in inputs if _PURITY_VALUE.fullmatch(item) and not Path(item).is_file()]
        if len(options["purity"]) > 1 and any("=" not in item for item in more):
            raise click.UsageError("The order of the purities is unclear. Give them all after one --purity.")
        options["purity"] = [*options["purity"], *more]
        inputs = [item for item in inputs if item not in more]
    return read(*("/dev/stdin" if item == "-" else item for item in inputs), **options)
