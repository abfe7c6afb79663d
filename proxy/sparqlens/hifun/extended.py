"""Extended SPARQL: put a subquery in the place of each `lens:` pattern and each `HIFUN (…)`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

from sparqlens.errors import BadRequest, NeedsContext
from sparqlens.hifun import indicators
from sparqlens.hifun import tree as hifun
from sparqlens.hifun.columns import column_names
from sparqlens.hifun.comparison import compare, same_term
from sparqlens.hifun.definitions import lens_name
from sparqlens.hifun.positions import Position
from sparqlens.hifun.reach import binds_its_start, with_one_spelling
from sparqlens.hifun.restrictions import binding
from sparqlens.hifun.translate import translate
from sparqlens.hifun.values import Value
from sparqlens.hifun.walks import Point, Walks, starts_of
from sparqlens.sparql import tree
from sparqlens.sparql.namespaces import RDF_TYPE
from sparqlens.sparql.scope import in_scope
from sparqlens.sparql.terms import IRI, BlankNode, Literal, Var
from sparqlens.sparql.traverse import transform, walk
from sparqlens.table import algebra
from sparqlens.table.compiler import compile_table
from sparqlens.table.formula import formula
from sparqlens.table.variables import Names, always_bound, mentioned, substitute

if TYPE_CHECKING:
    from sparqlens.hifun.names import Resolver

Node = TypeVar("Node")


def is_extended(node: object) -> bool:
    return next(_uses(node), None) is not None


def _uses(node: object) -> Iterator[tree.TriplePattern | tree.Embedded]:
    if isinstance(node, tree.Query) and isinstance(node.form, tree.Construct):
        node = replace(node, form=replace(node.form, template=()))  # whose names are only names
    for part in walk(
        node, lambda part: not isinstance(part, tree.Embedded | tree.TriplePattern | tree.Values)
    ):
        if isinstance(part, tree.Embedded) or (isinstance(part, tree.TriplePattern) and _has_lens(part)):
            yield part


def _has_lens(triple: tree.TriplePattern) -> bool:
    path = list(walk(triple.predicate))
    ends = lens_name(triple.subject), lens_name(triple.object)
    return any(lens_name(part) is not None for part in path) or (RDF_TYPE in path and ends != (None, None))


async def expand(node: Node, resolver: Resolver, depth: int = 0) -> Node:
    """A query or a group, in standard SPARQL."""
    expander, found = _Expander(resolver, node), False
    for use in _uses(node):
        found = resolver.resolution.has_subqueries = True
        if isinstance(use, tree.Embedded):
            assert isinstance(use.source, hifun.Query)
            expander.queries[id(use.source)] = await resolver.query(use.source, depth + 1)
            continue
        for part in walk(use.predicate):
            if (name := lens_name(part)) is not None:
                expander.features[name] = await resolver.feature(hifun.Word(name), Position(depth=depth))
                indicators.refuse_in(expander.features[name])
        for end in (use.subject, use.object):
            if (name := lens_name(end)) is not None and RDF_TYPE in walk(use.predicate):
                expander.classes[name] = await resolver.members(hifun.Word(name), depth)
    if isinstance(node, tree.Query):
        resolver.resolution.embedded = expander.questions()
    return expander.run() if found else node


class _Expander:
    def __init__(self, resolver: Resolver, node: Any) -> None:
        self.queries: dict[int, hifun.Query] = {}
        self.features: dict[str, hifun.Feature] = {}
        self.classes: dict[str, hifun.Members] = {}
        self._node = node
        self._resolution = resolver.resolution
        self._hidden: set[Var] = set()  # made here, and in scope where the user's are
        self._blanks: dict[BlankNode, Var] = {}

    def questions(self) -> dict[str, hifun.Query]:
        """Each HIFUN pattern, and for each feature a query that reads all its values."""
        asked = {}
        for query in self.queries.values():
            columns = " ".join(f"?{column.name}" for column in column_names(query))
            asked[f"the HIFUN pattern of {columns}"] = query
        for name, feature in self.features.items():
            asked[f"lens:{name}"] = hifun.Query(
                hifun.Grouping(), (hifun.Operation(feature.attribute, "COUNT"),)
            )
        return asked

    def run(self) -> Any:
        columns = [column for query in self.queries.values() for column in column_names(query)]
        self._names = Names([*mentioned(self._node), *columns])
        self._translation = self._resolution.of_patterns
        return self._within(self._node, ())

    def _within(self, node: Any, outer: Sequence[tree.Pattern]) -> Any:
        """`outer` are patterns that this one is joined with, which may bind a feature's subject."""

        def change(part: Any) -> Any:
            if isinstance(part, tree.Group):
                return self._group(part, outer)
            if isinstance(part, tree.Select) and part is not node:
                return self._within(part, ())
            return self._without_hidden(part) if isinstance(part, tree.Select | tree.Describe) else part

        def into(part: Any) -> bool:
            return not isinstance(part, tree.Group) and (part is node or not isinstance(part, tree.Select))

        return transform(node, change, into)

    def _group(self, group: tree.Group, outer: Sequence[tree.Pattern]) -> tree.Group:
        if not is_extended(group):
            return group
        elements: list[Any] = [
            part
            for element in group.elements
            for part in (
                self._split(self._named(element)) if isinstance(element, tree.TriplePattern) else [element]
            )
        ]
        pending = [i for i, element in enumerate(elements) if is_extended(element)]

        def done(end: int) -> list[tree.Pattern]:
            return [
                e for i, e in enumerate(elements[:end]) if i not in pending and not isinstance(e, tree.Filter)
            ]

        # One that waits for its subject may be bound by one that stands after it.
        while pending:
            waiting: NeedsContext | None = None
            for i in list(pending):
                sees = i if isinstance(elements[i], tree.Optional | tree.Minus | tree.Bind) else len(elements)
                try:
                    elements[i] = self._element(elements[i], done(sees), outer)
                except _Unbound as error:
                    waiting = waiting or error
                else:
                    pending.remove(i)
                    waiting = None
                    break
            if waiting:
                raise waiting
        return tree.Group(tuple(elements))

    def _element(self, element: Any, beside: list[tree.Pattern], outer: Sequence[tree.Pattern]) -> Any:
        around = [*outer, tree.Group(tuple(beside))]
        match element:
            case tree.Embedded(source):
                query = self.queries[id(source)]
                names = column_names(query)
                columns = tuple(self._translation.budget.fresh(name.name) for name in names)
                table, _ = translate(query, columns, self._translation)
                if query.limit is not None or query.offset:
                    # Under EXISTS, Oxigraph would hand the outer row to the subquery before it is cut.
                    table, cut = algebra.Join(algebra.Match(), table), columns
                    columns = tuple(self._translation.budget.fresh(name.name) for name in names)
                    for column, value in zip(columns, cut, strict=True):
                        table = algebra.Extend(table, column, value)
                    table = algebra.Project(table, columns)
                table = algebra.Distinct(table) if query.grouping.dimensions else table
                return self._subquery(table, dict(zip(columns, names, strict=True)))
            case tree.TriplePattern(subject, predicate, object):
                if predicate == RDF_TYPE:
                    return self._class(subject, self.classes[lens_name(object) or ""])
                return self._feature(subject, self.features[lens_name(predicate) or ""], object, around)
            case tree.Graph() | tree.Service() | tree.Select():
                return self._within(element, ())
        return self._within(element, around)

    def _class(self, subject: Any, members: hifun.Members) -> tree.Select:
        item = self._translation.budget.fresh("item")
        pattern = self._translation.budget.copy(members.pattern, {Var("x"): item})
        table = binding(algebra.Match(pattern.elements), item)
        if not isinstance(subject, Var):
            table = algebra.Where(table, same_term(item, _constant(subject)))
        return self._subquery(
            algebra.Distinct(algebra.Project(table, (item,))), {item: self._variable(subject)}
        )

    def _feature(
        self, subject: Any, feature: hifun.Feature, object: Any, around: list[tree.Pattern]
    ) -> tree.Select:
        attribute, walks = with_one_spelling(feature.attribute), Walks(self._translation)
        item = walks.fresh("item")
        start = starts_of(attribute, item, self._translation)
        if start is None:
            subjects = self._subjects(subject, item, feature.name, around)
            start = Point(Value(item), lambda: self._translation.budget.copy(subjects, {item: item}))
        if not binds_its_start(attribute):
            walks.join(algebra.Distinct(algebra.Project(start.source(), (item,))))
        end = walks.follow(start, attribute, walks.fresh(feature.name.replace("-", "_")))
        if not isinstance(subject, Var):
            walks.where(same_term(item, _constant(subject)))
        if not isinstance(object, Var):
            walks.where(compare(end.value, "=", [_constant(object)], lambda: walks.number(end.value)))
        shown = {item: self._variable(subject)}
        if isinstance(object, Var) and object == subject:
            walks.where(formula("sameTerm(?a, ?b)", a=item, b=end.variable))
        elif isinstance(object, Var):
            shown[end.variable] = object
        walks.distinct([item, *end.trail, end.variable])
        return self._subquery(algebra.Project(walks.table, tuple(shown)), shown)

    def _subjects(self, subject: Any, item: Var, name: str, around: list[tree.Pattern]) -> algebra.Table:
        """At least the resources that the subject can be."""
        if not isinstance(subject, Var):
            return algebra.Match((tree.Values((item,), ((_constant(subject),),)),))
        groups = [group.elements for group in reversed(around) if isinstance(group, tree.Group)]
        sure = (tuple(e for e in elements if subject in always_bound(e)) for elements in groups)
        perhaps = (elements for elements in groups if subject in in_scope(tree.Group(elements)))
        binders = next(filter(None, sure), None) or next(perhaps, None)
        if binders is None:
            raise _Unbound(
                f"The feature {name} has a value for any resource, so another pattern of its group must "
                f"bind its subject, as in ?{subject.name} a :SomeClass."
            )
        copy = self._translation.budget.copy(tree.Group(binders), {subject: item})
        return algebra.Project(binding(algebra.Match(copy.elements), item), (item,))

    def _subquery(self, table: algebra.Table, shown: dict[Var, Var]) -> tree.Select:
        """Its other variables are renamed too, since `EXISTS` hands the user's into a subquery."""
        select = compile_table(self._resolution.environment.adapt(table, joined=True))
        others = sorted(mentioned(select) - shown.keys(), key=lambda other: other.name)
        return substitute(select, shown | {other: self._names.fresh(other.name) for other in others})

    def _split(self, triple: tree.TriplePattern) -> list[tree.Pattern]:
        """Patterns in which each `lens:` name has a triple to itself."""
        subject, path, object = triple.subject, triple.predicate, triple.object
        if not _has_lens(triple) or (
            isinstance(path, IRI) and (path != RDF_TYPE or lens_name(object) is not None)
        ):
            return [triple]
        match path:
            case tree.InversePath(inner):
                return self._split(tree.TriplePattern(object, inner, subject))
            case tree.SequencePath(steps):
                stops = [subject, *(self._hide("step") for _ in steps[1:]), object]
                triples = map(tree.TriplePattern, stops, steps, stops[1:])
                return [part for each in triples for part in self._split(each)]
            case tree.AlternativePath(options):
                return [
                    tree.Union(tuple(tree.Group((tree.TriplePattern(subject, o, object),)) for o in options))
                ]
        raise BadRequest(
            "A lens: feature can stand in a path with /, ^ and |, but not under *, +, ? or !. "
            "A lens: class can stand only after `a`."
        )

    def _named(self, triple: tree.TriplePattern) -> tree.TriplePattern:
        """A subquery splits a basic graph pattern, and a blank node can't stand in two."""

        def name(node: Any) -> Any:
            if isinstance(node, BlankNode) and node not in self._blanks:
                self._blanks[node] = self._hide("blank")
            return self._blanks[node] if isinstance(node, BlankNode) else node

        return transform(triple, name)

    def _variable(self, term: Any) -> Var:
        return term if isinstance(term, Var) else self._hide("match")

    def _hide(self, hint: str) -> Var:
        self._hidden.add(variable := self._names.fresh(hint))
        return variable

    def _without_hidden(self, form: tree.Select | tree.Describe) -> tree.Select | tree.Describe:
        variables = in_scope(form.where) if form.where else ()
        if self._hidden.isdisjoint(variables):
            return form
        visible = tuple(variable for variable in variables if variable not in self._hidden)
        if isinstance(form, tree.Describe):
            return (
                form if form.resources else replace(form, resources=visible or (self._names.fresh("none"),))
            )
        assert form.where is not None
        if form.projection is None:
            given = form.modifiers.values.variables if form.modifiers.values else ()
            if not visible and not given:
                raise BadRequest("SELECT * has no variable to select here. Use ASK, or name a variable.")
            return replace(form, projection=tuple(dict.fromkeys(visible + given)))
        if visible and tree.Aggregate("COUNT", None, distinct=True) in walk(
            (form.projection, form.modifiers)
        ):
            return replace(form, where=tree.Group((tree.Select(visible, form.where),)))
        return form


class _Unbound(NeedsContext):
    pass


def _constant(term: Any) -> IRI | Literal:
    if not isinstance(term, IRI | Literal):
        raise BadRequest("A lens: pattern can't have a triple term at either end.")
    return term
