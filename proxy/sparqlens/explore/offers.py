"""What the page shows for a query. Each offer holds the whole text that a click on it leads to."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from sparqlens.catalog.survey import TOO_DEAR
from sparqlens.errors import BadRequest, SparqlensError
from sparqlens.explore import edits
from sparqlens.explore.draft import Draft, Json
from sparqlens.explore.facets import (
    Facet,
    Kind,
    classes_of_values,
    facet_of,
    facets_after,
    facets_among,
    facets_of,
)
from sparqlens.explore.items import Items
from sparqlens.explore.values import Tally, as_number, round_width, summed_up, tally, through, width_for
from sparqlens.explore.views import SAMPLED_ITEMS, View, candidates_among, views_of
from sparqlens.explore.wording import AGGREGATES, FUNCTIONS, OPERATORS, Wording, bins_of, unbinned
from sparqlens.hifun import tree as hifun
from sparqlens.hifun.definitions import FEATURE
from sparqlens.hifun.positions import Position
from sparqlens.hifun.values import SPELLS_NUMBER, SPELLS_USUAL_DATE, spells
from sparqlens.sparql.namespaces import XSD, XSD_DECIMAL, XSD_DOUBLE, XSD_INTEGER
from sparqlens.sparql.terms import IRI, Literal

SEARCHED = 2_000  # values, the most used

_ITEM = hifun.Attribute()
_LISTED = 50  # values
_FEW = 12  # whole numbers, which need no bins
_TOP = 10
_FEATURES = 20
_FOLLOWED = 100  # values of a path, the most used, whose properties are looked at
_DEEPEST = 4  # steps of a path
_ORDERED = (Kind.NUMBER, Kind.YEAR, Kind.DATE)


async def overview(draft: Draft) -> Json:
    """The query's parts, each with the query that lacks it, and the facets of its items."""
    query = draft.query
    counted, words = await asyncio.gather(_counted(draft), draft.wording([query]))
    measures = [
        draft.offer(words.operation(o), edits.toggle_operation(query, o), True) for o in query.operations
    ]
    others = []
    if edits.COUNT not in query.operations:
        others.append(draft.measuring("number of items", _ITEM, "COUNT"))
    elif not measures[1:]:
        measures[0]["query"] = None
    if query.order or query.limit is not None or query.offset:
        label = (
            f"top {query.limit}" if edits.is_top(query) else "sorted" if query.limit is None else "some rows"
        )
        others.append(draft.offer(label, edits.unlimited(query), True))
    elif query.grouping.dimensions:
        others.append(draft.offer(f"top {_TOP}", edits.top(query, _TOP)))
    return {
        "dimensions": [
            draft.offer(words.dimension(d), edits.toggle_dimension(query, d), True)
            for d in query.grouping.dimensions
        ],
        "measures": measures + others,
        "restrictions": [
            draft.offer(words.restriction(r), rest, True) for r, rest in edits.without_each(query)
        ],
        **counted,
    }


async def details(draft: Draft, path: hifun.Attribute, search: str) -> Json:
    """All that can be done with one facet. Its own restrictions are lifted, so that others can be chosen."""
    items = await draft.items.passing([t for t in edits.slice_of(draft.query) if not _is_about(t, path)])
    facet, (size, _) = await asyncio.gather(facet_of(items, path), items.size())
    levels = await _levels(items, facet)
    found = await tally(items, levels[0][1], SEARCHED if search else _FOLLOWED)
    values, further = await asyncio.gather(
        _values(draft, found, levels[0][1], facet, search), _further(draft, items, facet, found)
    )
    groups = [draft.grouping(label, attribute) for label, attribute in levels]
    presence = []
    if facet.items < size and not facet.sampled:
        groups.append(draft.grouping(f"{levels[0][0]}, or none", levels[0][1], optional=True))
        for label, has, count in ("any value", "1", facet.items), ("no value", "0", size - facet.items):
            offer = draft.choosing(label, summed_up(path, "exists"), Literal(has, XSD_INTEGER))
            presence.append(offer | {"count": count})
    aggregates = {
        Kind.NUMBER: ("SUM", "AVG", "MIN", "MAX"),
        Kind.YEAR: ("MIN", "MAX"),
        Kind.DATE: ("MIN", "MAX"),
    }
    return {
        "groups": groups,
        "measures": [
            draft.measuring(AGGREGATES[name], path, name)
            for name in (*aggregates.get(facet.kind, ()), "COUNT", "COUNT_DISTINCT")
        ],
        "features": _operators(draft, facet) if facet.several else None,
        "presence": presence,
        "bounds": facet.kind.value if facet.kind in _ORDERED else None,
        "facets": further,
        **values,
    }


def bounded(draft: Draft, path: hifun.Attribute, least: str, most: str) -> hifun.Query:
    """With the bounds that were typed. An empty one changes nothing."""
    query = draft.query
    for operator, typed in (">=", least.strip()), ("<=", most.strip()):
        if typed:
            query = edits.compared(query, hifun.Test(path, operator, (_bound(typed),)))
    return query


async def suggestions(draft: Draft) -> Json:
    whole = draft.items
    items, facets, (size, more) = await asyncio.gather(draft.sliced(), facets_of(whole), whole.size())
    views = await views_of(items, await candidates_among(whole, draft.nameable(facets)))
    words = await draft.wording(part for view in views for part in (view.query, view.deviation.group))
    return {
        "views": [_view(draft, view, words) for view in views],
        "sample": SAMPLED_ITEMS if more or size > SAMPLED_ITEMS else None,
    }


def _view(draft: Draft, view: View, words: Wording) -> Json:
    query, found = view.query, view.deviation
    (dimension,), operation = query.grouping.dimensions, query.operations[0]
    title = f"{words.measured(operation)} by {words.attribute(unbinned(dimension.attribute))}"
    group = words.value(dimension.attribute, found.group) if found.distance else ""
    return draft.offer(title[0].upper() + title[1:], query, query == draft.query) | {
        "finding": f"{'High' if found.above else 'Low'}: {group}" if group else None,
        "whole": draft.writer.text(edits.with_restrictions(query, ()))
        if query.grouping.restrictions
        else None,
    }


async def _counted(draft: Draft) -> Json:
    """The query's parts can still be taken away, where the store finds its items too much."""
    try:
        items = await draft.sliced()
        (size, sampled), own, features = await asyncio.gather(
            items.size(), facets_of(items), _features(draft, items)
        )
        rows = await _rows(draft, draft.nameable(own) + features, size) if size else []
    except TOO_DEAR as error:
        draft.items.lookups.survey.note(f"The properties of these items are not known. {error.detail}")
        return {"size": None, "sampled": False, "facets": []}
    return {"size": size, "sampled": sampled, "facets": rows}


async def _features(draft: Draft, items: Items) -> list[Facet]:
    """Those that the text or the configuration declares."""
    attributes = []
    for name in list(dict.fromkeys(draft.definitions.names(FEATURE)))[:_FEATURES]:
        with suppress(SparqlensError):
            feature = await draft.resolver.feature(hifun.Word(name), Position(draft.query.context))
            attributes.append(hifun.Attribute((feature,)))
    return await facets_among(items, attributes)


async def _further(draft: Draft, items: Items, facet: Facet, found: Tally) -> list[Json]:
    if facet.kind is not Kind.RESOURCE or len(facet.attribute.steps) >= _DEEPEST:
        return []
    ends = [value for value, _ in found.counts[:_FOLLOWED] if isinstance(value, IRI)]
    try:
        facets = draft.nameable(await facets_after(items, facet.attribute, ends))
    except TOO_DEAR:
        items.lookups.survey.note("The store would not tell where this path leads.")
        return []
    if ends and (found.sampled or len(ends) < facet.values):
        return await _rows(draft, [replace(each, sampled=True) for each in facets], len(ends))
    return await _rows(draft, facets, facet.values)


async def _rows(draft: Draft, facets: list[Facet], among: int) -> list[Json]:
    classes = await classes_of_values(draft.items, facets)
    words = await draft.wording([*(facet.attribute.steps[-1] for facet in facets), *classes.values()])
    rows: list[Json] = []
    for facet in facets:
        step, path = facet.attribute.steps[-1], facet.attribute
        inverse = getattr(step, "inverse", False)
        if facet.kind is Kind.NUMBER:
            quick = [draft.measuring("Sum", path, "SUM"), draft.measuring("Average", path, "AVG")]
        elif facet.kind is Kind.DATE:
            quick = [draft.grouping("Group by year", through(path, "year"))]
        else:
            quick = [draft.grouping("Group by", path)] if isinstance(facet.example, IRI | Literal) else []
        rows.append(
            {
                "path": draft.writer.attribute(path),
                "label": words.step(step).removeprefix("← " * inverse),
                "title": words.attribute(path),
                "inverse": inverse,
                "kind": facet.kind.value,
                "leads_to": words.term(classes[facet]) if facet in classes else None,
                "having": facet.items,
                "among": among,
                "values": facet.values,
                "several": facet.several,
                "sampled": facet.sampled,
                "quick": quick,
            }
        )
    return rows


async def _levels(items: Items, facet: Facet) -> Sequence[tuple[str, hifun.Attribute]]:
    """What the facet can be grouped by. The first is the one whose values are listed."""
    path = facet.attribute
    each = ("each value", path)
    if facet.kind is Kind.DATE:
        return [*((label, through(path, name)) for name, label in FUNCTIONS.items()), each]
    if facet.kind not in _ORDERED:
        return [each]
    # Virtuoso rounds a double in its answers, so such a value would not find its own items.
    if facet.is_whole and facet.values <= _FEW:
        return [each]
    width = await width_for(items, path)
    finer = round_width(float(width.value))
    widths = [width] if facet.is_whole and float(finer.value) <= 1 else list(dict.fromkeys([width, finer]))
    return [*((bins_of(w), through(path, "bin", w)) for w in widths), each]


async def _values(draft: Draft, found: Tally, attribute: hifun.Attribute, facet: Facet, search: str) -> Json:
    counts = [(v, n) for v, n in found.counts if isinstance(v, IRI | Literal) and draft.writer.can_name(v)]
    more = found.more or len(counts) > _LISTED
    counts = counts if search else counts[:_LISTED]
    words = await draft.wording(value for value, _ in counts)
    labelled = [(words.value(attribute, value), value, count) for value, count in counts]
    shown = [each for each in labelled if search.strip().casefold() in each[0].casefold()][:_LISTED]
    if facet.kind in _ORDERED:
        shown.sort(key=lambda each: as_number(each[1]) or 0)
    if search and found.more:
        draft.items.lookups.survey.note(f"Only the {SEARCHED:,} most used values are searched.")
    return {
        "values": [
            draft.choosing(label, attribute, value) | {"count": count} for label, value, count in shown
        ],
        "more": more,
        "sampled": found.sampled,
    }


def _operators(draft: Draft, facet: Facet) -> Json:
    """Each makes one value for an item, of its several."""
    path = facet.attribute
    grouped = ("count", "maxFreq") if path.steps[1:] else ("count",)  # one step leads to each value once
    averaged = ("count", "sum", "avg", "min", "max") if facet.kind is Kind.NUMBER else ("count",)
    return {
        "groups": [draft.grouping(OPERATORS[name], summed_up(path, name)) for name in grouped],
        "measures": [draft.measuring(OPERATORS[name], summed_up(path, name), "AVG") for name in averaged],
    }


def _is_about(test: hifun.Restriction, path: hifun.Attribute) -> bool:
    match test:
        case hifun.Test(hifun.Attribute([hifun.Operator("exists", attribute)])):
            return attribute == path
        case hifun.Test(hifun.Attribute([*before, hifun.Function()])):
            return tuple(before) == path.steps
    return isinstance(test, hifun.Test) and test.attribute == path


def _bound(typed: str) -> Literal:
    if spells(SPELLS_USUAL_DATE, typed) and len(typed) == len("2020-01-31"):
        return Literal(typed, IRI(XSD + "date"))
    if not spells(SPELLS_NUMBER, typed) or len(typed) > 40:
        raise BadRequest(
            f"{typed[:40]!r} is no bound. Write a number such as 2.5, or a date such as 2020-01-31."
        )
    return Literal(
        typed, XSD_DOUBLE if "e" in typed.lower() else XSD_DECIMAL if "." in typed else XSD_INTEGER
    )
