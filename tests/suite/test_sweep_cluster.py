import importlib
import os
import shutil
import signal
import socket
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import regretless.policies
from regretless import LRU, compare
from tests.naive import single
from tests.own_policies import FILES, fifo_hits, write_fifos
from tests.sweeping import LONG, midway, n_saved, rows

distributed = pytest.importorskip("distributed")
cluster_module = pytest.importorskip("regretless.sweep.cluster")
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def cluster():
    """Two worker processes, which come back when they are killed."""
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        ) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def client(cluster, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cluster.wait_for_workers(2, timeout=60)
    return cluster


@pytest.fixture
def local_table(cli, client):
    cli("sweep", *LONG, "-o", "local.csv")
    return Path("local.csv").read_bytes()


def test_a_cluster_gives_the_same_table_and_moves_each_trace_once(cli, client, local_table):
    def fetched(dask_worker):
        return [key for transfer in dask_worker.transfer_incoming_log for key in transfer["keys"]]

    assert cli("sweep", *LONG, "--scheduler", client.scheduler.address).status == 0
    assert Path("sweep.csv").read_bytes() == local_table
    assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
    copies = Counter(key for keys in client.run(fetched).values() for key in keys)
    assert set(copies.values()) <= {1}  # one worker is sent a trace, and the other may fetch it


@pytest.mark.parametrize("n_killed", [1, 2])
def test_killing_workers_midway_changes_no_byte_of_the_table(client, local_table, n_killed):
    pids = list(client.run(os.getpid).values())
    with midway("sweep.csv", "--scheduler", client.scheduler.address) as process:
        for pid in pids[:n_killed]:
            os.kill(pid, signal.SIGKILL)
        assert n_saved("sweep.csv") < 20
        assert process.wait(100) == 0, process.stderr.read()
    assert Path("sweep.csv").read_bytes() == local_table


def test_a_worker_with_other_code_under_this_version_is_refused(cli, client, monkeypatch, tmp_path):
    before = cluster_module._code_digest()
    copy = shutil.copytree(regretless.policies.__path__[0], tmp_path / "policies")
    monkeypatch.setattr(regretless.policies, "__path__", [str(copy)])
    (copy / "base.py").write_bytes((copy / "base.py").read_bytes().replace(b"\n", b"\r\n"))
    assert cluster_module._code_digest() == before
    (copy / "base.py").write_text("edited = True")
    edited = cluster_module.CODE.replace(before, cluster_module._code_digest())
    monkeypatch.setattr(cluster_module, "CODE", edited)
    finished = cli("sweep", "zipf", "--scheduler", client.scheduler.address)
    assert finished.status == 1
    assert f"(code {before}), and this sweep needs {edited}" in finished.err


def test_a_worker_of_the_first_release_is_refused(cli, client):
    def rename(old, new):
        names = vars(importlib.import_module("regretless.sweep.cluster"))
        names[new] = names.pop(old)

    client.run(rename, "CODE", "hidden")
    finished = cli("sweep", "zipf", "--scheduler", client.scheduler.address)
    client.run(rename, "hidden", "CODE")
    assert "has no regretless, or an older one" in finished.err


def test_a_scheduler_of_another_dask_is_named_with_both_versions(cli, client, monkeypatch):
    def refuse(*_, **__):
        raise TypeError("Scheduler.identity() got an unexpected keyword argument 'n_workers'")

    theirs = distributed.__version__
    monkeypatch.setattr(distributed, "Client", refuse)
    monkeypatch.setattr(distributed, "__version__", "2099.1.0")
    finished = cli("sweep", "zipf", "--scheduler", client.scheduler.address)
    assert finished.status == 1
    assert f"has Dask {theirs}, and this machine has 2099.1.0" in finished.err


def test_an_address_where_nothing_listens_is_named(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("regretless.sweep.cluster._CONNECT_SECONDS", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        finished = cli("sweep", "zipf", "-o", tmp_path / "a.csv", "--scheduler", address)
    assert finished.status == 1
    assert f"cannot reach a Dask scheduler at {address}" in finished.err


def test_workers_run_a_users_class_without_its_files(cli, client, monkeypatch):
    names = [f"-p{spec}" for spec in write_fifos(Path())]
    before = cluster_module._packed

    def packed_then_removed(job):
        for path in Path().glob("*.py"):
            path.unlink()
        return before(job)

    monkeypatch.setattr(cluster_module, "_packed", packed_then_removed)
    np.savetxt("t.txt", FILES, "%d")
    finished = cli("sweep", "t.txt", "-c", 7, *names, "--scheduler", client.scheduler.address)
    assert finished.status == 0, finished.err
    assert [float(row["utility"]) for row in rows("sweep.csv")] == [fifo_hits(7).sum()] * len(names)


def test_compare_sends_a_local_class_to_the_workers(client):
    class Never(LRU):
        def serve(self, file):
            return 0.0

    results = compare(FILES, [Never, LRU], 7, scheduler=client.scheduler.address)
    assert results.table["utility"].to_pylist() == [0, sum(single.lru(FILES.tolist(), 7)[0])]


# Last, since a worker that is killed again and again may not come back.
@pytest.mark.parametrize(
    ("kills", "cause"),
    [(False, "MemoryError: no room"), (True, "worker died")],
)
def test_a_job_that_fails_on_a_worker_fails_alone(cli, client, kills, cause):
    fault = "os._exit(1)" if kills else "raise MemoryError('no room')"
    Path("faulty.py").write_text(
        "import os, regretless\n"
        f"class Faulty(regretless.LFU):\n    def serve(self, file):\n        {fault}\n"
    )
    policies = ["-poga", "-plru", "-pfaulty.py:Faulty"]
    finished = cli("sweep", "zipf", "-c", 9, *policies, "--scheduler", client.scheduler.address)
    assert finished.status == 1
    oga, lru, faulty = rows("sweep.csv")
    assert oga["error"] == lru["error"] == ""
    assert cause in faulty["error"]
    assert ('faulty.py", line 4, in serve' in finished.err) != kills
