"""The workloads of the RDFFrames paper equal queries written directly, and its scripts carry over."""

import json
from collections import Counter
from contextlib import ExitStack

import httpx
import pytest

from benchmarks import knowledge
from benchmarks.workloads import WORKLOADS
from sparqlens.frames import HttpClient, HttpClientDataFormat, InnerJoin, KnowledgeGraph, Optional, OuterJoin
from tests.support.oxigraph import run_oxigraph
from tests.support.virtuoso import run_virtuoso

SIZE, CAP = 300, 100


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("knowledge")
    return folder, *knowledge.write(folder, SIZE)


@pytest.fixture(scope="module")
def oxigraph(data):
    with run_oxigraph(data[2]) as url:
        yield url


@pytest.fixture(scope="module")
def direct(oxigraph):
    """The rows of a workload's direct query, from a store with no cap and past all of our code."""
    known = {}

    def rows(name):
        if name not in known:
            headers = {"Accept": "application/sparql-results+json"}
            answer = httpx.post(oxigraph, data={"query": WORKLOADS[name][1]}, headers=headers, timeout=120)
            known[name] = bag(answer.text)
        return known[name]

    return rows


@pytest.fixture(scope="module", params=["oxigraph", "capped"])
def client(request, data):
    with ExitStack() as stack:
        if request.param == "oxigraph":
            url = request.getfixturevalue("oxigraph")
        else:
            server = stack.enter_context(run_virtuoso(data[0], max_rows=CAP))
            url = server.url
            for graph, file in data[1].items():
                server.sql(f"DB.DBA.TTLP_MT(file_to_string_output('./{file.name}'), '', '{graph}')")
        yield stack.enter_context(HttpClient(endpoint_url=url))


def bag(text):
    answer = json.loads(text)
    cells = ({name: cell["value"] for name, cell in row.items()} for row in answer["results"]["bindings"])
    return set(answer["head"]["vars"]), Counter(frozenset(row.items()) for row in cells)


@pytest.mark.parametrize("name", WORKLOADS)
def test_a_workload_equals_its_direct_query(client, direct, name):
    assert direct(name)[1]
    assert bag(WORKLOADS[name][0]().execute(client, "json")) == direct(name)


def test_most_answers_are_past_the_cap(direct):
    assert sum(direct(name)[1].total() > CAP for name in WORKLOADS) > len(WORKLOADS) / 2


def test_the_script_for_genres_runs_as_the_paper_has_it(client):
    graph = KnowledgeGraph(graph_uri=knowledge.DBPEDIA, prefixes=knowledge.PREFIXES)
    dataset = graph.feature_domain_range("dbpp:starring", "movie", "actor")
    dataset = dataset.expand("actor", [("dbpp:birthPlace", "actor_country"), ("rdfs:label", "actor_name")])
    dataset = dataset.expand(
        "movie", [("rdfs:label", "movie_name"), ("dbpo:genre", "genre", Optional)]
    ).cache()
    american = dataset.filter({"actor_country": ['regex(str(?actor_country),"USA")']})
    prolific = dataset.group_by(["actor"]).count("movie", "movie_count", unique=True)
    prolific = prolific.filter({"movie_count": [">=20"]})
    with pytest.warns(UserWarning, match="genre_right"):
        movies = american.join(prolific, "actor", OuterJoin).join(dataset, "actor", InnerJoin)
    got = movies.execute(client, return_format=HttpClientDataFormat.PANDAS_DF)

    whole = dataset.execute(client)
    counts = whole.groupby("actor").agg(movie_count=("movie", "nunique")).query("movie_count >= 20")
    merged = whole[whole.actor_country.str.contains("USA")].merge(
        counts.astype("Int64").reset_index(), how="outer", on="actor"
    )
    merged = merged.merge(whole, on="actor", suffixes=("", "_right"))
    assert list(got.columns) == list(merged.columns)
    assert sorted(got.to_csv(index=False).splitlines()) == sorted(merged.to_csv(index=False).splitlines())
