"""The table is the same on any workers, and after Ctrl-C, a kill or a lost worker."""

import math
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from types import SimpleNamespace

import pytest
from co2chain.flowsheet import CaseError, load_case
from co2chain.studies import cli
from co2chain.studies.scenarios import cluster, pool, running, store, work
from co2chain.studies.scenarios.batches import Task
from co2chain.studies.scenarios.study import load_study
from co2chain.studies.scenarios.sweeps import sweep

MODEL, GRID = {"fluid.model": "pr"}, {"source.mass_flow": "60..120 kg/s:16"}
CASE = load_case("trunk-line", MODEL)
ARGUMENTS = [
    "sweep",
    "trunk-line",
    "--set=fluid.model=pr",
    "--grid={}={}".format(*next(iter(GRID.items()))),
]


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    sweep(CASE, grid=GRID, out=(out := tmp_path_factory.mktemp("one")), workers=1)
    return (out / "results.csv").read_bytes()


@pytest.fixture
def after_saving(monkeypatch):
    """Have something happen once so many results are saved. Returns the numbers saved."""
    monkeypatch.setattr(running, "_SAVING_INTERVAL", 0)

    def arrange(count, action):
        saved, add = [], store.Store.add

        def adding(self, records):
            add(self, records)
            saved.extend(record.number for record in records)
            if len(saved) == count:
                action()

        monkeypatch.setattr(store.Store, "add", adding)
        return saved

    return arrange


@pytest.fixture
def workers(monkeypatch):
    started, start = [], pool._Worker.__init__
    monkeypatch.setattr(pool._Worker, "__init__", lambda *a: start(*a) or started.append(a[0]))
    return started


def status_of(*arguments):
    with pytest.raises(SystemExit) as ending:
        cli.main([*ARGUMENTS, *map(str, arguments)])
    return ending.value.code


def test_all_cores_give_the_same_table_although_a_worker_is_lost(
    expected, tmp_path, after_saving, workers, monkeypatch
):
    monkeypatch.setattr(pool, "cores", lambda: 2)
    saved = after_saving(2, lambda: next(w for w in workers if w.batch).process.kill())
    sweep(CASE, grid=GRID, out=tmp_path)
    assert (tmp_path / "results.csv").read_bytes() == expected
    assert sorted(saved) == list(range(1, 17))
    assert len(workers) == 3 and all(worker.process.poll() is not None for worker in workers)


def test_a_scenario_that_kills_every_worker_becomes_a_row(monkeypatch):
    class Fragile:
        def __init__(self, inbox):
            self.inbox, self.batch, self.is_ready = inbox, [], False
            inbox.put((self, "ready"))

        def give(self, job, batch):
            self.batch, self.reported = batch, 0
            for point in batch:
                self.inbox.put((self, None if point.number == 2 else work.Record(point.number, {})))
                if point.number == 2:
                    return

        def end(self):
            pass

    monkeypatch.setattr(pool, "_Worker", Fragile)
    records = pool.on_cores(None, [[Task(i, {}) for i in (1, 2, 3)], [Task(4, {})]], 2)
    causes = {record.number: record.row.get("cause") for record in records}
    assert causes == {1: None, 2: "lost worker", 3: None, 4: None}


def test_ctrl_c_keeps_what_is_solved_and_the_command_resumes(
    expected, tmp_path, after_saving, capfd
):
    saved = after_saving(6, lambda: signal.raise_signal(signal.SIGINT))
    assert status_of("--workers=1", "--out", tmp_path) == 130
    assert "the same command resumes" in capfd.readouterr().err
    assert (tmp_path / "results.csv").read_text("utf-8").count(",pending,") == 10
    assert status_of("--workers=1", "--out", tmp_path) == 0
    assert "16 of 16 scenarios done" in capfd.readouterr().err
    assert (tmp_path / "results.csv").read_bytes() == expected
    # The commit that Ctrl-C may have cut short is made again.
    assert saved.pop(6) == saved[5] and sorted(saved) == list(range(1, 17))


def test_a_killed_study_resumes_to_the_same_table(expected, tmp_path):
    command = [sys.executable, "-c", "from co2chain.studies.cli import main; main()", *ARGUMENTS]
    with subprocess.Popen([*command, "--workers=1", f"--out={tmp_path}"]) as process:
        while process.poll() is None:
            time.sleep(0.03)
            with suppress(CaseError):
                if len(store.Store.opened(tmp_path).finished()) >= 2:
                    process.kill()
    assert 2 <= load_study(tmp_path).counts["solved"] < 16
    sweep(CASE, grid=GRID, out=tmp_path, workers=1)
    assert (tmp_path / "results.csv").read_bytes() == expected


def test_results_that_share_a_commit_are_saved_with_their_batch_and_at_the_end(monkeypatch):
    monkeypatch.setattr(running, "_SAVING_INTERVAL", math.inf)
    commits = []
    disk = SimpleNamespace(add=lambda records: commits.append([r.number for r in records]))
    batches = [[Task(i, {}) for i in numbers] for numbers in ((1, 2, 3), (4, 5, 6))]
    with pytest.raises(KeyboardInterrupt), running._saving(disk, batches) as save:
        for number in range(1, 6):
            save(work.Record(number, {}))
        raise KeyboardInterrupt
    assert commits == [[1], [2, 3], [4, 5]]


def test_batches_that_share_an_origin_give_the_same_table_on_any_workers(tmp_path):
    grid = {"source.mass_flow": "60..120 kg/s:40"}
    for count in (1, 2):
        study = sweep(CASE, grid=grid, out=tmp_path / str(count), workers=count)
    assert study.counts == {"solved": 40}
    assert len({path.read_bytes() for path in tmp_path.glob("*/results.csv")}) == 1


@pytest.mark.parametrize("rate", ["-1 kg/s", "9000 kg/s"])
def test_an_origin_that_fails_leaves_a_cold_start(rate):
    job, changes = work.Job.of(CASE, "simulate"), {"source.mass_flow": "80 kg/s"}
    (cold,) = work.solved(job, [Task(1, changes)])
    assert [*work.solved(job, [Task(1, changes, (), {"source.mass_flow": rate})])] == [cold]


@pytest.mark.parametrize("loss", ["simulator", "model"])
def test_an_origin_serves_whatever_its_worker_did_before(loss):
    job = work.Job.of(CASE, "simulate")
    batch = [Task(1, {"source.mass_flow": "80 kg/s"}, (), {"source.mass_flow": "95 kg/s"})]
    first = list(work.solved(job, batch))
    assert first != list(work.solved(job, [batch[0]._replace(origin=None)]))
    if loss == "simulator":
        work._kept.clear()
    else:
        list(work.solved(job, [Task(n, {"pipeline.segments": n}) for n in range(20, 25)]))
    assert list(work.solved(job, batch)) == first


def test_a_worker_ends_when_its_study_is_gone():
    command = [sys.executable, "-m", "co2chain.studies.scenarios.worker"]
    assert subprocess.run(command, input=b"", capture_output=True, timeout=120).returncode == 0


def test_another_release_neither_works_nor_resumes(tmp_path, after_saving, monkeypatch):
    with pytest.raises(CaseError, match="the same release"):
        list(work.solved(work.Job(CASE.to_dict(), "simulate", "0.0"), []))
    after_saving(1, lambda: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        sweep(CASE, grid=GRID, out=tmp_path, workers=1)
    monkeypatch.setattr("co2chain.flowsheet.results.export.version", lambda name: "99")
    with pytest.raises(CaseError, match="begun with co2chain"):
        sweep(CASE, grid=GRID, out=tmp_path, workers=1)


@pytest.fixture(scope="module")
def dask():
    distributed = pytest.importorskip("distributed", reason="Dask is an optional extra")
    settings = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    # Without a dashboard's address, the scheduler would serve its status on all interfaces.
    settings["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=2, **settings) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        yield client


def test_a_cluster_gives_the_same_table(expected, dask, tmp_path):
    assert status_of("--scheduler", dask.scheduler.address, "--out", tmp_path) == 0
    assert (tmp_path / "results.csv").read_bytes() == expected


def test_a_cluster_that_loses_a_worker_gives_the_same_table(expected, dask, tmp_path, after_saving):
    victim = min(dask.run(os.getpid).values())
    saved = after_saving(1, lambda: os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM)))
    sweep(CASE, grid=GRID, out=tmp_path, client=dask)
    assert (tmp_path / "results.csv").read_bytes() == expected
    assert sorted(saved) == list(range(1, 17))


def test_a_scheduler_that_does_not_answer_is_bad_input(monkeypatch):
    pytest.importorskip("distributed", reason="Dask is an optional extra")
    monkeypatch.setattr(cluster, "_PATIENCE", 0.3)
    with socket.socket() as own:  # bound but not listening, so that no other program has the port
        own.bind(("127.0.0.1", 0))
        with pytest.raises(CaseError, match="no Dask scheduler answers"):
            sweep(CASE, grid=GRID, client=f"tcp://127.0.0.1:{own.getsockname()[1]}")


def test_a_scheduler_without_dask_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(CaseError, match=r"co2chain\[dask\]"):
        sweep(CASE, grid=GRID, client="an address")
