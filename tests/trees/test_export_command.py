import io
import json
import re
from dataclasses import replace
from types import SimpleNamespace

import pytest

from clone_trees import exported, from_vafs, small, treeless
from ppmdp_ete import Exporter, InputError, Result, hookimpl
from ppmdp_ete.plugins.manager import EXPORTERS, registry
from ppmdp_ete.testing import plugin_registered
from ppmdp_ete.trees import export

STREAMING = ("jsonl", "json", "newick", "newick-quoted", "newick-leaves", "nhx", "nexus", "nexml")
STREAMING += ("dot", "clones", "snvs", "usages")
ALL = (*STREAMING, "dot-space", "edges", "fishplot")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A result that keeps four of its six trees."""
    folder = tmp_path_factory.mktemp("result")
    from_vafs({"a": (0.2, 0.2), "b": (0.1, 0.1), "c": (0.05, 0.05)}, keep=4).save(folder)
    return folder


def providing(exporter):
    return plugin_registered(SimpleNamespace(ppmdp_exporters=hookimpl(lambda: [exporter])))


@pytest.mark.parametrize(
    ("flags", "ranks"),
    [
        ("", [1, 2, 3, 4]),
        ("--top 2", [1, 2]),
        (f"--top {10**30}", [1, 2, 3, 4]),
        ("--rank 3", [3]),
        ("--rank 2 --top 2", [2, 3]),
        ("--all --top 5", [None] * 5),
    ],
)
def test_it_writes_the_chosen_trees_and_says_that_there_are_more(ppmdp, folder, flags, ranks):
    run = ppmdp("export", folder, "--to", "jsonl", *flags.split())
    assert [json.loads(line)["rank"] for line in run.stdout.splitlines()] == ranks
    assert re.match(rf"Wrote {len(ranks)} trees?\. The number of trees that fit is 6 \(exact count\)", run.stderr)


def test_all_streams_every_solution_once(ppmdp, folder):
    run = ppmdp("export", folder, "--to", "newick", "--all")
    assert len(run.stdout.splitlines()) == len(set(run.stdout.splitlines())) == 6
    assert "Wrote" not in run.stderr


def test_a_file_holds_what_standard_output_would(ppmdp, folder, tmp_path):
    assert ppmdp("export", folder, "--to", "nexus", "-o", tmp_path / "out").stdout == ""
    assert (tmp_path / "out").read_text() == ppmdp("export", folder, "--to", "nexus").stdout


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--to nonsense", "Choose from"),
        ("--to nhx --top 0", "--top"),
        ("--to nhx --rank 5", "keeps 4 trees"),
        ("--to nhx --rank 1 --all", "do not go together"),
        ("--to nhx -o {folder}/absent/out", "absent/out"),
        ("--to json -o {folder}/summary.json", "part of the result"),
    ],
)
def test_bad_requests_exit_with_status_2(ppmdp, folder, flags, message):
    run = ppmdp("export", folder, *flags.format(folder=folder).split())
    assert (run.exit_code, run.stdout) == (2, "")
    assert message in run.stderr


def test_python_callers_get_the_same_checks():
    with pytest.raises(InputError, match="at least 1"):
        export(small(), "nhx", io.BytesIO(), top=-1)


@pytest.mark.parametrize("to", ALL)
def test_a_result_without_trees_exports_and_says_so(ppmdp, to, tmp_path):
    treeless().save(tmp_path)
    run = ppmdp("export", tmp_path, "--to", to)
    assert run.exit_code == 0
    assert "holds no trees" in run.stderr
    assert not re.search(r"\bn1\b", run.stdout)


@pytest.mark.parametrize("kind", ["exact", "estimate", "lower bound"])
@pytest.mark.parametrize("to", ALL)
def test_every_export_says_what_kind_of_count_it_rests_on(to, kind, tmp_path):
    record = small()._record
    space = replace(record.space, count=10**30, count_kind=kind)
    text = exported(Result(replace(record, space=space)), to, tmp_path).read_text(encoding="utf-8")
    assert kind in text.replace("%20", " ")


@pytest.mark.parametrize("to", STREAMING)
def test_each_tree_is_written_before_the_next_is_asked_for(to):
    written, sizes = [], []

    def solutions():
        for solution in small():
            sizes.append(len(written))
            yield solution

    for piece in registry().named(EXPORTERS, to).write(small(), solutions()):
        written.append(piece)
    assert len(set(sizes)) == len(small())


def test_a_plugin_may_write_bytes(ppmdp, folder):
    ranks = Exporter("ranks", "", lambda result, trees: (bytes([255, tree.rank]) for tree in trees), True, max_trees=1)
    with providing(ranks):
        run = ppmdp("export", folder, "--to", "ranks", "--top", 3)
    assert run.stdout_bytes == b"\xff\x01"
    assert "--rank" in run.stderr


def failing(result, solutions):
    yield "half"
    raise ZeroDivisionError("oops")


@pytest.mark.parametrize(("write", "cause"), [(failing, "oops"), (lambda result, solutions: [b"x"], "bytes where str")])
def test_a_failing_plugin_is_named_and_harms_no_file(ppmdp, folder, tmp_path, write, cause):
    (tmp_path / "out").write_text("earlier")
    with providing(Exporter("broken", "", write)):
        run = ppmdp("export", folder, "--to", "broken", "-o", tmp_path / "out")
    assert run.exit_code == 2
    assert re.search(f"'broken' of plugin .*{cause}", run.stderr)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]
