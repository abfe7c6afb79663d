"""The page's files and routes, with no browser."""

import asyncio
import http.client

import httpx
import pytest

from sparqlens.errors import InternalError
from sparqlens.workbench import vega
from sparqlens.workbench.outline import outline
from tests.workbench.stage import TOKEN


@pytest.fixture
def client(stage):
    with httpx.Client(base_url=stage.url, timeout=60) as client:
        yield client


def test_the_page_has_a_policy_with_no_exceptions(client):
    response = client.get("/", headers={"Accept": "text/html"})
    assert response.headers["Content-Type"] == "text/html; charset=utf-8"
    policy = dict(each.split(" ", 1) for each in response.headers["Content-Security-Policy"].split("; "))
    assert policy["default-src"] == "'none'"
    assert set(policy.values()) == {"'none'", "'self'"}


def test_a_client_with_no_script_is_told_the_endpoints(client):
    plain = client.get("/", headers={"Accept": "text/plain"}).text
    assert "/shop/sparql" in plain
    assert "<" not in plain
    assert plain in client.get("/").text


def test_a_file_is_sent_again_only_if_it_has_changed(client):
    first = client.get("/static/main.js")
    assert first.headers["Content-Type"].startswith("text/javascript")
    held = {"If-None-Match": first.headers["ETag"]}
    assert client.get("/static/main.js", headers=held).status_code == 304
    assert client.get("/static/lib/dom.js", headers=held).status_code == 200
    assert client.get("/static/main.js", headers={"Accept-Encoding": "identity"}).content == first.content


@pytest.mark.parametrize(
    "name",
    ["", "lib", "none.js", "../static/main.js", "%2e%2e/files.py", "/main.js", "a%00.js", "a" * 300 + ".js"],
    ids=lambda name: name[:20],
)
def test_only_the_page_s_own_files_are_served(stage, name):
    connection = http.client.HTTPConnection(stage.url.removeprefix("http://"))  # it leaves the dots in
    connection.request("GET", f"/static/{name}")
    assert connection.getresponse().status == 404
    connection.close()


def test_a_closed_dataset_is_listed_and_outlined_only_with_its_token(client):
    signed = {"Authorization": f"Bearer {TOKEN}"}
    anyone, clerk = (client.get("/datasets", headers=headers).json() for headers in ({}, signed))
    assert (anyone["locked"], clerk["locked"]) == (True, False)
    assert clerk["datasets"] == [*anyone["datasets"], {"name": "closed", "vocabularies": []}]
    assert {"name": "press", "vocabularies": ["library"]} in anyone["datasets"]
    query = {"query": "ASK {}"}
    assert client.post("/closed/outline", data=query).status_code == 401
    assert client.post("/shop/outline", data=query | {"from": "closed"}).status_code == 401
    assert client.post("/closed/outline", data=query, headers=signed).status_code == 200


@pytest.mark.parametrize(
    ("query", "roles"),
    [
        ("(hasDate.year, inQuantity, SUM)", "dimension total"),
        ("(takesPlaceAt, inQuantity, AVG AS sum)", "dimension summary"),
        ("(takesPlaceAt, inQuantity, SHARE(SUM))", "dimension total"),
        ("(ε, price, SUM, price, AVG, price, MAX, id, COUNT) OVER Product", "total summary summary total"),
        ("SELECT ?p (COUNT(*) AS ?n) (MIN(?o) AS ?m) { ?s ?p ?o } GROUP BY ?p", "dimension total summary"),
        ("SELECT (SUM(?o) / COUNT(?o) AS ?mean) { ?s ?p ?o }", "summary"),
        ("SELECT ?s ?a { { SELECT ?s (AVG(?o) AS ?a) { ?s ?p ?o } GROUP BY ?s } }", "plain summary"),
    ],
)
def test_a_column_that_does_not_add_up_is_known(embedded, query, roles):
    said = outline(embedded.named("invoices").plan(query), query)
    assert [said["roles"].get(column, "plain") for column in said["columns"]] == roles.split()


@pytest.fixture
def bundler(monkeypatch, tmp_path):
    """Stands in for the program that takes seconds. The browser's tests draw with the real one's script."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return lambda program: monkeypatch.setattr(vega, "_PROGRAM", program)


async def test_the_chart_library_is_made_once_for_all_visitors_and_starts(bundler):
    bundler("import os; print(os.getpid())")
    server = vega.Vega()
    first, second = await asyncio.gather(server.script(), server.script())
    assert int(first.body) == int(second.body) == int((await vega.Vega().script()).body)


async def test_the_chart_library_needs_no_cache_and_a_failure_is_not_kept(bundler, tmp_path):
    (tmp_path / "cache").write_text("not a folder")
    server = vega.Vega()
    bundler("raise SystemExit(1)")
    with pytest.raises(InternalError, match="vl-convert-python"):
        await server.script()
    bundler("print('whole', end='')")
    assert (await server.script()).body == b"whole"
