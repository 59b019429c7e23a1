"""From files to observations: `read`, and what a reader of a new format is given and returns."""

from ppmdp_ete.reading.copy_numbers import CALLER_ERROR, CopyNumbers
from ppmdp_ete.reading.genome import chromosome_key
from ppmdp_ete.reading.input_file import InputFile
from ppmdp_ete.reading.mixture import Mixture
from ppmdp_ete.reading.native_table import write_native
from ppmdp_ete.reading.pipeline import read
from ppmdp_ete.reading.purity_files import detect_purity
from ppmdp_ete.reading.table import Row, Table
from ppmdp_ete.reading.variants import Variants

__all__ = [
    "CALLER_ERROR",
    "CopyNumbers",
    "InputFile",
    "Mixture",
    "Row",
    "Table",
    "Variants",
    "chromosome_key",
    "detect_purity",
    "read",
    "write_native",
]
