"""Put each term's replacement wherever the term stands."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from enum import Enum, auto
from itertools import product
from math import prod
from typing import Any, NamedTuple, TypeVar

from sparqlens.errors import Untranslatable
from sparqlens.sparql import tree
from sparqlens.sparql.namespaces import RDF_TYPE
from sparqlens.sparql.terms import IRI, Literal, Term, Var
from sparqlens.sparql.tree import Group, Pattern, TriplePattern
from sparqlens.table.variables import Names
from sparqlens.vocab.apply.contexts import ignores_repeats, map_children
from sparqlens.vocab.apply.forms import as_path, as_terms, instantiate, may_repeat, variables_of
from sparqlens.vocab.lookups import one_of
from sparqlens.vocab.model import Constant, Kind, Replacement, X, Y

Node = TypeVar("Node")

_MOST_ROWS = 256  # that one row of VALUES may become


class Place(Enum):
    """Where a term stands, which limits what can stand for it."""

    TRIPLE = auto()
    REPEATED_PATH = auto()
    LIST = auto()  # VALUES, IN, =, DESCRIBE, or a negated set of properties
    ARGUMENT = auto()

    def takes(self, replacement: Replacement) -> bool:
        if self is Place.TRIPLE:
            return True
        if self is Place.REPEATED_PATH:
            return as_path(replacement.pattern) is not None
        count = len(terms_of(replacement))
        return count == 1 or (count > 1 and self is Place.LIST)


class Use(NamedTuple):
    """An IRI that stands as neither a predicate nor a type is an instance here, whatever it names."""

    term: Constant
    kind: Kind
    place: Place = Place.TRIPLE


def terms_of(replacement: Replacement) -> tuple[Constant, ...]:
    return replacement.terms or as_terms(replacement.pattern)


def uses_in(node: object) -> list[Use]:
    """Those of an unfolded query or pattern, in its order."""
    found: dict[Use, None] = {}
    _Substitution(found.setdefault, Names()).visit(node, as_set=True)
    return list(found)


def substitute(node: Node, chosen: Mapping[Use, Replacement], names: Names, as_set: bool = False) -> Node:
    """Each replacement must be one that its place takes. No row comes more often than its match."""
    result: Node = _Substitution(chosen.get, names).visit(node, as_set)
    return result


def once_each(patterns: Sequence[Pattern], variables: Sequence[Var]) -> Pattern:
    group = Group(tuple(patterns))
    if not variables:
        return Group((tree.Filter(tree.Exists(group)),))
    return tree.Select(tuple(variables), group, distinct=True)


def every_combination(
    variables: tuple[Var, ...], rows: Sequence[Sequence[Sequence[Term | None]]]
) -> tree.Values:
    """Each cell of the rows lists what may stand there."""
    if any(prod(map(len, cells)) > _MOST_ROWS for cells in rows):
        raise Untranslatable(f"A row of VALUES has over {_MOST_ROWS} counterparts. Give it fewer columns.")
    return tree.Values(variables, tuple(row for cells in rows for row in product(*cells)))


class _Substitution:
    def __init__(self, find: Callable[[Use], Replacement | None], names: Names) -> None:
        self._find = find
        self._names = names

    def visit(self, node: Any, as_set: bool) -> Any:
        as_set = ignores_repeats(node, as_set)
        match node:
            case tree.Service() | Literal() | Var():
                return node
            case IRI():
                return self._terms(node, Place.ARGUMENT)[0]
            case Group(elements):
                return Group(tuple(part for each in elements for part in self._element(each, as_set)))
            case TriplePattern():  # under a vendor's options
                parts = self._triple(node, as_set)
                return parts[0] if len(parts) == 1 else Group(tuple(parts))
            case tree.Values(variables, rows):
                options = [[self._terms(cell, Place.LIST) for cell in row] for row in rows]
                return every_combination(variables, options)
            case tree.Comparison("=" | "!=", IRI() as term, other) | tree.Comparison(
                "=" | "!=", other, IRI() as term
            ):
                terms, other = self._terms(term, Place.LIST), self.visit(other, as_set)
                if len(terms) == 1:
                    return tree.Comparison(node.operator, other, terms[0])
                return tree.In(other, terms, negated=node.operator == "!=")
            case tree.In(operand, listed, negated):
                return tree.In(self.visit(operand, as_set), self._list(listed, as_set), negated)
            case tree.Describe(resources) if resources:
                rest = self._children(replace(node, resources=None), as_set)
                return replace(rest, resources=self._list(resources, as_set))
            # A template says what the client wants back, so it stays in the client's vocabulary.
            case tree.Construct(template):
                return replace(self._children(replace(node, template=()), as_set), template=template)
            case tree.Query(form, named_subqueries=named):
                named = tuple(self.visit(each, as_set) for each in named)
                return replace(node, form=self.visit(form, as_set), named_subqueries=named)
            case tree.Graph(name, pattern):
                return tree.Graph(name, self.visit(pattern, as_set))
            case tree.FunctionCall(_, arguments):
                return replace(node, arguments=tuple(self.visit(each, as_set) for each in arguments))
        return self._children(node, as_set)

    def _children(self, node: Any, as_set: bool) -> Any:
        return map_children(node, lambda child: self.visit(child, as_set))

    def _element(self, element: Pattern, as_set: bool) -> list[Pattern]:
        if isinstance(element, TriplePattern):
            return self._triple(element, as_set)
        return [self.visit(element, as_set)]

    def _list(self, expressions: Sequence[Any], as_set: bool) -> tuple[Any, ...]:
        return tuple(
            part
            for each in expressions
            for part in (
                self._terms(each, Place.LIST) if isinstance(each, IRI) else [self.visit(each, as_set)]
            )
        )

    def _terms(self, term: Any, place: Place, kind: Kind = Kind.INSTANCE) -> tuple[Any, ...]:
        found = self._find(Use(term, kind, place)) if isinstance(term, IRI) else None
        return terms_of(found) if found else (term,)

    def _triple(self, triple: TriplePattern, as_set: bool) -> list[Pattern]:
        is_typing = triple.predicate == RDF_TYPE and isinstance(triple.object, IRI)
        patterns: list[Pattern] = []
        subjects = self._end(triple.subject, patterns)
        objects = (triple.object,) if is_typing else self._end(triple.object, patterns)
        repeats = bool(patterns)
        found, predicate = None, triple.predicate
        if is_typing:
            assert isinstance(triple.object, IRI)
            found = self._find(Use(triple.object, Kind.CLASS))
        elif isinstance(predicate, IRI):
            found = None if predicate == RDF_TYPE else self._find(Use(predicate, Kind.PROPERTY))
        elif not isinstance(predicate, Var):
            predicate = self._path(predicate)
        for subject, object in product(subjects, objects):
            if found:
                ends = {X: subject} if is_typing else {X: subject, Y: object}
                patterns += instantiate(found.pattern, ends, self._names)
                repeats = repeats or may_repeat(found.pattern, list(ends))
            else:
                patterns.append(TriplePattern(subject, predicate, object))
        # Even where repeats don't show, those of several patterns would multiply the store's work.
        multiplies = found and not set(variables_of(found.pattern)) <= {X, Y}
        if multiplies or (repeats and not as_set):
            return [once_each(patterns, variables_of(triple))]
        return patterns

    def _end(self, end: Term | Var, patterns: list[Pattern]) -> tuple[Term | Var, ...]:
        """What must each stand at this end of a triple. A variable's own patterns join `patterns`."""
        kind = Kind.LITERAL if isinstance(end, Literal) else Kind.INSTANCE
        found = self._find(Use(end, kind)) if isinstance(end, IRI | Literal) else None
        if not found:
            return (end,)
        terms = terms_of(found)
        if len(terms) == 1 or (terms and found.all_terms):
            return terms
        variable = self._names.fresh("term")
        patterns += (
            [one_of(variable, terms)] if terms else instantiate(found.pattern, {X: variable}, self._names)
        )
        return (variable,)

    def _path(self, path: tree.Path) -> tree.Path:
        match path:
            case IRI() if path != RDF_TYPE:
                found = self._find(Use(path, Kind.PROPERTY, Place.REPEATED_PATH))
                return (found and as_path(found.pattern)) or path
            case tree.InversePath(inner) | tree.RepeatedPath(inner):
                return replace(path, path=self._path(inner))
            case tree.SequencePath(parts) | tree.AlternativePath(parts):
                return type(path)(tuple(map(self._path, parts)))
            case tree.NegatedPath(excluded):
                return tree.NegatedPath(tuple(step for each in excluded for step in self._excluded(each)))
        return path

    def _excluded(self, step: IRI | tree.InversePath) -> tuple[IRI | tree.InversePath, ...]:
        if isinstance(step, IRI):
            return self._terms(step, Place.LIST, Kind.PROPERTY)
        return tuple(map(tree.InversePath, self._terms(step.path, Place.LIST, Kind.PROPERTY)))
