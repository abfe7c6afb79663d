"""One number by which candidates are compared, whether they were given or learnt."""

import re
from collections.abc import Iterable
from functools import lru_cache

from rapidfuzz.distance import Prefix

from sparqlens.catalog.names import local_name
from sparqlens.sparql.namespaces import RDF_TYPE
from sparqlens.sparql.terms import IRI
from sparqlens.sparql.traverse import walk

_WORD = re.compile(r"[A-Z]+(?![a-z])|[^\W_][^\W_A-Z]*")
_FILLERS = frozenset({"a", "an", "by", "has", "in", "is", "of", "on", "the", "to", "was"})
_COST = 0.005  # of each triple: a longer pattern must earn its length


def merit(score: float | None, examples: int, size: float, likeness: float, cost: float) -> float:
    """The fewer examples are behind a score, the more it counts that sizes and names agree."""
    doubt = 1 if score is None else max(0.7 / (examples + 0.7), 0.08)
    return (1 - doubt) * (score or 0) + doubt * (0.6 * size + 0.4 * likeness) - _COST * cost


def harmonic_mean(precision: float, recall: float) -> float:
    return 2 * precision * recall / (precision + recall) if precision and recall else 0.0


def words_in(pattern: object) -> frozenset[str]:
    return words_of(node.value for node in walk(pattern) if isinstance(node, IRI) and node != RDF_TYPE)


def words_of(iris: Iterable[str]) -> frozenset[str]:
    return frozenset().union(*map(_words, iris))


@lru_cache(8192)
def likeness(ours: frozenset[str], theirs: frozenset[str]) -> float:
    """How much of each set of words the other has, where words with one stem count as nearly the same.

    >>> likeness(words_of(["urn:hasStartDate"]), words_of(["urn:start_date"]))
    1.0
    """
    if not ours or not theirs:
        return 0.0
    return harmonic_mean(
        *(
            sum(max(_kinship(word, other) for other in others) for word in words) / len(words)
            for words, others in ((ours, theirs), (theirs, ours))
        )
    )


@lru_cache(8192)
def _words(iri: str) -> frozenset[str]:
    return frozenset(word.lower() for word in _WORD.findall(local_name(IRI(iri)))) - _FILLERS


def _kinship(word: str, other: str) -> float:
    stem = Prefix.similarity(word, other)
    return 2 * stem / (len(word) + len(other)) if stem >= min(4, len(word), len(other)) else 0.0
