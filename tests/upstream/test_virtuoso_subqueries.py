"""Mended queries mean what the plain ones do, and Virtuoso gives for them what Oxigraph does."""

from random import Random

import pytest

from sparqlens.errors import Untranslatable, UpstreamFailed, UpstreamRejected
from sparqlens.upstream.virtuoso_subqueries import mend_subqueries
from tests.support import random_sparql, rdfs
from tests.support.inferring import in_memory, on_virtuoso, outcome, parse  # noqa: F401

QUERIES = 80
PQ = "{ SELECT DISTINCT ?x ?z { { ?x :p ?z } UNION { ?x :q ?z } } }"
RS = "{ SELECT DISTINCT ?x ?y { { ?x :r ?y } UNION { ?x :s ?y } } }"
COUNTS = "{ SELECT ?x (COUNT(DISTINCT ?v) AS ?n) { { ?x :r ?v } UNION { ?x :t ?v } } GROUP BY ?x }"
FAULTS = {
    "an unused column of DISTINCT": f"SELECT ?x {{ {PQ} {RS} }}",
    "EXISTS in DISTINCT": "SELECT * { { SELECT DISTINCT ?x { ?x :r ?v FILTER EXISTS { ?v :p ?w } } } "
    "?x :p ?z }",
    "MINUS of groups": f"SELECT * {{ ?x :s ?y MINUS {{ {COUNTS} FILTER (?n > 2) }} }}",
    "NOT EXISTS of groups": f"SELECT * {{ {PQ} FILTER NOT EXISTS {{ {COUNTS} FILTER (?n < 3) }} }}",
    "a literal that may be a subject": f"SELECT * {{ {PQ} OPTIONAL {{ ?z :t ?k }} OPTIONAL {{ ?z :r ?w }} }}",
    "a filter before OPTIONAL": "SELECT * { { SELECT DISTINCT ?x ?z { ?x :r ?z } } FILTER (?z != :n4) "
    "OPTIONAL { ?x :r ?z } }",
    "a join on what may be unbound": f"SELECT * {{ {PQ} OPTIONAL {{ ?z :t ?y }} ?x :s ?y }}",
    "a UNION on what may be unbound": f"SELECT * {{ {PQ} OPTIONAL {{ ?z :t ?y }} "
    "{ ?x :r ?k } UNION { ?x :s ?y } }",
    "a loop before OPTIONAL": "SELECT DISTINCT ?x { ?x :p ?x OPTIONAL { ?x :r ?y } }",
    "a second choice": f"SELECT * {{ {PQ} OPTIONAL {{ ?z :t ?y }} OPTIONAL {RS} }}",
    "OPTIONAL on what one branch binds": f"SELECT * {{ {PQ} {{ ?x :t ?y }} UNION {{ ?x :r ?k }} "
    "OPTIONAL { ?y :s ?x } }",
    "a branch that binds less": f"SELECT * {{ {PQ} {{ {RS} ?x :t ?z }} UNION {{ {RS} }} }}",
}


def serve(servers, seed):
    random = Random(seed)
    triples = rdfs.read(random_sparql.random_data(random) + random_sparql.random_data(random))
    dataset = servers.serve(triples)
    return in_memory(triples), lambda query: outcome(dataset.send(query))


@pytest.fixture(scope="module")
def graphs(on_virtuoso):  # noqa: F811
    return [serve(on_virtuoso, seed) for seed in (1, 2, 3)]


@pytest.mark.parametrize("text", FAULTS.values(), ids=FAULTS)
def test_a_known_fault_is_mended(graphs, text):
    for oxigraph, virtuoso in graphs:
        assert virtuoso(mend_subqueries(parse(text))) == oxigraph(parse(text))


@pytest.mark.parametrize("seed", range(400, 404))
def test_random_queries_get_the_right_rows_or_an_error(on_virtuoso, seed):  # noqa: F811
    oxigraph, virtuoso = serve(on_virtuoso, seed)
    queries, refused = random_sparql.Subqueries(Random(seed)), 0
    for _ in range(QUERIES):
        while (text := queries.query()).count("SELECT") < 2:
            pass
        right = oxigraph(parse(text))
        try:
            mended = mend_subqueries(parse(text))
            assert oxigraph(mended) == right, text
            assert virtuoso(mended) == right, text
        except (Untranslatable, UpstreamRejected, UpstreamFailed):
            refused += 1
    assert refused <= QUERIES / 20


@pytest.mark.parametrize(
    "text",
    ["SELECT * { ?x :p ?y MINUS { ?x :q ?y } }", f"SELECT * {{ SERVICE <urn:s> {{ ?x :p ?y MINUS {PQ} }} }}"],
)
def test_what_has_no_subquery_of_its_own_is_left_alone(text):
    query = parse(text)
    assert mend_subqueries(query) is query


def test_exists_on_a_variable_that_may_be_unbound_is_refused():
    with pytest.raises(Untranslatable, match=r"\?y is unbound"):
        mend_subqueries(parse(f"SELECT * {{ ?x :t ?k OPTIONAL {{ ?k :p ?y }} FILTER EXISTS {RS} }}"))
