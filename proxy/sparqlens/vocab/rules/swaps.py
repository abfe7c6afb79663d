"""The replacements of a rule that only puts terms of the target in the place of the source's."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from sparqlens.sparql.terms import IRI, Literal, Var
from sparqlens.sparql.tree import Group, Values
from sparqlens.vocab.mappings import expressions as e
from sparqlens.vocab.mappings.patterns import pattern_of, terms_of
from sparqlens.vocab.model import Constant, Kind, Relation, Replacement, X
from sparqlens.vocab.rules.conditions import Solution
from sparqlens.vocab.rules.context import VACUOUS, Context
from sparqlens.vocab.rules.lookups import MAX_TERMS, depths, in_order, profiles
from sparqlens.vocab.rules.rule import Each, Rule, side
from sparqlens.vocab.similarity import Measures, hierarchy_similarity, measure
from sparqlens.vocab.weights import Weights

_MAX_ALTERNATIVES = 5


def replacement_of(expression: e.Expression, kind: Kind, rule: str, confidence: float) -> Replacement | None:
    """None if it is not of the kind, as when a class is matched with a literal."""
    parts = expression.parts if isinstance(expression, e.AnyOf | e.AllOf) else (expression,)
    terms = tuple(part for part in parts if isinstance(part, IRI | Literal))
    try:
        is_value = kind in (Kind.INSTANCE, Kind.LITERAL)
        pattern = Group((Values((X,), tuple(zip(terms))),)) if is_value else pattern_of(expression, kind)
    except e.Unusable:
        return None
    terms = terms if len(terms) == len(parts) else ()
    return Replacement(
        pattern, rule, 1, confidence, terms=terms, all_terms=bool(terms) and isinstance(expression, e.AllOf)
    )


@dataclass(frozen=True, slots=True)
class Swap:
    """One rule, applied to one term."""

    rule: Rule
    term: Constant
    kind: Kind
    context: Context
    weights: Weights

    async def replacements(self, solutions: Sequence[Solution]) -> list[Replacement]:
        confidences: dict[Constant, float] = defaultdict(float)
        for solution in solutions:
            if (node := self._node(solution)) is not None:
                confidences[node] = max(confidences[node], solution.confidence)
        nodes = sorted(in_order(confidences), key=lambda node: -confidences[node])
        if self.rule.closest:
            nodes = await self._closest(nodes, self.rule.closest.threshold)
        meanings = {node: meaning for node in nodes[:MAX_TERMS] if (meaning := await self._meaning(node))}
        found = []
        for choice in self._choices(solutions, meanings):
            clauses = (e.all_of(meanings[node] for node in clause) for clause in choice)
            expression = e.any_of(clause for clause in clauses if clause)
            confidence = min(confidences[node] for clause in choice for node in clause)
            if expression and (made := replacement_of(expression, self.kind, self.rule.name, confidence)):
                made = replace(made, is_sampled=len(nodes) > MAX_TERMS)
                found.append(await self._measured(made, expression))
        return found

    def _node(self, solution: Solution) -> Constant | None:
        token = self.rule.successor
        node = solution.values.get(token) if isinstance(token, Var) else token
        fits = isinstance(node, IRI) or (isinstance(node, Literal) and not side(token))
        return node if fits and isinstance(node, IRI | Literal) and node != self.term else None

    async def _meaning(self, node: Constant) -> e.Expression | None:
        token = self.rule.successor
        if node in self.context.alignment.definitions or (
            side(token) == "t" and token not in self.rule.seen_in_target
        ):
            return await self.context.in_target(node, self.kind)
        return None if side(token) and node in VACUOUS else node

    def _choices(
        self, solutions: Sequence[Solution], nodes: Mapping[Constant, object]
    ) -> list[list[list[Constant]]]:
        """The alternatives, best first. Each is a union of intersections."""
        outer = self.rule.by[0]
        singles = [[[node]] for node in nodes][:_MAX_ALTERNATIVES]
        if not isinstance(outer, Each) or len(nodes) < 2:
            return singles
        if outer.operator == "AND":
            return [[list(nodes)]]
        if not any(isinstance(inner, Each) and inner.operator == "AND" for inner in outer.items):
            # One of several equivalents may be a matcher's mistake, so each is also offered alone.
            return [
                [[node] for node in nodes],
                *(singles if self.rule.relation is Relation.EQUIVALENT else []),
            ]
        groups: dict[tuple[object, ...], set[Constant]] = defaultdict(set)
        for solution in solutions:
            if (node := self._node(solution)) is not None and node in nodes:
                groups[tuple(map(solution.values.get, outer.keys))].add(node)
        distinct = set(map(frozenset, groups.values()))
        least = [clause for clause in distinct if not any(other < clause for other in distinct)]
        if self.kind not in (Kind.CLASS, Kind.PROPERTY) and any(len(clause) > 1 for clause in least):
            # What stands for an instance is all of some terms, or any of them.
            shared = frozenset.intersection(*least)
            least = [shared] if shared else [frozenset([node]) for node in frozenset.union(*least)]
        return [sorted(map(in_order, least), key=repr)]

    async def _closest(self, nodes: list[Constant], threshold: float) -> list[Constant]:
        iris = [node for node in nodes if isinstance(node, IRI)]
        scores = dict(zip(iris, map(self.weights.combine, await self._measures(iris)), strict=True))
        for node in sorted(iris, key=lambda node: -scores[node]):
            if scores[node] >= threshold and await self.context.in_target(node, self.kind):
                return [node]
        return []

    async def _measures(self, others: Sequence[IRI]) -> list[Measures]:
        if not others or not isinstance(self.term, IRI):
            return [Measures(0, 0, 0) for _ in others]
        own = (await profiles(self.context.source, [self.term], self.kind))[self.term]
        theirs = await profiles(self.context.target, others, self.kind)
        return [measure(own, theirs[other]) for other in others]

    async def _measured(self, made: Replacement, expression: e.Expression) -> Replacement:
        made = replace(made, relation=self.rule.relation)
        if not isinstance(self.rule.similarity, str):
            return replace(made, similarity=self.rule.similarity)
        others = list(dict(terms_of(expression, self.kind)))
        if not others or not isinstance(self.term, IRI):
            return replace(made, similarity=0)
        if self.rule.similarity == "combined":
            means = [fmean(column) for column in zip(*await self._measures(others), strict=True)]
            return replace(
                made, similarity=self.weights.combine(means), details={**made.details, "measures": means}
            )
        own = (await depths(self.context.source, [self.term]))[self.term]
        order = -1 if self.rule.relation is Relation.BROADER else 1
        theirs = (await depths(self.context.target, others)).values()
        return replace(
            made, similarity=fmean(hierarchy_similarity(*(own, depth)[::order]) for depth in theirs)
        )
