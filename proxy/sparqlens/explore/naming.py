"""Which IRIs of the data a query can name."""

from sparqlens.catalog.survey import is_writable
from sparqlens.errors import Forbidden
from sparqlens.rewrite import guards
from sparqlens.sparql import tree
from sparqlens.sparql.terms import IRI


def is_nameable(term: IRI) -> bool:
    """Real data has IRIs that the guards refuse wherever they stand, such as `javascript:…`."""
    try:
        guards.check(tree.Query(tree.Describe((term,))), allow_service=())
    except Forbidden:
        return False
    return is_writable(term)
