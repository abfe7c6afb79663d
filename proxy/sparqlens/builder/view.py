"""The answer to a client's steps: all that it needs to show the query, to run it and to go on."""

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sparqlens.builder.describing import has_start
from sparqlens.builder.english import in_english
from sparqlens.builder.functions import AGGREGATORS, gives
from sparqlens.builder.kinds import Kind
from sparqlens.builder.patterns import leading_to
from sparqlens.builder.query import Clause, Formula, Hole, Is, Measure, Query, Thing, parts
from sparqlens.builder.samples import CommonValues, Neighbourhood, Samples, gathered
from sparqlens.builder.steps import MOST_STEPS, VERSION, Step, replay
from sparqlens.builder.suggestions import Json, Suggester
from sparqlens.builder.translation import Translation, translate
from sparqlens.builder.words import Words
from sparqlens.catalog.memory import Memory
from sparqlens.engine import Engine, Request
from sparqlens.engine.planning import environment_for, graphs_for
from sparqlens.hifun import Environment
from sparqlens.sparql import tree
from sparqlens.sparql.printer import print_query
from sparqlens.sparql.terms import IRI
from sparqlens.table import algebra
from sparqlens.table.compiler import compile_table
from sparqlens.upstream.dialect import Dialect

_REMEMBERED, _REMEMBERED_SECONDS = 1024, 60


@dataclass(slots=True)
class _Findings:
    """What the data have at the focus."""

    near: Neighbourhood = field(default_factory=Neighbourhood)
    owner: int | None = None  # whose neighbourhood that is, where the focus has only literals
    values: CommonValues = field(default_factory=CommonValues)


class Guide:
    """It keeps nothing of a client's, only look-ups that any may share."""

    def __init__(self, engine: Engine, max_depth: int) -> None:
        self._engine = engine
        self._max_depth = max_depth
        self._memory = Memory[Any](_REMEMBERED, _REMEMBERED_SECONDS)

    async def view(self, dataset: str, steps: object, search: str = "") -> Json:
        taken, query = await asyncio.to_thread(replay, steps)
        found, request = self._engine.dataset(dataset), Request("")
        dialect = await found.find_dialect()
        environment = environment_for(found, request, dialect, graphs_for(found, request), self._max_depth)
        samples = Samples(query, environment, self._memory, search)

        kinds = await _kinds(query, samples)
        findings = await _findings(query, samples, kinds)
        near = findings.near
        values = [part.term for part in parts(query.pattern, Is)]
        values += (term for term, _ in findings.values.found)
        vocabulary = [term for term, _ in (*near.classes, *near.properties, *near.inverses)]
        words = Words(query, await samples.labels([*parts(query.pattern, IRI), *vocabulary], values), kinds)

        translation = None
        if query.pattern.clauses:
            translation = await asyncio.to_thread(translate, query, words.variables, kinds)
        warnings = await _warnings(translation.repeats if translation else {}, samples, words)

        def compose() -> Json:
            said = _said(query, words, translation, environment, dialect)
            offers = _offers(query, Suggester(query, words, kinds), words, findings, search, taken)
            return {
                "version": VERSION,
                "steps": taken,
                **said,
                "warnings": warnings + samples.notes,
                **offers,
            }

        return await asyncio.to_thread(compose)


async def _warnings(repeats: Mapping[int, algebra.Table], samples: Samples, words: Words) -> list[str]:
    return [
        f"The {words.mention(measure)} takes in some values more than once, since another column gives them "
        "several rows. Group by that column, or remove it."
        for measure, found in zip(
            repeats, await gathered(map(samples.has_rows, repeats.values())), strict=True
        )
        if found
    ]


async def _kinds(query: Query, samples: Samples) -> Mapping[int, Kind]:
    things = [thing.id for thing in parts(query.pattern, Thing)] if query.pattern.clauses else []
    kinds = dict(zip(things, await gathered(map(samples.kinds, things)), strict=True))
    kinds |= {each.id: gives(each.expression) for each in parts(query.statements, Formula)}
    return kinds | {each.id: AGGREGATORS[each.aggregator].gives for each in parts(query.statements, Measure)}


async def _findings(query: Query, samples: Samples, kinds: Mapping[int, Kind]) -> _Findings:
    thing, clause, findings = query.around(Thing), query.around(Clause), _Findings()
    if thing is None:
        return findings
    pattern = leading_to(query, query.focus)
    if not has_start(pattern):
        return _Findings(await samples.start())
    waiting = clause if isinstance(query.focused, Hole) else None

    async def find_values() -> None:
        if waiting is None or waiting.of_values:
            findings.values = await samples.values(pattern, thing.id)

    async def find_near() -> None:
        if waiting and waiting.of_values:
            return
        # A literal has no properties, so those of its owner save a move of the focus.
        is_settled = Kind.THING not in kinds[thing.id] and thing.property and not waiting
        findings.owner = query.paths[thing.id][-3].id if is_settled else None
        findings.near = await samples.around(pattern, thing.id if findings.owner is None else findings.owner)

    await gathered([find_values(), find_near()])
    return findings


def _said(
    query: Query, words: Words, translation: Translation | None, environment: Environment, dialect: Dialect
) -> Json:
    if translation is None:
        return {"sparql": None, "columns": [], "english": in_english(query, words, set(), ())}
    select = compile_table(environment.adapt(translation.table))
    return {
        "sparql": print_query(dialect.mend_groups(tree.Query(select, prefixes=environment.prefixes))),
        "columns": [
            {"variable": words.variables[column].name, "text": words.column(column), "part": column}
            for column in translation.columns
        ],
        "english": in_english(query, words, translation.at_work, translation.columns),
    }


def _offers(
    query: Query, suggester: Suggester, words: Words, findings: _Findings, search: str, taken: list[Step]
) -> Json:
    if len(taken) > MOST_STEPS - 2:  # a suggestion may be of two
        return {"actions": [], "fields": [], "suggestions": []}
    near, owner = findings.near, findings.owner
    of_owner = "" if owner is None else f" of the {words.column(owner)}"
    computing = [
        _group("columns", "Columns", suggester.columns(), search),
        _group("groupings", "Group", suggester.groupings(), search),
        _group("aggregates", "Aggregate", suggester.aggregates(), search),
        _group("measures", "Add to this aggregation", suggester.measures(), search),
        _group("tests", "Filter", suggester.functions(tests=True), search),
        _group("functions", "Compute", suggester.functions(tests=False), search),
    ]
    classes = _group("classes", "Classes", [] if of_owner else suggester.classes(near), search, near.sampled)
    links = _group(
        "properties", f"Properties{of_owner}", suggester.properties(near, owner), search, near.sampled
    )
    # The store has searched the values, by their labels too.
    common = findings.values
    values = _group("values", "Values", suggester.values(common.found), "", common.sampled)
    values["partial"] |= common.more
    groups = [*computing, links, values] if of_owner else [links, *computing, values, classes]
    if query.around(Thing) and (not query.pattern.clauses or isinstance(query.focused, Hole)):
        groups = [classes, links, values]
    return {
        "actions": suggester.actions(),
        "fields": suggester.fields(),
        "suggestions": [group for group in groups if group["items"]],
    }


def _group(kind: str, title: str, items: list[Json], search: str, sampled: bool = False) -> Json:
    """The counts of a `sampled` group are lower bounds. A `partial` one may lack items."""
    found = [item for item in items if search.casefold() in item["text"].casefold()]
    return {"kind": kind, "title": title, "items": found, "sampled": sampled, "partial": sampled}
