import json
from pathlib import Path

import httpx
import pytest

from tests.builder.user import ZOO
from tests.support.environment import free_port
from tests.support.proxy import run_proxy

START = {"version": 1, "steps": []}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    zoo = {"files": [str(Path(__file__).with_name("zoo.ttl"))]}
    down = {"url": f"http://127.0.0.1:{free_port()}/sparql"}
    settings = {
        "datasets": {"zoo": zoo, "closed": zoo, "down": down},
        "auth": {
            "anonymous": ["zoo", "down"],
            "tokens": [{"name": "a", "token": "t" * 32, "read": ["closed"]}],
        },
        "limits": {"query_bytes": 20_000},
    }
    config = tmp_path_factory.mktemp("builder") / "config.yaml"
    config.write_text(json.dumps(settings))
    with run_proxy(config) as proxy, httpx.Client(base_url=proxy.url, timeout=60) as client:
        yield client


def test_a_suggestion_s_steps_give_a_query_for_the_sparql_route(client):
    first = client.post("/zoo/builder", json=START).json()
    assert (first["version"], first["sparql"]) == (1, None)
    pen = first["suggestions"][0]["items"][1]
    assert pen == {"text": "a pen", "steps": [["class", ZOO + "Pen"]], "count": 4, "iri": ZOO + "Pen"}
    view = client.post("/zoo/builder", json=START | {"steps": [*pen["steps"], ["aggregate", "count"]]}).json()
    answer = client.post("/zoo/sparql", data={"query": view["sparql"], "format": "csv"})
    assert answer.text.split() == ["number_of_pens", "4"]


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        ("{", 400, "not JSON"),
        ("[" * 5000, 400, "not JSON"),
        ('{"steps": []}', 400, "`version`"),
        ('{"version": 2, "steps": []}', 400, "version 2"),
        ('{"version": 1}', 400, "`steps`"),
        ('{"version": 1, "steps": [], "search": 5}', 400, "`search`"),
        ('{"version": 1, "steps": [["or"]]}', 400, "Move the focus"),
        (" " * 20_001, 413, "20,000 bytes"),
    ],
    ids=range(8),
)
def test_a_bad_body_gets_a_problem(client, body, status, words):
    response = client.post("/zoo/builder", content=body)
    assert (response.status_code, response.headers["Content-Type"]) == (status, "application/problem+json")
    assert words in response.json()["detail"]


def test_it_needs_the_dataset_s_token(client):
    assert client.post("/closed/builder", json=START).status_code == 401
    response = client.post("/closed/builder", json=START, headers={"Authorization": "Bearer " + "t" * 32})
    assert response.status_code == 200
    assert "private" in response.headers["Cache-Control"]


def test_a_store_that_is_down_is_an_error_and_not_an_empty_list(client):
    assert client.post("/down/builder", json=START).json()["code"] == "upstream-failed"
