"""The way from HIFUN or extended SPARQL to one standard SPARQL query."""

import asyncio
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

from sparqlens.hifun import extended
from sparqlens.hifun import tree as hifun
from sparqlens.hifun.checks import surprises
from sparqlens.hifun.columns import column_names
from sparqlens.hifun.definitions import Definitions
from sparqlens.hifun.english import in_english
from sparqlens.hifun.environment import Environment
from sparqlens.hifun.names import Resolver
from sparqlens.hifun.parser import parse_hifun
from sparqlens.hifun.resolution import Resolution
from sparqlens.hifun.translate import translate
from sparqlens.hifun.vocabulary import Vocabulary
from sparqlens.sparql.traverse import walk
from sparqlens.sparql.tree import Graph, Query, Service
from sparqlens.table.compiler import compile_table

Result = TypeVar("Result")

_LONG = 1_000  # characters, from which the work is worth a thread so that other requests go on


@dataclass(frozen=True, slots=True)
class Compiled:
    query: Query
    warnings: tuple[str, ...] = ()
    has_subqueries: bool = False  # generated ones, inside patterns that the user wrote
    english: str | None = None  # these two are HIFUN's alone
    dimensions: int | None = None  # how many of the columns are


async def compile_hifun(text: str, environment: Environment, *, check: bool = False) -> Compiled:
    """Parse the text, look up its bare names, and translate it. `check` adds warnings about the data."""
    parsed = await read_hifun(text, environment)
    resolver = await resolver_for(text, parsed.definitions, parsed.prefixes, environment)
    query, resolution = await resolver.query(parsed.query), resolver.resolution

    def finish() -> tuple[Query, str]:
        columns = column_names(query)
        table, _ = translate(query, columns, resolution.translation(columns))
        select = compile_table(environment.adapt(table))
        return Query(select, base=parsed.base, prefixes=parsed.prefixes), in_english(query)

    standard, english = await _aside(finish, len(text) > _LONG or bool(resolution.resolved))
    warnings = [*resolution.warnings, *(await surprises(query, resolution) if check else ())]
    dimensions = len(query.grouping.dimensions)
    return Compiled(standard, tuple(dict.fromkeys(warnings)), resolution.has_subqueries, english, dimensions)


async def compile_extended(
    text: str,
    query: Query,
    definitions: tuple[hifun.Definition, ...],
    environment: Environment,
    *,
    check: bool = False,
) -> Compiled:
    """A query that the SPARQL parser has read with a `Reader`, and the definitions that this has kept."""
    if not definitions and not await _aside(lambda: extended.is_extended(query), len(text) > 20 * _LONG):
        return Compiled(query)
    resolver = await resolver_for(text, definitions, query.prefixes, environment)
    standard, resolution = await extended.expand(query, resolver), resolver.resolution
    warnings = list(resolution.warnings)
    if check and resolution.embedded and any(isinstance(node, Graph | Service) for node in walk(query)):
        warnings.append("The data was not checked, since the query has GRAPH or SERVICE.")
    elif check:
        for name, asked in resolution.embedded.items():
            warnings += (f"In {name}: {warning}" for warning in await surprises(asked, resolution))
    return Compiled(standard, tuple(dict.fromkeys(warnings)), resolution.has_subqueries)


async def read_hifun(text: str, environment: Environment) -> hifun.Text:
    return await _aside(
        lambda: parse_hifun(text, prefixes=environment.prefixes, max_depth=environment.max_depth),
        len(text) > _LONG,
    )


async def resolver_for(
    text: str,
    definitions: tuple[hifun.Definition, ...],
    prefixes: Mapping[str, str],
    environment: Environment,
) -> Resolver:
    declared = Definitions(definitions, prefixes, environment.definitions)
    resolution = Resolution(environment, len(text))
    # By the dataset's own prefixes, whatever the query declares.
    of_dataset = Vocabulary(environment.catalog, environment.prefixes, resolution.warnings)
    resolution.functional = await of_dataset.functional(environment.functional)
    return Resolver(resolution, declared)


async def _aside(work: Callable[[], Result], is_long: bool) -> Result:
    return await asyncio.to_thread(work) if is_long else work()
