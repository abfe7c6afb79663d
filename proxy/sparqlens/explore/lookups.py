"""The look-ups of exploring: each reads a bounded number of rows, and its answer is remembered."""

import asyncio
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from sparqlens.catalog.examples import is_of_a_schema
from sparqlens.catalog.memory import Memory
from sparqlens.catalog.names import local_name
from sparqlens.catalog.scopes import PROPERTIES
from sparqlens.catalog.survey import (
    NAMING,
    TOO_DEAR,
    Effort,
    Solution,
    Survey,
    count,
    match,
    number,
)
from sparqlens.explore.naming import is_nameable
from sparqlens.hifun import Environment
from sparqlens.sparql import tree
from sparqlens.sparql.terms import IRI, Term, Var
from sparqlens.table import algebra

EFFORT = Effort(triples=200_000, seconds=10, listed=200)

_OTHER_NAMING = (
    "http://purl.org/dc/elements/1.1/title",
    "http://xmlns.com/foaf/0.1/name",
    "http://schema.org/name",
    "https://schema.org/name",
)
_OWN_NAMESPACES = 3
_EXAMPLE = tree.Bind(tree.Aggregate("SAMPLE", Var("s")), Var("example"))


@dataclass(frozen=True, slots=True)
class Source:
    """A class or a Data Cube: where items can come from."""

    iri: IRI
    members: int
    is_cube: bool
    sampled: bool
    example: Term | None  # of its members


def new_memory() -> Memory[list[Solution]]:
    return Memory(size=1024, seconds=600)


class Lookups:
    """Those of one request. `memory` outlasts it."""

    def __init__(self, environment: Environment, memory: Memory[list[Solution]], effort: Effort) -> None:
        self.environment = environment
        self.survey = Survey(self._rows, effort)
        self._memory = memory

    async def sources(self) -> list[Source]:
        """Cubes first, then the data's classes, then those of schemas. In each the largest leads."""
        cubes, classes = await asyncio.gather(
            self._sources("?s qb:dataSet ?source", is_cube=True), self._sources("?s a ?source", is_cube=False)
        )
        return cubes + sorted(classes, key=lambda source: is_of_a_schema(source.iri))

    async def labels(self, terms: Iterable[IRI]) -> Mapping[IRI, str]:
        asked = sorted(filter(is_nameable, set(terms)), key=lambda term: term.value)
        try:
            return await self.survey.labels(asked, await self._naming()) if asked else {}
        except TOO_DEAR:
            return {}

    async def _sources(self, template: str, is_cube: bool) -> list[Source]:
        async def read(links: algebra.Table, sampled: bool) -> list[Source]:
            sizes = algebra.Summarize(links, (Var("source"),), (count("members", "s"), _EXAMPLE))
            rows, more = await self.survey.most(sizes, "source", "members", self.survey.effort.listed)
            if more:
                self.survey.note(f"Only the {len(rows)} largest classes are listed.")
            return [
                Source(iri, number(row, "members"), is_cube, sampled, row.get("example")) for iri, row in rows
            ]

        return await self.survey.scan(match(template), read)

    async def _naming(self) -> Sequence[IRI]:
        """The properties in use that give a name: the usual ones, and the dataset's own `name`."""
        classes = (each.iri for each in await self.sources() if not is_of_a_schema(each.iri))
        own = dict.fromkeys(iri.value.removesuffix(local_name(iri)) for iri in classes)
        names = [*_OTHER_NAMING, *(f"{namespace}name" for namespace in list(own)[:_OWN_NAMESPACES])]
        candidates = list(filter(is_nameable, dict.fromkeys([*NAMING, *map(IRI, names)])))
        used = await asyncio.gather(*(self.environment.catalog.holds(PROPERTIES, c) for c in candidates))
        return [candidate for candidate, is_used in zip(candidates, used, strict=True) if is_used]

    async def _rows(self, table: algebra.Table) -> list[Solution]:
        environment = self.environment
        return await self._memory.recall(table, lambda: environment.catalog.rows(environment.adapt(table)))
