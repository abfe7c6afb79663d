from random import Random

import pytest

from sparqlens.explore.deviation import of_averages, of_totals
from tests.explore.visitor import Visitor

PARCELS = "(ε, id, COUNT) OVER Parcel"


@pytest.fixture(scope="module")
def parcels_file(tmp_path_factory):
    """Parcels from the north weigh more. Express ones are mostly red. Nothing else depends on anything."""
    random, lines = Random(1), ["@prefix : <http://example.org/shop#> ."]
    for number in range(400):
        region, day, service = (
            random.choice(each) for each in (["north", "south", "west"], "abcde", ["express", "slow"])
        )
        colour = (
            "red"
            if service == "express" and random.random() < 0.8
            else random.choice(["red", "blue", "green"])
        )
        weight = random.randint(1, 10) + 10 * (region == "north")
        lines.append(
            f':p{number} a :Parcel ; :region :{region} ; :round "{day}" ; :service :{service} ;'
            f" :colour :{colour} ; :weight {weight} ; :fee {random.randint(1, 10)} ;"
            f" :latitude {90 * (region == 'north')} ."
        )
    file = tmp_path_factory.mktemp("parcels") / "parcels.ttl"
    file.write_text("\n".join(lines))
    return file


@pytest.fixture
def parcels(stores, parcels_file):
    return Visitor(stores.open(parcels_file))


def test_of_a_class_the_first_view_is_where_groups_differ_most_from_all(parcels):
    answer = parcels.ask("views", PARCELS)
    first, *others = answer["views"]
    assert (first["query"], first["finding"], first["whole"]) == (
        "(region, weight, AVG) OVER Parcel",
        "High: north",
        None,
    )
    assert not [view for view in others if view["finding"] and "AVG" in view["query"]]
    assert answer["sample"] is None


@pytest.mark.parametrize("query", ["(ε / service = express, id, COUNT)", "(service / express, fee, SUM)"])
def test_of_a_slice_the_first_view_is_where_it_differs_most_from_its_class(parcels, query):
    first, *others = parcels.ask("views", f"{query} OVER Parcel")["views"]
    assert (first["whole"], first["finding"]) == ("(colour, id, COUNT) OVER Parcel", "High: red")
    assert parcels.rows(first["query"]) == parcels.rows("(colour / service = express, id, COUNT) OVER Parcel")
    assert not [view for view in others if view["finding"] or view["query"].startswith("(service")]


def test_an_empty_slice_has_no_views(parcels):
    assert parcels.ask("views", "(ε / fee > 99, id, COUNT) OVER Parcel")["views"] == []


def test_the_demo_opens_with_a_chart_and_says_that_its_views_come_from_a_sample(shop_visitor):
    query = shop_visitor.ask("start")["query"]
    assert query == "(takesPlaceAt, id, COUNT) OVER Invoice"
    answer = shop_visitor.ask("views", query)
    assert (len(answer["views"]), answer["sample"]) == (4, 500)


def test_with_many_items_the_distance_is_the_total_variation():
    found = of_totals({"a": [1] * 90_000, "b": [1] * 10_000}, {"a": [1] * 5, "b": [1] * 5})
    assert (found.distance, found.group, found.above) == (pytest.approx(0.4, abs=0.01), "a", True)


def test_chance_seldom_makes_a_finding():
    random = Random(2)
    draws = ({group: [random.gauss(0, 1) for _ in range(20)] for group in range(10)} for _ in range(200))
    assert sum(of_averages(draw, None).distance > 0 for draw in draws) <= 10
