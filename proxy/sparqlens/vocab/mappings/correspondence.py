"""One statement of a mapping file, whatever its format."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from math import isfinite
from unicodedata import normalize

from sparqlens.sparql.namespaces import RDFS, WELL_KNOWN_PREFIXES
from sparqlens.sparql.terms import IRI
from sparqlens.vocab.mappings.expressions import Expression, Unusable
from sparqlens.vocab.model import Kind

OWL = WELL_KNOWN_PREFIXES["owl"]
SKOS = WELL_KNOWN_PREFIXES["skos"]


class Link(StrEnum):
    """How the left side stands to the right. All but `SUB` hold both ways."""

    EQ = "eq"
    SUB = "sub"
    CLOSE = "close"
    RELATED = "related"


@dataclass(frozen=True, slots=True)
class Meaning:
    link: Link
    kind: Kind | None = None
    backwards: bool = False  # the object is the left side


PREDICATES: Mapping[IRI, Meaning] = {
    IRI(OWL + "sameAs"): Meaning(Link.EQ),  # of classes and properties too, in the wild
    IRI(OWL + "equivalentClass"): Meaning(Link.EQ, Kind.CLASS),
    IRI(OWL + "equivalentProperty"): Meaning(Link.EQ, Kind.PROPERTY),
    IRI(SKOS + "exactMatch"): Meaning(Link.EQ),
    IRI(RDFS + "subClassOf"): Meaning(Link.SUB, Kind.CLASS),
    IRI(RDFS + "subPropertyOf"): Meaning(Link.SUB, Kind.PROPERTY),
    IRI(SKOS + "broadMatch"): Meaning(Link.SUB),
    IRI(SKOS + "broader"): Meaning(Link.SUB),
    IRI(SKOS + "narrowMatch"): Meaning(Link.SUB, backwards=True),
    IRI(SKOS + "narrower"): Meaning(Link.SUB, backwards=True),
    IRI(SKOS + "closeMatch"): Meaning(Link.CLOSE),
    IRI(SKOS + "relatedMatch"): Meaning(Link.RELATED),
}


@dataclass(frozen=True, slots=True)
class Correspondence:
    left: Expression
    link: Link
    right: Expression
    confidence: float = 1.0
    kind: Kind | None = None  # where the file tells


def stated(subject: Expression, meaning: Meaning, value: Expression, confidence: float = 1) -> Correspondence:
    left, right = (value, subject) if meaning.backwards else (subject, value)
    return Correspondence(left, meaning.link, right, confidence, meaning.kind)


def read_confidence(text: str) -> float:
    """None given is 1. A spreadsheet may write a comma or a percentage, and some matchers go above 1.

    >>> [read_confidence(text) for text in ("", "0,5", "25%", "10.0")]
    [1.0, 0.5, 0.25, 1.0]
    """
    number = normalize("NFKC", text).strip().replace(",", ".") or "1"
    try:
        value = float(number.removesuffix("%")) / (100 if number.endswith("%") else 1)
    except ValueError:
        value = -1
    if value < 0 or not isfinite(value):
        raise Unusable(f"The confidence `{text.strip()[:40]}` is not a number from 0 to 1.")
    return min(value, 1.0)
