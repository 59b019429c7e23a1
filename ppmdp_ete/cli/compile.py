"""`ppmdp compile`."""

import os
import platform
import tempfile
from pathlib import Path

import click

from ppmdp_ete._support.code_folders import COMPLETE, PORTABLE_PROCESSOR, folders
from ppmdp_ete.model.errors import InputError


@click.command("compile", short_help="Compile all code now, so that no run has to.")
@click.option("--portable", is_flag=True, help="Build for any x86-64 machine, and not for this processor alone.")
@click.option("--threads", type=click.IntRange(min=1), metavar="N", help="Cores to use.  [default: every core]")
def command(portable: bool, threads: int | None) -> None:
    """Compile the code for every kind of input, so that no run has to.

    Run it once after installing, as when you build a container image. The code goes into the installation, which may
    then be read-only, or into NUMBA_CACHE_DIR if that is set.
    """
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    from tqdm import tqdm

    from ppmdp_ete.cli.warm_up import CASES, run_case

    if portable and platform.machine().lower() not in ("x86_64", "amd64"):
        raise InputError("--portable is for x86-64 machines, and this is none", remedy="Leave it out")
    folder = next(filter(_is_writable, folders()), None)
    if folder is None:
        raise InputError("compiled code cannot be kept here", path=folders()[0], remedy="Set NUMBA_CACHE_DIR")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    settings = {"NUMBA_CPU_NAME": PORTABLE_PROCESSOR, "NUMBA_CPU_FEATURES": ""} if portable else {}
    # Numba compiles one function at a time in a process, and reads its settings as it loads.
    with ProcessPoolExecutor(min(threads or cores, len(CASES)), get_context("spawn"), _set, (settings,)) as pool:
        kept = list(tqdm(pool.map(run_case, CASES), "Compiling", len(CASES), leave=False, unit="case", disable=None))
    if not all(kept):
        raise InputError("not all compiled code could be written", path=folder, remedy="Check that the disk has room")
    (folder / COMPLETE).touch()
    click.echo(f"Compiled for {'any x86-64 machine' if portable else 'this processor'} into {folder}")


def _set(settings: dict[str, str]) -> None:
    os.environ.update(settings)


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
