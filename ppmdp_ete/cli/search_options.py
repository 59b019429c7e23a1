"""The flags that say which solutions to find and what to spend on it. Their names are the keywords of `solve`."""

import logging
from collections.abc import Callable
from typing import Any

import click

from ppmdp_ete.cli.flags import Command, with_flags
from ppmdp_ete.model.options import Options


def _whole_number(text: str) -> int:
    """Takes 1e9 too."""
    try:
        return int(float(text)) if "e" in str(text).lower() else int(text)
    except OverflowError:
        raise ValueError(f"{text} is too large") from None


def _option(flag: str, help: str, **settings: Any) -> Callable[[Any], Any]:
    default = getattr(Options, flag.removeprefix("--").replace("-", "_"))
    return click.option(flag, default=default, show_default=True, help=help, **settings)


_OPTIONS = [
    click.option(
        "--maximal", is_flag=True, help="Report every tree to which no SNV can be added, not only the largest."
    ),
    click.option(
        "--single-founder/--no-single-founder",
        default=None,
        help="Allow only trees with a single trunk.  [default: favoured when SNVs are clustered]",
    ),
    click.option(
        "--require", multiple=True, metavar="NAME", help="An SNV or gene that every tree must hold. May be repeated."
    ),
    _option("--keep", "The number of trees to store. The others are still counted.", type=_whole_number, metavar="N"),
    _option(
        "--count",
        "Count the trees that fit, or estimate their number. `auto` estimates if counting would take long.",
        type=click.Choice(["auto", "exact", "estimate"]),
    ),
    _option(
        "--max-steps",
        "The work allowed for each stage of the search. Raise it to prove or count more.",
        type=_whole_number,
        metavar="N",
    ),
    _option("--tolerance", "How far the prevalences of a clone's children may exceed its own.", type=float),
    _option(
        "--engine",
        "The fast search, or the paper's slow algorithm as a reference.",
        type=click.Choice(["compiled", "reference"]),
    ),
    _option(
        "--effort",
        "How many starts the search for clones may try. More effort finds better clones and surer support.",
        type=click.Choice(["quick", "standard", "thorough"]),
    ),
    _option("--seed", "The seed of all random choices.", type=int, metavar="N"),
    click.option("--threads", type=int, metavar="N", help="The number of threads.  [default: every core]"),
    click.option(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="Stop after this time, write what was found, and keep a checkpoint to resume from.",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address or scheduler file."),
    click.option("-q", "--quiet", is_flag=True, help="Print only warnings and errors."),
]


def search_options(command: Command) -> Command:
    return with_flags(command, _OPTIONS)


class _Echo(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        click.echo(("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage(), err=True)


def show_messages(*, quiet: bool) -> None:
    """Print what the package logs, such as that it is compiling or resuming."""
    logger = logging.getLogger("ppmdp_ete")
    logger.handlers = [_Echo()]
    logger.setLevel(logging.WARNING if quiet else logging.INFO)
