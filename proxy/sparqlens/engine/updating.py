"""The way from a request to an update that may be sent (section 2.2 of the SPARQL 1.1 Protocol)."""

from collections.abc import Mapping
from dataclasses import replace

from sparqlens import config
from sparqlens.engine.base import BASE
from sparqlens.engine.dataset import Dataset
from sparqlens.engine.offload import offload
from sparqlens.engine.request import Request
from sparqlens.errors import BadRequest, Forbidden
from sparqlens.rewrite import guards
from sparqlens.sparql.parser import parse_update
from sparqlens.sparql.terms import IRI
from sparqlens.sparql.traverse import walk
from sparqlens.sparql.tree import Ask, Graph, Group, Query, Service, TriplePattern
from sparqlens.sparql.update import (
    DeleteData,
    DeleteWhere,
    InsertData,
    Manage,
    Modify,
    Operation,
    Quads,
    Transfer,
    Update,
)
from sparqlens.sparql.vendor import PREDECLARED_PREFIXES
from sparqlens.upstream.dialect import Dialect


def require_update_url(settings: config.Dataset) -> None:
    if not settings.update_url:
        raise Forbidden("Updates are refused: the dataset has no `update_url`, so it is read-only.")


async def prepare_update(dataset: Dataset, request: Request, max_depth: int) -> Update:
    """Parsed and guarded, whatever `unparsed` says, and aimed at the dataset's own default graph."""
    require_update_url(dataset.settings)

    def read(predeclared: Mapping[str, str], base: str | None) -> Update:
        prefixes = dataset.prefixes(predeclared)
        update = parse_update(request.text, prefixes=prefixes, base=base, max_depth=max_depth)
        guards.check(update, allow_service=dataset.settings.allow_service)
        return update

    def prepare(dialect: Dialect) -> Update:
        # Virtuoso resolves nothing: `<sales>` is a graph's whole name there.
        update = read(dialect.prefixes, None if dialect.name == "virtuoso" else BASE)
        dialect.prepare(Query(Ask(Group(())), pragmas=update.pragmas))  # refuses another vendor's
        default = tuple(map(IRI, dataset.settings.default_graph))
        has_using = bool(request.default_graphs or request.named_graphs)
        operations = [_for_dialect(operation, dialect) for operation in update.operations]
        if has_using and any(isinstance(each, Modify) and _names_its_graphs(each) for each in operations):
            raise BadRequest(  # section 2.2.3
                "An update with USING or WITH can't also have `using-graph-uri` or `using-named-graph-uri`."
            )
        if default:
            operations = [_in_default_graph(operation, default, has_using) for operation in operations]
        return replace(update, operations=tuple(operations))

    if dataset.dialect is None:  # what any store would be spared is refused even if this one is down
        of_any_store = {name: iri for each in PREDECLARED_PREFIXES.values() for name, iri in each.items()}
        await offload(request.text, lambda: read(of_any_store, BASE))
    dialect = await dataset.find_dialect()
    return await offload(request.text, lambda: prepare(dialect))


def _for_dialect(operation: Operation, dialect: Dialect) -> Operation:
    if not isinstance(operation, Modify):
        return operation
    form = dialect.prepare(Query(Ask(operation.where))).form
    assert isinstance(form, Ask)
    return replace(operation, where=form.where)


def _in_default_graph(operation: Operation, default: tuple[IRI, ...], has_using: bool) -> Operation:
    """Else an update would change the store's own default graph, which the dataset's queries don't see."""
    match operation:
        case DeleteWhere(quads) if has_using:
            return Modify(_placed(quads, default), None, Group(quads))
        case InsertData(quads) | DeleteData(quads) | DeleteWhere(quads):
            return replace(operation, quads=_placed(quads, default))
        case Modify(delete, insert, where, None):
            # Not WITH, under which Virtuoso's GRAPH silently matches nothing.
            if not has_using and not _names_its_graphs(operation) and _reads_default_graph(where):
                operation = replace(operation, default_graphs=default, named_graphs=_graphs_read(where))
            delete, insert = delete and _placed(delete, default), insert and _placed(insert, default)
            return replace(operation, delete=delete, insert=insert)
        case Manage(target="DEFAULT"):
            # The default graph is always there, and stays (SPARQL 1.1 Update, section 3.2.2).
            return Manage("CLEAR", _only(default), silent=True)
        case Transfer(action, source, destination, silent):
            return Transfer(action, source or _only(default), destination or _only(default), silent)
    return operation


def _names_its_graphs(modify: Modify) -> bool:
    return bool(modify.graph or modify.default_graphs or modify.named_graphs)


def _reads_default_graph(where: Group) -> bool:
    outside = walk(where, into=lambda node: not isinstance(node, Graph | Service))
    return any(isinstance(node, TriplePattern) for node in outside)


def _graphs_read(where: Group) -> tuple[IRI, ...]:
    local = walk(where, into=lambda node: not isinstance(node, Service))
    names = dict.fromkeys(node.name for node in local if isinstance(node, Graph))
    graphs = tuple(name for name in names if isinstance(name, IRI))
    if len(graphs) < len(names):
        raise BadRequest(
            "An update can't read both the dataset's `default_graph` and a GRAPH that is a variable. "
            "Name its graphs with USING and USING NAMED, or put every pattern in a GRAPH."
        )
    return graphs


def _placed(quads: Quads, default: tuple[IRI, ...]) -> Quads:
    triples = tuple(quad for quad in quads if not isinstance(quad, Graph))
    if not triples:
        return quads
    return Graph(_only(default), Group(triples)), *(quad for quad in quads if isinstance(quad, Graph))


def _only(default: tuple[IRI, ...]) -> IRI:
    if len(default) > 1:
        raise BadRequest("The dataset's `default_graph` is several graphs. Name one, with GRAPH or WITH.")
    return default[0]
