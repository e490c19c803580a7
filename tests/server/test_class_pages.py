"""The affine classes over HTTP, on a server that may write nothing."""

import pytest

from revatlas import Atlas
from revatlas.server.app import create_app
from revatlas.server.guards import Access
from tests.synth.test_classes import BY_COST


@pytest.fixture
def reader(class_store):
    with Atlas(class_store, read_only=True) as atlas:
        yield create_app(atlas, Access(read_only=True)).test_client()


def test_any_function_of_four_bits_has_a_proven_count(reader, check_answers):
    replies = [
        reader.get(f"/api/v1/lookup?function={spec}&scenario=mct-toffoli&free_outputs={free}")
        for spec in ("sbox_twine", "C56B90AD3EF84712")
        for free in ("false", "true")
    ]
    assert [(each.json["cost"], each.json["optimal"]) for each in replies] == [(7, True)] * 2 + [(4, True)] * 2
    # A search may still save gates.
    assert not any("immutable" in each.headers.get("Cache-Control", "") for each in replies)
    drawn = [reader.get("/api/v1/random?scenario=nct-toffoli&lines=4").json for _ in range(20)]
    check_answers([*drawn, *(each.json for each in replies)])


def test_the_routes_cover_the_classes(reader, class_store, run_json):
    classes = reader.get("/api/v1/classes").json["classes"]
    assert classes == run_json("classes", db=class_store)
    its = reader.get("/api/v1/function?function=sbox_gift").json["affine_class"]
    assert "sbox_gift" in its["sboxes"]
    assert its == reader.get(f"/api/v1/classes/{its['number']}").json == classes[its["number"]]
    stats = reader.get("/api/v1/stats?scenario=mct-toffoli&lines=4").json
    assert (stats["classes_by_cost"], stats["functions_by_cost"]) == BY_COST[3]
    assert "7,5910744268800,70" in reader.get("/api/v1/stats?scenario=mct-toffoli&lines=4&format=csv").text
    first = reader.get("/api/v1/search?scenario=mct-toffoli&lines=4&cost=7").json
    rest = reader.get(f"/api/v1/search?scenario=mct-toffoli&lines=4&cost=7&after={first['next']}").json
    assert (len(first["answers"]), len(rest["answers"]), rest["next"]) == (50, 20, None)


@pytest.mark.parametrize(
    ("path", "status", "text"),
    [
        ("/lookup?function=sbox_gift", 200, 'href="/class/265"'),
        ("/lookup?function=sbox_twine&scenario=nct-toffoli", 200, "The function is an odd permutation"),
        ("/class/289", 200, "sbox_present"),
        ("/class/298", 200, "<strong>Cost 7</strong> under mct-toffoli"),
        ("/class/298?scenario=nct-toffoli", 200, "The function is an odd permutation"),
        ("/class/302", 404, "numbered from 0 to 301"),
        ("/stats?scenario=nct-toffoli&lines=4", 200, "10,461,394,944,000 even functions"),
        ("/browse?scenario=nct-toffoli&lines=4", 200, "5,780,275,200"),
        ("/compare?a=nct-toffoli&b=mct-toffoli&lines=4", 200, "10,461,394,944,000 even functions"),
        ("/browse?scenario=nct-depth&lines=4", 400, "where NOT and CNOT are free"),
        ("/api/v1/lookup?function=sbox_twine&scenario=nct-toffoli", 404, "odd permutation"),
    ],
)
def test_the_pages(reader, path, status, text):
    reply = reader.get(path, follow_redirects=True)
    assert (reply.status_code, text in reply.text) == (status, True)


def test_a_proven_count_offers_a_search_for_fewer_gates(class_store, reader):
    path = "/lookup?function=sbox_gift&scenario=nct-toffoli"
    with Atlas(class_store) as atlas:
        assert "Search for fewer gates" in create_app(atlas).test_client().get(path, follow_redirects=True).text
    assert "Search for fewer gates" not in reader.get(path, follow_redirects=True).text


def test_a_server_does_not_build_the_classes_for_a_page(client):
    for path in ("/class/0", "/api/v1/classes", "/stats?scenario=mct-toffoli&lines=4"):
        reply = client.get(path)
        assert (reply.status_code, "revatlas build" in reply.text) == (404, True)
    assert "affine_class" not in client.get("/api/v1/function?function=sbox_gift").json
