"""Backups, pruning, and reading a store that only its owner can write."""

import lzma
import os
import sqlite3
import subprocess
import sys
import tempfile
import threading
from contextlib import closing
from pathlib import Path

import pytest

from revatlas import Atlas, InputError, NotStoredError
from revatlas.db import pruning
from revatlas.db.jobs import Jobs
from revatlas.server.app import create_app
from tests.db.test_store import sql
from tests.reference import shuffled
from tests.revatlas.test_promises import RELEASED

# Everything is imported, by a first request, before the rights go.
VISITOR = """
import os, sys
from revatlas import Atlas
from revatlas.server.app import create_app
from revatlas.server.guards import Access

with Atlas(sys.argv[2], read_only=True) as warm:
    [create_app(warm).test_client().get(path) for path in sys.argv[3:]]
os.setuid(65534)
client = create_app(Atlas(sys.argv[1], read_only=True), Access(read_only=True)).test_client()
for _ in sys.stdin:
    replies = [client.get(path) for path in sys.argv[3:]]
    print(*(each.json["cost"] if each.status_code == 200 else each.status_code for each in replies), flush=True)
"""
ASKED = [f"/api/v1/lookup?function={each}" for each in ("2.2.10", "3_17&scenario=mpmct", "2.4.1&scenario=mct-toffoli")]


@pytest.mark.skipif(not hasattr(os, "geteuid") or os.geteuid() != 0, reason="needs root, to be two users")
@pytest.mark.parametrize("is_old", [False, True])
@pytest.mark.parametrize("asks_meanwhile", [False, True])
@pytest.mark.slow
def test_a_server_that_cannot_write_is_right_while_the_owner_builds(class_store, is_old, asks_meanwhile):
    with tempfile.TemporaryDirectory() as folder:
        (store := Path(folder) / "atlas").parent.chmod(0o755)
        if is_old:
            store.write_bytes(lzma.decompress((RELEASED / "store-0005.sqlite.xz").read_bytes()))
        else:
            with Atlas(store) as owner:
                owner.stats("mct", 2)
        command = [sys.executable, "-c", VISITOR, store, class_store, *ASKED]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as visitor:

            def ask():
                print(file=visitor.stdin, flush=True)
                return visitor.stdout.readline().strip()

            heard = {ask()}
            building = [sys.executable, "-m", "revatlas", "--db", store, "build", "-s", "mpmct", "-s", "mpmct-qc"]
            with subprocess.Popen(building, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as owner:
                while asks_meanwhile and owner.poll() is None:
                    heard.add(ask())
            assert (owner.returncode, ask()) == (0, "4 4 404")
            assert heard <= {"4 404 404", "4 4 404"}
            with closing(sqlite3.connect(store)) as connection, connection:
                connection.execute("ATTACH ? AS built", [str(class_store)])
                for table in ("affine_class", "class_optimum"):
                    connection.execute(f"INSERT INTO {table} SELECT * FROM built.{table}")
            assert ask() == "4 4 3"


def test_a_backup_is_whole_replaces_nothing_and_leaves_nothing_behind(empty, store, tmp_path):
    found = empty.synth(shuffled(32, 0), method="tbs")
    with closing(sqlite3.connect(store)) as writer:
        writer.execute("DELETE FROM cached")
        copy = empty.backup(tmp_path / "it's a copy")
    with Atlas(copy) as atlas, closing(sqlite3.connect(copy)) as connection:
        assert atlas.stored(found.function).cost == found.cost
        assert connection.execute("PRAGMA journal_mode").fetchone() == ("wal",)
    (tmp_path / "stale-wal").touch()
    before = sorted(tmp_path.iterdir())
    for target, complaint in ((copy, "exists"), (store, "exists"), ("stale", "exists"), ("no/folder", "cannot write")):
        with pytest.raises(InputError, match=complaint):
            empty.backup(tmp_path / target)
    assert sorted(tmp_path.iterdir()) == before


def test_a_backup_of_an_older_store_leaves_both_in_their_format(run, store, tmp_path):
    store.write_bytes(old := lzma.decompress((RELEASED / "store-0005.sqlite.xz").read_bytes()))
    run("backup", tmp_path / "copy", db=store)
    with closing(sqlite3.connect(tmp_path / "copy")) as connection:
        assert connection.execute("SELECT * FROM alembic_version").fetchall() == [("0005",)]
    assert store.read_bytes() == old
    assert "all right" in run("verify", db=tmp_path / "copy").stdout


def test_pruning_spares_what_a_search_made_of_a_users_circuit(empty, atlas):
    optimized, submitted = (atlas.synth(shuffled(32, seed), method="sort").circuit for seed in range(2))
    assert empty.submit(submitted).accepted
    found = [empty.optimize(optimized, budget=0), empty.synth(submitted.simulate(), method="tbs")]
    assert {empty.stored(each.function).method for each in found} == {"best", "tbs"}
    assert empty.prune(cache_seconds=1000).circuits == 0


def test_a_vacuum_waits_for_another_writer(empty, store):
    with closing(sqlite3.connect(store, check_same_thread=False)) as writer:
        writer.execute("BEGIN IMMEDIATE")
        (release := threading.Timer(0.5, writer.commit)).start()
        pruning.vacuum(empty._database)
        assert not writer.in_transaction
        release.join()


def test_a_table_that_another_has_taken_the_place_of_is_not_mistaken_for_it(empty, store):
    client = create_app(empty).test_client()
    plain, negative = (empty.stats(name, 2).functions_by_cost for name in ("mct", "mpmct"))
    for name, other in (("mct", "spare"), ("mpmct", "mct"), ("spare", "mpmct")):
        sql(store, f"UPDATE exact_table SET scenario = '{other}' WHERE scenario = '{name}'")
    assert plain != negative == client.get("/api/v1/stats?lines=2").json["functions_by_cost"]


def test_pruning_deletes_only_what_it_is_asked_to(empty, store, run_json):
    quick, given, slow = (empty.synth(shuffled(32, seed), method="sort") for seed in range(3))
    assert empty.submit(Atlas(store.with_name("other")).synth(given.function, method="tbs").circuit).accepted
    empty.lookup("x + 1 for x < 20", budget=0)
    relative = empty.lookup(slow.function.inverse()).function
    with closing(sqlite3.connect(store)) as connection, connection:
        connection.execute("UPDATE cached SET seconds = 1000 WHERE cost = ?", [slow.cost])
    jobs = Jobs(empty._database)
    ended, waiting = (jobs.add(name, {"kind": "", "scenario": "", "method": ""}, None) for name in "ab")
    jobs.cancel(ended)

    assert run_json("prune", "--job-days", 1, db=store) == [{"jobs": 0, "circuits": 0, "labels": 0}]
    assert run_json("prune", db=store) == [{"jobs": 1, "circuits": 0, "labels": 0}]
    assert (jobs.get(ended), jobs.get(waiting).status) == (None, "queued")
    assert run_json("prune", "--cache-seconds", 500, "--vacuum", db=store)[0]["circuits"] == 2
    assert [empty.stored(each.label).method for each in (given.function, relative)] == ["submitted", "sort"]
    for gone in (quick.function, "x + 1 for x < 20"):
        with pytest.raises(NotStoredError):
            empty.stored(gone)
    assert empty.verify().ok
    with pytest.raises(InputError, match="0 or more"):
        empty.prune(cache_seconds=float("nan"))
