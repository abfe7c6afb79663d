"""The way from a request to a plan: its language, then its tree, then the passes in their order."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from sparqlens.catalog import Catalog
from sparqlens.engine import unparsed
from sparqlens.engine.base import supply_base
from sparqlens.engine.dataset import Dataset
from sparqlens.engine.offload import offload
from sparqlens.engine.plan import Graphs, Plan
from sparqlens.engine.request import Request
from sparqlens.engine.vocabularies import Vocabularies
from sparqlens.errors import Forbidden, QuerySyntaxError
from sparqlens.hifun import Compiled, Environment, compile_extended, compile_hifun, is_surely_a_query
from sparqlens.hifun.parser import Reader, parse_hifun
from sparqlens.results.formats import GRAPH_FORMATS, formats_for
from sparqlens.sparql.parser import parse
from sparqlens.sparql.printer import print_query
from sparqlens.sparql.traverse import walk
from sparqlens.sparql.tree import Ask, Group, Query
from sparqlens.upstream.dialect import Dialect
from sparqlens.upstream.dialects import ANY_STORES_PREFIXES

_Passes = list[tuple[str, Query]]


@dataclass(frozen=True, slots=True)
class Origin:
    """Where the terms of a query with `from` come from."""

    source: Dataset
    bridges: tuple[Dataset, ...]
    vocabularies: Vocabularies


async def make_plan(dataset: Dataset, request: Request, max_depth: int, origin: Origin | None = None) -> Plan:
    if request.is_update:
        raise _no_update(dataset)
    try:
        source = origin.source if origin else dataset
        dialect = dataset.dialect or await _screen_then_ask(dataset, source, request, max_depth)
        compiled, graphs = await _compile(dataset, source, request, dialect, max_depth)
    except QuerySyntaxError as error:
        as_it_is = dataset.settings.unparsed == "forward" and not is_surely_a_query(request.text)
        if not as_it_is or origin or _infers(dataset, request):
            raise
        return await _plan_unparsed(dataset, request, error)

    passes: _Passes = []
    query = compiled.query

    async def apply(name: str, change: Callable[[Query], Query]) -> None:
        nonlocal query
        query = await offload(request.text, lambda: change(query))
        passes.append((name, query))

    rewriting = None
    if origin:
        await offload(request.text, lambda: dataset.guard(query))
        own = _own_graphs(query)
        catalogs = [await _usual_catalog(each, request) for each in (origin.source, *origin.bridges)]
        catalogs.insert(1, _catalog(dataset, request, dialect, own if graphs == Graphs() else graphs))
        rewriting = await origin.vocabularies.rewriter(source.name, dataset.name, catalogs).rewrite(query)
        query = replace(rewriting.query, prefixes=_with_prefixes_of(dataset, query.prefixes))
        await apply("vocabulary", dialect.mend_subqueries if rewriting.steps else lambda same: same)
    if compiled.has_subqueries and not (rewriting and rewriting.steps):
        await apply("features", dialect.mend_subqueries)
    if dialect.resolves_iris:
        await apply("base", supply_base)
    await apply("guards", dataset.guard)  # before a look-up takes anything of the query to the store
    if _infers(dataset, request):
        query = await dataset.knowledge(graphs).inference.apply(query, dialect)
        passes.append(("rdfs", query))
    if request.language == "hifun" or compiled.has_subqueries or origin or _infers(dataset, request):
        probes = await offload(request.text, lambda: dialect.probes(query))
        seen = _own_graphs(query) if graphs == Graphs() else graphs
        findings = await dataset.knowledge(seen).findings(probes)
        await apply("dialect", lambda each: dialect.prepare(dialect.mend_groups(each, findings)))
    else:
        await apply("dialect", dialect.prepare)

    formats = formats_for(query.form) + (GRAPH_FORMATS if request.language == "hifun" else ())
    warnings = compiled.warnings + (rewriting.warnings if rewriting else ())
    said = compiled.english, warnings, compiled.dimensions, rewriting
    text = await offload(request.text, lambda: print_query(query))
    return Plan(dataset.name, request.language, query, text, formats, graphs, tuple(passes), *said)


def environment_for(
    dataset: Dataset, request: Request, dialect: Dialect, graphs: Graphs, max_depth: int
) -> Environment:
    settings = dataset.settings
    return Environment(
        _catalog(dataset, request, dialect, graphs),
        dataset.prefixes(dialect.prefixes),
        dataset.definitions,
        settings.functional,
        settings.hierarchies,
        max_depth,
        dialect.adapt,
    )


def graphs_for(dataset: Dataset, request: Request, has_from: bool = False) -> Graphs:
    """The request's graphs override FROM (section 2.1.4 of the protocol), and FROM the configured ones."""
    if request.default_graphs or request.named_graphs or has_from:
        return Graphs(request.default_graphs, request.named_graphs)
    return Graphs(tuple(dataset.settings.default_graph))


def _catalog(dataset: Dataset, request: Request, dialect: Dialect, graphs: Graphs) -> Catalog:
    knowledge = dataset.knowledge(graphs)
    return knowledge.inference.catalog(dialect) if _infers(dataset, request) else knowledge.catalog


async def _usual_catalog(other: Dataset, request: Request) -> Catalog:
    """The graphs that a request names are those of the dataset that it asks, and of no other."""
    dialect = await other.find_dialect()
    return _catalog(other, request, dialect, Graphs(tuple(other.settings.default_graph)))


async def _environment(
    dataset: Dataset, source: Dataset, request: Request, dialect: Dialect, graphs: Graphs, max_depth: int
) -> Environment:
    """Names mean what they do in `source`, and the query is written for the store of `dataset`."""
    if source is dataset:
        return environment_for(dataset, request, dialect, graphs, max_depth)
    own = await source.find_dialect()
    found = environment_for(source, request, own, Graphs(tuple(source.settings.default_graph)), max_depth)
    # That a property has one value in the source says nothing of its replacement.
    return replace(
        found, prefixes={**dataset.prefixes({}), **found.prefixes}, functional=(), adapt=dialect.adapt
    )


def _with_prefixes_of(dataset: Dataset, prefixes: Mapping[str, str]) -> Mapping[str, str]:
    """The target's terms are the ones to be printed, so its prefixes prevail."""
    return {**prefixes, **dataset.prefixes({})}


def _own_graphs(query: Query) -> Graphs:
    return Graphs(
        *(tuple(graph.value for graph in some) for some in (query.default_graphs, query.named_graphs))
    )


async def _screen_then_ask(dataset: Dataset, source: Dataset, request: Request, max_depth: int) -> Dialect:
    """Find the dialect, which a query's prefixes depend on, and which only a living store can tell.

    A query that would be wrong or forbidden at any store is told so first, even if this one is down.
    """
    prefixes = source.prefixes(dataset.prefixes(ANY_STORES_PREFIXES))
    if request.language == "hifun":
        parsed = await offload(
            request.text, lambda: parse_hifun(request.text, prefixes=prefixes, max_depth=max_depth)
        )
        patterns = tuple(node for node in walk(parsed.query, _is_hifun) if isinstance(node, Group))
        query = Query(Ask(Group(patterns)))
    else:
        query, _ = await _parse(dataset, request.text, prefixes, max_depth)
    await offload(request.text, lambda: dataset.guard(query))
    return await dataset.find_dialect()


def _is_hifun(node: object) -> bool:
    return not isinstance(node, Group)


async def _compile(
    dataset: Dataset, source: Dataset, request: Request, dialect: Dialect, max_depth: int
) -> tuple[Compiled, Graphs]:
    text, check = request.text, request.check_data and source is dataset
    if request.language == "hifun":
        graphs = graphs_for(dataset, request)
        environment = await _environment(dataset, source, request, dialect, graphs, max_depth)
        return await compile_hifun(text, environment, check=check), graphs
    prefixes = dataset.prefixes(dialect.prefixes)
    if source is not dataset:
        prefixes = source.prefixes({**(await source.find_dialect()).prefixes, **prefixes})
    query, reader = await _parse(dataset, text, prefixes, max_depth)
    own = _own_graphs(query)
    graphs = graphs_for(dataset, request, has_from=own != Graphs())
    if Graphs() not in (own, graphs):
        query = replace(query, default_graphs=(), named_graphs=())
    seen = own if graphs == Graphs() else graphs
    environment = await _environment(dataset, source, request, dialect, seen, max_depth)
    return await compile_extended(text, query, reader.definitions, environment, check=check), graphs


async def _parse(
    dataset: Dataset, text: str, prefixes: Mapping[str, str], max_depth: int
) -> tuple[Query, Reader]:
    reader = Reader(max_depth)
    parsed = await offload(
        text, lambda: parse(text, prefixes=prefixes, max_depth=max_depth, extension=reader)
    )
    if not isinstance(parsed, Query):
        raise _no_update(dataset)
    return parsed, reader


def _infers(dataset: Dataset, request: Request) -> bool:
    return (request.infer or dataset.settings.infer) == "rdfs"


async def _plan_unparsed(dataset: Dataset, request: Request, error: QuerySyntaxError) -> Plan:
    words = await offload(request.text, lambda: unparsed.keywords(request.text))
    if unparsed.is_update(words):
        raise _no_update(dataset)
    formats = unparsed.formats_of(words)
    if formats is None or "HIFUN" in words:
        raise error
    graphs = graphs_for(dataset, request, has_from="FROM" in words)
    warning = f"The query does not parse, so it is sent as it is, with no guards ({error})"
    return Plan(dataset.name, "sparql", request.text, request.text, formats, graphs, warnings=(warning,))


def _no_update(dataset: Dataset) -> Forbidden:
    if dataset.settings.update_url:
        return Forbidden("This is an update, which can't be run as a query. Post it as `update=`.")
    return Forbidden(f"Updates are refused: the dataset {dataset.name} is read-only.")
