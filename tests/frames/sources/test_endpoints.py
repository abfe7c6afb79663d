import asyncio
import itertools
import json
import signal
import threading
from datetime import date
from decimal import Decimal

import pytest

from sparqlens import errors
from sparqlens.frames.sources import HttpClient, open_source
from sparqlens.results.formats import Format
from sparqlens.sparql.parser import parse_query
from tests.faults.faults import FAULTS, SIZES, whole
from tests.support.capped import CappedStore
from tests.support.mock_store import MockStore, Reply, table
from tests.support.nginx import run_nginx
from tests.support.proxy import run_proxy

QUERY = "SELECT ?x { ?s <urn:p> ?x }"


def numbers(count):
    """Each twice, so that a page which lost or repeated a row would show."""
    return "\n".join(f"<urn:s{number}> <urn:p> {number // 2} ." for number in range(count))


@pytest.fixture
def store():
    with MockStore() as mock:
        yield mock


@pytest.mark.parametrize(
    ("cap", "header", "max_rows"), [(37, True, None), (50, False, None), (37, False, 37), (50, False, 10**6)]
)
def test_a_capped_store_gives_every_row(store, cap, header, max_rows):
    store.reply = CappedStore(numbers(120), cap, header=header)
    frame = HttpClient(store.url, max_rows=max_rows).select(QUERY).to_pandas()
    assert sorted(frame["x"]) == [number // 2 for number in range(120)]


@pytest.mark.parametrize(("server", "format"), [("Mock", Format.JSON), ("Oxigraph/0.5", Format.TSV)])
@pytest.mark.parametrize("fault", [None, *FAULTS])
def test_a_partial_answer_raises(store, server, format, fault):
    store.server, store.reply = server, FAULTS.get(fault, lambda same: same)(whole(format, "late"))
    result = open_source(store.url).select(QUERY)
    if fault is None:
        assert len(result.to_pandas()) == SIZES["late"]
    else:
        with pytest.raises((errors.Incomplete, errors.Timeout, errors.UpstreamFailed)):
            result.to_pandas()


def test_nothing_is_sent_until_it_is_read_and_the_dialect_is_asked_once(store):
    source = open_source(store.url, token="secret")
    result = source.select(QUERY, default_graphs=["urn:g"])
    assert not store.probes + store.requests
    result.to_arrow(), result.to_arrow()
    assert (source.dialect().name, len(store.probes), len(store.requests)) == ("standard", 1, 2)
    assert store.requests[0].form["default-graph-uri"] == ["urn:g"]
    assert store.requests[0].headers["Authorization"] == "Bearer secret"


def test_the_papers_arguments(store):
    port = store.url.split(":")[2].partition("/")[0]
    client = HttpClient(
        endpoint_url="http://127.0.0.1/sparql",
        port=int(port),
        return_format="csv",
        timeout=9000,
        default_graph_uri="",
        max_rows=1_000_000,
        auth=("ann", "pw"),
    )
    assert client.select(QUERY).convert(client.return_format) == "x\r\nrow 0\r\n"
    assert list(store.requests[0].form) == ["query"]
    assert store.requests[0].headers["Authorization"] == "Basic YW5uOnB3"


async def test_it_works_inside_a_running_loop(store):
    assert open_source(store.url).select(QUERY).to_arrow()["x"].to_pylist() == ["row 0"]


@pytest.mark.parametrize("in_a_loop", [False, True])
def test_ctrl_c_drops_the_request(store, in_a_loop):
    async def fetch():
        source.select(QUERY).to_pandas()

    def reply(_):
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        return Reply(ending="mute")

    store.reply = reply
    source = open_source(store.url)
    with pytest.raises(KeyboardInterrupt):
        asyncio.run(fetch()) if in_a_loop else source.select(QUERY).to_pandas()
    assert store.hung_up.wait(30)
    store.reply = Reply(table(2))
    assert len(source.select(QUERY).to_pandas()) == 2


def test_leaving_endless_batches_drops_the_request(store):
    store.server = "Oxigraph/0.5"
    endless = itertools.chain([b"?x\n"], itertools.repeat(b"1\n" * 5000))
    store.reply = Reply(endless, content_type=Format.TSV.media_type)
    source = open_source(store.url)
    assert len(next(source.select(QUERY).batches(10))) == 10
    assert store.hung_up.wait(30)


def test_errors_speak_of_arguments(store):
    store.reply = Reply(ending="mute")
    with pytest.raises(errors.Timeout, match="the argument `timeout`"):
        open_source(store.url, timeout=0.05).select(QUERY).to_arrow()
    store.reply = Reply(b"Parse error", 400, "text/plain")
    with pytest.raises(errors.UpstreamRejected, match="HIFUN needs a sparqlens"):
        open_source(store.url).select("(a, b, SUM)").to_arrow()
    with pytest.raises(errors.BadRequest, match="Only a SELECT"):
        open_source(store.url).select("ASK {}").to_arrow()
    with pytest.raises(errors.BadRequest, match="is an IRI"):
        open_source(store.url).select(QUERY, default_graphs=["urn:a> { ?s ?p ?o }"])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"endpoint": None}, "Give `endpoint` or `files`"),
        ({"files": "a.ttl"}, "not both"),
        ({"endpoint": "shop.ttl"}, "`endpoint`: "),
        ({"timeot": 1}, "Did you mean `?timeout"),
        ({"timeout": -1}, "`timeout`: "),
        ({"dialect": "oracle"}, "`dialect`: "),
        ({"token": "a\nb"}, "`token`: "),
    ],
)
def test_a_wrong_argument_is_named(store, arguments, words):
    with pytest.raises(errors.ConfigError, match=words):
        open_source(**{"endpoint": store.url, **arguments})


@pytest.mark.parametrize("format", [Format.JSON, Format.TSV])
def test_a_sparqlens_is_not_paged_again(store, format):
    store.server = "sparqlens"
    body = table(1000) if format is Format.JSON else b"?x\n" + b"1\n" * 1000
    store.reply = Reply(body, content_type=format.media_type)
    assert len(open_source(store.url, max_rows=1000).select(QUERY).to_arrow()) == 1000
    assert len(store.requests) == 1


def test_another_servers_problem_is_not_taken_for_ours(store):
    store.reply = Reply(json.dumps({"code": [], "detail": "no"}).encode(), 400, "application/problem+json")
    with pytest.raises(errors.UpstreamRejected, match="no"):
        open_source(store.url).select(QUERY).to_arrow()


def test_through_a_proxy_errors_are_typed_and_a_dropped_connection_raises(store):
    with run_proxy("--upstream", store.url) as proxy:
        source = open_source(proxy.endpoint)
        store.reply = Reply(b'{"head": {}, "boolean": true}')
        with pytest.raises(errors.QuerySyntaxError) as caught:
            source.select("SELECT *\n{ ?s }").to_arrow()
        assert caught.value.line == 2
        with pytest.raises(errors.NotFound):
            open_source(f"{proxy.url}/shop/sparql").dialect()
        with pytest.raises(errors.BadRequest, match="Only a SELECT"):
            source.select("ASK {}").to_arrow()
        store.reply = FAULTS["dropped"](whole(Format.JSON, "late"))
        with pytest.raises(errors.Incomplete):
            source.select(QUERY).to_pandas()
        store.reply, store.requests = FAULTS["S1TAT"](whole(Format.JSON, "early")), []
        with pytest.raises(errors.Incomplete, match="ran out of time"):
            source.select(QUERY).to_pandas()
        assert len(store.requests) == 1


@pytest.fixture(scope="module")
def graph(virtuoso, tmp_path_factory):
    file = tmp_path_factory.mktemp("numbers") / "numbers.ttl"
    day = '"2020-02-29"^^<http://www.w3.org/2001/XMLSchema#date>'
    file.write_text(f"{numbers(10_300)} <urn:k> <urn:day> {day} ; <urn:price> 19.99 ; <urn:sold> true .")
    return virtuoso.load(file)


def test_virtuoso_directly_through_the_proxy_and_behind_a_gateway(virtuoso, graph):
    kinds = parse_query(
        f"SELECT * FROM <{graph}> {{ <urn:k> <urn:day> ?d ; <urn:price> ?p ; <urn:sold> ?s }}"
    )
    with run_proxy("--upstream", virtuoso.url) as proxy, run_nginx(proxy.url) as gateway:
        for url in (virtuoso.url, proxy.endpoint, f"{gateway}/sparql"):
            source = open_source(url)
            assert source.dialect().name == "virtuoso"
            unscoped = parse_query("SELECT ?p { <urn:k> <urn:price> ?p }")
            assert len(source.select(unscoped).to_arrow()) == 1
            found = source.select(parse_query(QUERY), default_graphs=[graph]).to_arrow()["x"].to_pylist()
            assert sorted(found) == [number // 2 for number in range(10_300)]
            right = {"d": date(2020, 2, 29), "p": Decimal("19.99"), "s": True}
            assert source.select(kinds).to_arrow().to_pylist() == [right]
