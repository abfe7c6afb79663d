"""Where exploring starts: the classes and cubes to pick from, and a first view of the richest."""

import math
from collections.abc import Sequence

from sparqlens.catalog.examples import is_of_a_schema
from sparqlens.catalog.survey import count, match, number
from sparqlens.explore import edits
from sparqlens.explore.draft import Draft, Json
from sparqlens.explore.facets import facets_of
from sparqlens.explore.items import context_of
from sparqlens.explore.lookups import Lookups, Source
from sparqlens.explore.naming import is_nameable
from sparqlens.explore.views import candidates_among
from sparqlens.explore.wording import Wording
from sparqlens.explore.writing import Writer
from sparqlens.hifun import tree as hifun
from sparqlens.hifun.definitions import CLASS
from sparqlens.sparql import tree
from sparqlens.sparql.namespaces import WELL_KNOWN_PREFIXES
from sparqlens.sparql.terms import IRI, Var
from sparqlens.table import algebra

_COMPARED = 25  # classes, the largest


def writer_for(lookups: Lookups) -> Writer:
    return Writer({**WELL_KNOWN_PREFIXES, **lookups.environment.prefixes}, lookups.environment.definitions)


async def choices(lookups: Lookups, chosen: hifun.Context | None) -> list[Json]:
    writer = writer_for(lookups)
    sources = [source for source in await lookups.sources() if writer.can_name(source.iri)]
    words = Wording(await lookups.labels(source.iri for source in sources), writer)
    configured: list[Json] = [
        {
            "label": name,
            "query": writer.text(edits.counting(hifun.Members(tree.Group(()), name))),
            "on": isinstance(chosen, hifun.Members) and chosen.name == name,
        }
        for name in lookups.environment.definitions.names(CLASS)
    ]
    return configured + [
        {
            "label": words.term(source.iri),
            "query": writer.text(edits.counting(context_of(source))),
            "on": context_of(source) == chosen,
            "count": source.members,
            "sampled": source.sampled,
            "cube": source.is_cube,
            "iri": source.iri.value,
        }
        for source in sources
    ]


async def first_view(lookups: Lookups) -> str | None:
    """None if the dataset has no class and no cube."""
    writer = writer_for(lookups)
    sources = [source for source in await lookups.sources() if writer.can_name(source.iri)]
    if not sources:
        return None
    source = sources[0] if sources[0].is_cube else await _richest(lookups, sources)
    draft = await Draft.read(writer.text(edits.counting(context_of(source))), lookups)
    candidates = await candidates_among(draft.items, draft.nameable(await facets_of(draft.items)))
    return writer.text(candidates.plain_view(draft.items))


async def _richest(lookups: Lookups, classes: Sequence[Source]) -> Source:
    """The largest class is often one of bare links. This has many members, and they have many properties."""
    survey = lookups.survey
    compared = [each for each in classes if not is_of_a_schema(each.iri)][:_COMPARED] or classes[:1]
    examples = [
        each.example for each in compared if isinstance(each.example, IRI) and is_nameable(each.example)
    ]
    if not examples:
        return compared[0]
    named = tree.Values((Var("s"),), tuple((example,) for example in examples))
    triples = algebra.Slice(algebra.Match((named, *match("?s ?p ?o").patterns)), survey.effort.sampled)
    rows = await survey.rows(algebra.Summarize(triples, (Var("s"),), (count("properties", "p"),)))
    properties = {row.get("s"): number(row, "properties") for row in rows}
    return max(compared, key=lambda each: properties.get(each.example, 0) * math.log(each.members or 1))
