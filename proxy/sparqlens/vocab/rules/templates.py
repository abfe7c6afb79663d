"""Fill in the `BY` of a rule, and put the target's terms for those of the source that it then has."""

from collections import defaultdict
from collections.abc import Awaitable, Callable, Iterator, Sequence
from itertools import count

from sparqlens.sparql.terms import IRI, Literal, Term, Var
from sparqlens.sparql.traverse import transform, walk
from sparqlens.sparql.tree import Group, Pattern, TriplePattern, Union
from sparqlens.vocab.model import Constant, Kind, Relation, Replacement, X, Y
from sparqlens.vocab.rules.conditions import Solution
from sparqlens.vocab.rules.matching import constants
from sparqlens.vocab.rules.rule import Binding, Each, Item, Rule, bind, variables

_MAX_FILLINGS = 200  # of one UNION or AND


class NoWay(Exception):
    """A term of the source can't be said in the target."""


Translate = Callable[[Constant, Kind], Awaitable[Replacement | None]]
"""Gives None for a term that may stay. Raises `NoWay`."""


def fresh_variables(*beside: object) -> Iterator[Var]:
    taken = set(variables(beside))
    return (variable for number in count(1) if (variable := Var(f"r{number}")) not in taken)


def placed(pattern: Group, ends: Binding, fresh: Iterator[Var]) -> Group:
    """With its ends put in, and its own variables renamed."""
    return bind(pattern, {own: ends.get(own) or next(fresh) for own in variables(pattern)})


class Filling:
    def __init__(self, rule: Rule, binding: Binding, translate: Translate, fresh: Iterator[Var]) -> None:
        self._found = rule.found
        self._translate = translate
        self._fresh = fresh
        own = [token for token in variables(rule.by) if token not in rule.found and token not in binding]
        self._binding = {**binding, **{token: next(fresh) for token in own}}
        self._used: list[Replacement] = []  # on the source's terms in it
        self._confidence = 1.0
        self._is_sampled = False

    async def group(
        self,
        items: Sequence[Item],
        solutions: Sequence[Solution],
        operator: str = "UNION",
        keys: Sequence[Var] = (),
    ) -> Group:
        """A filling that can't be said in the target is left out. Raises `NoWay` if none is left."""
        plain = tuple(item for item in items if not isinstance(item, Each))
        tokens = [token for token in [*keys, *variables(plain)] if token in self._found]
        by_values: dict[tuple[Term, ...], list[Solution]] = defaultdict(list)
        for solution in solutions:
            values = tuple(solution.values[token] for token in tokens if token in solution.values)
            if len(values) == len(tokens) and all(isinstance(value, IRI | Literal) for value in values):
                by_values[values].append(solution)
        fillings = []
        self._is_sampled |= len(by_values) > _MAX_FILLINGS
        for values in sorted(by_values, key=repr)[:_MAX_FILLINGS]:
            binding = {**self._binding, **dict(zip(tokens, values, strict=True))}
            try:
                fillings.append(await self._filled(items, binding, by_values[values]))
            except NoWay:
                continue
            self._confidence = min(self._confidence, max(each.confidence for each in by_values[values]))
        if not fillings:
            raise NoWay
        if operator == "UNION" and len(fillings) > 1:
            return Group((Union(tuple(fillings)),))
        return Group(tuple(element for filling in fillings for element in filling.elements))

    def replacement(self, pattern: Group, rule: Rule) -> Replacement:
        """It is no better than the rule, nor than any replacement inside it."""
        similarity = min([float(rule.similarity), *(each.similarity for each in self._used)])
        confidence = min([self._confidence, *(each.confidence for each in self._used)])
        relations = {rule.relation, *(each.relation for each in self._used)} - {Relation.EQUIVALENT}
        relation = Relation.CLOSE if len(relations) > 1 else next(iter(relations), Relation.EQUIVALENT)
        is_sampled = self._is_sampled or any(each.is_sampled for each in self._used)
        return Replacement(pattern, rule.name, similarity, confidence, relation, is_sampled=is_sampled)

    async def _filled(self, items: Sequence[Item], binding: Binding, solutions: list[Solution]) -> Group:
        elements: list[Pattern] = []
        for item in items:
            if isinstance(item, Each):
                elements += (await self.group(item.items, solutions, item.operator, item.keys)).elements
            else:
                group = item if isinstance(item, Group) else Group((item,))
                elements += (await self.translated(bind(group, binding))).elements
        return Group(tuple(elements))

    async def translated(self, group: Group) -> Group:
        said: dict[TriplePattern, Pattern] = {}
        for triple in [node for node in walk(group) if isinstance(node, TriplePattern)]:
            if isinstance(triple.predicate, Literal):
                raise NoWay
            said[triple] = await self._said(triple)
        return transform(group, lambda node: said[node] if isinstance(node, TriplePattern) else node)

    async def _said(self, triple: TriplePattern) -> Pattern:
        before: list[Pattern] = []
        whole: Replacement | None = None
        for term, kind in constants(triple):
            if (replacement := await self._translate(term, kind)) is None:
                continue
            self._used.append(replacement)
            if len(replacement.terms) == 1:
                triple = _swapped(triple, term, replacement.terms[0])
            elif kind in (Kind.CLASS, Kind.PROPERTY):
                whole = replacement
            else:
                triple = _swapped(triple, term, variable := next(self._fresh))
                before += placed(replacement.pattern, {X: variable}, self._fresh).elements
        if whole is None:
            return Group((*before, triple)) if before else triple
        return Group(
            (*before, *placed(whole.pattern, {X: triple.subject, Y: triple.object}, self._fresh).elements)
        )


def _swapped(triple: TriplePattern, term: Constant, other: Constant | Var) -> TriplePattern:
    return transform(triple, lambda node: other if node == term else node, lambda node: node is triple)
