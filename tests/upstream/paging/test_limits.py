"""What paging costs, what it remembers, and where it fails rather than guess."""

import json
from collections import Counter
from dataclasses import replace

import pyoxigraph as ox
import pytest

from sparqlens.errors import BadRequest, Incomplete
from sparqlens.events import Events, PageFetched
from sparqlens.results.formats import Format
from sparqlens.sparql.parser import parse_query
from sparqlens.upstream import paging
from sparqlens.upstream.answer import Answer, Question
from sparqlens.upstream.dialects import DIALECTS
from tests.support.capped import CappedStore
from tests.support.mock_store import MockStore
from tests.upstream.asking import SELECT, ask, ask_once, store_at, values


def numbers(count):
    return "".join(f"<urn:s{n}> <urn:p> {n} ." for n in range(count))


def strings(count):
    return sorted(map(str, range(count)))


@pytest.fixture
def mock():
    with MockStore() as store:
        yield store


def changing(store, after, update):
    """The store, with an update between two of its answers."""
    asked = []

    def reply(request):
        asked.append(request)
        if len(asked) == after + 1:
            store.data.update(update)
        return store(request)

    return reply


async def part(store, text, **options):
    async with store.page(parse_query(text), Format.JSON, **options) as page:
        return values(b"".join([chunk async for chunk in page.chunks])), page


@pytest.mark.parametrize("text", [SELECT, SELECT + " ORDER BY ?x", "CONSTRUCT WHERE { ?s ?p ?x }"])
async def test_an_answer_under_the_cap_costs_one_request(mock, text):
    mock.reply = CappedStore(numbers(77), 100)
    await ask_once(mock.url, text, Format.JSON if "SELECT" in text else Format.TURTLE)
    assert [parse_query(request.query) for request in mock.requests] == [parse_query(text)]


@pytest.mark.parametrize("header", [False, True])
@pytest.mark.parametrize("text", [SELECT, SELECT + " ORDER BY RAND()"])
async def test_an_answer_just_as_long_as_the_cap_is_whole(mock, header, text):
    mock.reply = CappedStore(numbers(100), 100, header=header)
    assert sorted(values(await ask_once(mock.url, text))) == strings(100)
    assert len(mock.requests) == 2


async def test_a_store_that_keeps_its_order_is_never_made_to_sort_and_its_cap_is_remembered(mock):
    mock.reply = CappedStore(numbers(250), 100, shuffle=False)
    events, heard, costs = Events(), [], []
    events.subscribe(heard.append)
    async with store_at(mock.url, events) as store:
        for text, rows in [(SELECT, 250), (SELECT, 250), ("SELECT ?x { ?s ?p ?x FILTER (?x < 50) }", 50)]:
            assert sorted(values(await ask(store, text))) == strings(rows)
            costs.append(len(mock.requests) - sum(costs))
    assert costs == [4, 3, 1]
    assert not any("ORDER" in request.query for request in mock.requests)
    assert heard.count(PageFetched("test")) == 6


async def test_an_order_that_changes_only_between_the_overlaps_is_noticed(mock):
    capped = CappedStore(numbers(250), 100, header=True, shuffle=False)
    order = [b'"%b"' % row["x"].value.encode() for row in capped.data.query(SELECT)]

    def reply(request):
        answer, is_swapped = capped(request), "OFFSET" in request.query and "ORDER" not in request.query
        return replace(answer, body=answer.body.replace(order[150], order[10])) if is_swapped else answer

    mock.reply = reply
    assert sorted(values(await ask_once(mock.url))) == strings(250)


def test_that_a_store_gave_more_is_forgotten_in_time():
    now = [0]
    caps = paging.Caps(clock=lambda: now[0])
    caps.note(5000)
    caps.note(1000)
    assert not caps.may_have_cut(1000)
    now[0] = 601
    caps.note(1000)
    assert caps.may_have_cut(1000)


async def test_rows_flow_before_later_pages_are_fetched(mock):
    mock.reply = CappedStore(numbers(1000), 100, header=True)
    async with store_at(mock.url) as store:
        stream = store.stream(parse_query(SELECT + " ORDER BY ?x"), Format.CSV)
        assert (await anext(stream)).startswith(b"x\r\n0\r\n1\r\n")
        await stream.aclose()
    assert len(mock.requests) == 3  # the query, the question for one row more, and one page of eleven


async def test_a_cap_with_status_206(mock):
    capped = CappedStore(numbers(250), 70, header=True)
    mock.reply = lambda request: replace(reply := capped(request), status=206 if reply.headers else 200)
    assert sorted(values(await ask_once(mock.url))) == strings(250)


@pytest.mark.parametrize("header", [False, True])
async def test_replicas_with_different_caps(mock, header):
    capped = CappedStore(numbers(400), 100, header=header)

    def reply(request):
        capped.cap = 100 if len(mock.requests) % 2 else 50
        return capped(request)

    mock.reply = reply
    assert sorted(values(await ask_once(mock.url))) == strings(400)


@pytest.mark.parametrize("text", [SELECT, SELECT + " ORDER BY ?x"])
async def test_a_page_that_breaks_off_is_taken_up_again_twice(mock, text):
    capped, broken = CappedStore(numbers(400), 100, header=True, shuffle=False), {3, 5}

    def reply(request):
        answer = capped(request)
        is_broken = len(mock.requests) in broken
        return replace(answer, body=[answer.body[:4000], 0.05], ending="drop") if is_broken else answer

    mock.reply = reply
    assert sorted(values(await ask_once(mock.url, text))) == strings(400)
    mock.requests.clear()
    broken.add(4)
    with pytest.raises(Incomplete, match="broke"):
        await ask_once(mock.url, text)


async def test_a_cap_of_one_row(mock):
    mock.reply = CappedStore(numbers(5), 1, header=True)
    assert sorted(values(await ask_once(mock.url))) == strings(5)


async def test_a_look_up_is_paged_too(mock):
    mock.reply = CappedStore(numbers(250), 100)
    async with store_at(mock.url) as store:
        assert sorted(row["x"].value for row in await store.select(parse_query(SELECT))) == strings(250)


@pytest.mark.parametrize(
    "text",
    [
        SELECT + " ORDER BY RAND()",
        "SELECT ?x { ?s ?p ?x FILTER (RAND() < 0.99) }",
        "SELECT (STRUUID() AS ?x) { ?s ?p ?o }",
        "SELECT (NOW() AS ?x) ?s { ?s ?p ?o }",
        "SELECT ?x { { SELECT ?x { ?s ?p ?x } LIMIT 150 } FILTER (?x >= 0) }",
        "SELECT ?g (SAMPLE(?o) AS ?x) { SELECT * { ?s ?p ?o BIND (FLOOR(?o / 2) AS ?g) } } GROUP BY ?g",
    ],
)
@pytest.mark.parametrize("header", [False, True])
async def test_a_query_with_no_stable_pages_fails(mock, text, header):
    mock.reply = CappedStore(numbers(400), 50, header=header)
    with pytest.raises(Incomplete, match="pages"):
        await ask_once(mock.url, text)


async def test_a_subquerys_limit_is_the_querys_own_if_nothing_else_happens(mock):
    mock.reply = CappedStore(numbers(400), 50)
    text = "SELECT ?x { SELECT ?s ?x { ?s ?p ?x } ORDER BY DESC(?x) OFFSET 10 LIMIT 200 } OFFSET 5"
    assert values(await ask_once(mock.url, text)) == [str(n) for n in range(384, 189, -1)]


@pytest.mark.parametrize("dialect", ["standard", "virtuoso"])
@pytest.mark.parametrize(
    "update", ["DELETE DATA { <urn:s5> <urn:p> 5 }", "INSERT DATA { <urn:a> <urn:p> -1 }"]
)
async def test_a_change_among_the_rows_that_have_gone_out_fails(mock, dialect, update):
    mock.reply = changing(CappedStore(numbers(250), 100, header=True), 3, update)
    with pytest.raises(Incomplete, match="changed"):
        await ask_once(mock.url, SELECT + " ORDER BY ?x", dialect=dialect, default_graph=["urn:g"])


async def test_a_row_that_went_out_unsorted_and_is_gone_fails(mock):
    capped = CappedStore(numbers(250), 100, header=True, shuffle=False)
    first = next(capped.data.query(SELECT))["x"].value
    mock.reply = changing(capped, 2, f"DELETE WHERE {{ ?s ?p {first} }}")
    with pytest.raises(Incomplete, match="changed"):
        await ask_once(mock.url)


async def test_blank_nodes_that_are_numbered_anew_are_never_merged(mock):
    mock.reply = CappedStore("".join(f"[] <urn:p> {n % 3} ." for n in range(250)), 100, relabel=True)
    rows = json.loads(await ask_once(mock.url, "SELECT * { ?s ?p ?x }"))["results"]["bindings"]
    assert len({row["s"]["value"] for row in rows}) == len(rows) == 250
    assert Counter(row["x"]["value"] for row in rows) == {"0": 84, "1": 83, "2": 83}
    graph = await ask_once(mock.url, "CONSTRUCT WHERE { ?s ?p ?x }", Format.NTRIPLES)
    subjects = [triple.subject for triple in ox.parse(graph, ox.RdfFormat.N_TRIPLES)]
    assert len(set(subjects)) == len(subjects) == 250


@pytest.mark.parametrize("header", [False, True])
async def test_a_capped_describe_is_refused(mock, header):
    mock.reply = CappedStore(numbers(250), 100, header=header)
    with pytest.raises(Incomplete, match="at most 100 triples"):
        await ask_once(mock.url, "DESCRIBE ?s { ?s ?p ?o }", Format.TURTLE)


async def test_a_capped_answer_to_an_unparsed_text_is_refused(mock):
    mock.reply = CappedStore(numbers(250), 70, header=True)
    async with store_at(mock.url) as store:
        with pytest.raises(Incomplete, match="not parsed"):
            [piece async for piece in store.forward(SELECT, Format.CSV)]


async def test_a_clients_next_page_notices_that_the_rows_moved(mock):
    mock.reply = CappedStore(numbers(30), 100)
    async with store_at(mock.url) as store:
        text = SELECT + " ORDER BY ?x"
        _, page = await part(store, text, offset=0, size=10)
        assert (await part(store, text, offset=10, size=2, mark=page.mark))[0] == ["10", "11"]
        mock.reply.data.update("DELETE WHERE { ?s ?p 3 }")
        with pytest.raises(Incomplete, match="changed"):
            await part(store, text, offset=10, size=10, mark=page.mark)


async def test_a_random_answer_has_one_page_or_none(mock):
    mock.reply = CappedStore(numbers(30), 100)
    async with store_at(mock.url) as store:
        rows, page = await part(store, SELECT + " ORDER BY RAND()", offset=0, size=30)
        assert (sorted(rows), page.more) == (strings(30), False)
        with pytest.raises(BadRequest, match="page_size"):
            await part(store, SELECT + " ORDER BY RAND()", offset=0, size=29)


def test_paging_needs_neither_http_nor_an_event_loop():
    store, caps = CappedStore(numbers(250), 100), paging.Caps()

    async def fetch(query):
        reply = store.answer(query)
        answer = Answer(Question(query, Format.JSON), 200, reply.headers)
        rows = answer.feed(reply.body) + answer.finish()
        caps.note(answer.count, at_cap=answer.at_cap)
        yield rows

    async def collect():
        batches = paging.whole_rows(paging.Source(fetch, caps, DIALECTS["standard"]), parse_query(SELECT))
        return [row["x"]["value"] async for rows in batches for row in rows]

    with pytest.raises(StopIteration) as done:
        collect().send(None)
    assert sorted(done.value.value) == strings(250)


@pytest.mark.parametrize("shuffle", [False, True])
async def test_digests_that_went_to_a_file_still_keep_rows_from_coming_twice(mock, monkeypatch, shuffle):
    monkeypatch.setattr(paging.spool, "_IN_MEMORY", 1000)
    mock.reply = CappedStore(numbers(1300), 1000, header=True, shuffle=shuffle)
    assert sorted(values(await ask_once(mock.url, SELECT))) == strings(1300)
