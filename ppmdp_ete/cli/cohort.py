"""`ppmdp cohort`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ppmdp_ete.cli.input_options import named_paths, reading_options, take_reading_options
from ppmdp_ete.cli.model_options import model_options
from ppmdp_ete.cli.scheduler import dask_client
from ppmdp_ete.cli.search_options import search_options, show_messages
from ppmdp_ete.cli.solve import check_writable
from ppmdp_ete.model.errors import InputError

if TYPE_CHECKING:
    from ppmdp_ete.cohort import Outcome


@click.command("cohort", short_help="Solve many patients, here or on a Dask cluster.")
@click.argument("manifest", type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    required=True,
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Gets a folder for each patient.",
)
@reading_options
@model_options
@search_options
def command(manifest: Path, output: Path, scheduler: str | None, quiet: bool, **options: Any) -> None:
    """Solve each patient of MANIFEST, a table with the columns patient and input.

    Optional columns take the place of these options: copy_number, segments, clusters, purity, tumour, normal, sex,
    format, columns and caller. MANIFEST may also be one file of variants or a pipeline's folder, which is then split by
    patient. A patient that fails does not stop the others, but the exit status is then 2.
    """
    from ppmdp_ete.cohort import check_overview, list_patients, solve_cohort, write_overview

    show_messages(quiet=quiet)
    check_writable(output)
    named = named_paths(options)
    reading = take_reading_options(options)
    patients = list_patients(manifest, reading)
    check_overview(output, [manifest, *named], patients)
    outcomes = []
    with dask_client(scheduler, options["time_limit"]) as client:
        try:
            for outcome in solve_cohort(patients, output, reading, options | {"progress": not quiet}, client):
                outcomes.append(outcome)
                if outcome.error or not quiet:
                    click.echo(_line(outcome), err=bool(outcome.error))
        finally:
            overview = write_overview(output, patients, outcomes)
    if not quiet:
        click.echo(f"Wrote {overview}")
    if failed := sum(outcome.summary is None for outcome in outcomes):
        raise InputError(f"{failed} of {len(patients)} patients failed", remedy=f"{overview} gives the causes")


def _line(outcome: Outcome) -> str:
    if (summary := outcome.summary) is None:
        return f"{outcome.patient}: failed: {outcome.error}"
    held = f"{summary['characters_in_tree']:,} of {summary['characters_total']:,} characters"
    return f"{outcome.patient}: {held}, tree count {summary['tree_count']:,} ({summary['count_kind']})"
