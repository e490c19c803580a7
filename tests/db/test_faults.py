import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from revatlas import Atlas, Circuit, Gate, StoreError
from revatlas.db import database
from tests.db.test_store import THREE_17
from tests.reference import shuffled


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.slow
def test_fifty_kills_a_full_disk_and_a_read_only_store_lose_nothing():
    driver = subprocess.run(
        [sys.executable, Path(__file__).with_name("fault_driver.py")], capture_output=True, text=True
    )
    assert (driver.returncode, driver.stderr) == (0, "")
    kills, full_disk, read_only = (part.partition("\n")[2] for part in driver.stdout.split("== ")[1:])
    assert kills == "True True True 3\n"
    assert full_disk.startswith("3 Error:")
    assert "disk" in full_disk
    cost, note, error, unchanged = map(str.strip, read_only.splitlines())
    assert (cost, unchanged) == ("6", "True")
    assert "was not stored" in note
    assert "is read-only" in note
    assert "is read-only" in error


def test_a_locked_store_is_read_and_says_why_it_cannot_be_written(store, monkeypatch):
    monkeypatch.setattr(database, "LOCK_PATIENCE_SECONDS", 0.1)
    with Atlas(store) as atlas, closing(sqlite3.connect(store)) as other:
        atlas.lookup(THREE_17)
        other.execute("BEGIN IMMEDIATE")
        assert atlas.lookup(THREE_17).cost == 6
        assert "locked by another program" in atlas.synth("hwb5", method="tbs").notes[0]
        with pytest.raises(StoreError, match="locked by another program"):
            atlas.lookup(THREE_17, "nct")


@pytest.mark.parametrize("share", [0.0001, 0.01, 0.5, 0.99])
def test_a_truncated_store_is_reported_and_left_as_it_is(run, store, share):
    run("lookup", "3_17", db=store)
    os.truncate(store, int(store.stat().st_size * share))
    before = store.read_bytes()
    message = run("lookup", "3_17", db=store, status=1).stderr
    assert "is damaged" in message or "not a revatlas store" in message
    assert store.read_bytes() == before


def test_a_damaged_four_bit_table_is_built_again_before_any_proof(store, tmp_path, monkeypatch):
    from revatlas.synth.exact import meeting, nibble_table

    monkeypatch.setenv("REVATLAS_TABLES", str(tmp_path / "tables"))
    monkeypatch.setattr(nibble_table, "SLOTS", 1 << 14)
    heard = []
    with Atlas(store, progress=heard.append) as atlas:
        atlas.lookup("0123456789ABCDFE")
        meeting._open.clear()
        with next((tmp_path / "tables").iterdir()).open("r+b") as table:
            table.seek(1 << 10)
            table.write(bytes(1 << 16))
        answer = atlas.lookup("10325476AB89FECD", budget=60)
    assert any("is damaged, and is built again" in progress.task for progress in heard)
    assert answer.optimal


@pytest.mark.slow
def test_of_eight_processes_that_improve_one_entry_the_cheapest_wins(atlas, store, start, tmp_path):
    unnamed = shuffled(64, 1)
    circuit = atlas.synth(unnamed, method="tbs").circuit
    racers = []
    for padding in (6, 2, 14, 0, 10, 4, 12, 8):
        padded = Circuit(2, 6, [*circuit.gates, *[Gate("X", 0)] * padding])
        (tmp_path / str(padding)).write_text(json.dumps(padded.to_dict()))
        racers.append(start(store, "submit", tmp_path / str(padding)))
    assert [racer.wait() for racer in racers] == [0] * 8
    with Atlas(store) as raced:
        assert raced.stored(unnamed).circuit == circuit
