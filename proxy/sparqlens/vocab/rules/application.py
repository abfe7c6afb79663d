"""Apply a rule: match its `REPLACE`, solve its `WHEN`, and make replacements of its `BY`."""

from collections.abc import Awaitable, Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

from sparqlens.sparql.terms import IRI, Var
from sparqlens.sparql.traverse import walk
from sparqlens.sparql.tree import Group, TriplePattern
from sparqlens.vocab.model import Constant, Kind, Replacement, X, Y
from sparqlens.vocab.rules.conditions import Solution, solve
from sparqlens.vocab.rules.context import Context
from sparqlens.vocab.rules.language import built_in
from sparqlens.vocab.rules.matching import constants, kind_at, match_all, match_triple
from sparqlens.vocab.rules.rule import Binding, Rule, original, places, side, variables
from sparqlens.vocab.rules.swaps import Swap
from sparqlens.vocab.rules.templates import Filling, NoWay, fresh_variables
from sparqlens.vocab.weights import Weights

Chain: TypeAlias = tuple[Constant, ...]
"""The terms that are being replaced, each for the sake of the one before."""


@dataclass(frozen=True, slots=True)
class Application:
    """A rule can meet other terms than its own. The two functions say them in the target."""

    _context: Context
    _weights: Weights
    _translate: Callable[[Chain, bool, Constant, Kind], Awaitable[Replacement | None]]
    _counterpart: Callable[[IRI, Kind], Awaitable[Constant | None]]

    async def on_term(
        self,
        rules: Iterable[Rule],
        term: Constant,
        kind: Kind,
        triples: Sequence[TriplePattern],
        context: Context,
        chain: Chain,
    ) -> list[Replacement]:
        found: dict[Group, Replacement] = {}
        for rule in rules:
            for triple in triples if rule.focus else ():
                if (binding := await self._match(rule, term, kind, triple)) is None:
                    continue
                solutions, is_sample = await solve(rule.condition(binding), kind, context)
                if isinstance(rule.successor, Var) or await context.is_final(rule.successor, kind):
                    made = await Swap(rule, term, kind, context, self._weights).replacements(solutions)
                else:
                    made = await self._reshaped(rule, term, kind, binding, solutions, chain)
                for each in made:
                    found.setdefault(each.pattern, replace(each, is_sampled=is_sample or each.is_sampled))
                if made:
                    break
        return list(found.values())

    async def on_fragment(self, rule: Rule, pattern: Group) -> list[Replacement]:
        """The fragment with `BY` in the place of the triples that match, and the rest term by term."""
        triples = [each for each in pattern.elements if isinstance(each, TriplePattern)]
        for binding, taken in match_all(rule.replace, triples, rule.wild, {}):
            rest = Group(tuple(each for each in pattern.elements if each not in taken))
            kept = [binding.get(token) for token in variables(rule.by)]
            if any(lost not in kept and lost in (X, Y, *variables(rest)) for lost in variables(taken)):
                continue
            if not await self._knows(rest):
                continue
            if (whole := await self._with_counterparts(rule, binding, taken)) is None:
                continue
            solutions, is_sample = await solve(rule.condition(whole), Kind.INSTANCE, self._context)
            translate = partial(self._translate, (), False)
            filling = Filling(rule, whole, translate, fresh_variables(pattern))
            with suppress(NoWay):
                filled = await filling.group(rule.by, await self._adequate(rule, solutions))
                said = await filling.translated(rest)
                made = filling.replacement(Group(said.elements + filled.elements), rule)
                return [replace(made, is_sampled=is_sample or made.is_sampled)]
        return []

    async def _match(self, rule: Rule, term: Constant, kind: Kind, triple: TriplePattern) -> Binding | None:
        template = rule.replace[0]
        position = places(template).index(rule.focus)
        if places(triple)[position] != term or kind_at(triple, position) is not kind:
            return None
        if (binding := match_triple(template, triple, rule.wild, {})) is None:
            return None
        return await self._with_counterparts(rule, binding, [triple])

    async def _with_counterparts(
        self, rule: Rule, binding: Binding, triples: Sequence[TriplePattern]
    ) -> Binding | None:
        """Each `t:p` of `REPLACE` becomes the target's term, and `s:p` the one that the query has."""
        for template, triple in zip(rule.replace, triples, strict=True):
            for position, (token, node) in enumerate(zip(places(template), places(triple), strict=True)):
                if isinstance(token, Var) and side(token) == "t" and isinstance(node, IRI):
                    if (counterpart := await self._counterpart(node, kind_at(triple, position))) is None:
                        return None
                    binding = {**binding, original(token): node, token: counterpart}
        return binding

    async def _reshaped(
        self,
        rule: Rule,
        term: Constant,
        kind: Kind,
        binding: Binding,
        solutions: Sequence[Solution],
        chain: Chain,
    ) -> list[Replacement]:
        """The replacement by a rule whose `BY` is a pattern."""
        template, items = rule.replace[0], rule.by
        ends: dict[object, Var] = {template.subject: X}
        if kind is Kind.PROPERTY:
            ends[template.object] = Y
        elif kind is not Kind.CLASS:
            ends, items = {rule.stand_in: X}, items[1:]
        if len(ends) < (2 if kind is Kind.PROPERTY else 1) or not all(isinstance(end, Var) for end in ends):
            return []
        binding = {**binding, **{token: end for token, end in ends.items() if isinstance(token, Var)}}
        translate = partial(self._translate, (*chain, term), rule in built_in("feature"))
        filling = Filling(rule, binding, translate, fresh_variables(tuple(binding.values())))
        try:
            pattern = await filling.group(items, await self._adequate(rule, solutions))
        except NoWay:
            return []
        return [filling.replacement(pattern, rule)]

    async def _adequate(self, rule: Rule, solutions: Sequence[Solution]) -> list[Solution]:
        """Those in which each `t:` token of `BY` is a term of the target."""
        wanted = {
            (token, kind_at(triple, position))
            for triple in rule.triples()
            for position, token in enumerate(places(triple))
            if isinstance(token, Var) and side(token) == "t" and token in rule.found
        }
        kept = []
        for solution in solutions:
            for token, kind in wanted:
                node = solution.values.get(token)
                if not (isinstance(node, IRI) and await self._context.in_target(node, kind)):
                    break
            else:
                kept.append(solution)
        return kept

    async def _knows(self, pattern: Group) -> bool:
        """A misspelt term must be refused, and not slip through beside a rule's."""
        views = self._context.source, self._context.target
        for triple in (node for node in walk(pattern) if isinstance(node, TriplePattern)):
            for term, kind in constants(triple):
                if isinstance(term, IRI) and not any([await view.uses(term, kind) for view in views]):
                    return False
        return True
