import re
from dataclasses import replace

import pytest

from made_up import SHAPES, made_up
from ppmdp_ete.figures.text import closing_lines
from ppmdp_ete.figures.wording import percent


@pytest.mark.parametrize(
    ("count", "kind", "interval", "expected"),
    [
        (441, "exact", None, "441 (exact count)"),
        (2**64 + 1, "exact", None, "1.84e19 (exact count, rounded here)"),
        (123_456, "estimate", (99_999, 150_001), "about 123,000 (estimate, 95% interval 100,000 to 150,000)"),
        (10**400, "estimate", (10**399, 10**401), "about 1.00e400 (estimate, 95% interval 1.00e399 to 1.00e401)"),
        (1999, "lower bound", None, "at least 1,999 (lower bound"),
        (1999 * 10**20, "lower bound", None, "at least 1.99e23 (lower bound"),
    ],
    ids=range(6),
)
def test_the_count_comes_with_its_kind(count, kind, interval, expected):
    result = made_up(3, 2, tree_count=count, count_kind=kind, count_interval=interval)
    assert f"Trees that fit: {expected}" in "\n".join(closing_lines(result))


def test_an_unproven_size_and_the_notes_are_stated():
    text = "\n".join(closing_lines(made_up(3, 2, largest_proven=False, notes=("Time ran out.",))))
    assert "not proven" in text
    assert "Note: Time ran out." in text


def test_indentation_gives_back_the_tree():
    result = made_up(14, 2)
    path, parents = ["n0"], {}
    for line in closing_lines(result):
        if found := re.match(r"([ │├└─]+)(n\d+)", line):
            path[len(found[1]) // 2 :] = [found[2]]
            parents[path[-1]] = path[-2]
    assert parents == {clone.id: clone.parent for clone in result[0].clones[1:]}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_huge_result_is_compact_and_says_what_it_omits(shape):
    lines = closing_lines(made_up(256, 3, shape=shape, snvs_each=5, name=("x" * 90 + "{}").format, trees=1))
    assert len(lines) <= 42
    assert max(map(len, lines)) <= 125
    assert "… and 224 smaller clones, which the report shows" in lines


def test_labels_cannot_steer_the_terminal():
    assert all(line.isprintable() for line in closing_lines(made_up(3, 2, name="\x1b[2J\n{}".format)))


def test_no_tree():
    assert closing_lines(replace(made_up(3, 2), trees=[], tree_count=0))[0].startswith("Best tree: none")


def test_only_certainty_reads_as_certain():
    assert [percent(share) for share in (0, 0.001, 0.5, 0.999, 1)] == ["0%", "<1%", "50%", ">99%", "100%"]
