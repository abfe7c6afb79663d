"""Each test runs for both clients."""

import asyncio
import inspect
import json
import pickle
import re
from datetime import date
from decimal import Decimal
from http import HTTPStatus
from pathlib import Path

import pytest

from sparqlens import AsyncClient, Client, errors
from sparqlens.cli.demo import shop
from sparqlens.results.formats import Format
from sparqlens.server.problems import problem_body, problem_headers
from sparqlens.sparql.terms import Literal
from tests.faults.faults import FAULTS, whole
from tests.support.mock_store import MockStore, Reply, table
from tests.support.proxy import run_proxy

PREFIXES = "@prefix : <urn:{}:> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> ."
BOOKS = """
:a a :Novel ; :pages 100 ; :by :ann ; :price 9.99 ; :day "2020-02-29"^^xsd:date ; :genre "roman"@fr .
:b a :Novel ; :pages 200 ; :by :ann ; :genre "urn:text" . :c a :Book ; :pages 50 ; :by :bob .
:Novel <http://www.w3.org/2000/01/rdf-schema#subClassOf> :Book .
"""
PAGES = "SELECT ?n { ?s :pages ?n } ORDER BY ?n"


@pytest.fixture(scope="module")
def store():
    with MockStore() as mock:
        yield mock


@pytest.fixture(scope="module")
def proxy(tmp_path_factory, store):
    folder = tmp_path_factory.mktemp("client")
    (folder / "shop.ttl").write_text(shop(), encoding="utf-8")
    (folder / "books.ttl").write_text(PREFIXES.format("books") + BOOKS)
    (folder / "press.ttl").write_text(PREFIXES.format("press") + ":z :length 7 .")
    (folder / "links.nt").write_text(
        "<urn:books:pages> <http://www.w3.org/2002/07/owl#equivalentProperty> <urn:press:length> .\n"
    )
    datasets = {name: {"files": [f"{name}.ttl"]} for name in ("shop", "books", "press")}
    settings = {
        "datasets": datasets | {"mock": {"url": store.url, "update_url": store.url}},
        "mappings": [{"between": ["books", "press"], "files": ["links.nt"]}],
        "auth": {
            "anonymous": [*datasets],
            "tokens": [{"name": "a", "token": "t0ken", "read": ["mock"], "write": ["mock"]}],
        },
    }
    (folder / "config.yaml").write_text(json.dumps(settings))
    with run_proxy(folder / "config.yaml") as running:
        yield running


class Caller:
    """Calls a method of either client inside a running loop, and reads a generator to its end."""

    def __init__(self, client, runner):
        self._client, self._runner = client, runner

    def __getattr__(self, name):
        async def call(*arguments, **options):
            result = getattr(self._client, name)(*arguments, **options)
            if inspect.isasyncgen(result):
                return [item async for item in result]
            return (
                list(result)
                if inspect.isgenerator(result)
                else await result
                if inspect.iscoroutine(result)
                else result
            )

        return lambda *arguments, **options: self._runner.run(call(*arguments, **options))


@pytest.fixture(params=[Client, AsyncClient])
def connect(request):
    with asyncio.Runner() as runner:
        opened = []

        def open_client(*arguments, **options):
            # Loading the certificates would be most of a test's time, and all is plain HTTP here.
            opened.append(Caller(request.param(*arguments, verify=False, **options), runner))
            return opened[-1]

        yield open_client
        for client in opened:
            client.close()


@pytest.fixture
def books(connect, proxy):
    return connect(f"{proxy.url}/books/sparql")


def test_rows_are_python_values(books):
    query = "SELECT ?s ?price ?day { ?s a :Novel OPTIONAL { ?s :price ?price ; :day ?day } } ORDER BY ?s"
    right = [
        {"s": "urn:books:a", "price": Decimal("9.99"), "day": date(2020, 2, 29)},
        {"s": "urn:books:b", "price": None, "day": None},
    ]
    answer = books.query(query)
    assert list(answer) == answer[:] == books.rows(query) == answer.to_arrow().to_pylist() == right
    assert pickle.loads(pickle.dumps(answer[0])) == right[0]
    assert books.query("SELECT ?g { :a :genre ?g }").terms() == [{"g": Literal("roman", None, "fr")}]


def test_every_form_of_query(books):
    assert (bool(books.query("ASK { :a :by :ann }")), books.query("ASK { :a :by :bob }").boolean) == (
        True,
        False,
    )
    triple = {"subject": "urn:books:c", "predicate": "urn:books:pages", "object": 50}
    assert list(books.query("CONSTRUCT WHERE { :c :pages ?n }")) == [triple]
    assert not books.query("CONSTRUCT WHERE { :z :pages ?n }")
    assert books.query("SELECT ?n { :z :pages ?n }").to_pandas().shape == (0, 1)
    assert len(books.query("SELECT * { ?s a :Book }", infer="rdfs")) == 3
    assert len(books.query(PAGES, default_graphs=["urn:none", "urn:other"])) == 0


def test_pages_are_the_whole_answer_and_a_cursor_goes_on(books):
    first, second = books.pages(PAGES, 2)
    assert [row["n"] for row in (*first, *second)] == [50, 100, 200]
    assert books.pages(PAGES, 2, cursor=first.cursor) == [second]
    with pytest.raises(errors.BadCursor):
        books.pages("SELECT * { ?s ?p ?o }", 2, cursor=first.cursor)


@pytest.mark.parametrize("dimension", ["by", "genre", "day", "price", "pages"])
def test_each_cell_can_be_sliced_to(books, dimension):
    query = f"({dimension}, pages, SUM AS total)"
    rows = list(books.query(query))
    assert rows
    for row in rows:
        assert list(books.query(books.olap(query, "slice", dimension, value=row[dimension]))) == [row]


def test_a_dice_takes_plain_strings(books):
    diced = books.olap("(by, pages, SUM AS total)", "dice", "by", values=["urn:books:bob", "nobody"])
    assert list(books.query(diced)) == [{"by": "urn:books:bob", "total": 50}]


def test_explain_finds_the_first_dataset(connect, proxy):
    plan = connect(proxy.url).explain("(brand, price, AVG)", check=True)
    assert (plan["language"], plan["columns"][0], bool(plan["warnings"])) == ("hifun", "brand", True)


def test_from_gives_the_scores(connect, proxy):
    press = connect(proxy.url, "press")
    answer = press.query(PAGES, from_="books")
    assert list(answer) == [{"n": 7}]
    rewrite = press.explain(PAGES, from_="books")["rewrite"]
    assert (answer.quality, answer.similarity) == (rewrite["quality"], rewrite["similarity"])


def test_a_token_opens_a_dataset_and_a_dropped_connection_raises(connect, proxy, store):
    with pytest.raises(errors.Unauthenticated):
        connect(proxy.url, "mock").query("ASK {}")
    client = connect(proxy.url, "mock", token="t0ken")
    store.reply = Reply(status=200)
    client.update("CLEAR ALL")
    assert "CLEAR" in store.requests[-1].form["update"][0]
    store.reply = FAULTS["dropped"](whole(Format.JSON, "late"))
    for method in client.query, client.rows:
        with pytest.raises(errors.Incomplete):
            method("SELECT ?x { ?s ?p ?x }")


def test_every_error_arrives_as_itself(connect, store):
    kinds = [kind for name, kind in vars(errors).items() if hasattr(kind, "code") and name != "ConfigError"]
    assert len(kinds) > 20
    client = connect(store.url)
    for kind in kinds:
        waits = kind in (errors.RateLimited, errors.Overloaded)
        sent = kind("No.", retry_after=7) if waits else kind("No.", line=2, column=3, suggestions=["a"])
        headers = problem_headers(sent)
        store.reply = Reply(problem_body(sent), HTTPStatus(sent.status), headers=headers)
        with pytest.raises(kind) as caught:
            client.query("ASK {}")
        assert (type(caught.value), vars(caught.value)) == (kind, vars(sent))


@pytest.mark.parametrize(
    ("reply", "kind"),
    [
        (Reply(table(7), headers={"X-SPARQL-MaxRows": "7"}), errors.Incomplete),
        (Reply(table(7)[:-9]), errors.Incomplete),
        (Reply(b"<html>Bad gateway", 502, "text/html"), errors.UpstreamFailed),
        (Reply(b"<html>Sign in", 200, "text/html"), errors.UpstreamFailed),
        (Reply(status=301, headers={"Location": "/elsewhere"}), errors.UpstreamFailed),
        (Reply(ending="mute"), errors.Timeout),
    ],
)
def test_what_is_no_whole_answer_raises(connect, store, reply, kind):
    store.reply = reply
    with pytest.raises(kind):
        connect(store.url, timeout=0.05 if kind is errors.Timeout else None).query("SELECT * {}")


def test_a_proxy_that_is_gone(connect):
    with MockStore() as gone:
        pass
    with pytest.raises(errors.UpstreamFailed, match="can't be reached"):
        connect(gone.url).query("ASK {}")


def test_wrong_arguments(connect, store):
    with pytest.raises(errors.ConfigError, match="URL"):
        connect("no address")
    with pytest.raises(errors.ConfigError, match="token"):
        connect(store.url, token="line\n")
    with pytest.raises(TypeError, match="min_quality"):
        connect(store.url).query("ASK {}", min_qualty=1)
    with pytest.raises(errors.BadRequest, match="no value"):
        connect(store.url, "a").olap("(a, b, SUM)", "slice", "a", value=float("nan"))


def test_the_examples_in_the_docs_print_what_is_shown(proxy, tmp_path, monkeypatch, capsys):
    page = (Path(__file__).parents[2] / "docs/client.md").read_text(encoding="utf-8")
    examples = re.findall(r"```python\n([^`]*)```\n```text\n([^`]*)```", page)
    assert len(examples) == page.count("```python")
    monkeypatch.chdir(tmp_path)
    for program, shown in examples:
        exec(program.replace("http://127.0.0.1:8080", proxy.url), {})
        assert capsys.readouterr().out == shown
