import json
import re
import urllib.request

import pytest

from revatlas import Atlas
from revatlas.server.app import create_app


@pytest.fixture
def client(store):
    with Atlas(store) as atlas:
        atlas.build("mct")
        yield create_app(atlas).test_client()


def test_routes_answer_as_the_commands_do(client, run_json):
    assert client.get("/healthz").json == {"status": "ok"}
    assert [client.get("/api/v1/lookup?function=71430265").json] == run_json("lookup", "71430265")
    assert [client.get("/api/v1/stats?scenario=mct&lines=2").json] == run_json("stats", "--lines", 2)


@pytest.mark.parametrize(
    ("path", "status", "message"),
    [
        ("/api/v1/lookup?function=0,0", 400, "not a permutation"),
        ("/api/v1/lookup?function=pyproject.toml", 400, "not a function"),
        ("/api/v1/lookup?function=1,0&scenario=mtc", 400, "Did you mean"),
        ("/api/v1/lookup?function=1,0&scenario=nct", 404, "not built"),
        pytest.param("/api/v1/lookup?function=" + "0," * 8192, 400, "12 bits", id="too wide"),
        ("/api/v1/stats?lines=many", 400, "lines"),
        ("/api/v1/stats?scenario=nct", 404, "not built"),
        ("/api/v1/nothing", 404, "not found"),
    ],
)
def test_errors_are_json_that_names_the_cause(client, path, status, message):
    reply = client.get(path)
    assert reply.status_code == status
    assert message in reply.json["error"]


def test_serve_listens_on_loopback_and_reports_a_busy_port(atlas, start):
    atlas.build("mct")
    server = start(atlas.path, "serve", "--port", 0)
    url, port = next(filter(None, (re.search(r"http://127\.0\.0\.1:(\d+)/", line) for line in server.stderr))).group(
        0, 1
    )
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(f"{url}api/v1/lookup?function=2.3.1") as reply:
        assert json.load(reply)["cost"] == 1
    assert "cannot listen" in start(atlas.path, "serve", "--port", port).communicate()[1]
