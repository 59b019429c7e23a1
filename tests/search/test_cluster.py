"""A real Dask cluster on loopback, and cohorts with and without it."""

import csv
import os
import shutil
import signal

import pytest

from ppmdp_ete import load, solve
from ppmdp_ete.search.tally import Tally


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed", reason="Dask is not installed")
    settings = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    cluster = distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings)
    with cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client


@pytest.mark.parametrize("options", [{}, {"count": "estimate", "max_steps": 10**7}])
def test_dask_gives_what_threads_give(options, client, case, contents):
    observations = case("conflict_n8_m6_x1000")
    assert contents(solve(observations, client=client, **options)) == contents(solve(observations, **options))


def test_a_worker_killed_in_mid_run(client, case, known, contents, short_slices, monkeypatch):
    observations = case("bench_1e5_n10_m8_x1000")
    local = solve(observations)
    victim, add, commits = min(client.run(os.getpid).values()), Tally.add, []

    def add_then_kill(tally, *found):
        add(tally, *found)
        commits.append(tally.count)
        if len(commits) == 20:
            os.kill(victim, signal.SIGKILL)

    monkeypatch.setattr(Tally, "add", add_then_kill)
    assert contents(solve(observations, client=client)) == contents(local)
    assert 0 < commits[19] < local.tree_count == known["bench_1e5_n10_m8_x1000"][1]
    client.wait_for_workers(2)
    assert victim not in client.run(os.getpid).values()


def test_the_command_takes_a_scheduler(client, cases, known, ppmdp, tmp_path):
    run = ppmdp("solve", cases / "exact_n5_m2.tsv", "-o", tmp_path, "--scheduler", client.scheduler.address)
    assert (run.exit_code, load(tmp_path).tree_count) == (0, known["exact_n5_m2"][1])


@pytest.mark.parametrize("on_dask", [False, True])
def test_one_bad_patient_does_not_stop_the_others(on_dask, request, cases, examples, ppmdp, tmp_path):
    shutil.copytree(examples, tmp_path / "calls")
    (tmp_path / "broken.tsv").write_text("character\tsample\tref\talt\nm1\tA\t10\tNaN\n")
    (tmp_path / "cohort.csv").write_text(
        "Patient,Input,Segments\n"
        "P1,calls/tumour.vcf,\nP1,calls/theta/*,\nP2,broken.tsv,\nP3,missing.vcf,\n"
        f"P4,{cases}/shared_exact_n6_m3.tsv,{cases}/shared_exact_n6_m3.intervals\n"
    )
    where = ["--scheduler", request.getfixturevalue("client").scheduler.address] if on_dask else []
    run = ppmdp("cohort", tmp_path / "cohort.csv", "-o", tmp_path / "out", *where)
    with (tmp_path / "out/cohort.tsv").open() as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    assert run.exit_code == 2 and "2 of 4 patients failed" in run.stderr
    assert [row["status"] for row in rows] == ["solved", "failed", "failed", "solved"]
    assert "broken.tsv, line 2" in rows[1]["error"]
    assert len(load(tmp_path / "out/P1")[0].characters) == 10
    assert load(tmp_path / "out/P4").tree_count == int(rows[3]["tree_count"]) == 95


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("../up\ta.tsv\t", "line 2: '../up' cannot name a folder"),
        ("p\ta.tsv\t\nP\tb.tsv\t", "line 3: P and p differ only in case"),
        ("p\ta.tsv\tmale\np\tb.tsv\tfemale", "line 3: the patient has more than one value for sex"),
        ("", "lists no patient"),
    ],
)
def test_a_bad_manifest(rows, cause, ppmdp, tmp_path):
    (tmp_path / "cohort.tsv").write_text(f"patient\tinput\tsex\n{rows}\n")
    run = ppmdp("cohort", tmp_path / "cohort.tsv", "-o", tmp_path / "out")
    assert run.exit_code == 2 and cause in run.stderr and not (tmp_path / "out").exists()
