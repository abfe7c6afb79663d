"""From a query in the source's vocabulary to one in the target's."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import starmap

from sparqlens.catalog.memory import Memory
from sparqlens.errors import Untranslatable
from sparqlens.sparql import tree
from sparqlens.sparql.namespaces import RDF_TYPE, XSD_BOOLEAN
from sparqlens.sparql.printer import print_term
from sparqlens.sparql.scope import columns
from sparqlens.sparql.terms import IRI, Literal
from sparqlens.sparql.tree import Group, Query, TriplePattern
from sparqlens.table.variables import Names, mentioned
from sparqlens.vocab.apply.forms import may_repeat
from sparqlens.vocab.apply.fragments import Fragment, fragments_in, replace_fragments
from sparqlens.vocab.apply.substitution import Place, Use, substitute, terms_of, uses_in
from sparqlens.vocab.apply.texts import respell, texts_in
from sparqlens.vocab.apply.unfolding import spread, unfold
from sparqlens.vocab.choosing import SHAPE, TOO_DEAR, Choice, Chooser
from sparqlens.vocab.lookups import REMEMBERED_SECONDS, Lookups, one_of
from sparqlens.vocab.mappings import Alignment
from sparqlens.vocab.model import Constant, Kind, Relation, Replacement, X, Y
from sparqlens.vocab.quality.features import features_of
from sparqlens.vocab.quality.forest import Forest
from sparqlens.vocab.rewriting import Rewriting, Step
from sparqlens.vocab.rules import Proposer, Rule
from sparqlens.vocab.shapes.links import Links, Sides
from sparqlens.vocab.similarity import similarity_factor
from sparqlens.vocab.weights import Weights

_MOST_TERMS = 500  # of one query; each costs look-ups
_MOST_PATTERNS = 32  # terms and fragments of one query that are tried on the data
_MOST_LISTED = 5  # instances that may stand for one, where no link says so
_BY_TERMS = ""  # the rule of a fragment whose terms are replaced one by one
_ROLES = (Kind.CLASS, Kind.PROPERTY)
_STANDARD = "http://www.w3.org/"


@dataclass(frozen=True, slots=True)
class Mappings:
    """What is given about two datasets. It serves both directions."""

    alignment: Alignment
    rules: Sequence[Rule]
    weights: Weights
    model: Forest


@dataclass(slots=True)
class _Work:
    """Of one query."""

    query: Query
    warnings: list[str] = field(default_factory=list)
    trials: int = 0
    ranked: dict[tuple[Constant, Kind], list[Choice]] = field(default_factory=dict)
    opened: set[Fragment] = field(default_factory=set)  # those that are taken in smaller ones


class Rewriter:
    """For one direction, and for as long as the datasets stay as they are."""

    def __init__(
        self, mappings: Mappings, source: Lookups, target: Lookups, bridges: Sequence[Lookups] = ()
    ) -> None:
        self._mappings, self._source, self._target = mappings, source, target
        self._proposer = Proposer(
            mappings.alignment, mappings.rules, source, target, bridges, mappings.weights
        )
        back = Proposer(mappings.alignment, (), target, source, bridges)
        self._chooser = Chooser(Sides(source, target, Links(self._proposer.links), Links(back.links)))
        self._own_rules = {rule.name for rule in mappings.rules}
        self._done = Memory[Rewriting](256, REMEMBERED_SECONDS)

    async def rewrite(self, query: Query) -> Rewriting:
        """Raises `Untranslatable`, or what a store does."""
        key = query, tuple(query.prefixes.items())
        return await self._done.recall(key, lambda: self._rewrite(query))

    async def _rewrite(self, original: Query) -> Rewriting:
        names = Names(mentioned(original))
        work = _Work(query := unfold(original, names))
        texts = await self._texts(work)
        if not await self._choices(work) and not texts:
            return Rewriting(original, (), 1.0, 1.0, {}, tuple(work.warnings))
        query = respell(query, {text: terms_of(choice.replacement) for text, choice in texts.items()})
        patterned = {term for (term, _), ranked in work.ranked.items() if ranked and not _as_name(ranked[0])}
        query = work.query = spread(query, {t for t, kind in work.ranked if kind in _ROLES} & patterned)
        uses, choices = uses_in(query), await self._choices(work)

        def outside(fragments: Iterable[Fragment]) -> set[Use]:
            emptied = dict.fromkeys(fragments, Group())
            return set(uses_in(replace_fragments(work.query, work.opened, emptied, Names())))

        wholes = await self._wholes(choices, work)
        replaced = {each: choice for each, choice in wholes.items() if choice.replacement.rule != _BY_TERMS}
        left = outside(replaced)
        if missing := [use for use, choice in choices.items() if use in left and not choice]:
            raise _untranslatable(missing, work.ranked, [*work.warnings, *self._left_out()])
        chosen = {use: choice for use, choice in choices.items() if use in left and choice}
        patterns = {fragment: choice.replacement.pattern for fragment, choice in replaced.items()}
        query = replace_fragments(query, work.opened, patterns, names)
        query = substitute(query, {use: choice.replacement for use, choice in chosen.items()}, names)
        if columns(query) != columns(original):
            raise Untranslatable("`SELECT *` has no variable to select here. Write ASK.")

        steps = [Step(use.term, choice) for use, choice in chosen.items()]
        for fragment, choice in replaced.items():
            steps += [
                Step(u.term, choice, fragment.pattern) for u in uses_in(fragment.elements) if u in choices
            ]
        order = {use.term: index for index, use in enumerate(uses)}
        steps.sort(key=lambda step: order[step.term])
        steps = list(dict.fromkeys([*steps, *starmap(Step, texts.items())]))
        # A fragment that was tried as a whole says more of the answer than its terms do.
        apart = outside(wholes)
        parts = [*wholes.values(), *(c for use, c in chosen.items() if use in apart), *texts.values()]
        similarity = similarity_factor(step.choice.replacement.similarity for step in steps)
        features = features_of(work.query, len(uses) + len(texts), steps, parts, similarity)
        quality = round(self._mappings.model.predict(features), 3)
        warnings = *work.warnings, *self._doubts(steps)
        return Rewriting(query, tuple(steps), round(similarity, 3), quality, features, warnings)

    def _doubts(self, steps: Sequence[Step]) -> Iterator[str]:
        if sampled := [step.term for step in steps if step.choice.replacement.is_sampled]:
            yield (
                f"The rule for {_listed(sampled)} saw only a sample of the data, since a look-up reached "
                "its limit. The replacement may miss rows."
            )
        if any(step.choice.replacement.relation is not Relation.EQUIVALENT for step in steps):
            yield from self._left_out()

    def _left_out(self) -> Iterator[str]:
        """One of those might have been the mapping that is missed. Their files are no client's business."""
        if count := len(self._mappings.alignment.problems):
            yield f"Of the mappings, {count:,} could not be used. `sparqlens check` lists them."

    async def _texts(self, work: _Work) -> dict[Literal, Choice]:
        """For each string in a filter or in `VALUES` that the target spells otherwise, how it does."""
        texts = texts_in(work.query)
        if len(texts) > _MOST_TERMS:
            work.warnings.append(f"Only the first {_MOST_TERMS} strings were looked for in this dataset.")
        return {
            text: ranked[0]
            for text in texts[:_MOST_TERMS]
            if (ranked := await self._ranked(Use(text, Kind.LITERAL), work))
            and terms_of(ranked[0].replacement)
        }

    async def _wholes(self, choices: Mapping[Use, Choice | None], work: _Work) -> dict[Fragment, Choice]:
        """A fragment with a term that nothing stands for, and no replacement, is tried in smaller ones."""
        tried: dict[Fragment, Choice | None] = {}
        while new := [each for each in fragments_in(work.query, work.opened) if each not in tried]:
            if len(tried) >= _MOST_PATTERNS:
                break
            for fragment in new[: _MOST_PATTERNS - len(tried)]:
                has_rule = self._proposer.has_rule_inside(fragment.pattern)
                tried[fragment] = None if has_rule else await self._whole(fragment, choices, work)
                has_gap = any(use in choices and not choices[use] for use in uses_in(fragment.elements))
                if has_rule or (has_gap and not tried[fragment]):
                    work.opened.add(fragment)
        return {fragment: choice for fragment, choice in tried.items() if choice}

    async def _choices(self, work: _Work) -> dict[Use, Choice | None]:
        """For each term that needs a replacement, the best that fits its place."""
        uses = uses_in(work.query)
        if len(uses) > _MOST_TERMS:
            raise Untranslatable(f"A query with `from` may have {_MOST_TERMS} different terms. Split it.")
        return {
            use: next((each for each in ranked if use.place.takes(each.replacement)), None)
            for use in uses
            if (ranked := await self._ranked(use, work)) is not None
        }

    async def _ranked(self, use: Use, work: _Work) -> list[Choice] | None:
        """What may stand for a term, best first. None if it is to be left alone."""
        term, kind = use.term, use.kind
        if await self._target.uses(term, kind):
            return None
        if kind is Kind.INSTANCE:
            for role in _ROLES:
                if await self._target.uses(term, role):
                    return None
                if await self._source.uses(term, role):
                    return [
                        named for each in await self._choose(term, role, work) if (named := _as_name(each))
                    ]
        if ranked := await self._choose(term, kind, work):
            if kind is Kind.INSTANCE and use.place is not Place.TRIPLE:
                return [await self._as_instances(each) for each in ranked]
            return ranked
        # No rows are then the right answer: the target has no such text, or neither has any such thing.
        is_neutral = use.place in (Place.LIST, Place.ARGUMENT) or term.value.startswith(_STANDARD)
        if kind is Kind.LITERAL or (is_neutral and not await self._source.uses(term, kind)):
            return None
        return []

    async def _as_instances(self, choice: Choice) -> Choice:
        """A list has no room for the pattern that stands for an instance, but for the few that it selects."""
        if terms_of(given := choice.replacement):
            return choice
        rows = await self._target.solutions(given.pattern.elements, [X], _MOST_LISTED + 1)
        terms = sorted((term for (term,) in rows if isinstance(term, IRI)), key=lambda iri: iri.value)
        if not len(terms) == len(rows) <= _MOST_LISTED:
            return choice
        return replace(choice, replacement=replace(given, terms=tuple(terms)))

    async def _choose(self, term: Constant, kind: Kind, work: _Work) -> list[Choice]:
        if (term, kind) not in work.ranked:
            given = await self._proposer.propose(term, kind, work.query)
            if kind is Kind.CLASS:
                ranked = await self._try(Group((TriplePattern(X, RDF_TYPE, term),)), given, work)
            elif kind is Kind.PROPERTY and isinstance(term, IRI):
                ranked = await self._try(Group((TriplePattern(X, term, Y),)), given, work)
            else:
                ranked = list(map(Choice, given))
            work.ranked[term, kind] = ranked
        return work.ranked[term, kind]

    async def _whole(
        self, fragment: Fragment, choices: Mapping[Use, Choice | None], work: _Work
    ) -> Choice | None:
        """The best for a fragment, which may be to replace its terms one by one."""
        pattern, uses = fragment.pattern, uses_in(fragment.elements)
        own = {use: choices[use] for use in uses if use in choices}
        is_one_term = len(uses) == 1 and len(mentioned(pattern)) == len(fragment.ends)
        if not own or (is_one_term and isinstance(fragment.elements[0], TriplePattern)):
            return None
        kind = Kind.CLASS if len(fragment.ends) == 1 else Kind.PROPERTY
        given = await self._proposer.propose_pattern(pattern, kind)
        known = {use: choice.replacement for use, choice in own.items() if choice}
        is_known = len(known) == len(own)
        if not self._is_users(given) and not fragment.as_set and await self._repeats(pattern):
            return None
        if is_known:
            by_terms = Replacement(
                substitute(pattern, known, Names(mentioned(pattern)), as_set=True),
                _BY_TERMS,
                min(each.similarity for each in known.values()),
                min(each.confidence for each in known.values()),
            )
            is_sure = by_terms.similarity == 1 and not self._is_users(given)
            given = [by_terms, *given] if is_sure else [*given, by_terms]
        # A shape might fit the papers of one author by chance, and would not say who that is.
        names_one = any(u.kind in (Kind.INSTANCE, Kind.LITERAL) and not _is_boolean(u.term) for u in uses)
        is_settled = is_known and (names_one or any(each.rule in self._own_rules for each in known.values()))
        # A misspelt term selects nothing, and a shape would hide that.
        in_source = [await self._source.uses(use.term, use.kind) for use in own if use not in known]
        is_settled = is_settled or not all(in_source)
        for choice in await self._try(pattern, given, work, may_learn=not is_settled):
            is_proven = choice.fit and choice.fit.held_out >= 3 and (choice.fit.unseen or 0) >= 0.9
            if choice.replacement.rule != SHAPE or not names_one or is_proven:
                return choice
        return None

    async def _repeats(self, pattern: Group) -> bool:
        """Whether the source has several matches with the same ends, which a count would tell apart."""
        ends = [end for end in (X, Y) if end in mentioned(pattern)]
        if not may_repeat(pattern, ends):
            return False
        try:
            return await self._source.repeats(pattern.elements, ends)
        except TOO_DEAR:
            return True

    async def _try(
        self, source: Group, given: Sequence[Replacement], work: _Work, may_learn: bool = True
    ) -> list[Choice]:
        given = _with_union(given)
        if self._is_users(given):
            given, may_learn = given[:1], False
        work.trials += 1
        if work.trials <= _MOST_PATTERNS:
            try:
                return await self._chooser.ranked(source, given, may_learn=may_learn)
            except TOO_DEAR as failure:
                warning = f"A replacement could not be tried on the data: {failure.detail}"
        else:
            warning = f"Only the first {_MOST_PATTERNS} replacements of the query were tried on the data."
        if warning not in work.warnings:
            work.warnings.append(warning)
        return list(map(Choice, given))

    def _is_users(self, given: Sequence[Replacement]) -> bool:
        return bool(given) and given[0].rule in self._own_rules


def _with_union(given: Sequence[Replacement]) -> Sequence[Replacement]:
    """Patterns that are all stated to be the same as a term may each hold a part of its rows."""
    same = [each for each in given if each.rule == "E1" and each.relation is Relation.EQUIVALENT]
    same = [each for each in same if each.confidence == same[0].confidence]
    if len(same) < 2 or given[0] is not same[0]:
        return given
    union = Group((tree.Union(tuple(each.pattern for each in same)),))
    return [replace(same[0], pattern=union, terms=()), *given]


def _as_name(choice: Choice) -> Choice | None:
    """For a class or a property that a query speaks of, rather than uses. Two would count a row twice."""
    if len(terms := terms_of(choice.replacement)) != 1:
        return None
    return replace(
        choice, replacement=replace(choice.replacement, pattern=Group((one_of(X, terms),)), terms=terms)
    )


def _is_boolean(term: Constant) -> bool:
    return isinstance(term, Literal) and term.datatype == XSD_BOOLEAN


def _listed(terms: Iterable[Constant]) -> str:
    return ", ".join(dict.fromkeys(map(print_term, terms)))


def _untranslatable(
    missing: Sequence[Use], ranked: Mapping[tuple[Constant, Kind], Sequence[Choice]], warnings: list[str]
) -> Untranslatable:
    found = {term for (term, _), choices in ranked.items() if choices}
    sentences = []
    if unknown := [use.term for use in missing if use.term not in found]:
        sentences.append(
            f"Nothing in this dataset is known to stand for {_listed(unknown)}. "
            "Check the spelling, or add a mapping, a rule, or links between instances."
        )
    if misplaced := [use.term for use in missing if use.term in found]:
        sentences.append(
            f"What stands for {_listed(misplaced)} is no single term, so it can't be put in a repeated path, "
            "a list or an expression. Use the term in a plain triple pattern."
        )
    return Untranslatable(" ".join(sentences + warnings))
