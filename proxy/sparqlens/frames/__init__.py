"""Lazy dataframes over a knowledge graph: any chain of steps is one query. See `docs/dataframes.md`.

The names are those of "RDFFrames: Knowledge Graph Access for Machine Learning Tools", by Mohamed and others.
"""

from sparqlens.frames.expressions import Expr, col, iri, lit, sparql
from sparqlens.frames.frame import Frame, GroupBy
from sparqlens.frames.graph import KnowledgeGraph
from sparqlens.frames.output import HttpClientDataFormat, Result
from sparqlens.frames.predicates import PredicateDirection, RDFPredicate
from sparqlens.frames.sources import HttpClient
from sparqlens.frames.steps import JoinType

# The paper's listings use these bare.
InnerJoin, LeftOuterJoin, RightOuterJoin, OuterJoin = JoinType
OUTGOING, INCOMING = PredicateDirection
OPTIONAL = Optional = True

__all__ = [
    "INCOMING",
    "OPTIONAL",
    "OUTGOING",
    "Expr",
    "Frame",
    "GroupBy",
    "HttpClient",
    "HttpClientDataFormat",
    "InnerJoin",
    "JoinType",
    "KnowledgeGraph",
    "LeftOuterJoin",
    "Optional",
    "OuterJoin",
    "PredicateDirection",
    "RDFPredicate",
    "Result",
    "RightOuterJoin",
    "col",
    "iri",
    "lit",
    "sparql",
]
