"""A query with inference gives what it gives on the graph with its inferences written in."""

from random import Random

import pyoxigraph as ox
import pytest

from sparqlens.errors import NeedsContext, Untranslatable, UpstreamRejected
from sparqlens.sparql.terms import IRI
from tests.hifun import generator, reference
from tests.hifun.answers import same_rows
from tests.support import random_sparql, rdfs
from tests.support.inferring import in_memory, on_virtuoso, parse, servers  # noqa: F401

QUERIES = 40


def random_graph(random, number):
    schema = rdfs.random_schema(random, random_sparql.CLASSES, random_sparql.PROPERTIES)
    return rdfs.read((schema + random_sparql.random_data(random)).replace("_:", f"_:g{number}"))


@pytest.mark.parametrize("seed", range(200, 206))
def test_sparql_sees_the_inferred_graph(servers, seed):  # noqa: F811
    random = Random(seed)
    graphs = [random_graph(random, 0), random_graph(random, 1), rdfs.read(":n0 :p :n1 ; a :A . :n1 :q :n2 .")]
    dataset = servers.serve(*graphs)
    is_virtuoso = dataset.dialect.name == "virtuoso"
    if not is_virtuoso:  # the embedded store's default graph has the named ones in it
        graphs[0] = set().union(*graphs)
    default, *named = map(rdfs.closure, graphs)
    written_in = in_memory(default, dict(zip(dataset.names, named, strict=True)))
    stated = in_memory(graphs[0], dict(zip(dataset.names, graphs[1:], strict=True)))
    queries = random_sparql.Queries(random, repeats=not is_virtuoso, graphs=[f"<{n}>" for n in dataset.names])
    changed = refused = 0
    for _ in range(QUERIES):
        text = queries.query()
        right = written_in(parse(text))
        try:
            answer = dataset.ask(text)
        except Untranslatable:
            refused += 1
            continue
        # Oxigraph's `|` drops repeated rows, and its `!` does so in some plans. There only the rows compare.
        if isinstance(right, bool) or not ("!(" in text or (is_virtuoso and "|" in text)):
            assert answer == right, text
        elif "COUNT" not in text:
            assert set(answer) == set(right), text
        changed += right != stated(parse(text))
    assert changed >= QUERIES / 8
    assert refused <= QUERIES / 10


def test_a_range_of_many_properties_types_all_their_objects(on_virtuoso):  # noqa: F811
    """Virtuoso's `isIRI` loses members only by a plan that it picks once it holds a few dozen graphs."""
    for seed in range(1000, 1014):
        random = Random(seed)
        graph = random_graph(random, 0)
        dataset = on_virtuoso.serve(graph, random_graph(random, 1))
    text = "SELECT * { ?x a :F }"
    assert dataset.ask(text) == in_memory(rdfs.closure(graph))(parse(text))


HIFUN_QUERIES = 20
LONGEST = 140  # characters; Virtuoso runs out of memory while it plans some longer ones, and says so


def random_hifun_schema(random):
    links, classes = [":p", ":q", ":r"], [":A", ":B", ":C"]
    return f"""
        {" rdfs:subPropertyOf ".join(random.sample(links, 2))} .
        {random.choice([":f", *links])} rdfs:subPropertyOf {random.choice(links)} .
        :m rdfs:subPropertyOf :n .
        {" rdfs:subClassOf ".join(random.sample(classes, 2))} .
        {random.choice([*links, ":t"])} rdfs:domain {random.choice(classes)} .
        {random.choice([*links, ":n"])} rdfs:range {random.choice(classes)} .
    """


def with_inferences(graph, schema):
    """A graph of the plain evaluator, whose predicates are names."""
    terms = {}
    for term in {term for s, _, o in graph for term in (s, o)}:
        ((_, _, parsed),) = rdfs.read(f":s :p {reference.written(term)} .", reference.EX)
        terms[parsed] = term
    triples = rdfs.read(generator.turtle(graph) + schema, reference.EX)

    def name(predicate):
        return "a" if predicate == rdfs.TYPE else predicate.value.removeprefix(reference.EX)

    def term(node):
        return IRI(node.value) if isinstance(node, ox.NamedNode) else terms[node]

    return triples, {(term(s), name(p), term(o)) for s, p, o in rdfs.closure(triples)}


@pytest.mark.parametrize("seed", range(300, 303))
def test_hifun_sees_the_inferred_graph(servers, seed):  # noqa: F811
    random = Random(seed)
    graph = generator.graph(random)
    stated, inferred = with_inferences(graph, random_hifun_schema(random))
    dataset, queries = servers.serve(stated), generator.Queries(random)
    answered = changed = rejected = 0
    while answered < HIFUN_QUERIES:
        query = queries.query()
        if len(str(query).replace(reference.XSD, "")) > LONGEST:
            continue
        try:
            rows = dataset.hifun(str(query), reference.EX)
        except NeedsContext:
            assert query.needs_context(), str(query)
            continue
        except UpstreamRejected:  # Virtuoso's compiler gives up on a few, and says so
            rejected += 1
            assert rejected <= (3 if dataset.dialect.name == "virtuoso" else 0), str(query)
            continue
        assert same_rows(rows, query.rows(inferred)), f"{query}\n{rows}"
        answered += 1
        changed += not same_rows(rows, query.rows(graph))
    assert changed >= 3
