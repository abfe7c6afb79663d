"""Search the target for the pattern that selects a source pattern's linked rows.

The search sees a panel of rows and their traits. It tries its best few shapes on the target, adds to the
panel some rows that they select wrongly, and goes round again.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import reduce
from heapq import nlargest
from itertools import count, islice
from operator import or_
from typing import NamedTuple, TypeAlias

from sparqlens.sparql import tree
from sparqlens.sparql.terms import IRI, Var
from sparqlens.sparql.tree import Group, Pattern
from sparqlens.vocab.lookups import Row
from sparqlens.vocab.shapes.evidence import Evidence, Fit, Key
from sparqlens.vocab.shapes.merit import harmonic_mean, likeness, merit, words_of
from sparqlens.vocab.shapes.traits import Trait, Traits

_EXAMPLES = 40  # on the panel
_COUNTEREXAMPLES = 24  # that one shape may add to it
_ROUNDS = 5
_TRIED = 3  # shapes in a round, besides unions
_BEAM = 8
_MOST_PARTS = 3  # of an intersection, and of a union
_LEAST_SHARING = 3  # examples that must have a value before a shape may name it


class _Part(NamedTuple):
    trait: Trait
    holds: bool = True


_Intersection: TypeAlias = tuple[_Part, ...]
_Shape: TypeAlias = tuple[_Intersection, ...]  # their union


@dataclass(frozen=True, slots=True)
class Learnt:
    pattern: Group
    fit: Fit
    likeness: float
    cost: float


async def learn(evidence: Evidence, traits: Traits, words: frozenset[str]) -> Learnt | None:
    """`words` are those of the source's pattern. No held-out example plays a part in the choice."""
    panel = _Panel(evidence, traits, words)
    await panel.add_examples()
    tried: dict[_Shape, Learnt] = {}

    def worth(each: Learnt) -> float:
        fit = each.fit
        return merit(fit.seen, len(evidence.seen), fit.size, each.likeness, each.cost) - fit.strangeness

    best = None
    for _ in range(_ROUNDS):
        shapes = panel.promising(tried, worth(best) if best else 0)
        wrong: list[Row] = []
        for shape in shapes:
            pattern = _pattern(shape)
            fit = await evidence.fit(pattern)
            tried[shape] = Learnt(pattern, fit, panel.likeness(shape), _cost(shape))
            # In proportion, so that a shape's precision on the panel is near to its true one.
            share = math.ceil(len(fit.wrong) * min(_EXAMPLES / len(evidence.seen), 1))
            wrong += fit.wrong[: min(share, _COUNTEREXAMPLES)]
            best = max(tried.values(), key=worth)
            if fit.seen == 1 and fit.size == 1 and not fit.is_strange:
                return best
        if not shapes:
            break
        await panel.add_counterexamples(wrong)
    return best


class _Panel:
    """Rows of the target, each a bit in the mask of every trait that it has."""

    def __init__(self, evidence: Evidence, traits: Traits, words: frozenset[str]) -> None:
        self._evidence, self._traits, self._words = evidence, traits, words
        self._is_of_pairs = len(evidence.columns) == 2
        self._bits: dict[Row, int] = {}
        self._masks: dict[Trait, int] = defaultdict(int)
        self._examples: dict[Key, int] = {}  # one with an unknown end may be several rows
        self._right = self._wrong = 0
        self._is_one_each = True

    async def add_examples(self) -> None:
        examples = dict(islice(self._evidence.seen.items(), _EXAMPLES))
        self._examples = dict.fromkeys(examples, 0)
        if self._is_of_pairs:
            paths = await self._traits.paths(examples.values())
        else:
            paths = {(term,): set() for (term,) in examples.values() if term}
        # A path through a hub fits very many rows, which must not crowd out the others.
        rows = Counter(path for some in paths.values() for path in some)
        ordered = sorted(
            paths, key=lambda row: (min(map(rows.__getitem__, paths[row]), default=0), repr(row))
        )
        keyed = await self._evidence.keys_of(ordered)
        kept: dict[Row, set[Trait]] = {}
        for row, keys in keyed.items():
            for key in keys:
                if key in examples and self._examples[key].bit_count() < _COUNTEREXAMPLES:
                    kept[row] = paths[row]
                    self._examples[key] |= self._bit(row)
        await self._add(kept)
        # Of the rows that may be one example, those whose ends are of the expected classes are likelier.
        for end, name in await self._evidence.expected_classes():
            members = self._masks.get(Trait(end.name, (), name.value), 0)
            self._examples = {key: mask & members or mask for key, mask in self._examples.items()}
        self._right = reduce(or_, self._examples.values(), 0)
        self._is_one_each = sum(map(bool, self._examples.values())) == self._right.bit_count()

    async def add_counterexamples(self, rows: Iterable[Row]) -> None:
        new: dict[Row, set[Trait]] = {row: set() for row in rows if row not in self._bits}
        if new and self._is_of_pairs:
            paths = await self._traits.paths(new)
            new = {row: paths.get(row, set()) for row in new}
        for row in new:
            self._wrong |= self._bit(row)
        await self._add(new)

    def promising(self, tried: Collection[_Shape], to_beat: float) -> list[_Shape]:
        """The best shapes that have not been tried, of those that could have more merit than `to_beat`."""
        pool = self._intersections()
        shapes: dict[_Shape, int] = {(each,): mask for each, mask in pool.items()}
        hopes = {shape: self._hope(shape, mask) for shape, mask in shapes.items() if shape not in tried}
        best = nlargest(_TRIED, hopes, key=hopes.__getitem__)
        for longest in range(1, _MOST_PARTS):
            union, mask = self._union({each: mask for each, mask in pool.items() if len(each) <= longest})
            if len(union) > 1 and union not in tried and union not in hopes:
                hopes[union] = self._hope(union, mask)
                best.append(union)
        return sorted((each for each in best if hopes[each] > to_beat), key=lambda each: -hopes[each])

    def likeness(self, shape: _Shape) -> float:
        traits = [part.trait for each in shape for part in each if part.holds]
        names = [name for trait in traits for name in (trait.of_class, *(step[0] for step in trait.steps))]
        values = [trait.value.value for trait in traits if isinstance(trait.value, IRI)]
        return likeness(self._words, words_of(names + values))

    def _bit(self, row: Row) -> int:
        return self._bits.setdefault(row, 1 << len(self._bits))

    async def _add(self, paths: dict[Row, set[Trait]]) -> None:
        known = await self._traits.of_instances([term for row in paths for term in row])
        for row, own in paths.items():
            ends = [*known[row[0]], *(each._replace(end="y") for term in row[1:] for each in known[term])]
            for trait in (*own, *ends):
                self._masks[trait] |= self._bits[row]

    def _score(self, mask: int) -> float:
        if self._is_one_each:
            right = (mask & self._right).bit_count()
        else:
            right = sum(1 for rows in self._examples.values() if rows & mask)
        wrong = (mask & self._wrong).bit_count()
        return harmonic_mean(right / (right + wrong or 1), right / len(self._examples))

    def _hope(self, shape: _Shape, mask: int) -> float:
        return merit(self._score(mask), len(self._evidence.seen), 1, self.likeness(shape), _cost(shape))

    def _intersections(self) -> dict[_Intersection, int]:
        usable = {
            trait: mask
            for trait, mask in self._masks.items()
            if not trait.is_particular or (mask & self._right).bit_count() >= _LEAST_SHARING
        }
        parts = [(_Part(trait), usable[trait]) for trait in sorted(usable, key=_plainest)]
        # What only the sample lacks would tell nothing, so a negation is of a class or a property alone.
        narrowing = [(part, mask) for part, mask in parts if part.trait.end]
        narrowing += [(_Part(p.trait, False), ~mask) for p, mask in narrowing if p.trait.cost < 2]
        level: dict[_Intersection, int] = {
            (part,): mask
            for part, mask in parts
            if mask & self._right and not (self._is_of_pairs and part.trait.end)
        }
        pool = dict(level)
        for _ in range(_MOST_PARTS - 1):
            impure = {each: mask for each, mask in level.items() if mask & self._wrong}
            beam = nlargest(_BEAM, impure, key=lambda each: self._hope((each,), impure[each]))
            level = {}
            for each in beam:
                before = self._score(impure[each])
                for part, mask in narrowing:
                    if self._score(both := impure[each] & mask) > before:
                        level[*each, part] = both
            pool |= level
        return pool

    def _union(self, pool: dict[_Intersection, int]) -> tuple[_Shape, int]:
        """Greedily, from the intersections that select little that is wrong."""
        pure = [
            (each, mask)
            for each, mask in pool.items()
            if 5 * (mask & self._wrong).bit_count() <= mask.bit_count()
        ]
        union: _Shape = ()
        covered = 0
        while pure and len(union) < _MOST_PARTS:
            each, mask = max(pure, key=lambda more: self._hope((*union, more[0]), covered | more[1]))
            if self._score(covered | mask) <= self._score(covered):
                break
            union, covered = (*union, each), covered | mask
        return union, covered


def _plainest(trait: Trait) -> tuple[float, str]:
    return trait.cost, repr(trait)


def _cost(shape: _Shape) -> float:
    return sum(part.trait.cost + (not part.holds) for each in shape for part in each) + len(shape) - 1


def _pattern(shape: _Shape) -> Group:
    numbers = count(1)

    def group(parts: _Intersection) -> Group:
        elements: list[Pattern] = []
        for trait, holds in parts:
            triples = trait.triples(Var(f"via{next(numbers)}"))
            # A join on a property with many values would multiply the rows.
            if holds and not (elements and trait.steps and trait.value is None):
                elements += triples
            else:
                elements.append(tree.Filter(tree.Exists(Group(tuple(triples)), negated=not holds)))
        return Group(tuple(elements))

    return group(shape[0]) if len(shape) == 1 else Group((tree.Union(tuple(map(group, shape))),))
