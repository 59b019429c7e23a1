from importlib.metadata import entry_points
from pathlib import Path

import ppmdp_template

import ppmdp_ete
from ppmdp_ete.testing import check_model

EXAMPLE = Path(__file__).parent.parent / "example.tsv"


def test_the_plugin_is_discovered():
    assert entry_points(group="ppmdp_ete")["template"].load() is ppmdp_template


def test_the_model_conforms():
    check_model(ppmdp_template.MODEL)


def test_it_explains_a_vaf_that_the_built_in_models_cannot():
    observations = ppmdp_ete.read(EXAMPLE)
    assert ppmdp_ete.solve(observations, models=["cna"])[0].characters == ("KRAS",)
    assert ppmdp_ete.solve(observations)[0].state_trees["TP53"].states[-1] == (2, 1, 3)
