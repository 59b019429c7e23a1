"""Samples that have no copy-number calls while others do."""

from dataclasses import replace

import pytest

from ppmdp_ete import InputError, load, read, solve
from ppmdp_ete.reading import write_native
from ppmdp_ete.reading.input_summary import summary_lines

CALLS = "sample chromosome start end major minor purity"
NATIVE = "character sample ref alt segment copy_states"
INTERVALS = "character sample vaf_low vaf_high copy_states"


@pytest.fixture
def calls(write):
    """A man's calls in A and B, with a change that holds no SNV and a stretch that only A covers."""
    rows = ["1 1 99 2 1", "1 100 199 1 1", "2 1 99 2 0", "X 5000000 6000000 2 0", "Y 1 99 1 0"]
    called = [f"{sample} {row} {purity}" for sample, purity in (("A", 0.5), ("B", 0.8)) for row in rows]
    return write("calls.tsv", CALLS, *called, "A 3 1 99 2 1 0.5")


@pytest.fixture
def variants(loci):
    return loci("1:5", "1:150", "3:5", "X:5500000", samples=["A", "plasma", "B"])


def test_an_uncalled_sample_gets_a_placeholder_and_changes_nothing_else(variants, calls, content):
    found, without = read(variants, calls), read(variants, calls, tumour=["A", "B"])
    assert (found.uncalled_samples, without.uncalled_samples) == (("plasma",), ())
    assert found.purity.tolist() == [0.5, 1, 0.8]
    assert found.characters == without.characters == ("1:5:C>T", "1:150:C>T", "X:5500000:C>T")
    assert found.account.skipped == without.account.skipped
    assert found.segments[2].copy_states[0] == (1, 0)
    for ours, theirs in zip(found.all_segments, without.all_segments, strict=True):
        assert ours.proportions[:, 1].tolist() == [1] + [0] * (len(ours.copy_states) - 1)
        assert content(replace(ours, proportions=ours.proportions[:, [0, 2]])) == content(theirs)
    assert [note for note in found.account.assumptions if note not in without.account.assumptions] == [
        "There are no copy-number calls for plasma. The copy number there is taken from the clones that are shared "
        "with the other samples.",
        "The purity of plasma is unknown. If you know it, give it with --purity.",
    ]
    assert "  The purity is 0.5 in A, 0.8 in B." in summary_lines(found)


def test_the_user_may_give_its_purity(variants, calls):
    found = read(variants, calls, purity={"plasma": 0.05})
    assert found.purity.tolist() == [0.5, 0.05, 0.8]
    assert "0.05 in plasma" in "".join(summary_lines(found))


def test_choosing_samples(variants, calls, mixtures):
    found = read(variants, calls, tumour=["plasma", "B"])
    assert found.uncalled_samples == ("plasma",)
    assert mixtures(found)["1:5:C>T"][2, 1] == [0, 0.8]
    with pytest.raises(InputError, match="no copy numbers for plasma"):
        read(variants, calls, tumour="plasma")


def test_calls_that_match_no_sample_suggest_a_misspelling(variants, calls, write):
    with pytest.raises(InputError, match=r"no copy numbers for plasma.*palsma.*NAME=FILE"):
        read(variants, calls, write("more.tsv", CALLS, "palsma 1 1 99 2 1 0.1"))


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        ("plasma", "one string"),
        (("plasma", "plasma"), "twice"),
        (("serum",), "not among the samples"),
        (("A", "plasma", "B"), "must leave a sample"),
        (("A",), "must be all normal in A"),
    ],
)
def test_the_field_is_checked(variants, calls, names, cause):
    with pytest.raises(InputError, match=cause):
        replace(read(variants, calls), uncalled_samples=names)


def test_the_native_table_keeps_it(variants, calls, content, tmp_path):
    found, table = read(variants, calls), tmp_path / "native.tsv"
    with table.open("w", newline="") as stream:
        write_native(found, stream)
    rows = [line.split("\t") for line in table.read_text().splitlines()]
    assert {row[rows[0].index("copy_states")] for row in rows if row[1] == "plasma"} == {"?"}
    assert content(read(table)) == content(found)
    assert "no copy-number calls for plasma" in "".join(read(table).account.assumptions)
    assert read(table, tumour=["B", "plasma"]).uncalled_samples == ("plasma",)
    assert read(table, tumour=["A", "B"]).uncalled_samples == ()
    alone = read(table, tumour="plasma")
    assert alone.uncalled_samples == ()
    assert "No copy numbers were given" in "".join(alone.account.assumptions)


def test_a_copy_number_file_replaces_the_mark(write):
    table = write("t.tsv", NATIVE, "1:5 A 9 9 s 2|1", "1:5 P 9 9 s ?")
    assert read(table, write("calls", CALLS, "A 1 1 9 2 1 1", "P 1 1 9 2 1 0.1")).uncalled_samples == ()


def test_empty_copy_states_do_not_mark_a_sample(write):
    found = read(write("t.tsv", NATIVE, "a A 9 9 s 2|1", "a P 9 9 s NA", "b A 9 9 t 1|1", "b P 9 9 t "))
    assert (found.characters, found.uncalled_samples) == (("b",), ())


def test_a_marked_sample_may_have_no_states(write):
    with pytest.raises(InputError, match="line 5: the sample P has a copy number here"):
        read(write("t.tsv", NATIVE, "a A 9 9 s 2|1", "a P 9 9 s ?", "b A 9 9 t 1|1", "b P 9 9 t 1|1"))


def test_the_exact_search_refuses_to_take_the_placeholder_for_a_call(variants, calls, write):
    with pytest.raises(InputError, match=r"no copy-number calls for plasma.*Leave out.*never"):
        solve(read(variants, calls), clustering="never")
    with pytest.raises(InputError, match=r"no copy-number calls for P.*VAF intervals.*Give read counts"):
        solve(read(write("t.tsv", INTERVALS, "a A 0.2 0.4 2|1", "a P 0 0.1 ?")))


def test_without_an_altered_segment_it_is_solved_and_stored(write, tmp_path):
    result = solve(read(write("t.tsv", INTERVALS, "a A 0.2 0.4 1|1", "a P 0 0.1 ?")))
    assert len(result) == 1
    result.save(tmp_path / "result")
    assert load(tmp_path / "result").observations.uncalled_samples == ("P",)
