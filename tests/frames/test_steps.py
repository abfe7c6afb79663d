"""Each step, on a graph small enough to know the answer by heart."""

from datetime import UTC, date, datetime
from decimal import Decimal

import numpy
import pytest

from sparqlens.errors import BadRequest
from sparqlens.frames import (
    INCOMING,
    OPTIONAL,
    InnerJoin,
    KnowledgeGraph,
    LeftOuterJoin,
    OuterJoin,
    RDFPredicate,
    col,
    iri,
    lit,
    sparql,
)
from tests.frames.conftest import EX
from tests.frames.tables import plain


def listed(frame):
    """The rows in order, with each IRI as its local name."""
    cells = ([plain(row.get(name)) for name in frame.columns] for row in frame.rows())
    return [tuple(c.removeprefix(EX) if isinstance(c, str) else c for c in row) for row in cells]


def bag(frame):
    return sorted(listed(frame), key=str)


def who(frame):
    return " ".join(name for (name,) in bag(frame.select_cols("who")))


@pytest.fixture
def known(people):
    names = {"age": ":age", "city": ":in", "label": "rdfs:label", "born": ":born", "code": ":code"}
    return people.expand("who", [(property, name, OPTIONAL) for name, property in names.items()])


def test_a_graph_can_be_explored(graph):
    assert listed(graph.classes_and_freq()) == [("Person", 4), ("City", 2), ("Pilot", 1)]
    assert listed(graph.num_entities(":Person")) == [(4,)]
    assert ("knows", 2) in listed(graph.features_and_freq(":Person"))
    assert [name.rpartition("#")[2] for (name,) in bag(graph.features(":City"))] == ["type", "label", "of"]
    assert bag(graph.entities_and_features(":City", [(":of", "land")])) == [("paris", "france")]
    assert bag(graph.seed("who", ":age", 41)) == bag(graph.seed(":ann", ":in/^:in", "x"))[1:] == [("bob",)]


def test_the_property_may_be_a_column_in_either_order(graph):
    for frame in (graph.feature_domain_range("s", "p", "o"), graph.feature_domain_range("p", "s", "o")):
        assert frame.columns == ["s", "p", "o"]
        assert bag(frame.filter({"o": "= :france"})) == [("paris", "of", "france")]


@pytest.mark.parametrize(
    ("keywords", "options", "found"),
    [
        ("miller", {}, "bob cy"),
        ("MILLER bob", {}, "bob"),
        ("MÜLLER", {}, "ann"),
        (['"the" miller } #'], {}, "cy"),
        ("m.ller", {}, ""),
        ("e", {"language": "en"}, "bob dee"),
        ("r", {"class_name": ":City"}, "paris rome"),
        ("n/a", {"properties": ":code"}, "bob"),
    ],
)
def test_search_finds_labels_with_every_keyword(graph, keywords, options, found):
    assert who(graph.search(keywords, "who", **options)) == found


@pytest.mark.parametrize(
    ("condition", "kept"),
    [
        ({"age": [">= 30", "<41"]}, "ann"),
        ({"age": "!= 30"}, "bob cy"),
        ({"city": ["In(:rome,:oslo)"]}, "cy"),
        ({"city": "not in (:rome)"}, "ann bob"),
        ({"city": ["isURI"], "code": "!bound"}, "cy"),
        ({"city": ['regex(str(?city), "par")']}, "ann bob"),
        ({"born": [">=1990"]}, "ann cy"),
        ({"code": '= "7"'}, "ann"),
        ("?age > 35 || !BOUND(?city)", "bob dee"),
        (col("label") == "Dee", "dee"),
        (col("label") == "Ann Müller", "ann"),
        (col("label") == lit("Dee", lang="en"), "dee"),
        (col("label") == 'Cy "the" Miller } #', "cy"),
        (col("city") == EX + "rome", "cy"),
        (col("city").isin([iri(":rome"), EX + "paris"]), "ann bob cy"),
        (col("city").isin([]), ""),
        (~(col("age") > 35), "ann cy"),
        (col("age").between(0, 30.0), "ann cy"),
        (numpy.int64(30) < col("age"), "bob"),
        (col("age") / 4 == Decimal("7.5"), "ann"),
        ((col("age") + 1).is_null(), "dee"),
        (col("born") == date(1994, 3, 7), "ann"),
        (col("born") == datetime(1994, 3, 7), "ann"),
        (col("born") < datetime(1994, 3, 7, 1), "ann bob"),
        (col("born").between(date(1983, 11, 30), date(1983, 12, 1)), "bob"),
        (col("born").between(datetime(1983, 11, 30, 8), datetime(1983, 11, 30, 9, tzinfo=UTC)), "bob"),
        (col("born").isin([datetime(1994, 3, 7), datetime(1983, 11, 30, 8, 15)]), "ann bob"),
        (~(col("born") < date(1990, 1, 1)), "ann"),
        (col("label") > date(1990, 1, 1), ""),
        (col("age") < date(1990, 1, 1), ""),
        (col("label").str.matches(r"^\p{Lu}ee"), "dee"),
        (col("label").str.contains(col("label")), "ann bob cy dee"),
        (col("label").str.startswith("B") | col("label").str.endswith("e"), "bob dee"),
        (col("label").str.matches("M.ller$"), "ann bob"),
        (col("label").lang() == "en-gb", "bob"),
        (sparql("STRLEN(STR(?who)) < 22") & col("city").is_iri(), "cy"),
    ],
    ids=repr,
)
def test_a_filter_keeps_the_rows_for_which_it_is_true(known, condition, kept):
    assert who(known.filter(condition)) == kept


def test_a_text_equals_itself_with_or_without_its_datatype(people):
    nicks = people.expand("who", [(":nick", "nick")])
    for condition in ({"nick": '= "A"'}, {"nick": 'IN ("A", "B")'}, col("nick") == "A"):
        assert who(nicks.filter(condition)) == "ann bob"
    assert who(nicks.filter({"nick": '!= "A"'})) == ""


@pytest.mark.parametrize(
    ("value", "cells"),
    [
        (60 / col("age"), [2, pytest.approx(60 / 41), None, None]),
        (abs(-col("age")) * 2 - 1, [59, 81, -1, None]),
        (col("age").fill_null(-1), [30, 41, 0, -1]),
        (col("age") > 30, [False, True, False, None]),
        (col("born").dt.year(), [1994, 1983, 2024, None]),
        (col("born").dt.month() * 100 + col("born").dt.day(), [307, 1130, None, None]),
        (col("code").cast(int), [7, None, None, None]),
        (col("code").cast(float), [7, None, None, None]),
        (col("code") * 2, [None] * 4),
        (col("code").str.upper() + "!", ["7!", "N/A!", None, None]),
        (col("label").str.len(), [10, 10, 19, 3]),
        ("?age", ["?age"] * 4),
    ],
    ids=lambda value: "" if isinstance(value, list) else repr(value)[:50],
)
def test_assign_computes_a_column_and_null_where_it_cannot(known, value, cells):
    assert [cell for (cell,) in listed(known.assign(x=value).sort("who").select_cols("x"))] == cells


def test_assign_replaces_a_column_in_its_place(known):
    older = known.select_cols(["age", "who"]).assign(age=col("age") + 1, twice=col("age") * 2)
    assert listed(older.sort("who").head(1)) == [(31, "ann", 62)]


def test_a_null_leads_nowhere(known):
    lands = known.expand("city", [(":of", "land", OPTIONAL)]).select_cols(["who", "land"])
    assert bag(lands) == [("ann", "france"), ("bob", "france"), ("cy", None), ("dee", None)]
    assert who(known.expand("city", [(":of", "land")])) == "ann bob"
    assert (
        who(known.sort("who").head(4).expand("city", [(":of", "land", True)]).filter("!BOUND(?land)"))
        == "cy dee"
    )


def test_the_options_of_a_property_stand_in_any_order(graph):
    cities = graph.entities(":City", "city")
    ways = [(":in", "who", INCOMING), (":in", "who", False, INCOMING), ("^:in", "who")]
    for way in [
        *ways,
        (":in", "who", INCOMING, OPTIONAL),
        RDFPredicate(":in", "who", directionality=INCOMING),
    ]:
        assert who(cities.expand("city", [way])) == who(cities.expand("city", way)) == "ann bob cy"


def test_aggregates_skip_nulls(known):
    groups = known.group_by("city").count().count("age", "ages").sum("age").avg("age").min("age").max("age")
    assert listed(groups.sample("age").filter(col("count") == 1).sort("city")) == [
        ("rome", 1, 1, 0, 0, 0, 0, 0),
        (None, 1, 0, 0, None, None, None, None),
    ]
    whole = known.agg(least=("age", "min"), mean=("age", "mean"), cities=("city", "nunique"))
    assert listed(whole) == [(0, pytest.approx(71 / 3), 2)]


def test_an_aggregate_of_an_aggregate_is_of_the_table_in_hand(known):
    assert listed(known.group_by("city").count("who", "n").max("n")) == [(2,)]


def test_no_rows_make_no_groups_and_one_total(known):
    nobody = known.filter(col("age") > 99)
    assert listed(nobody.group_by("city").count()) == []
    assert listed(known.filter(col("age").isin([])).group_by("city").count()) == []
    assert listed(nobody.count("age").sum("age").avg("age").max("age")) == [(0, 0, None, None)]


def test_len_counts_the_rows(known):
    assert [len(known), len(known.head(3, 2)), len(known.select_cols("city").distinct())] == [4, 2, 3]


def test_a_step_after_a_limit_sees_only_its_rows(known):
    oldest = known.sort({"age": "DESC"}).limit(2)
    assert who(oldest.filter(col("age") < 40)) == "ann"
    friends = oldest.expand("who", [(":knows", "friend")]).select_cols("who")
    assert listed(friends) == [("bob",), ("ann",), ("ann",)]


def test_a_full_outer_join_keeps_each_pair_and_each_stray_once(graph, known):
    cities = known.select_cols("city")
    lands = graph.feature_domain_range(":of", "city", "land")
    assert bag(cities.join(lands, "city", OuterJoin)) == [
        *[("paris", "france")] * 2,
        ("rome", None),
        (None, None),
    ]
    assert bag(cities.join(cities, "city", OuterJoin)) == [*[("paris",)] * 4, ("rome",), (None,), (None,)]


def test_a_name_that_two_frames_share_is_two_columns(graph):
    ages, cities = (graph.feature_domain_range(name, "who", "x") for name in (":age", ":in"))
    with pytest.warns(UserWarning, match="x_right") as caught:
        both = ages.join(cities, "who")
    assert caught[0].filename == __file__
    assert both.columns == ["who", "x", "x_right"]
    assert bag(both) == [("ann", 30, "paris"), ("bob", 41, "paris"), ("cy", 0, "rome")]
    assert bag(ages.join(cities, ["who", "x"])) == []


def test_the_join_type_stands_anywhere(graph):
    homes, lands = (
        graph.feature_domain_range(":in", "who", "a"),
        graph.feature_domain_range(":of", "b", "land"),
    )
    for frame in (
        homes.join(lands, "a", "b", "city", LeftOuterJoin),
        homes.join(lands, "a", "b", LeftOuterJoin, "city"),
        homes.join(lands, "a", other_column="b", new_column="city", join_type="left"),
        homes.rename({"a": "city"}).join(lands.rename({"b": "city"}), "city", LeftOuterJoin),
    ):
        assert (frame.columns, who(frame)) == (["who", "city", "land"], "ann bob cy")


def test_frames_of_two_stores_are_not_joined():
    here, there = (KnowledgeGraph(f"http://127.0.0.1:9/{name}").seed("s", "p", "o") for name in "ab")
    with pytest.raises(BadRequest, match="one store"):
        here.join(there, ["s", "p", "o"], InnerJoin)


def test_a_step_leaves_its_frame_as_it_was(offline):
    before = offline.to_sparql()
    offline.expand("branch", [("shop:in", "city")]).filter({"total": "> 1"}).group_by("city").count()
    offline.columns.clear()
    assert offline.to_sparql() == offline.cache().to_sparql() == before


def test_a_notebook_shows_the_first_rows_and_the_query(local, offline):
    page = local.seed("s", "p", "o")._repr_html_()
    assert page.count("<tr>") == 11
    assert "The first 10 rows" in page
    assert "SELECT ?s ?p ?o" in page
    marked = local.entities(":City").assign(note="<script>")._repr_html_()
    assert "<td>&lt;script&gt;</td>" in marked
    assert "<script>" not in marked
    assert "has no store" in offline._repr_html_()


def test_hifun_has_the_prefixes_of_the_graph(people_file):
    with KnowledgeGraph(files=people_file, prefixes={"my": EX}) as graph:
        assert graph.hifun("(my:in, my:age, SUM)").to_pandas().iloc[:, 1].sum() == 71


def test_a_limit_in_an_outer_join_is_taken_before_any_later_join(graph):
    second = graph.feature_domain_range(":age", "friend", "age").sort("age").head(1, 2)
    friends = graph.feature_domain_range(":in", "friend", "city").join(second, "friend", LeftOuterJoin)
    pairs = graph.feature_domain_range(":knows", "who", "friend").join(friends, "friend", LeftOuterJoin)
    assert bag(pairs.select_cols(["friend", "age"])) == [("bob", 41), ("cy", None), ("cy", None)]


def test_a_limit_after_a_total_leaves_its_rows_alone(known):
    assert listed(known.head(4).count().head(1)) == listed(known.count("who").head(1)) == [(4,)]
    assert listed(known.filter(col("age").is_null() | (col("age") > 1)).count().head(1)) == [(3,)]
    assert listed(known.count().head(0)) == listed(known.count().offset(1)) == []


@pytest.mark.parametrize(
    ("property", "greatest"), [("rdfs:label", "Roma"), (":code", "n/a"), (":in", "rome"), (":age", 41)]
)
def test_the_greatest_value_finds_its_row_again(graph, property, greatest):
    pairs = graph.feature_domain_range(property, "who", "x")
    assert bag(pairs.join(pairs.group_by("who").max("x", "x"), ["who", "x"])) == bag(pairs)
    assert listed(pairs.join(pairs.max("x", "x"), "x").select_cols("x")) == [(greatest,)]


def test_an_optional_property_is_left_out_where_it_changes_nothing(people):
    friends = people.expand("who", [(":in", "city"), (":knows", "friend", OPTIONAL)])
    cities = friends.group_by("city")
    assert bag(cities.count("who", unique=True)) == [("paris", 2), ("rome", 1)]
    assert bag(cities.count("who")) == [("paris", 3), ("rome", 1)]
    assert who(friends.filter(col("friend").is_null()).select_cols("who").distinct()) == "cy"
    for frame in (cities.count("who", unique=True), friends.select_cols("city").distinct()):
        assert "OPTIONAL" not in frame.to_sparql()
