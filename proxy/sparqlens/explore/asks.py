"""The questions that the page asks, as JSON, and their answers."""

import asyncio
from collections.abc import Mapping
from weakref import WeakKeyDictionary

from sparqlens.catalog import Catalog
from sparqlens.catalog.memory import Memory
from sparqlens.catalog.scopes import CLASSES, PROPERTIES
from sparqlens.catalog.survey import Effort, Solution
from sparqlens.engine import Engine, Request
from sparqlens.engine.planning import environment_for, graphs_for
from sparqlens.errors import BadRequest, SparqlensError, TooLarge
from sparqlens.explore import offers, start
from sparqlens.explore.draft import Draft, Json, Unexplorable
from sparqlens.explore.lookups import EFFORT, Lookups, new_memory
from sparqlens.hifun import tree as hifun
from sparqlens.hifun.definitions import CLASS, FEATURE
from sparqlens.hifun.printer import print_name
from sparqlens.sparql.namespaces import LENS, WELL_KNOWN_PREFIXES
from sparqlens.sparql.terms import IRI

_ASKS = ("names", "labels", "start", "offers", "facet", "bounds", "views")
_MOST_LABELS = 5_000
_LABELLED_NAMES = 1_000


class Asks:
    def __init__(self, engine: Engine, max_depth: int, effort: Effort = EFFORT) -> None:
        self._engine = engine
        self._max_depth = max_depth
        self._effort = effort
        # A dataset takes a new catalog when it may have changed, and then this forgets too.
        self._memories = WeakKeyDictionary[Catalog, Memory[list[Solution]]]()

    async def answer(self, dataset: str, asked: Mapping[str, object]) -> Json:
        if (ask := asked.get("ask")) not in _ASKS:
            raise BadRequest(f"`ask` must be one of {', '.join(_ASKS)}.")
        lookups = await self._lookups(dataset, infer="none" if ask in ("names", "labels") else None)
        match ask:
            case "names":
                return await _names(lookups)
            case "labels":
                labels = await lookups.labels(_iris(asked.get("iris")))
                return {"labels": {iri.value: text for iri, text in labels.items()}}
            case "start":
                return {"query": await start.first_view(lookups)}
            case "offers":
                return await _offers(_text(asked, "query"), lookups) | {"notes": lookups.survey.notes}
        draft = await Draft.read(_text(asked, "query"), lookups)
        if ask == "views":
            return await offers.suggestions(draft)
        path = await draft.path(_text(asked, "path"))
        if ask == "facet":
            return await offers.details(draft, path, _text(asked, "search")) | {"notes": lookups.survey.notes}
        return {
            "query": draft.writer.text(
                offers.bounded(draft, path, _text(asked, "least"), _text(asked, "most"))
            )
        }

    async def _lookups(self, name: str, infer: str | None) -> Lookups:
        dataset, request = self._engine.dataset(name), Request("", infer=infer)
        dialect = await dataset.find_dialect()
        environment = environment_for(
            dataset, request, dialect, graphs_for(dataset, request), self._max_depth
        )
        return Lookups(
            environment, self._memories.setdefault(environment.catalog, new_memory()), self._effort
        )


async def _offers(text: str, lookups: Lookups) -> Json:
    """Whatever the query is, there is a class to pick."""
    try:
        draft = await Draft.read(text, lookups) if text.strip() else None
    except SparqlensError as error:
        if error.status != BadRequest.status:
            raise
        why = error.detail if isinstance(error, Unexplorable) else "This query has an error."
        return {"sources": await start.choices(lookups, None), "obstacle": why}
    if draft is None:
        return {"sources": await start.choices(lookups, None)}
    sources, overview = await asyncio.gather(
        start.choices(lookups, draft.query.context), offers.overview(draft)
    )
    return {"sources": sources, **overview}


async def _names(lookups: Lookups) -> Json:
    """`text` is how HIFUN can write each with no search, and `curie` how SPARQL can."""
    environment, writer = lookups.environment, start.writer_for(lookups)
    prefixes = {**WELL_KNOWN_PREFIXES, **environment.prefixes}
    classes, properties = await asyncio.gather(*map(environment.catalog.listed, (CLASSES, PROPERTIES)))
    labels = await lookups.labels([*classes[:_LABELLED_NAMES], *properties[:_LABELLED_NAMES]])

    def entry(iri: IRI, kind: str, name: hifun.Word | IRI) -> Json:
        curie = print_name(iri, prefixes)
        text = name.text if isinstance(name, hifun.Word) else curie
        return {"text": text, "curie": curie, "iri": iri.value, "kind": kind, "label": labels.get(iri)}

    names = [
        entry(IRI(LENS + name), kind, hifun.Word(name))
        for kind in (CLASS, FEATURE)
        for name in environment.definitions.names(kind)
    ]
    names += (entry(iri, "class", writer.name(iri, CLASS)) for iri in classes if writer.can_name(iri))
    names += (entry(iri, "property", writer.name(iri)) for iri in properties if writer.can_name(iri))
    return {"prefixes": prefixes, "names": names}


def _text(asked: Mapping[str, object], key: str) -> str:
    if not isinstance(text := asked.get(key, ""), str):
        raise BadRequest(f"`{key}` must be a string.")
    return text


def _iris(given: object) -> list[IRI]:
    if not isinstance(given, list) or not all(isinstance(each, str) for each in given):
        raise BadRequest("`iris` must be a list of strings.")
    if len(given) > _MOST_LABELS:
        raise TooLarge(f"Ask for the labels of at most {_MOST_LABELS:,} IRIs at once.")
    return list(map(IRI, given))
