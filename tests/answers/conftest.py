import csv
import io
import runpy

import pytest

import ppmdp_ete


@pytest.fixture(scope="session")
def doubled(examples):
    """The result for the larger example tumour."""
    folder = examples / "doubled"
    files = folder / "colorectal.vcf", folder / "segments.tsv"
    return ppmdp_ete.solve(ppmdp_ete.read(*files, drivers=folder / "drivers.txt", time_ordered=True))


@pytest.fixture(scope="session")
def generator(examples):
    """The names of the script that made that tumour."""
    return runpy.run_path(str(examples / "doubled_tumour.py"))


@pytest.fixture(scope="session")
def text():
    def exported(result, to, **options):
        result.export(to, stream := io.StringIO(), **options)
        return stream.getvalue()

    return exported


@pytest.fixture(scope="session")
def rows(text):
    return lambda *arguments, **options: list(csv.DictReader(io.StringIO(text(*arguments, **options)), delimiter="\t"))
