from dataclasses import replace
from pathlib import Path

import pytest

from sparqlens.errors import BadRequest, QuerySyntaxError, TooLarge
from sparqlens.explore.lookups import EFFORT
from tests.explore.visitor import Visitor, called, counts

BOOKS = "(ε, id, COUNT) OVER Book"
LIBRARY = "http://example.org/library#"


def test_cubes_and_classes_come_with_labels_and_counts(library):
    sources = library.ask("offers", BOOKS)["sources"]
    assert [(each["label"], each.get("count"), each["on"]) for each in sources[:4]] == [
        ("Translated", None, False),
        ("Loans", 4, False),
        ("book", 6, True),
        ("Person", 3, False),
    ]
    assert [library.rows(each["query"]) for each in sources[:4]] == [[[2]], [[4]], [[6]], [[3]]]


def test_facets_tell_what_the_members_have(library):
    facets = library.facets(BOOKS)
    told = {path: (f["kind"], f["having"], f["values"], f["several"]) for path, f in facets.items()}
    assert told["author"] == ("resource", 5, 3, True)
    assert told["pages"] == ("number", 6, 6, False)
    assert told["issued"] == ("date", 3, 3, False)
    assert told[":year"] == ("year", 3, 2, False)
    assert told["inPrint"] == ("text", 3, 2, False)
    assert told["^sequelTo"] == ("resource", 1, 2, True)
    assert told["perPage"] == ("number", 4, 4, False)
    assert (facets["pages"]["label"], facets["author"]["leads_to"]) == ("number of pages", "Person")
    assert not any(facet["sampled"] for facet in facets.values())


def test_each_click_changes_the_text(library):
    query = called(library.facets(BOOKS)["author"]["quick"], "Group by")["query"]
    query = called(library.facets(query)["pages"]["quick"], "Sum")["query"]
    assert query == "(author, pages, SUM) OVER Book"
    assert library.rows(query) == [["ada", 530], ["bo", 100], ["cy", 900]]
    offers = library.ask("offers", query)
    assert called(offers["dimensions"], "author")["query"] == "(ε, pages, SUM) OVER Book"
    assert offers["measures"][0]["query"] == "(author, id, COUNT) OVER Book"


@pytest.mark.parametrize(
    ("path", "further", "rows"),
    [
        ("author", "author.citizenOf", [["north", 4], ["south", 2]]),
        ("sequelTo", "sequelTo.^sequelTo", [["b5", 2], ["b6", 2]]),
        ("review", "review.stars", [[2, 1], [4, 2]]),
    ],
)
def test_a_path_is_followed_both_ways_and_through_blank_nodes(library, path, further, rows):
    assert further in [facet["path"] for facet in library.ask("facet", BOOKS, path=path)["facets"]]
    assert (
        library.rows(called(library.ask("facet", BOOKS, path=further)["groups"], "each value")["query"])
        == rows
    )


def test_dates_go_by_their_parts_and_numbers_in_bins(library):
    dates, prices = (library.ask("facet", BOOKS, path=path) for path in ("issued", "price"))
    assert counts(dates["values"]) == {"2019": 2, "2021": 1}
    assert library.rows(called(dates["groups"], "quarter")["query"]) == [[1, 1], [2, 1], [4, 1]]
    assert counts(prices["values"]) == {
        "5 to under 10": 1,
        "10 to under 15": 2,
        "20 to under 25": 1,
        "45 to under 50": 1,
    }
    assert library.rows(called(prices["values"], "10 to under 15")["query"]) == [[2]]
    assert library.rows(called(prices["presence"], "no value")["query"]) == [[1]]


def test_features_are_offered_only_where_an_item_has_several_values(library):
    features = library.ask("facet", BOOKS, path="rating")["features"]
    assert library.rows(called(features["groups"], "count")["query"]) == [[0, 3], [1, 1], [2, 1], [3, 1]]
    assert library.rows(called(features["measures"], "least")["query"]) == [[pytest.approx(8 / 3)]]
    assert library.ask("facet", BOOKS, path="price")["features"] is None


@pytest.mark.parametrize("path", ["genre", ":o", ":in", "inPrint", "weight", ":year", ":count"])
def test_a_value_stays_a_value_and_finds_its_items(library, path):
    values = library.ask("facet", BOOKS, path=path)["values"]
    assert len(values) > 1
    assert [library.rows(value["query"]) for value in values] == [[[value["count"]]] for value in values]


def test_values_of_one_facet_are_alternatives_and_narrow_the_others(library):
    query = called(library.ask("facet", BOOKS, path="author")["values"], "Bo")["query"]
    assert library.facets(query)["price"]["having"] == 2
    values = library.ask("facet", query, path="author")["values"]
    assert [(each["label"], each["count"], each["on"]) for each in values] == [
        ("Ada", 3, False),
        ("Bo", 2, True),
        ("Cy", 1, False),
    ]
    offers = library.ask("offers", called(values, "Cy")["query"])
    assert (offers["size"], offers["restrictions"]) == (
        3,
        [{"label": "author: Bo or Cy", "query": BOOKS, "on": True}],
    )
    assert counts(library.ask("facet", query, path="author", search=" aD")["values"]) == {"Ada": 3}


def test_a_value_of_a_dimension_leaves_only_its_own_group(library):
    values = library.ask("facet", "(author, id, COUNT) OVER Book", path="author")["values"]
    assert library.rows(called(values, "Bo")["query"]) == [["bo", 2]]


def test_a_typed_bound_replaces_the_one_before(library):
    query = library.ask("bounds", BOOKS, path="pages", least="900")["query"]
    query = library.ask("bounds", query, path="pages", least="180", most="3.2e2")["query"]
    assert library.rows(query) == [[3]]
    assert library.rows(library.ask("bounds", BOOKS, path="issued", least="2019-06-01")["query"]) == [[2]]
    with pytest.raises(BadRequest, match="is no bound"):
        library.ask("bounds", BOOKS, path="pages", least="1), id, COUNT")


@pytest.mark.parametrize(
    ("query", "label", "size"),
    [
        ("(author / bo, id, COUNT) OVER Book", "author: Bo", 2),
        ("((author / bo).citizenOf, id, COUNT) OVER Book", "author: Bo", 2),
        ("(author.(id / citizenOf = south), id, COUNT) OVER Book", "author › citizenOf: south", 2),
    ],
)
def test_the_slice_of_an_olap_step_is_shown_and_can_be_lifted(library, query, label, size):
    offers = library.ask("offers", query)
    assert offers["size"] == size
    assert library.ask("offers", called(offers["restrictions"], label)["query"])["size"] == 6
    assert library.rows(offers["dimensions"][0]["query"]) == [[size]]


@pytest.mark.parametrize(
    "query",
    [
        "(citizenOf ∘ author AS land, pages / > 100, SUM / > 1 AS n) OVER Book ORDER BY n DESC LIMIT 1",
        "PREFIX l: <urn:l:> FEATURE twice = price * 2 ; # (\n( twice, id, SHARE(COUNT)) OVER Book",
        "((author | translator)? & issued.year / NOT 2021, author.born.avg, MAX, degree, SUM) OVER Book",
        '(genre.values / price > (ε, price, AVG) OR "sea", rating.max, MIN) OVER { ?x :author [] }',
    ],
)
def test_a_query_from_the_editor_keeps_its_meaning(library, query):
    added = called(library.facets(query)[":count"]["quick"], "Sum")["query"]
    back = called(library.facets(added)[":count"]["quick"], "Sum")["query"]
    before, after = library.dataset.ask(query), library.dataset.ask(back)
    assert before.rows
    assert (after.columns, after.texts()) == (before.columns, before.texts())


def test_the_top_rows_follow_the_measure(library):
    query = called(library.ask("offers", "(author, id, COUNT) OVER Book")["measures"], "top 10")["query"]
    query = called(library.facets(query)["price"]["quick"], "Average")["query"]
    assert query == "(author, price, AVG) OVER Book ORDER BY avg_price DESC LIMIT 10"


def test_a_cube_opens_with_the_total_of_its_measure(library):
    assert library.rows(library.ask("start")["query"]) == [["cellar", 3], ["hall", 12]]


@pytest.mark.parametrize(
    "query",
    ["SELECT * { ?s ?p ?o }", "(author, id, COUNT)", "(autor, id", "(genre.asFeatures, id, COUNT) OVER Book"],
)
def test_a_query_that_clicks_cannot_change_still_leaves_the_classes(library, query):
    offers = library.ask("offers", query)
    assert offers["obstacle"]
    assert called(offers["sources"], "book")["query"] == BOOKS


def test_names_and_labels_serve_the_other_tabs(library):
    names = {name["iri"]: name for name in library.ask("names")["names"]}
    assert [names[LIBRARY + word]["text"] for word in ("pages", "count", "Book")] == [
        "pages",
        ":count",
        "Book",
    ]
    assert names["urn:sparqlens:perPage"]["kind"] == "feature"
    asked = [LIBRARY + word for word in ("ada", "cy", "south", "no such> }")]
    assert library.ask("labels", iris=asked)["labels"] == {asked[0]: "Ada", asked[1]: "Cy"}


def test_a_sample_says_so_and_claims_no_more_than_there_is(library):
    whole = library.facets(BOOKS)
    sample = Visitor(library.dataset, replace(EFFORT, triples=20, sampled=20)).facets(BOOKS)
    assert sample["author"]["sampled"]
    assert all(facet["having"] <= whole[path]["having"] for path, facet in sample.items())


def test_the_store_is_asked_only_once(library, monkeypatch):
    dataset, sent = library.dataset.engine.dataset("d"), []
    select = dataset.select
    monkeypatch.setattr(dataset, "select", lambda graphs, query: sent.append(query) or select(graphs, query))
    first = library.ask("offers", BOOKS), library.ask("views", BOOKS)
    assert sent
    sent.clear()
    assert (library.ask("offers", BOOKS), library.ask("views", BOOKS)) == first
    assert not sent


def test_a_dataset_that_infers_is_explored_with_its_inferences(stores):
    visitor = Visitor(stores.open(Path(__file__).with_name("library.ttl"), namespace=LIBRARY, infer="rdfs"))
    offers = visitor.ask("offers", BOOKS)
    assert offers["size"] == called(offers["sources"], "book")["count"] == 7
    assert visitor.facets(BOOKS)["author"]["having"] == 6


@pytest.mark.parametrize(
    ("asked", "error"),
    [
        ({"ask": ["names"]}, BadRequest),
        ({"ask": "labels", "iris": "urn:a"}, BadRequest),
        ({"ask": "labels", "iris": ["urn:a"] * 5001}, TooLarge),
        ({"ask": "offers", "query": 1}, BadRequest),
        ({"ask": "views", "query": "ASK {}"}, BadRequest),
        ({"ask": "facet", "query": BOOKS, "path": "id"}, BadRequest),
        ({"ask": "facet", "query": BOOKS, "path": "author, id"}, QuerySyntaxError),
    ],
)
def test_a_wrong_question_is_refused(library, asked, error):
    with pytest.raises(error):
        library.ask(**asked)


def test_an_iri_that_the_guards_refuse_is_not_offered_and_hides_nothing_else(embedded, tmp_path):
    file = tmp_path / "links.ttl"
    file.write_text(
        f"""@prefix : <{LIBRARY}> . :b <http://www.w3.org/2000/01/rdf-schema#label> "Bee" ; :size 1 .
        :a a :Book ; :link :b . :c a :Book ; :link <javascript:void(0)> .
        <javascript:void(0)> a :Book ; :link :b ."""
    )
    visitor = Visitor(embedded.open(file, namespace=LIBRARY))
    labels = visitor.ask("labels", iris=[LIBRARY + "b", "javascript:void(0)"])["labels"]
    assert labels == {LIBRARY + "b": "Bee"}
    assert visitor.ask("start")["query"]
    assert visitor.facets(BOOKS)["link"]["values"] == 2
    [value] = visitor.ask("facet", BOOKS, path="link")["values"]
    assert (value["label"], value["count"]) == ("Bee", 2)
    assert visitor.ask("offers", value["query"])["size"] == 2
