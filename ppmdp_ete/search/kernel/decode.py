"""Turns the kernel's rows into each character's candidate and each event's parent."""

from ppmdp_ete.search.kernel.compiler import kernel
from ppmdp_ete.search.kernel.layout import NONE, Array


@kernel
def decode(rows: Array, meanings: Array, choices: Array, parents: Array) -> None:
    """`meanings` has a MEANING for each option. The root's event is NONE, which is also what stands for the root."""
    for tree in range(len(rows)):
        row, vertex = rows[tree], 1
        while row[vertex].option != NONE:
            meaning = meanings[row[vertex].option]
            if meaning.character != NONE:
                choices[tree, meaning.character] = meaning.candidate
            if meaning.event != NONE:
                parents[tree, meaning.event] = meanings[row[row[vertex].parent].option].event
            vertex += 1
