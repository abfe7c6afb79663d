"""A seeded visitor clicks on whatever is offered, and takes OLAP steps in the results."""

import os
from contextlib import suppress
from random import Random

import pytest

from sparqlens.engine import OlapStep, Request
from sparqlens.errors import BadRequest
from tests.explore.visitor import Visitor

SEEDS = range(int(os.environ.get("SPARQLENS_TEST_WALKS", "2")))


def clicks(visitor, query, random):
    """Some lists of offers. On the way, a value's count is checked against the query that it leads to."""
    offers = visitor.ask("offers", query)
    assert "obstacle" not in offers
    found = [offers["dimensions"], offers["measures"], offers["restrictions"]]
    if len(query) > 300 or len(offers["dimensions"]) > 2 or not offers["size"]:
        return found
    found += [
        random.sample(offers["sources"], 1) * (random.random() < 0.3),
        visitor.ask("views", query)["views"],
    ]
    facets = offers["facets"]
    while facets:
        facet = random.choice(facets)
        details = visitor.ask("facet", query, path=facet["path"])
        found += [
            facet["quick"],
            *(details[key] for key in ("groups", "measures", "values", "presence")),
        ]
        found += (details["features"] or {}).values()
        if details["bounds"]:
            least = "2000-01-01" if details["bounds"] == "date" else str(random.choice([2, 4.5, -1]))
            found.append([visitor.ask("bounds", query, path=facet["path"], least=least)])
        if not offers["restrictions"] and not details["sampled"] and details["values"]:
            value = random.choice(details["values"] + details["presence"])
            assert visitor.ask("offers", value["query"])["size"] == value["count"], value
        facets = details["facets"] if random.random() < 0.5 else None
    return found


def olap_step(visitor, query, answer, random):
    dataset = visitor.dataset
    if dimensions := dataset.plan(query).dimensions:
        column = random.randrange(dimensions)
        values = tuple(row[column] for row in answer.rows[:1])
        step = OlapStep(
            random.choice(["slice", "slice", "roll-up", "drill-down"]), answer.columns[column], values
        )
        with suppress(BadRequest):  # there is no such level, or the cell has no name
            return dataset.wait(dataset.engine.olap("d", Request(query), step))
    return query


def walk(visitor, seed, steps):
    random = Random(seed)
    sources = visitor.ask("offers")["sources"]
    query, seen = sources[seed % len(sources)]["query"], set()
    for _ in range(steps):
        answer = visitor.dataset.ask(query)
        seen.add(query)
        if random.random() < 0.2:
            query = olap_step(visitor, query, answer, random)
        else:
            lists = [[offer for offer in each if offer["query"]] for each in clicks(visitor, query, random)]
            query = random.choice(random.choice(list(filter(None, lists)) or [sources]))["query"]
    assert len(seen) > steps / 3


@pytest.mark.parametrize("seed", SEEDS)
def test_no_click_on_untidy_data_leads_to_an_error(library, seed):
    walk(library, 2 + 7 * seed, steps=14)


@pytest.mark.parametrize("seed", SEEDS[1:])
def test_no_click_on_mondial_leads_to_an_error(embedded, seed):
    walk(Visitor(embedded.named("mondial")), 6 + seed, steps=10)
