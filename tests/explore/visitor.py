"""Asks what the page asks, and runs what it is offered."""

from sparqlens.explore import Asks
from sparqlens.explore.lookups import EFFORT


class Visitor:
    def __init__(self, dataset, effort=EFFORT):
        self.dataset = dataset
        self._asks = Asks(dataset.engine, max_depth=100, effort=effort)

    def ask(self, ask, query="", **more):
        return self.dataset.wait(self._asks.answer("d", {"ask": ask, "query": query, **more}))

    def facets(self, query):
        return {facet["path"]: facet for facet in self.ask("offers", query)["facets"]}

    def rows(self, query):
        return self.dataset.ask(query).texts()


def called(offers, label):
    (offer,) = (each for each in offers if each["label"] == label)
    return offer


def counts(offers):
    return {offer["label"]: offer["count"] for offer in offers}
