import os
import signal
import sqlite3
from contextlib import closing

import pytest
from distributed import Client, LocalCluster

from revatlas import Atlas, RevatlasError
from tests.reference import shuffled

SCENARIOS = ["mct", "nct", "mpmct"]


pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        yield cluster


def contents(path):
    with closing(sqlite3.connect(path)) as connection:
        tables = ("exact_table", "gate", "optimum", "histogram", "method_table")
        return [connection.execute(f"SELECT * FROM {table}").fetchall() for table in tables]


def test_a_cluster_that_loses_a_worker_stores_the_same_tables(cluster, tmp_path):
    with Atlas(tmp_path / "local") as atlas:
        atlas.build(SCENARIOS, methods=True)
    with Client(cluster) as client:
        doomed = [min(client.run(os.getpid).values())]

    def kill_a_worker(progress):
        if progress.task == "Published methods" and progress.done >= 1 and doomed:
            os.kill(doomed.pop(), signal.SIGKILL)

    with Atlas(tmp_path / "remote", progress=kill_a_worker) as atlas:
        atlas.build(SCENARIOS, methods=True, scheduler=cluster.scheduler_address)
    assert not doomed
    assert contents(tmp_path / "remote") == contents(tmp_path / "local")


def test_a_batch_on_a_cluster_keeps_its_order(cluster, run_json):
    batch = "\n".join(["hwb5", "0,0", "3_17", str(shuffled(27, 0))])
    arguments = ["synth", "--batch", "-", "--method", "tbs"]
    remote = run_json(*arguments, "--scheduler", cluster.scheduler_address, stdin=batch, status=2)
    assert remote == run_json(*arguments, stdin=batch, status=2)
    assert ["error" in line for line in remote] == [False, True, False, False]


def test_a_malformed_address_is_a_clear_error(store):
    with Atlas(store) as atlas, pytest.raises(RevatlasError, match="no Dask scheduler answers"):
        atlas.build("mct", scheduler="nonsense://127.0.0.1:1")


def test_a_scheduler_without_workers_is_said_to_be_waited_for(start, store):
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as idle:
        build = start(store, "build", "-s", "nct", "--scheduler", idle.scheduler_address)
        assert "has no workers" in next(line for line in build.stderr if "Waiting" in line)
        idle.scale(1)
        assert "Tables built: 3" in build.communicate()[0]
