"""Trees for other tools: files out and back in, distances, and drawing with ETE.

ETE, DendroPy and Qt are imported only by the functions that need them.
"""

from ppmdp_ete.quoting import cell_text, dot_string, spreadsheet_cell
from ppmdp_ete.trees.exporting import count_phrase, export

__all__ = ["cell_text", "count_phrase", "dot_string", "export", "spreadsheet_cell"]
