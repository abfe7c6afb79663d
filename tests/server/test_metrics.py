import httpx
import pytest

from tests.support.mock_store import Reply, table
from tests.support.prometheus import scrape
from tests.support.proxy import run_proxy

SELECT = {"query": "SELECT ?x { ?x ?p 'private' }"}


async def test_requests_are_counted_by_their_outcome(client, store):
    queries = [SELECT["query"], SELECT["query"], "SELECT", "(a,"]
    responses = [await client.get("/sparql", params={"query": query}) for query in queries]
    await client.get("/healthz")

    metrics = await scrape(client)
    assert {key[1:]: value for key, value in metrics.items() if key[0] == "requests_total" and value} == {
        ("mock", "sparql", "200"): 2,
        ("mock", "sparql", "400"): 1,
        ("mock", "hifun", "400"): 1,
    }
    assert metrics["response_bytes_total", "mock"] == sum(each.num_bytes_downloaded for each in responses)
    assert (
        metrics["request_duration_seconds_count", "mock"] == metrics["first_byte_seconds_count", "mock"] == 4
    )
    assert metrics["rewrite_duration_seconds_count", "mock"] == 2
    assert metrics["upstream_requests_total", "mock", "200"] == len(store.requests + store.probes)
    assert metrics["in_flight", "mock"] == 0


async def test_an_answer_that_breaks_off_is_no_success(client, store):
    store.reply = Reply([table(20_001)[:-10], 0.1])
    with pytest.raises(httpx.TransportError):
        await client.get("/sparql", params=SELECT)
    metrics = await scrape(client)
    assert metrics["requests_total", "mock", "sparql", "502"] == 1
    assert sum(value for key, value in metrics.items() if key[0] == "incomplete_total") == 1


async def test_no_label_is_a_clients_own_word(client):
    for path in ("/private/sparql", "/mock/private"):
        await client.get(path, params=SELECT)
    metrics = await scrape(client)
    assert metrics["requests_total", "", "none", "404"] == 2
    assert "private" not in repr(metrics)


@pytest.mark.parametrize("name", ["PROMETHEUS_MULTIPROC_DIR", "prometheus_multiproc_dir"])
def test_another_programs_folder_of_metrics_is_left_alone(store, tmp_path, monkeypatch, name):
    monkeypatch.setenv(name, str(tmp_path))
    with run_proxy("--upstream", store.url) as proxy:
        assert "sparqlens_in_flight" in httpx.get(f"{proxy.url}/metrics").text
    assert not list(tmp_path.iterdir())
