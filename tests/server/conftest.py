import json
import re
import sqlite3
import time
import urllib.error
import urllib.request
from contextlib import closing

import pytest

from benchmarks import load
from revatlas import Atlas
from revatlas.server.app import create_app


@pytest.fixture(scope="session")
def site_store(tmp_path_factory):
    path = tmp_path_factory.mktemp("site") / "atlas.sqlite"
    with Atlas(path) as atlas:
        for name in ("mct", "mpmct", "ncv-111", "ms-dn-cv2"):
            atlas.stats(name)
        atlas.stats("mct", 2)
        atlas.stats("mct", method="tbs")
    return path


@pytest.fixture
def own_store(site_store, store):
    """A copy that a test may fill with jobs."""
    with closing(sqlite3.connect(site_store)) as source, closing(sqlite3.connect(store)) as copy:
        source.backup(copy)
    return store


@pytest.fixture
def app(own_store):
    with Atlas(own_store) as atlas:
        yield create_app(atlas)


@pytest.fixture
def client(app):
    return app.test_client()


class Server:
    """A real `revatlas serve` on loopback."""

    def __init__(self, process):
        self.process = process
        self.url = next(filter(None, (re.search(r"http://127\.0\.0\.1:\d+", line) for line in process.stderr)))[0]
        self.address = "127.0.0.1", int(self.url.rpartition(":")[2])

    def processes(self):
        return load.Server(self.address[1], self.process.pid).processes()

    def ask(self, path, body=None, method=None):
        request = urllib.request.Request(
            self.url + path, body and json.dumps(body).encode(), {"Content-Type": "application/json"}, method=method
        )
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
                return json.load(reply)
        except urllib.error.HTTPError as error:
            return json.load(error)

    def wait_for(self, job_id, condition=lambda job: job["status"] in ("done", "failed")):
        while not condition(job := self.ask(f"/api/v1/jobs/{job_id}")):
            assert job["status"] in ("queued", "running"), job
            time.sleep(0.05)
        return job


@pytest.fixture
def serve(start, own_store):
    """Other tests keep the cores busy, so a request gets more time than usual."""
    usual = ["serve", "--port", 0, "--processes", 1, "--time-limit", 60]
    return lambda *arguments: Server(start(own_store, *usual, *arguments))
