"""What will be sent to a store, and how it came about."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from sparqlens.results.formats import Format
from sparqlens.sparql.printer import print_query
from sparqlens.sparql.scope import columns
from sparqlens.sparql.terms import IRI
from sparqlens.sparql.traverse import walk
from sparqlens.sparql.tree import Call, FunctionCall, Query
from sparqlens.vocab.rewriting import Rewriting

_VARYING_BUILT_INS = frozenset({"NOW", "RAND", "STRUUID", "UUID"})
# Those of vendors go by the end of their IRIs: bif:now, bif:curdate, fn:current-date, afn:struuid, lfn:rnd.
_VARYING_EXTENSION = re.compile(r"[#/:](?:now|today|cur(?:date|rent)|rand|rnd|(?:str)?uuid)[\w-]*\Z", re.I)


@dataclass(frozen=True, slots=True)
class Graphs:
    """The graphs that go to the store as the protocol's parameters. The query then has no `FROM`."""

    default: tuple[str, ...] = ()
    named: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Plan:
    dataset: str
    language: str
    query: Query | str  # a text only under `unparsed: forward`
    text: str  # the query, printed
    formats: tuple[Format, ...]  # those that can hold the answer; the first is the default
    graphs: Graphs
    passes: tuple[tuple[str, Query], ...] = ()  # each one's name, and the query that it left
    english: str | None = None
    warnings: tuple[str, ...] = ()
    dimensions: int | None = None  # of a HIFUN query: how many of its columns are
    rewriting: Rewriting | None = None  # of a query in another dataset's vocabulary

    @property
    def columns(self) -> tuple[str, ...]:
        return () if isinstance(self.query, str) else columns(self.query)

    @property
    def prefixes(self) -> Mapping[str, str]:
        return {} if isinstance(self.query, str) else self.query.prefixes

    def is_repeatable(self) -> bool:
        """Whether the same data gives the same answer another time. Of a text, that can't be known."""
        return not isinstance(self.query, str) and not any(map(_varies, walk(self.query)))

    def explain(self) -> dict[str, object]:
        # Most passes leave the same object, and a long query is dear to print.
        trees = {id(query): query for _, query in self.passes}
        texts = {key: self._print(query) for key, query in trees.items()}
        passes = [{"name": name, "sparql": texts[id(query)]} for name, query in self.passes]
        return {
            "language": self.language,
            **({} if self.english is None else {"english": self.english}),
            "sparql": self.query if isinstance(self.query, str) else texts[id(self.query)],
            "columns": list(self.columns),
            "passes": passes,
            "warnings": list(self.warnings),
            **({} if self.rewriting is None else {"rewrite": self.rewriting.explain()}),
        }

    def _print(self, query: Query) -> str:
        """The graphs become `FROM` clauses, so that the text alone gives the same rows at the store."""
        if self.graphs != Graphs():
            default, named = (tuple(map(IRI, names)) for names in (self.graphs.default, self.graphs.named))
            query = replace(query, default_graphs=default, named_graphs=named)
        return print_query(query)


def _varies(node: object) -> bool:
    if isinstance(node, Call):
        return node.name in _VARYING_BUILT_INS
    return isinstance(node, FunctionCall) and bool(_VARYING_EXTENSION.search(node.function.value))
