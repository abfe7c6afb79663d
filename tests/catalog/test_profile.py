"""Classes and properties, held against a plain count of the file's triples."""

import asyncio
from collections import Counter, defaultdict

import pyoxigraph
import pytest

from sparqlens.catalog.names import local_name
from sparqlens.catalog.profile import RESOURCE, classes_in
from sparqlens.catalog.survey import Effort, Survey
from sparqlens.engine.plan import Graphs
from sparqlens.errors import AmbiguousName, Timeout, UnknownName, UpstreamRejected
from sparqlens.sparql.namespaces import RDF_TYPE
from sparqlens.sparql.traverse import walk
from sparqlens.table import algebra
from tests.catalog.profiles import by_name, demo_file, profile, turtle_file
from tests.support.datasets import SHOP, open_dataset

UNTIDY = f"""
:a a :Thing, [ a :Restriction ] ; :mixed 1, "one", "un"@fr, :b, [] ; :once 1.5 ; :flag true ;
   :essay "{"x" * 6000}a", "{"x" * 6000}b" ; :near 1.0000001e0, 1.0000002e0 ; :word "a"@en, "a"@de .
:b a :Thing, other:Twin ; :once 2.5 ; :mixed 2, 3 ; :coded "x"^^:code .
[] a :Thing, <http://example.org/third#Twin> ; :once 2.5 ; :größe "groß" .
:Thing rdfs:label "Ding"@de, "thing"@en-GB ; skos:prefLabel "object"@en .
:once rdfs:label "une fois"@fr, "einmal"@de .
:flag rdfs:label "Flagge"@de ; skos:prefLabel "flag" .
:mixed rdfs:label :notAText .
"""


def counted(file, of_class=None):
    triples = set(pyoxigraph.parse(path=file))
    typed = [t for t in triples if t.predicate.value == RDF_TYPE.value]
    classes = Counter(t.object.value for t in typed if isinstance(t.object, pyoxigraph.NamedNode))
    members = {t.subject for t in typed if t.object.value == of_class}
    pairs = defaultdict(list)
    for triple in triples:
        if of_class is None or triple.subject in members:
            pairs[triple.predicate.value].append((triple.subject, triple.object))
    properties = {}
    for name, uses in pairs.items():
        subjects, values = ({pair[side] for pair in uses} for side in (0, 1))
        datatypes = {getattr(value, "datatype", RESOURCE).value for value in values}
        properties[name] = len(uses), len(subjects), len(values), datatypes, len(uses) == len(subjects)
    return classes, properties


def told(found):
    return {each.iri.value: each.members for each in found.classes.items}, {
        p.iri.value: (p.triples, p.subjects, p.values, {d.value for d in p.datatypes}, p.single_valued)
        for p in found.properties.items
    }


@pytest.fixture
def demo(tmp_path_factory):
    return demo_file(tmp_path_factory)


@pytest.fixture
def untidy(tmp_path_factory):
    return turtle_file(tmp_path_factory, UNTIDY)


@pytest.mark.parametrize("name", ["demo", "untidy"])
def test_a_small_dataset_is_counted_exactly(stores, request, name):
    file = request.getfixturevalue(name)
    found = profile(stores.open(file))
    assert told(found) == counted(file)
    assert not found.sampled
    assert found.notes == ()


def test_the_most_used_come_first(stores, demo, untidy):
    assert list(by_name(profile(stores.open(demo)).classes.items))[:3] == [
        "Invoice",
        "RushInvoice",
        "Product",
    ]
    mixed = by_name(profile(stores.open(untidy)).properties.items)["mixed"]
    assert list(map(local_name, mixed.datatypes))[:2] == ["integer", "Resource"]


@pytest.mark.parametrize("name", ["Product", "product", ":Product", f"<{SHOP}Product>", f"{SHOP}Product"])
def test_a_class_has_the_properties_of_its_members(stores, demo, name):
    found = profile(stores.open(demo), name)
    assert told(found) == ({SHOP + "Product": 60}, counted(demo, SHOP + "Product")[1])


@pytest.mark.parametrize("name", ["Prodct", ":Prodct", "shop:Product", "Product> ?x", "<Product }>"])
def test_an_unknown_class_gets_a_suggestion(embedded, demo, name):
    with pytest.raises(UnknownName) as raised:
        profile(embedded.open(demo), name)
    assert raised.value.suggestions == [":Product"]


def test_an_ambiguous_class_names_both(embedded, untidy):
    with pytest.raises(AmbiguousName, match=r"other:Twin or <http://example.org/third#Twin>"):
        profile(embedded.open(untidy), "Twin")


def test_a_label_is_in_english_if_it_can_be(stores, untidy):
    labels = {local_name(iri): label for iri, label in profile(stores.open(untidy)).labels.items()}
    assert labels == {"Thing": "thing", "once": "einmal", "flag": "flag"}


@pytest.mark.parametrize("of_class", [None, "Invoice"])
def test_a_sample_says_so_and_claims_no_more_than_it_saw(stores, demo, of_class):
    found = profile(stores.open(demo), of_class, triples=1000, sampled=1000)
    classes, properties = counted(demo, of_class and SHOP + of_class)
    assert found.classes.sampled
    assert found.properties.sampled
    assert "sample" in found.notes[0]
    assert all(0 < each.members <= classes[each.iri.value] for each in found.classes.items)
    for each in found.properties.items:
        triples, subjects, values, _, single_valued = properties[each.iri.value]
        assert (each.triples <= triples, each.subjects <= subjects, each.values <= values) == (True,) * 3
        assert each.single_valued is None or (each.single_valued, single_valued) == (False, False)
    # The first thousand triples of Virtuoso's have none of these.
    assert {"hasDate", "inQuantity", "takesPlaceAt", "delivers"} <= by_name(found.properties.items).keys()


def test_a_sample_reaches_the_classes_that_its_members_link_to(stores, demo):
    found = profile(stores.open(demo), None, triples=1000, sampled=1000)
    assert {"Invoice", "Product", "Branch"} <= by_name(found.classes.items).keys()


def test_a_dataset_of_just_the_bound_is_whole(stores, untidy):
    size = len(set(pyoxigraph.parse(path=untidy)))
    assert not profile(stores.open(untidy), triples=size).sampled
    assert profile(stores.open(untidy), triples=size - 1).sampled


def test_a_list_that_is_cut_says_so(stores, demo):
    found = profile(stores.open(demo), listed=2)
    assert list(by_name(found.classes.items)) == ["Invoice", "RushInvoice"]
    assert (found.classes.more, found.properties.more, found.sampled) == (True, True, False)
    assert "Only the most used classes are listed." in found.notes


def test_an_empty_dataset_has_nothing(stores, tmp_path_factory):
    found = profile(stores.open(turtle_file(tmp_path_factory, "")))
    assert (told(found), found.cubes.items, found.examples, found.sampled) == (({}, {}), (), (), False)


def test_a_triple_in_two_graphs_counts_once(virtuoso, untidy, tmp_path_factory):
    text = ":a a :Thing ; :once 1 ."
    graphs = [virtuoso.load(turtle_file(tmp_path_factory, text + end)) for end in ("", " ")]
    with open_dataset(url=virtuoso.url, default_graph=graphs) as dataset:
        assert told(profile(dataset)) == counted(turtle_file(tmp_path_factory, text))


@pytest.mark.parametrize("refusal", [Timeout("too slow"), UpstreamRejected("estimated to be too dear")])
def test_a_store_that_turns_down_a_long_scan_is_sampled(embedded, demo, refusal):
    dataset = embedded.open(demo)

    async def rows(table):
        if any(isinstance(node, algebra.Slice) and node.limit > 1001 for node in walk(table)):
            raise refusal
        return await dataset.engine.dataset("d").knowledge(Graphs()).catalog.rows(table)

    found = dataset.wait(classes_in(Survey(rows, Effort(sampled=1000, seconds=300))))
    assert found.sampled
    assert "Invoice" in by_name(found.items)


def test_a_store_that_never_answers_is_given_up():
    with pytest.raises(Timeout, match="to tell what it holds"):
        asyncio.run(classes_in(Survey(lambda _: asyncio.Event().wait(), Effort(seconds=0.01))))
