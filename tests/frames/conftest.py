import pytest

from sparqlens.frames import KnowledgeGraph

EX = "http://example.org/"
PEOPLE = """
@prefix : <http://example.org/> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:ann a :Person ; rdfs:label "Ann Müller"@de ; :age 30 ; :in :paris ; :knows :bob, :cy ;
    :born "1994-03-07"^^xsd:date ; :code "7" ; :nick "A"^^xsd:string .
:bob a :Person ; rdfs:label "Bob Miller"@en-GB ; :age 41 ; :in :paris ; :knows :cy ;
    :born "1983-11-30T08:15:00Z"^^xsd:dateTime ; :code "n/a" ; :nick "A" ; :height 1.8512345678e0 .
:cy a :Person ; rdfs:label "Cy \\"the\\" Miller } #" ; :age 0 ; :in :rome ; :born "2024"^^xsd:gYear .
:dee a :Person, :Pilot ; rdfs:label "Dee"@en .
:paris a :City ; rdfs:label "Paris"@fr ; :of :france .
:rome a :City ; rdfs:label "Roma"@it .
"""


@pytest.fixture(scope="session")
def people_file(tmp_path_factory):
    file = tmp_path_factory.mktemp("people") / "people.ttl"
    file.write_text(PEOPLE, encoding="utf-8")
    return file


@pytest.fixture(scope="session")
def local(people_file):
    with KnowledgeGraph(files=people_file) as graph:
        yield graph


@pytest.fixture(scope="session", params=["embedded", "virtuoso"])
def graph(request, people_file):
    """Each test that takes this runs on both kinds of store."""
    if request.param == "embedded":
        yield request.getfixturevalue("local")
        return
    server = request.getfixturevalue("virtuoso")
    with KnowledgeGraph(server.url, server.load(people_file), {"": EX}) as graph:
        yield graph


@pytest.fixture
def people(graph):
    return graph.entities(":Person", "who")


@pytest.fixture
def offline():
    """A frame with no store."""
    graph = KnowledgeGraph(prefixes={"shop": EX})
    return graph.feature_domain_range("shop:at", "invoice", "branch").expand(
        "invoice", [("shop:sum", "total")]
    )
