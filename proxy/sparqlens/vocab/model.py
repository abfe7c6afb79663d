"""What the parts of a rewriting tell each other."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Protocol, TypeAlias

from sparqlens.sparql.terms import IRI, Literal, Term, Var
from sparqlens.sparql.tree import Group
from sparqlens.table.algebra import Table

Constant: TypeAlias = IRI | Literal

X = Var("x")
Y = Var("y")


class Kind(StrEnum):
    """The part that a term plays in a query."""

    CLASS = "class"
    PROPERTY = "property"
    INSTANCE = "instance"
    LITERAL = "literal"


class Relation(StrEnum):
    """What a replacement is to the term that it replaces."""

    EQUIVALENT = "equivalent"
    BROADER = "broader"  # it selects all that the term does, and perhaps more
    NARROWER = "narrower"
    CLOSE = "close"  # alike, with no promise either way


@dataclass(frozen=True, slots=True)
class Replacement:
    """One way to say a term of the source in the target.

    `pattern` binds `?x` to the members of a class, `?x` and `?y` to the pairs of a property, and `?x` to
    what stands for an instance or a literal. Its other variables are its own. It is to be read as a set:
    it may give a solution more than once.
    """

    pattern: Group
    rule: str  # E1 to F25, or the name of a user's rule
    similarity: float
    confidence: float = 1.0  # the least that a mapping behind it states
    relation: Relation = Relation.EQUIVALENT
    details: Mapping[str, object] = field(default_factory=dict, compare=False)  # plain JSON values
    terms: tuple[Constant, ...] = ()  # if it is no more than terms of the target put in the term's place
    all_terms: bool = False  # a triple pattern must hold of each of `terms`, not just of one
    is_sampled: bool = False  # a look-up for it reached its limit, so it may lack alternatives


class View(Protocol):
    """Bounded, cached look-ups on one dataset."""

    async def rows(self, table: Table) -> list[dict[str, Term]]:
        """The rows of a small table, by the names of the columns. The caller sets its limit."""

    async def uses(self, term: Constant, kind: Kind) -> bool:
        """Whether the term is the class of something, a predicate, or else a subject or an object.

        The predicates of mappings don't count for an instance: a dataset that says `owl:sameAs` of
        another's instance has no data under that IRI.
        """
