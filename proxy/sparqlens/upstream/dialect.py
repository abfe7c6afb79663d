"""What sets one kind of store apart. The base class is a store that follows the standard."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType

from sparqlens.errors import Forbidden
from sparqlens.results.formats import Format
from sparqlens.sparql import vendor
from sparqlens.sparql.scope import in_scope
from sparqlens.sparql.terms import IRI, Term, Var
from sparqlens.sparql.tree import Call, OrderKey, Query, Select, TriplePattern
from sparqlens.table.algebra import Table

ALL_ROWS = 2**31 - 1  # a limit that no answer reaches, and every store takes

Findings = Mapping[IRI, Sequence[Mapping[str, Term]]]  # the answers to `Dialect.probes`
NO_FINDINGS: Findings = MappingProxyType({})


@dataclass(frozen=True)
class Dialect:
    name: str
    exact_formats: frozenset[Format] = frozenset()  # those that it writes so well that we needn't read them
    cuts_graphs: bool = False  # whether it is known to cut a graph with no sign
    resolves_iris: bool = True  # if not, `<sales>` is a whole name there, and gets no base
    ascii_variables: bool = False  # whether it knows no others
    lasting_labels: bool = False  # whether a blank node has the same label in every response
    sorts_in_subquery: bool = False  # whether a deep slice must be taken outside of its sort
    sorts_plainly_first: bool = False  # whether `tie_breakers` are too dear for columns of one kind of term
    too_many_means_too_slow: bool = False  # whether its status 429 reports a timeout

    @property
    def prefixes(self) -> Mapping[str, str]:
        """Those that the store predeclares."""
        return vendor.PREDECLARED_PREFIXES.get(self.name, {})

    def prepare(self, query: Query) -> Query:
        """The same query in a form that this store can run. Refuses another vendor's syntax."""
        for owner, syntax in vendor.vendors_of(query).items():
            if owner != self.name:
                raise Forbidden(
                    f"{syntax} is {owner.capitalize()}'s own syntax, and this dataset's dialect is "
                    f"`{self.name}`. Write standard SPARQL, or set `dialect: {owner}` if that is the store."
                )
        return query

    def adapt(self, table: Table, joined: bool = False) -> Table:
        """The same table, in steps that this store computes rightly. It is for the queries that we write.

        `joined`: it is to be a subquery among a user's patterns, and ends in `Distinct` and a projection.
        """
        return table

    def mend_subqueries(self, query: Query) -> Query:
        """The same query, in which this store rightly joins the subqueries that we have put there."""
        return query

    def probes(self, query: Query) -> Mapping[IRI, Query]:
        """Questions about the values of properties, whose answers may let `mend_groups` take less care."""
        return {}

    def mend_groups(self, query: Query, findings: Findings = NO_FINDINGS) -> Query:
        """The same query, in which this store rightly makes the groups that we have asked for."""
        return query

    def tie_breakers(self, select: Select) -> tuple[OrderKey, ...]:
        """The keys to put after a query's own, so that only equal rows tie.

        The terms themselves won't do: `1`, `1.0` and `01` tie, and section 15.1 leaves the order of many
        others to the store. Their spellings are strings, which every store orders totally.
        """
        columns, literals = in_scope(select), may_be_literals(select)
        keys = [Call("STR", (column,)) for column in columns]
        keys += [Call(part, (column,)) for column in literals for part in ("LANG", "DATATYPE")]
        return (*map(OrderKey, keys), *map(OrderKey, columns))

    def default_scope(self, text: str) -> str:
        """A query's text as it is sent when nothing names its graphs."""
        return text


def may_be_literals(select: Select) -> list[Var]:
    """A select's columns, less those that are plainly the subject or predicate of a triple."""
    triples = [
        pattern
        for pattern in select.where.elements
        if isinstance(pattern, TriplePattern) and isinstance(pattern.predicate, IRI | Var)
    ]
    resources = {term for triple in triples for term in (triple.subject, triple.predicate)}
    return [column for column in in_scope(select) if column not in resources]
