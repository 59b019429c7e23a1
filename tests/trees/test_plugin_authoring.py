"""What plugin authors rely on: the conformance check, the guide, and the two examples."""

import inspect
import itertools
import json
import os
import site
import subprocess
import sysconfig
import venv
from pathlib import Path

import pytest

from ppmdp_ete import StateTree, StateTreeModel
from ppmdp_ete.plugins import hookspec
from ppmdp_ete.plugins.manager import KINDS, MODELS, registry
from ppmdp_ete.testing import check_model

ROOT = Path(__file__).parent.parent.parent
TEMPLATE, METHYLATION = EXAMPLES = "ppmdp-template", "ppmdp-methylation"


@pytest.mark.parametrize("name", ["snv", "loh", "scd", "sca", "cna"])
def test_the_built_in_models_conform(name):
    check_model(registry().named(MODELS, name))


def own_states(locus, share=0.5):
    samples = len(locus.samples)
    return StateTree.from_edges([("off", "on")], low={"off": [1 - share] * samples, "on": [share] * samples})


def unsorted(locus):
    shares = ((1 / 3,) * len(locus.samples),) * 3
    return [StateTree(("a", "c", "b"), (-1, 0, 0), low=shares, high=shares)]


CALLS = itertools.count(2)


@pytest.mark.parametrize(
    ("propose", "cause"),
    [
        (lambda locus: [], "no state tree at all"),
        (lambda locus: None, "NoneType"),
        (lambda locus: [locus.measurements["mine"]], "KeyError"),
        (lambda locus: ["tree"], "not a StateTree"),
        (lambda locus: [StateTree.from_edges([((1, 1, 0), (1, 1, 1))])], "each copy state once"),
        (lambda locus: [own_states(locus, 1.5)], "low <= high"),
        (lambda locus: [own_states(locus)] * 2, "twice"),
        (lambda locus: itertools.repeat(own_states(locus)), "more than"),
        (lambda locus: [own_states(locus, 1 / next(CALLS))], "differently"),
        (lambda locus: locus.measurements.clear() or [], "changed the locus"),
        (unsorted, "from_edges"),
    ],
)
def test_a_faulty_model_is_told_its_fault(propose, cause):
    with pytest.raises(AssertionError, match=f"'faulty'.*{cause}"):
        check_model(StateTreeModel("faulty", "", propose))


@pytest.mark.parametrize("name", [name for name in vars(hookspec) if name.startswith("ppmdp_")])
def test_the_guide_has_the_signature_of_every_hook(name):
    signature = str(inspect.signature(getattr(hookspec, name))).replace("'", "")
    assert f"{name}{signature}" in (ROOT / "docs" / "plugins.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.class_name)
def test_the_guide_names_every_field_of_what_hooks_yield(kind):
    guide = (ROOT / "docs" / "plugins.md").read_text(encoding="utf-8")
    assert [field for field in inspect.signature(kind.item_class).parameters if f"`{field}" not in guide] == []


def run(*command, cwd=None):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module", params=["plugins", "tests/released/plugins-1.1.0"])
def home(request):
    """The folder of the examples: as they are now, and as they were released."""
    return ROOT / request.param


@pytest.fixture(scope="module")
def fresh_python(home, tmp_path_factory):
    """A new environment with both examples installed. It borrows all else from this one, and so needs no network."""
    folder = tmp_path_factory.mktemp("environment")
    venv.create(folder, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", {"base": folder, "platbase": folder})
    borrowed = "".join(f"import site; site.addsitedir({path!r})\n" for path in site.getsitepackages())
    Path(paths["purelib"], "borrowed.pth").write_text(borrowed, encoding="utf-8")
    python = Path(paths["scripts"], "python")
    run(
        python, "-m", "pip", "install", "--no-index", "--no-build-isolation", "--no-deps", *map(home.joinpath, EXAMPLES)
    )
    return python


def ppmdp_in(python, *arguments):
    return run(python, "-c", "from ppmdp_ete.cli import main; main()", *arguments)


def test_installed_examples_are_discovered(fresh_python, ppmdp):
    listed, before = ppmdp_in(fresh_python, "plugins"), ppmdp("plugins").stdout
    assert [(name in before, name in listed) for name in ("homozygous", "methylation")] == [(False, True)] * 2


def test_installed_examples_change_the_result(home, fresh_python, ppmdp, tmp_path):
    def characters_in_tree():
        return json.loads((tmp_path / "summary.json").read_text())["characters_in_tree"]

    ppmdp("solve", home / TEMPLATE / "example.tsv", "-o", tmp_path)
    assert characters_in_tree() == 1
    ppmdp_in(fresh_python, "solve", home / TEMPLATE / "example.tsv", "-o", tmp_path)
    assert characters_in_tree() == 2

    solve = ("solve", *sorted((home / METHYLATION).glob("example_*.tsv"), reverse=True), "-o", tmp_path)
    assert ppmdp(*solve).exit_code == 2
    ppmdp_in(fresh_python, *solve)
    assert characters_in_tree() == 3
    # A stored result needs no plugin to be exported.
    assert "MLH1/methylated" in ppmdp("export", tmp_path, "--to", "nhx").stdout


def test_the_examples_pass_their_own_tests(home, fresh_python, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    tests = [home / example / "tests" for example in EXAMPLES]
    assert "7 passed" in run(fresh_python, "-m", "pytest", "-p", "no:cacheprovider", *tests, cwd=tmp_path)
