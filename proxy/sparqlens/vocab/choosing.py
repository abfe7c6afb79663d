"""Choose what stands for a class, a property or a fragment: a rule's replacement, or a learnt shape."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from math import sqrt

from sparqlens.catalog.memory import Memory
from sparqlens.errors import Incomplete, Timeout, UpstreamRejected
from sparqlens.sparql.traverse import walk
from sparqlens.sparql.tree import Group, TriplePattern
from sparqlens.vocab.apply.forms import variables_of
from sparqlens.vocab.lookups import REMEMBERED_SECONDS
from sparqlens.vocab.model import Relation, Replacement, X, Y
from sparqlens.vocab.shapes.evidence import Evidence, Fit
from sparqlens.vocab.shapes.links import Sides
from sparqlens.vocab.shapes.merit import likeness, merit, words_in
from sparqlens.vocab.shapes.search import Learnt, learn
from sparqlens.vocab.shapes.traits import Traits

SHAPE = "shape"  # the rule of what was learnt
TOO_DEAR = (Timeout, Incomplete, UpstreamRejected)

_MOST_CANDIDATES = 4
_GOOD = 0.99  # a score that no shape is sought to beat
_POOR = 0.3  # one below which a shape is not offered


@dataclass(frozen=True, slots=True)
class Choice:
    replacement: Replacement
    fit: Fit | None = None  # None if it was not tried on the data
    likeness: float = 1.0  # of its names to the source's

    @property
    def triples(self) -> int:
        return sum(isinstance(node, TriplePattern) for node in walk(self.replacement.pattern))


class Chooser:
    def __init__(self, sides: Sides) -> None:
        self._sides = sides
        self._traits = Traits(sides.target)
        self._evidence = Memory[Evidence](128, REMEMBERED_SECONDS)
        self._learnt = Memory[Learnt | None](1024, REMEMBERED_SECONDS)

    async def ranked(self, source: Group, given: Sequence[Replacement], *, may_learn: bool) -> list[Choice]:
        """The replacements for a pattern of the source, best first. Raises `TOO_DEAR`."""
        columns = [X, Y] if Y in variables_of(source) else [X]
        evidence = await self._evidence.recall(source, lambda: Evidence.gather(self._sides, source, columns))
        words = words_in(source)
        merits: dict[Choice, float] = {}
        for each in given[:_MOST_CANDIDATES]:
            fit = await evidence.fit(each.pattern)
            choice = Choice(each, fit, likeness(words, words_in(each.pattern)))
            trust = each.confidence * each.similarity
            # What was stated yields only to what is better by more than chance.
            benefit = trust * (0.15 if fit.score else 0.05) / sqrt(fit.examples or 1)
            # These rules read the very answers that score them, so a long pattern may only fit those.
            cost = choice.triples - 1 if re.fullmatch(r"[AP]\d+", each.rule) else 0
            merits[choice] = merit(fit.score, fit.examples, fit.size, max(trust, choice.likeness), 2 * cost)
            merits[choice] += (0 if cost else benefit) - fit.strangeness
            if _is_good(fit) and not cost:
                may_learn = False
                break
        if may_learn and evidence.seen:
            learnt = await self._learnt.recall(source, lambda: learn(evidence, self._traits, words))
            if learnt and (score := learnt.fit.score or 0) >= _POOR:
                fit = learnt.fit
                choice = Choice(
                    Replacement(learnt.pattern, SHAPE, score, relation=Relation.CLOSE), fit, learnt.likeness
                )
                merits[choice] = merit(score, fit.examples, fit.size, learnt.likeness, learnt.cost)
                merits[choice] -= fit.strangeness
        return sorted(merits, key=lambda choice: -merits[choice])


def _is_good(fit: Fit) -> bool:
    """A few examples can't tell a class from a far wider one, but the sizes can."""
    is_as_large = fit.size >= (0.5 if fit.examples >= 20 else 0.9)
    return (fit.score or 0) >= _GOOD and is_as_large and not fit.is_strange
