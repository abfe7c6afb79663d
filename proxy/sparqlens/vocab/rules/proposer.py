"""The algorithm: try the kinds of rules in turn, from those that keep the meaning to those that guess."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from sparqlens.sparql.namespaces import RDF_TYPE
from sparqlens.sparql.terms import IRI, Literal, Term
from sparqlens.sparql.traverse import walk
from sparqlens.sparql.tree import Group, Query, TriplePattern
from sparqlens.table import algebra
from sparqlens.vocab.mappings import Alignment
from sparqlens.vocab.mappings.correspondence import Link
from sparqlens.vocab.mappings.expressions import any_of
from sparqlens.vocab.mappings.patterns import terms_of
from sparqlens.vocab.model import Constant, Kind, Relation, Replacement, View, X, Y
from sparqlens.vocab.rules.application import Application, Chain
from sparqlens.vocab.rules.context import VACUOUS, Context
from sparqlens.vocab.rules.language import built_in
from sparqlens.vocab.rules.literals import spellings
from sparqlens.vocab.rules.lookups import described
from sparqlens.vocab.rules.matching import match_all, occurrences
from sparqlens.vocab.rules.rule import Binding, Rule, bind, variables
from sparqlens.vocab.rules.swaps import replacement_of
from sparqlens.vocab.rules.templates import NoWay
from sparqlens.vocab.weights import Weights

_MAX_CHAIN = 4  # rules, each applied to what the one before gave
_MAX_OCCURRENCES = 5  # of a term in a query, that are tried
_MAX_LOOKALIKES = 5  # terms that may have all the features of the one that they stand for


class Proposer:
    """The rules, from one dataset to another."""

    def __init__(
        self,
        alignment: Alignment,
        user_rules: Sequence[Rule],
        source: View,
        target: View,
        bridges: Sequence[View] = (),
        weights: Weights | None = None,
    ) -> None:
        self._rules = user_rules
        self._everywhere = Context(alignment, source, target, bridges)
        self._files = replace(self._everywhere, files_only=True)
        self._application = Application(
            self._everywhere, weights or Weights(), self._translate, self._counterpart
        )

    async def propose(self, term: Constant, kind: Kind, query: Query | None = None) -> list[Replacement]:
        """The replacements by the first kind of rule that applies, best first. `query` is the source's."""
        triples = occurrences(term, kind, query)[:_MAX_OCCURRENCES]
        if found := await self._mapped(term, kind, triples, ()):
            return found
        if isinstance(term, Literal):
            return await self._respelt(term, triples)
        for rules in built_in("answer"), built_in("profile"):
            if found := await self._application.on_term(rules, term, kind, triples, self._everywhere, ()):
                return found
        found = await self._application.on_term(
            built_in("feature"), term, kind, triples, self._everywhere, ()
        )
        return [each for each in found if await self._singles_out(each, kind)]

    async def propose_pattern(self, pattern: Group, kind: Kind) -> list[Replacement]:
        """The replacements for a fragment of a query: a class of `?x` or a property of `?x` and `?y`.

        They come from a user's rule whose `REPLACE` has several terms, or from a mapping that has the
        fragment as its expression. Most fragments have none, and then no look-up is made.
        """
        for rule in self._rules:
            if rule.takes_fragment and (found := await self._application.on_fragment(rule, pattern)):
                return found
        turns: list[Binding] = [{}, {X: Y, Y: X}] if kind is Kind.PROPERTY else [{}]
        for turn in turns:
            node = self._files.alignment.node_of(bind(pattern, turn), kind)
            if node and (found := await self._expressed(node, kind)):
                return [replace(f, pattern=bind(f.pattern, turn), terms=()) for f in found] if turn else found
        return []

    def has_rule_inside(self, pattern: Group) -> bool:
        """Whether a user's rule for a fragment matches in a group within this one, as in a `UNION`."""
        groups = (node for node in walk(pattern.elements) if isinstance(node, Group))
        return any(
            next(match_all(rule.replace, triples, rule.wild, {}), None)
            for triples in ([t for t in group.elements if isinstance(t, TriplePattern)] for group in groups)
            for rule in self._rules
            if rule.takes_fragment
        )

    async def links(self, terms: Iterable[Term]) -> dict[IRI, tuple[IRI, ...]]:
        """The target's instances for each of these that has any: by the files, the datasets or a bridge.

        One that the target describes under the same IRI is linked to itself.
        """
        return await self._everywhere.links(terms)

    async def _mapped(
        self, term: Constant, kind: Kind, triples: Sequence[TriplePattern], chain: Chain
    ) -> list[Replacement]:
        """By the user's rules, and by those that follow mappings."""
        own = await self._application.on_term(self._rules, term, kind, triples, self._everywhere, chain)
        if found := own or await self._equivalents(term, kind, triples, chain):
            return found
        for name in ("close", "hierarchy", "related") if isinstance(term, IRI) else ():
            if found := await self._application.on_term(
                built_in(name), term, kind, triples, self._everywhere, chain
            ):
                return found
        return await self._declared(term, kind)

    async def _equivalents(
        self, term: Constant, kind: Kind, triples: Sequence[TriplePattern], chain: Chain
    ) -> list[Replacement]:
        if found := await self._stated(term, kind):
            return found
        stages = [
            ("equivalence", self._files),
            ("equivalence", self._everywhere),
            ("bridge", self._everywhere),
        ]
        for name, context in stages if isinstance(term, IRI) else ():
            if found := await self._application.on_term(built_in(name), term, kind, triples, context, chain):
                return found
        return []

    async def _stated(self, term: Constant, kind: Kind) -> list[Replacement]:
        """E1: a correspondence that is no triple, as it has an expression or a literal on a side."""
        alignment = self._files.alignment
        others = {**alignment.neighbours(term, Link.EQ)}
        is_special = [node in alignment.definitions or isinstance(node, Literal) for node in (term, *others)]
        if isinstance(term, Literal):
            others = others or {**alignment.neighbours(term, Link.CLOSE)}
        found = []
        for other in sorted(others, key=lambda other: -others[other]) if any(is_special) else ():
            is_value = kind in (Kind.INSTANCE, Kind.LITERAL)
            wanted = (Kind.LITERAL if isinstance(other, Literal) else Kind.INSTANCE) if is_value else kind
            meaning = await self._files.in_target(other, wanted)
            if meaning and (made := replacement_of(meaning, kind, "E1", others[other])):
                is_same = other in alignment.neighbours(term, Link.EQ)
                found.append(
                    made if is_same else replace(made, rule="close", similarity=0.8, relation=Relation.CLOSE)
                )
        return found

    async def _expressed(self, node: IRI, kind: Kind) -> list[Replacement]:
        """E1, from an expression. Broader and narrower terms count only if it can't be said term by term."""
        triples = occurrences(node, kind, None)
        if found := await self._equivalents(node, kind, triples, ()):
            return [replace(each, rule="E1") for each in found]
        for term, role in terms_of(self._files.alignment.definitions[node].expression, kind):
            is_shared = await self._files.target.uses(term, role)
            if not is_shared and not await self._equivalents(term, role, occurrences(term, role, None), ()):
                return await self._application.on_term(
                    built_in("hierarchy"), node, kind, triples, self._files, ()
                )
        return []

    async def _declared(self, term: Constant, kind: Kind) -> list[Replacement]:
        """An equivalent that the target declares and never uses. The right answer may well be no rows."""
        if kind not in (Kind.CLASS, Kind.PROPERTY):
            return []
        others = (await self._everywhere.step([term], Link.EQ))[term]
        known = await described(self._files.target, [other for other in others if other != term])
        unused = [other for other in others if other in known and not await self._is_used(other)]
        expression, rule = any_of(unused), "E3" if kind is Kind.PROPERTY else "E4"
        made = expression and replacement_of(expression, kind, rule, min(others[other] for other in unused))
        return [replace(made, details={"unused": True})] if made else []

    async def _is_used(self, term: Constant) -> bool:
        uses = self._files.target.uses
        return await uses(term, Kind.CLASS) or await uses(term, Kind.PROPERTY)

    async def _respelt(self, literal: Literal, triples: Sequence[TriplePattern]) -> list[Replacement]:
        properties: list[IRI] = []
        for triple in triples:
            if isinstance(triple.predicate, IRI):
                mapped = await self._mapped(triple.predicate, Kind.PROPERTY, [triple], ())
                terms = mapped[0].terms[:_MAX_LOOKALIKES] if mapped else [triple.predicate]
                properties += [term for term in terms if isinstance(term, IRI)]
        expression = any_of(await spellings(literal, self._files.target, properties))
        made = expression and replacement_of(expression, Kind.LITERAL, "literal", 1)
        return [made] if made else []

    async def _counterpart(self, term: IRI, kind: Kind) -> Constant | None:
        """The target's term for one that stands beside the term that is being replaced."""
        for each in await self._equivalents(term, kind, occurrences(term, kind, None), ()):
            if len(each.terms) == 1:
                return each.terms[0]
        return term if await self._files.target.uses(term, kind) else None

    async def _translate(
        self, chain: Chain, strictly: bool, term: Constant, kind: Kind
    ) -> Replacement | None:
        """`strictly`, the target must use the term. Else it is enough that the source does not."""
        if term in self._files.alignment.definitions:
            meaning = await self._files.in_target(term, kind)
            found = [made] if meaning and (made := replacement_of(meaning, kind, "E1", 1)) else []
        elif strictly and term in VACUOUS:
            raise NoWay
        elif term == RDF_TYPE or await (self._files.target.uses if strictly else self._files.is_final)(
            term, kind
        ):
            return None
        elif term in chain or len(chain) > _MAX_CHAIN:
            raise NoWay
        else:
            triples = occurrences(term, kind, None)
            found = await self._mapped(term, kind, triples, chain)
            found = found or (await self._respelt(term, triples) if isinstance(term, Literal) else [])
        if not found:
            raise NoWay
        return found[0]

    async def _singles_out(self, replacement: Replacement, kind: Kind) -> bool:
        """Features that nothing has, or that many things have, stand for no term."""
        elements, variable = replacement.pattern.elements, X
        if kind is not Kind.INSTANCE:
            variable = next(each for each in variables(elements[0]) if each not in (X, Y))
            elements = elements[1:]
        things = algebra.Distinct(algebra.Project(algebra.Match(elements), (variable,)))
        rows = await self._files.target.rows(algebra.Slice(things, _MAX_LOOKALIKES + 1))
        return 0 < len(rows) <= _MAX_LOOKALIKES
