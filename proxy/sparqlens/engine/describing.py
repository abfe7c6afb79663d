"""What a dataset holds, and what to ask it first."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from sparqlens.catalog import Catalog
from sparqlens.catalog.cubes import Component, Cube, cubes_in
from sparqlens.catalog.examples import Idea, ideas_for_class, ideas_for_cube, is_of_a_schema
from sparqlens.catalog.names import local_name
from sparqlens.catalog.profile import (
    Class,
    Listing,
    Members,
    Property,
    classes_in,
    properties_in,
    properties_of,
)
from sparqlens.catalog.scopes import CLASSES
from sparqlens.catalog.survey import TOO_DEAR, Effort, Survey, is_writable
from sparqlens.config import Limits
from sparqlens.engine.dataset import Dataset
from sparqlens.engine.plan import Graphs
from sparqlens.engine.planning import make_plan
from sparqlens.engine.request import Request
from sparqlens.errors import AmbiguousName, QuerySyntaxError, SparqlensError, UnknownName
from sparqlens.hifun.lexical import WORD
from sparqlens.hifun.printer import print_name
from sparqlens.sparql.namespaces import RDF_TYPE, WELL_KNOWN_PREFIXES
from sparqlens.sparql.terms import IRI

_VERSION = 1  # of `Profile.as_json`
_EFFORT = Effort()
_EXAMPLES = 5
_SOURCES = 5  # the cubes, and the classes, that are searched for examples
_NEGLIGIBLE = 100  # times smaller than the largest class
_SAMPLED = (
    "The dataset is too large to be read whole, so this comes from a sample. Its counts are lower bounds, "
    "terms may be missing, and no property is known to be single-valued."
)


@dataclass(frozen=True, slots=True)
class Example:
    query: str
    english: str


@dataclass(frozen=True, slots=True)
class Profile:
    """Of a dataset or, with `of_class`, of that class: then the properties are those of its members."""

    dataset: str
    of_class: IRI | None
    classes: Listing[Class]
    properties: Listing[Property]
    cubes: Listing[Cube]
    labels: Mapping[IRI, str]
    examples: tuple[Example, ...]
    notes: tuple[str, ...]
    prefixes: Mapping[str, str]

    @property
    def sampled(self) -> bool:
        return _is_sampled(self.classes, self.properties, self.cubes)

    def name(self, term: IRI) -> str:
        return _written(term, self.prefixes)

    def as_json(self) -> dict[str, object]:
        def listed(listing: Listing[Class] | Listing[Property] | Listing[Cube], items: object) -> object:
            return {"sampled": listing.sampled, "more": listing.more, "items": items}

        classes = [self._term(each.iri) | {"members": each.members} for each in self.classes.items]
        properties = [self._term(each.iri) | _use(each) for each in self.properties.items]
        return {
            "version": _VERSION,
            "dataset": self.dataset,
            "class": self.of_class and self.of_class.value,
            "sampled": self.sampled,
            "notes": list(self.notes),
            "classes": listed(self.classes, classes),
            "properties": listed(self.properties, properties),
            "cubes": listed(self.cubes, list(map(self._cube, self.cubes.items))),
            "examples": [{"query": each.query, "english": each.english} for each in self.examples],
        }

    def _term(self, term: IRI) -> dict[str, object]:
        return {"iri": term.value, "name": self.name(term), "label": self.labels.get(term)}

    def _cube(self, cube: Cube) -> dict[str, object]:
        return self._term(cube.iri) | {
            "observations": cube.observations,
            "sampled": cube.sampled,
            "has_structure": cube.has_structure,
            "components": list(map(self._component, cube.components)),
        }

    def _component(self, component: Component) -> dict[str, object]:
        return self._term(component.iri) | {
            "role": component.role.value,
            "guessed": component.guessed,
            "attachment": component.attachment,
            "use": component.use and _use(component.use),
            "code_lists": [
                self._term(each.iri) | {"codes": each.codes, "sampled": each.sampled}
                for each in component.code_lists
            ],
        }


def _is_sampled(classes: Listing[Class], properties: Listing[Property], cubes: Listing[Cube]) -> bool:
    return classes.sampled or properties.sampled or cubes.sampled or any(c.sampled for c in cubes.items)


def _written(term: IRI, prefixes: Mapping[str, str]) -> str:
    """As it can stand in a query, unless the IRI is a broken one."""
    return print_name(term, prefixes) if is_writable(term) else f"<{term.value}>"


def _use(property: Property) -> dict[str, object]:
    return {
        "triples": property.triples,
        "subjects": property.subjects,
        "values": property.values,
        "datatypes": [datatype.value for datatype in property.datatypes],
        "single_valued": property.single_valued,
    }


async def describe(dataset: Dataset, of_class: str | None = None, *, effort: Effort = _EFFORT) -> Profile:
    """`of_class` is a bare word, a prefixed name or an IRI. The store is asked afresh."""
    dialect = await dataset.find_dialect()
    catalog = dataset.knowledge(Graphs(tuple(dataset.settings.default_graph))).catalog
    prefixes = {**WELL_KNOWN_PREFIXES, **dataset.prefixes(dialect.prefixes)}
    survey = Survey(lambda table: catalog.rows(dialect.adapt(table)), effort)

    only = None if of_class is None else await _class_called(of_class, catalog, prefixes)
    classes = await classes_in(survey, only)
    cubes: Listing[Cube] = Listing()
    if only:
        properties = await properties_of(survey, Members(RDF_TYPE, only))
        ideas = await ideas_for_class(survey, only, properties.items)
    else:
        properties = await properties_in(survey, classes.items)
        try:
            cubes = await cubes_in(survey)
        except TOO_DEAR:
            survey.note("Data Cubes are left out: the store would not look them up.")
        ideas = await _ideas(survey, classes.items, cubes.items)
    labels = await survey.labels(_terms(classes.items, properties.items, cubes.items))
    examples = []
    for idea in ideas:
        with suppress(QuerySyntaxError, UnknownName):  # HIFUN can't say every IRI, such as a relative one
            examples.append(await _example(dataset, idea, prefixes, bare=not properties.sampled))

    notes = [_SAMPLED] if _is_sampled(classes, properties, cubes) else []
    cut = {"classes": classes.more, "properties": properties.more, "Data Cubes": cubes.more}
    notes += [f"Only the most used {noun} are listed." for noun, more in cut.items() if more]
    notes += survey.notes
    return Profile(
        dataset.name, only, classes, properties, cubes, labels, tuple(examples), tuple(notes), prefixes
    )


def _terms(classes: Sequence[Class], properties: Sequence[Property], cubes: Sequence[Cube]) -> Iterator[IRI]:
    components = [component for cube in cubes for component in cube.components]
    code_lists = [code_list for component in components for code_list in component.code_lists]
    for listed in (classes, properties, cubes, components, code_lists):
        yield from (each.iri for each in listed)


async def _class_called(name: str, catalog: Catalog, prefixes: Mapping[str, str]) -> IRI:
    prefix, colon, local = name.partition(":")
    word = name
    if colon:
        written = prefixes[prefix] + local if prefix in prefixes else name.removeprefix("<").removesuffix(">")
        if is_writable(term := IRI(written)) and await catalog.holds(CLASSES, term):
            return term
        word = local_name(term)
    elif re.fullmatch(WORD, name):
        finding = await catalog.find(name, CLASSES, prefixes.get(""))
        names = [_written(each, prefixes) for each in finding.matches[:10]]
        if len(finding.matches) > 1:
            detail = f"{name} could be {' or '.join(names)}. Write the one that you mean."
            raise AmbiguousName(detail, suggestions=names)
        if finding.cut_short:
            detail = (
                f"Can't tell which class {name} is: {finding.cut_short}. Write a prefixed name or an IRI."
            )
            raise UnknownName(detail, suggestions=names)
        if finding.matches and is_writable(finding.matches[0]):
            return finding.matches[0]
    near = [_written(each, prefixes) for each in await catalog.similar(word, CLASSES)]
    way_out = f"Did you mean {near[0]}?" if near else "Name no class to have them listed."
    raise UnknownName(f"The dataset uses no class {name[:200]}. {way_out}", suggestions=near)


async def _ideas(survey: Survey, classes: Sequence[Class], cubes: Sequence[Cube]) -> list[Idea]:
    """From the largest cubes and classes. Those that only count everything are a last resort."""
    ideas: list[Idea] = []
    for cube in cubes[:_SOURCES]:
        if len(ideas) < _EXAMPLES:
            ideas += await ideas_for_cube(survey, cube)
    least = classes[0].members // _NEGLIGIBLE if ideas and classes else 0  # beside a cube: its metadata
    named = [each.iri for each in classes if is_writable(each.iri) and each.members >= least]
    share = max(survey.effort.triples // _SOURCES, survey.effort.sampled)
    of_data = [iri for iri in named if not is_of_a_schema(iri)]
    for iri in (of_data if of_data or ideas else named)[:_SOURCES]:
        if sum(bool(idea.path) for idea in ideas) < _EXAMPLES:
            with suppress(*TOO_DEAR):
                properties = await properties_of(survey, Members(RDF_TYPE, iri), share)
                asked = {idea.path for idea in ideas if idea.path}  # a subclass would repeat them
                found = await ideas_for_class(survey, iri, properties.items)
                ideas += [idea for idea in found if idea.path not in asked]
    return ([idea for idea in ideas if idea.path or idea.measure] or ideas)[:_EXAMPLES]


async def _example(dataset: Dataset, idea: Idea, prefixes: Mapping[str, str], *, bare: bool) -> Example:
    """With bare words if those make the very same query: one may be ambiguous, or name a built-in."""
    depth = Limits().depth
    text = idea.text(lambda term: _written(term, prefixes))
    plan = await make_plan(dataset, Request(text), depth)
    if bare:
        with suppress(SparqlensError):
            short = idea.text(local_name)
            if (await make_plan(dataset, Request(short), depth)).query == plan.query:
                text = short
    return Example(text, plan.english or "")
