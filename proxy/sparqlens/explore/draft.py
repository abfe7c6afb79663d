"""The query that is being explored, and how a change to it is offered."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from sparqlens.errors import BadRequest
from sparqlens.explore import edits
from sparqlens.explore.facets import Facet
from sparqlens.explore.items import Items
from sparqlens.explore.lookups import Lookups
from sparqlens.explore.wording import Wording
from sparqlens.explore.writing import Writer
from sparqlens.hifun import is_hifun
from sparqlens.hifun import tree as hifun
from sparqlens.hifun.compiler import read_hifun, resolver_for
from sparqlens.hifun.definitions import Definitions
from sparqlens.hifun.grammar import grammar
from sparqlens.hifun.lexical import prepare
from sparqlens.hifun.names import Resolver
from sparqlens.hifun.parser import parse_part
from sparqlens.hifun.positions import Position
from sparqlens.sparql.terms import IRI
from sparqlens.sparql.traverse import walk

Json = dict[str, object]

_MOST_CHARACTERS = 4_000  # every offer repeats the text


class Unexplorable(BadRequest):
    """A sound query that clicks can't change."""


@dataclass(frozen=True, slots=True)
class Draft:
    query: hifun.Query  # resolved
    items: Items  # all those of its context
    writer: Writer
    definitions: Definitions
    resolver: Resolver

    @classmethod
    async def read(cls, text: str, lookups: Lookups) -> Self:
        environment, text = lookups.environment, text.removeprefix("\ufeff")
        if not is_hifun(text):
            raise Unexplorable("Explore changes HIFUN queries, and this one is SPARQL.")
        if len(text) > _MOST_CHARACTERS:
            raise Unexplorable(f"Explore changes queries of up to {_MOST_CHARACTERS:,} characters.")
        parsed = await read_hifun(text, environment)
        resolver = await resolver_for(text, parsed.definitions, parsed.prefixes, environment)
        query = await resolver.query(parsed.query)
        if not isinstance(query.context, IRI | hifun.Members):
            raise Unexplorable("This query has no class after OVER.")
        if any(isinstance(node, hifun.Indicator) for node in _own_nodes(query)):
            raise Unexplorable("The columns of an asFeatures can't be changed one by one.")
        opening = prepare(text, environment.max_depth).rindex("(", 0, parsed.grouping_span[0])
        definitions = Definitions(parsed.definitions, parsed.prefixes, environment.definitions)
        items = Items(lookups, resolver.resolution, query.context)
        return cls(query, items, Writer(parsed.prefixes, definitions, text[:opening]), definitions, resolver)

    async def sliced(self) -> Items:
        return await self.items.passing(edits.slice_of(self.query))

    async def path(self, text: str) -> hifun.Attribute:
        """An attribute of the items, as an earlier offer wrote it."""
        depth = self.items.lookups.environment.max_depth
        parsed = parse_part(grammar().attribute, text[:_MOST_CHARACTERS], self.definitions.prefixes, depth)
        path = await self.resolver.attribute(parsed, Position(self.query.context))
        if not path.steps or not all(isinstance(step, hifun.Property | hifun.Feature) for step in path.steps):
            raise BadRequest("`path` must be properties or features, with dots between them.")
        return path

    def nameable(self, facets: Iterable[Facet]) -> list[Facet]:
        return [f for f in facets if self.writer.can_name(getattr(f.attribute.steps[-1], "name", None))]

    async def wording(self, nodes: Iterable[object]) -> Wording:
        """With labels for the IRIs in the nodes."""
        terms = (node for each in nodes for node in _own_nodes(each) if isinstance(node, IRI))
        return Wording(await self.items.lookups.labels(terms), self.writer)

    def offer(self, label: str, query: hifun.Query, on: bool = False) -> Json:
        """`on`: the query has it now, and the offer takes it away."""
        return {"label": label, "query": self.writer.text(query), "on": on}

    def grouping(self, label: str, attribute: hifun.Attribute, optional: bool = False) -> Json:
        dimension = hifun.Dimension(attribute, optional)
        on = edits.grouped_by(self.query, dimension)
        return self.offer(label, edits.toggle_dimension(self.query, dimension), on)

    def measuring(self, label: str, attribute: hifun.Attribute, aggregate: str) -> Json:
        operation = hifun.Operation(attribute, aggregate)
        on = operation in self.query.operations
        return self.offer(label, edits.toggle_operation(self.query, operation), on)

    def choosing(self, label: str, attribute: hifun.Attribute, value: hifun.Constant) -> Json:
        on = value in edits.chosen_values(self.query, attribute)
        key = self.writer.restriction(hifun.Test(attribute, "=", (value,)))  # two values may have one label
        return self.offer(label, edits.toggle_value(self.query, attribute, value), on) | {"key": key}


def _own_nodes(node: object) -> Iterable[object]:
    """A feature and a query that stands for a constant are written back as they came."""
    return walk(node, lambda each: not isinstance(each, hifun.Feature | hifun.Scalar))
