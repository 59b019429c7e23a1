"""The result folder: whole or untouched."""

import json
import shutil
import zipfile
from pathlib import Path

import pytest

from instances import AWKWARD
from ppmdp_ete import load, solve
from ppmdp_ete.results import store


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    return solve(AWKWARD["shared deletion"], seed=5).save(tmp_path_factory.mktemp("saved"))[0].parent


@pytest.fixture
def folder(saved, tmp_path):
    return shutil.copytree(saved, tmp_path, dirs_exist_ok=True)


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("name", AWKWARD)
def test_a_loaded_result_saves_to_the_same_bytes(name, tmp_path):
    solve(AWKWARD[name], keep=3).save(tmp_path / "first")
    load(tmp_path / "first").save(tmp_path / "second")
    assert files(tmp_path / "first") == files(tmp_path / "second")


def test_the_summary_records_the_parameters(folder):
    summary = json.loads((folder / "summary.json").read_text())
    assert (summary["format_version"], summary["samples"], summary["parameters"]["seed"]) == (3, ["s0"], 5)
    assert (summary["characters_total"], summary["characters_in_tree"], summary["count_is_exact"]) == (3, 3, True)


@pytest.mark.parametrize("failing", ["ppmdp_ete.model.archive.write", "pathlib.Path.write_text", "os.fsync"])
def test_a_failed_save_leaves_the_earlier_result(failing, folder, monkeypatch):
    def full(*_, **__):
        raise OSError(28, "No space left on device")

    before, result = files(folder), solve(AWKWARD["one SNV"])
    monkeypatch.setattr(failing, full)
    with pytest.raises(OSError, match="No space"):
        result.save(folder)
    assert files(folder) == before


@pytest.mark.parametrize(
    "arguments",
    [
        ["--keep", "0"],
        ["--threads", "0"],
        ["--time-limit", "nan"],
        ["--model", "x"],
        ["--max-steps", "1e999"],
        ["--require", "x"],
    ],
)
def test_a_refused_run_leaves_the_earlier_result(arguments, folder, cases, ppmdp):
    before = files(folder)
    assert ppmdp("solve", cases / "exact_n4_m2.tsv", "-o", folder, *arguments).exit_code == 2
    assert files(folder) == before


def test_other_files_are_left_alone_and_a_file_is_no_folder(folder, cases, ppmdp):
    (folder / "notes.txt").write_text("mine")
    assert ppmdp("solve", cases / "exact_n4_m2.tsv", "-o", folder).exit_code == 0
    run = ppmdp("solve", cases / "exact_n4_m2.tsv", "-o", folder / "notes.txt")
    assert run.exit_code == 2 and "not a folder" in run.stderr
    assert (folder / "notes.txt").read_text() == "mine" and load(folder).tree_count == 56


def rewrite_fields(folder, change):
    with zipfile.ZipFile(folder / "result.zip") as archive:
        fields, arrays = archive.read("fields.json").decode(), archive.read("arrays.bin")
    with zipfile.ZipFile(folder / "result.zip", "w") as archive:
        archive.writestr("fields.json", change(fields))
        archive.writestr("arrays.bin", arrays)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda folder: (folder / "result.zip").unlink(), "there is no result.zip"),
        (lambda folder: (folder / "result.zip").write_bytes((folder / "result.zip").read_bytes()[:-90]), "damaged"),
        (lambda folder: rewrite_fields(folder, lambda text: text.replace('"space"', '"other"')), "damaged"),
        (lambda folder: rewrite_fields(folder, lambda text: text.replace("<f8", "|O")), "damaged"),
        (lambda folder: rewrite_fields(folder, lambda text: text.replace('_version":3', '_version":4')), "version 4"),
        (lambda folder: (folder / "summary.json").write_text('{"format_version": 9}'), "version 9"),
    ],
)
def test_a_result_that_cannot_be_opened(damage, message, folder, ppmdp):
    damage(folder)
    run = ppmdp("export", folder, "--to", "jsonl")
    assert run.exit_code == 2 and message in run.stderr


@pytest.mark.parametrize("reason", ["an interrupt", "the time limit", "the limit on steps"])
def test_what_format_1_said_only_in_words_becomes_fields(reason, tmp_path):
    def reworded(text):
        fields = json.loads(text)
        record = fields["record"]
        record["space"]["notes"] = [f"Counting was cut short by {reason}."]
        why = f"no state tree is compatible: in sample {record['problem']['samples'][-1]} it needs more"
        record["incompatible"] = [{"character": "m9", "reason": why, "conflicts_with": []}]
        return json.dumps(fields)

    shutil.copy(Path(__file__).parent / "released" / "format-1" / "intervals" / "result.zip", tmp_path)
    rewrite_fields(tmp_path, reworded)
    record = store.read(tmp_path)
    assert record.stopped == (None if "steps" in reason else (reason, "solving"))
    assert record.incompatible[0].sample == record.problem.samples[-1]
