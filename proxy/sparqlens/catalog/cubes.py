"""The Data Cubes in a dataset (https://www.w3.org/TR/vocab-data-cube/), well-formed or not."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

from sparqlens.catalog.datatypes import INTEGERS, NUMBERS
from sparqlens.catalog.profile import Listing, Members, Property, properties_of
from sparqlens.catalog.survey import Survey, count, is_writable, match, number
from sparqlens.sparql.namespaces import RDF, RDF_TYPE, RDFS, WELL_KNOWN_PREFIXES
from sparqlens.sparql.terms import IRI, Term, Var
from sparqlens.table import algebra
from sparqlens.table.formula import formula

QB = WELL_KNOWN_PREFIXES["qb"]
DATA_SET = IRI(QB + "dataSet")

_CUBE = Var("cube")
_ATTACHMENTS = {
    IRI(QB + "DataSet"): "dataset",
    IRI(QB + "Slice"): "slice",
    IRI(QB + "MeasureProperty"): "measure",
}
_NO_COMPONENTS = (RDF, RDFS, "http://purl.org/dc/", "http://www.w3.org/ns/prov#", DATA_SET.value)
_SDMX = "http://purl.org/linked-data/sdmx/2009/"
_REPEATS = 10  # observations for each value, from which a column of whole numbers looks like a dimension


class Role(StrEnum):
    DIMENSION = "dimension"
    MEASURE = "measure"
    ATTRIBUTE = "attribute"


@dataclass(frozen=True, slots=True)
class CodeList:
    iri: IRI
    codes: int  # that this dataset has
    sampled: bool


@dataclass(frozen=True, slots=True)
class Component:
    iri: IRI
    role: Role
    guessed: bool  # from its values, since nothing declares its role
    attachment: str  # what has its value: the observation, slice, dataset or measure
    code_lists: tuple[CodeList, ...]
    use: Property | None  # by the observations


@dataclass(frozen=True, slots=True)
class Cube:
    iri: IRI
    observations: int
    components: tuple[Component, ...]
    has_structure: bool
    sampled: bool


@dataclass(slots=True)
class _Specification:
    role: Role | None = None
    attachment: str = "observation"
    order: float = float("inf")


async def cubes_in(survey: Survey) -> Listing[Cube]:
    """Whatever has observations or a structure, or is a `qb:DataSet`."""

    async def read(links: algebra.Table, sampled: bool) -> Listing[Cube]:
        declared = match("{ ?cube a qb:DataSet } UNION { ?cube qb:structure ?structure }")
        tables = links, algebra.Slice(declared, survey.effort.sampled)
        sizes: dict[IRI, int] = {}
        more = False
        for table, size in zip(tables, (count("size", "s"), count("size")), strict=True):
            counts = algebra.Summarize(table, (_CUBE,), (size,))
            rows, others = await survey.most(counts, "cube", "size", survey.effort.cubes)
            more |= others
            for iri, row in rows:
                sizes.setdefault(iri, number(row, "size") if table is links else 0)
        chosen = list(filter(is_writable, sizes))
        blank = await survey.rows(algebra.Slice(algebra.Where(links, formula("isBlank(?cube)")), 1))
        if blank or len(chosen) < len(sizes):
            survey.note("A Data Cube is left out, since it has no IRI that a query can name.")
        more, chosen = more or len(chosen) > survey.effort.cubes, chosen[: survey.effort.cubes]
        share = max(survey.effort.triples // max(len(chosen), 1), survey.effort.sampled)
        code_lists: dict[IRI, CodeList] = {}
        cubes = [await _cube(survey, iri, sizes[iri], sampled, share, code_lists) for iri in chosen]
        return Listing(tuple(cubes), sampled, more)

    return await survey.scan(match("?s qb:dataSet ?cube"), read)


async def components_of(survey: Survey, cube: IRI) -> tuple[Component, ...]:
    """With their use by the first observations alone."""
    return (await _cube(survey, cube, 0, False, survey.effort.sampled, {})).components


async def _cube(
    survey: Survey, cube: IRI, observations: int, sampled: bool, share: int, known: dict[IRI, CodeList]
) -> Cube:
    specified = await _structure(survey, cube)
    in_use = await properties_of(survey, Members(DATA_SET, cube), share)
    uses = {use.iri: use for use in in_use.items}
    properties = list({**specified, **uses})
    types = await survey.facts(properties, RDF_TYPE)
    roles = {
        iri: role
        for iri in properties
        if (role := specified.get(iri, _Specification()).role or _declared_role(iri, types.get(iri, ())))
    }
    undeclared = [use for iri, use in uses.items() if iri not in roles]
    # Beside a whole structure, other properties are remarks on the observations.
    whole = {Role.DIMENSION, Role.MEASURE} <= {roles.get(iri) for iri in specified}
    guesses = {} if whole else _guessed_roles(undeclared, Role.MEASURE in roles.values())
    lists = await survey.facts([*roles, *guesses], IRI(QB + "codeList"))

    components = []
    for iri, role in (roles | guesses).items():
        named = [term for term in dict.fromkeys(lists.get(iri, ())) if isinstance(term, IRI)]
        for code_list in filter(is_writable, named):
            if code_list not in known:
                known[code_list] = await _code_list(survey, code_list)
        code_lists = tuple(known[code_list] for code_list in named if code_list in known)
        attachment = specified.get(iri, _Specification()).attachment
        components.append(Component(iri, role, iri in guesses, attachment, code_lists, uses.get(iri)))
    components.sort(
        key=lambda c: (list(Role).index(c.role), specified.get(c.iri, _Specification()).order, c.iri.value)
    )
    return Cube(cube, observations, tuple(components), bool(specified), sampled or in_use.sampled)


async def _structure(survey: Survey, cube: IRI) -> Mapping[IRI, _Specification]:
    """One answer holds it all, since a component is mostly a blank node, which no second query could name."""
    table = match("?cube qb:structure ?structure . ?structure qb:component ?c . ?c ?says ?value", cube=cube)
    rows = await survey.rows(algebra.Slice(table, survey.effort.sampled))
    components: dict[Term, list[tuple[str, Term]]] = {}
    for row in rows:
        if isinstance(says := row["says"], IRI) and says.value.startswith(QB):
            components.setdefault(row["c"], []).append((says.value.removeprefix(QB), row["value"]))
    roles = {role.value: role for role in Role} | {"measureDimension": Role.DIMENSION}
    found: dict[IRI, _Specification] = {}
    for statements in components.values():
        said = dict(statements)
        for verb, value in statements:
            if isinstance(value, IRI) and (verb in roles or verb == "componentProperty"):
                specification = found.setdefault(value, _Specification())
                specification.role = roles.get(verb, specification.role)
                if (level := said.get("componentAttachment")) in _ATTACHMENTS and isinstance(level, IRI):
                    specification.attachment = _ATTACHMENTS[level]
                if "order" in said:
                    specification.order = number(said, "order")
    return found


def _declared_role(property: IRI, types: Sequence[Term]) -> Role | None:
    """Datasets use the properties of SDMX, and `qb:measureType`, without repeating what those are."""
    if property == IRI(QB + "measureType"):
        return Role.DIMENSION
    for role in Role:
        if IRI(f"{QB}{role.capitalize()}Property") in types or property.value.startswith(f"{_SDMX}{role}#"):
            return role
    return None


def _guessed_roles(uses: Sequence[Property], has_measure: bool) -> dict[IRI, Role]:
    """Numbers are measures, but for whole ones that repeat as a year does. The rest are dimensions."""
    uses = [use for use in uses if not use.iri.value.startswith(_NO_COMPONENTS)]
    numeric = [use for use in uses if use.datatypes and use.datatypes[0] in NUMBERS]
    measures = [u for u in numeric if u.datatypes[0] not in INTEGERS or u.values * _REPEATS > u.subjects]
    if numeric and not measures and not has_measure:
        measures = [max(numeric, key=lambda use: use.values)]
    return {use.iri: Role.MEASURE if use in measures else Role.DIMENSION for use in uses}


async def _code_list(survey: Survey, code_list: IRI) -> CodeList:
    async def read(codes: algebra.Table, sampled: bool) -> CodeList:
        rows = await survey.rows(algebra.Summarize(codes, (), (count("codes", "code"),)))
        return CodeList(code_list, number(rows[0], "codes") if rows else 0, sampled)

    ways = (
        "?code skos:inScheme ?list",
        "?code skos:topConceptOf ?list",
        "?list skos:hasTopConcept ?code",
        "?list skos:member ?code",
        "?list qb:hierarchyRoot ?code",
    )
    codes = algebra.Append(tuple(match(way, list=code_list) for way in ways))
    return await survey.scan(codes, read, survey.effort.sampled)
