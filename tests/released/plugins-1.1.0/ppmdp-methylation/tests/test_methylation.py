from importlib.metadata import entry_points
from pathlib import Path

import ppmdp_methylation
import pytest
from ppmdp_methylation.model import MODEL, STATES

import ppmdp_ete
from ppmdp_ete.testing import check_model

FOLDER = Path(__file__).parent.parent


def locus(*counts):
    return ppmdp_ete.Locus(("a", "b"), measurements=dict(zip(STATES, counts, strict=True)))


def test_the_plugin_is_discovered():
    assert entry_points(group="ppmdp_ete")["methylation"].load() is ppmdp_methylation


def test_the_model_conforms_and_has_events_only_for_states_that_were_seen():
    loci = [
        locus((50, 20), (40, 10), (10, 70)),
        locus((0, 0), (0, 0), (10, 0)),
        locus((5, 0), (5, 0), (0, 0)),
        locus((9, 9), (0, 0), (0, 0)),
    ]
    check_model(MODEL, loci)
    assert [len(list(MODEL.propose(each))) for each in loci] == [2, 1, 1, 0]


def test_sites_and_snvs_make_one_tree():
    result = ppmdp_ete.solve(ppmdp_ete.read(FOLDER / "example_snvs.tsv", FOLDER / "example_sites.tsv"))
    last = next(clone for clone in result[0].clones if clone.label == "TGFBR2")
    assert result[0].genotypes()[last.id] == {"BRAF": (1, 1, 1), "TGFBR2": (1, 1, 1), "MLH1": "methylated"}


def test_a_bad_count_is_reported_with_its_line(tmp_path):
    table = tmp_path / "sites.tsv"
    table.write_text((FOLDER / "example_sites.tsv").read_text().replace("700", "-7"))
    with pytest.raises(ppmdp_ete.InputError, match="line 3"):
        ppmdp_ete.read(table)
