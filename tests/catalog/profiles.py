"""Describe a dataset of `tests.support.datasets`."""

from functools import cache
from hashlib import sha256

from sparqlens.catalog.names import local_name
from sparqlens.catalog.survey import Effort
from sparqlens.cli.demo import shop
from sparqlens.engine.describing import describe

PREFIXES = """
@prefix : <http://example.org/shop#> .
@prefix other: <http://example.org/other#> .
@prefix qb: <http://purl.org/linked-data/cube#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix skos: <http://www.w3.org/2004/02/skos/core#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""


def profile(dataset, of_class=None, **effort):
    return _profile(dataset, of_class, **effort)


@cache
def _profile(dataset, of_class, **effort):
    # Time enough for a machine under load, where the usual bound would turn a whole scan into a sample.
    effort = Effort(**{"seconds": 300} | effort)
    return dataset.wait(describe(dataset.engine.dataset("d"), of_class, effort=effort))


def by_name(items):
    return {local_name(item.iri): item for item in items}


def turtle_file(tmp_path_factory, text):
    """The same file for the same text, so that a store loads it once."""
    path = tmp_path_factory.getbasetemp() / f"{sha256(text.encode()).hexdigest()}.ttl"
    path.write_text(PREFIXES + text, encoding="utf-8")
    return path


def demo_file(tmp_path_factory):
    return turtle_file(tmp_path_factory, shop())
