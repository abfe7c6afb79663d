"""Which instances of one dataset are which of the other."""

from collections.abc import Awaitable, Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from sparqlens.sparql.terms import IRI, Term
from sparqlens.vocab.lookups import Lookups

Follow: TypeAlias = Callable[[list[IRI]], Awaitable[Mapping[IRI, tuple[IRI, ...]]]]

_REMEMBERED = 200_000


class Links:
    """In one direction. Each instance is looked up once."""

    def __init__(self, follow: Follow) -> None:
        self._follow = follow
        self._known: dict[Term, tuple[Term, ...]] = {}

    async def of(self, terms: Iterable[Term]) -> Mapping[Term, tuple[Term, ...]]:
        """The counterparts of each IRI among the terms, and perhaps of others."""
        if len(self._known) > _REMEMBERED:
            self._known = {}
        known = self._known
        if new := [term for term in dict.fromkeys(terms) if isinstance(term, IRI) and term not in known]:
            found = await self._follow(new)
            known.update({term: found.get(term, ()) for term in new})
        return known


@dataclass(frozen=True, slots=True)
class Sides:
    source: Lookups
    target: Lookups
    forth: Links
    back: Links
