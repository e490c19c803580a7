import json
import re
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from revatlas import Atlas, NotStoredError, StoreError
from revatlas.db import schema
from revatlas.db.database import Database
from tests.conftest import ROOT

THREE_17 = [7, 1, 4, 3, 0, 2, 6, 5]


def sql(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


def test_the_migrations_make_the_declared_schema(store):
    with closing(Database(store)) as database, database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata) == []
        assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"
    revisions = ScriptDirectory(str(ROOT / "migrations")).walk_revisions()
    assert tuple(script.revision for script in revisions)[::-1] == schema.REVISIONS


def test_the_documented_queries_are_answered_by_an_index(atlas):
    atlas.build(["ncv-111", "mct"])
    by_function, by_cost = re.findall(r"```sql\n(.*?)```", (ROOT / "docs/store.md").read_text(), re.DOTALL)[:2]
    with closing(sqlite3.connect(atlas.path)) as connection:
        assert connection.execute(by_function).fetchall() == [(10, str(atlas.lookup(THREE_17, "ncv-111").circuit))]
        assert len(connection.execute(by_cost).fetchall()) == 577
        for query, index in ((by_function, "function_by_permutation"), (by_cost, "optimum_by_cost")):
            plan = [row[-1] for row in connection.execute(f"EXPLAIN QUERY PLAN {query}")]
            assert any(index in step for step in plan), plan
            assert not any(re.match(r"SCAN (TABLE \w+ AS )?[of]\b", step) for step in plan), plan


def test_a_lookup_builds_only_its_own_table_and_says_so(store):
    heard = []
    with Atlas(store, progress=heard.append) as atlas:
        atlas.lookup(THREE_17)
        atlas.lookup(THREE_17)
        assert {status.name: status.stored_lines for status in atlas.scenarios() if status.stored_lines} == {"mct": [3]}
    assert [progress.task for progress in heard] == ["Building the mct table for 3 bits. This happens once."]


def newer_store(path):
    Atlas(path).close()
    sql(path, "UPDATE alembic_version SET version_num = '9999'")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda path: path.write_text("x"), "not a revatlas store"),
        (lambda path: path.write_text("my thesis\n" * 500), "not a revatlas store"),
        (lambda path: sql(path, "CREATE TABLE notes (text)"), "not a revatlas store"),
        (lambda path: sql(path, "PRAGMA journal_mode = WAL; CREATE TABLE alembic_version (v)"), "not a revatlas store"),
        (newer_store, "newer release"),
    ],
)
def test_other_files_are_refused_and_left_untouched(store, make, message):
    make(store)
    before = store.read_bytes()
    with pytest.raises(StoreError, match=message):
        Atlas(store)
    assert store.read_bytes() == before
    assert list(store.parent.iterdir()) == [store]


def test_a_path_is_taken_literally(tmp_path):
    path = tmp_path / "new folder" / "a?mode=ro#%20é.db"
    with Atlas(path) as atlas:
        assert atlas.lookup("1,0").cost == 1
    assert list(path.parent.iterdir()) == [path]


def test_a_read_only_atlas_answers_but_builds_nothing(store):
    with Atlas(store) as atlas:
        atlas.build("mct")
    before = store.read_bytes()
    with Atlas(store, read_only=True) as atlas:
        assert atlas.lookup(THREE_17).cost == 6
        with pytest.raises(NotStoredError, match="revatlas build -s nct"):
            atlas.lookup(THREE_17, "nct")
    assert store.read_bytes() == before


def table_sizes(path):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(
            "SELECT (SELECT count(*) FROM optimum WHERE table_id = id),"
            " (SELECT sum(functions) FROM histogram WHERE table_id = id) FROM exact_table"
        ).fetchall()


@pytest.mark.slow
def test_a_build_killed_while_writing_shows_whole_tables_and_resumes(store, start):
    names = ["mct", "ternary-d"]
    build = start(store, "build", "-s", names[0], "-s", names[1])
    log = Path(f"{store}-wal")
    while build.poll() is None and not (log.exists() and log.stat().st_size > 8_000_000):
        time.sleep(0.005)
    build.kill()
    assert build.wait() != 0
    assert set(table_sizes(store)) <= {(size, size) for size in (2, 24, 40320, 6, 362880)}
    with Atlas(store) as atlas:
        assert atlas.build(names).built > 0
    assert sorted(table_sizes(store)) == [(size, size) for size in (2, 6, 24, 40320, 362880)]


@pytest.mark.slow
def test_builds_and_lookups_can_race_on_a_new_store(store, start):
    builds = [start(store, "build", "-s", "mct", "-s", "nct", "-s", "mpmct") for _ in range(2)]
    lookup = start(store, "lookup", "7,1,4,3,0,2,6,5", "-s", "nct", "--json")
    assert json.loads(lookup.communicate()[0])["cost"] == 6
    assert [build.wait() for build in builds] == [0, 0]
    with Atlas(store) as atlas:
        report = atlas.verify()
    assert (report.ok, report.tables) == (True, 9)


@pytest.mark.parametrize(
    ("change", "finding", "lookup_fails"),
    [
        ("UPDATE optimum SET symbols = '0' WHERE rank = 36409", "2.3.36409 computes another function", True),
        ("UPDATE optimum SET symbols = '~' WHERE rank = 36409", "unknown gate", True),
        ("UPDATE optimum SET cost = 5 WHERE rank = 36409", "does not have its stored cost", True),
        ("UPDATE optimum SET cost = 8, symbols = symbols || '00' WHERE rank = 36409", "is not optimal", False),
        ("DELETE FROM optimum WHERE rank = 36409", "exactly the ranks", True),
        ("UPDATE histogram SET functions = 1 WHERE cost = 6", "histogram", False),
        ("UPDATE gate SET definition = '{' WHERE symbol = '1'", "damaged gate", True),
        ("UPDATE function SET permutation = 'x' WHERE rank = 9", "list of permutations", False),
    ],
)
@pytest.mark.slow
def test_verify_finds_and_repairs_what_sql_altered(store, change, finding, lookup_fails):
    with Atlas(store) as atlas:
        right = atlas.lookup(THREE_17)
    sql(store, change)
    with Atlas(store) as atlas:
        if lookup_fails:
            with pytest.raises(StoreError, match="verify --repair"):
                atlas.lookup(THREE_17)
        assert finding in atlas.verify().problems[0]
        assert finding in atlas.verify(repair=True).repaired[0]
        assert atlas.verify().ok
        assert atlas.lookup(THREE_17) == right
