"""The flags that say how read counts are modelled and whether SNVs are clustered."""

import click

from ppmdp_ete.cli.flags import Command, with_flags

_FLAGS = (
    click.option(
        "--model",
        "models",
        metavar="NAME",
        multiple=True,
        help="A state-tree model; repeat for several. By default, all that `ppmdp plugins` lists.",
    ),
    click.option(
        "--coverage",
        "--confidence",
        "coverage",
        type=float,
        default=0.95,
        show_default=True,
        help="Confidence level of the VAF intervals.",
    ),
    click.option(
        "--coverage-of",
        type=click.Choice(["all", "each"]),
        default="all",
        show_default=True,
        help="Whether that is for all intervals together or, as in the paper, for each alone.",
    ),
    click.option(
        "--overdispersion",
        type=float,
        metavar="RHO",
        help="The beta-binomial's intra-class correlation; 0 is the paper's binomial. By default, estimated.",
    ),
    click.option(
        "--error-rate",
        type=float,
        metavar="RATE",
        help="The chance that a read shows the wrong allele. By default fitted, or 0 with --overdispersion 0.",
    ),
    click.option(
        "--clustering",
        type=click.Choice(["auto", "always", "never"]),
        default="auto",
        show_default=True,
        help="Build trees on clusters of SNVs. `auto` does so with --clusters, or with read counts of over 12 SNVs.",
    ),
    click.option(
        "--clustering-method",
        metavar="NAME",
        default="ward",
        show_default=True,
        help="The plugin that gives the first clusters, which the model then splits and merges.",
    ),
    click.option(
        "--missing-counts",
        type=click.Choice(["auto", "unknown", "below-threshold"]),
        default="auto",
        show_default=True,
        help="Whether a missing count is unknown, or means that the caller saw too few variant reads in that sample.",
    ),
)


def model_options(command: Command) -> Command:
    """Add the flags to a command, which receives them under the names that `solve` takes."""
    return with_flags(command, _FLAGS)
