"""How well a pattern of the target agrees with one of the source, on the instances that both have.

An instance with no link is no evidence either way: the other dataset may not know of it.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, product
from typing import Self, TypeAlias

from sparqlens.sparql.terms import IRI, Literal, Term, Var
from sparqlens.sparql.traverse import walk
from sparqlens.sparql.tree import Group, Values
from sparqlens.vocab.lookups import Lookups, Row, shuffled
from sparqlens.vocab.shapes.links import Sides
from sparqlens.vocab.shapes.merit import harmonic_mean
from sparqlens.vocab.shapes.portraits import Portrait, Resemblance, counterparts

Key: TypeAlias = tuple[str | None, ...]
"""A row as both datasets can tell it: `<` and an IRI of the source, `"` and a literal's text, or unknown."""

ROWS = 2000  # that are read of a pattern
_PROBED = 200  # rows that are looked for one by one, where a pattern has more than were read
_ENOUGH_TO_SPLIT = 6
_ENOUGH_WHOLE_ROWS = 3  # with fewer, rows of which one end is unknown count too
_CONCLUSIVE = 20  # whole rows, beside which it adds nothing to know the kinds of things in an answer
_STRANGENESS = 0.3  # the most merit that an answer loses for holding other kinds of things


@dataclass(frozen=True, slots=True)
class Fit:
    """Each score is an F1, and None where there was nothing to take it on."""

    seen: float | None  # on the examples that a search may see
    unseen: float | None  # on those that are held out
    examples: int  # of both sorts
    held_out: int
    partial: bool  # whether some were known by one end only
    rows: int  # that the target's pattern has, as far as they were counted
    size: float  # the smaller of the two patterns' row counts over the larger
    widens: bool  # whether the target's is the larger
    resemblances: tuple[Resemblance, ...]  # of each column; none if links say enough, or it has no rows
    wrong: tuple[Row, ...] = ()  # rows of the target that the source denies, none of them held out

    @property
    def score(self) -> float | None:
        """A few held-out examples say little, so then the others have a say too."""
        if self.unseen is None or self.seen is None:
            return self.seen
        return self.unseen if self.held_out >= 20 else (self.seen + self.unseen) / 2

    @property
    def room(self) -> float:
        """The F1 of two answers of these sizes, if one holds the other."""
        return harmonic_mean(self.size, 1)

    @property
    def kinship(self) -> float:
        return min((each.kinship for each in self.resemblances), default=1)

    @property
    def linked_rows(self) -> int:
        return 0 if self.partial else self.examples

    @property
    def is_strange(self) -> bool:
        """Whether a better pattern is worth looking for, even if the score is perfect."""
        return self.strangeness > _STRANGENESS / 3

    @property
    def strangeness(self) -> float:
        """What to take off its merit. Each row that is linked at both ends makes that less."""
        return _STRANGENESS * (1 - self.kinship) / (1 + self.linked_rows)


class Evidence:
    def __init__(
        self,
        sides: Sides,
        pattern: Group,
        columns: Sequence[Var],
        rows: list[Row],
        size: int,
        links: Mapping[Term, tuple[Term, ...]],
    ) -> None:
        self._sides, self._pattern, self.columns = sides, pattern, columns
        self.size = size
        self._portraits: Sequence[Portrait] = ()
        keyed = {tuple(_cell(term) if _is_known(term, links) else None for term in row): row for row in rows}
        whole = [key for key in keyed if None not in key]
        half = [key for key in keyed if None in key and any(key)]
        self._partial = len(whole) < _ENOUGH_WHOLE_ROWS and bool(half)
        keys = sorted(whole + half if self._partial else whole, key=shuffled)
        # Each example as the target would have it, with None for an end that has no link.
        self._examples = {key: tuple(_counterpart(term, links) for term in keyed[key]) for key in keys}
        self._splits = len(keys) >= _ENOUGH_TO_SPLIT and len({shuffled(key) % 3 == 0 for key in keys}) == 2
        self.seen = {key: row for key, row in self._examples.items() if not self._is_held_out(key)}

    @classmethod
    async def gather(cls, sides: Sides, pattern: Group, columns: Sequence[Var]) -> Self:
        rows, size = await sides.source.sample(pattern.elements, columns, ROWS)
        evidence = cls(sides, pattern, columns, rows, size, await sides.forth.of(_cells(rows)))
        if rows and (evidence._partial or len(evidence._examples) < _CONCLUSIVE):
            evidence._portraits = [await Portrait.of(sides.source, rows, i) for i in range(len(columns))]
        return evidence

    async def expected_classes(self) -> list[tuple[Var, IRI]]:
        """The target's classes that the mappings lead one to expect of nearly all that is in a column."""
        expected = []
        for column, portrait in zip(self.columns, self._portraits, strict=False):
            usual = [each for each, share in portrait.classes.items() if share >= 0.9]
            found = await counterparts(self._sides.forth, self._sides.target, usual)
            expected += [(column, theirs) for _, theirs in found]
        return expected

    async def fit(self, pattern: Group) -> Fit:
        rows, total = await self._sides.target.sample(pattern.elements, self.columns, ROWS)
        size = 1 if total == self.size else min(total, self.size) / max(total, self.size)
        outline = total, size, total > self.size, await self._resemblances(pattern, rows)
        if not self._examples:
            return Fit(None, None, 0, 0, False, *outline)
        claims = await self.keys_of(rows)
        found = {key for keys in claims.values() for key in keys}
        wanted, true = list(self._examples), set(self._examples)
        if total >= ROWS:
            wanted = wanted[:_PROBED]
            probed = await self._probe(self._sides.target, pattern, [self._examples[key] for key in wanted])
            found.update(key for keys in (await self.keys_of(probed)).values() for key in keys)
        if self.size >= ROWS:
            claims = dict(sorted(claims.items(), key=lambda claim: shuffled(claim[1][0]))[:_PROBED])
            asked = [tuple(map(_iri, key)) for keys in claims.values() for key in keys]
            probed = await self._probe(self._sides.source, self._pattern, asked)
            true.update(tuple(map(_cell, row)) for row in probed)

        def score(held_out: bool) -> float:
            recalled = [key in found for key in wanted if self._is_held_out(key) == held_out]
            right = [not true.isdisjoint(k) for k in claims.values() if self._is_held_out(k[0]) == held_out]
            recall = sum(recalled) / max(len(recalled), 1)
            return harmonic_mean(sum(right) / len(right) if right else recall, recall)

        wrong = [row for row, k in claims.items() if true.isdisjoint(k) and not self._is_held_out(k[0])]
        wrong.sort(key=lambda row: shuffled(claims[row][0]))
        count, unseen = len(self._examples), score(True) if self._splits else None
        return Fit(score(False), unseen, count, count - len(self.seen), self._partial, *outline, tuple(wrong))

    async def keys_of(self, rows: Collection[Row]) -> dict[Row, list[Key]]:
        """What rows of the target say in the source's terms. Those that say nothing are left out."""
        links = await self._sides.back.of(_cells(rows))
        keyed: dict[Row, list[Key]] = {}
        for row in rows:
            cells = [(term,) if isinstance(term, Literal) else links.get(term) or (None,) for term in row]
            keys = [tuple(map(_cell, each)) for each in islice(product(*cells), 16)]
            if any(keys[0]) if self._partial else None not in keys[0]:
                keyed[row] = keys
        return keyed

    async def _resemblances(self, pattern: Group, rows: Sequence[Row]) -> tuple[Resemblance, ...]:
        named = {node for node in walk((self._pattern, pattern)) if isinstance(node, IRI)}
        found = []
        for index, ours in enumerate(self._portraits if rows else ()):
            theirs = await Portrait.of(self._sides.target, rows, index)
            found.append(await Resemblance.of(self._sides, ours, theirs, named))
        return tuple(found)

    def _is_held_out(self, key: Key) -> bool:
        return self._splits and shuffled(key) % 3 == 0

    async def _probe(
        self, side: Lookups, pattern: Group, rows: Sequence[tuple[Term | None, ...]]
    ) -> list[Row]:
        """The pattern's rows that have these IRIs. Literals are left open, since only their texts count."""
        at = [i for i in range(len(self.columns)) if rows and all(isinstance(row[i], IRI) for row in rows)]
        if not at:
            return []
        anchors = tuple(dict.fromkeys(tuple(row[i] for i in at) for row in rows))
        values = Values(tuple(self.columns[i] for i in at), anchors)
        return await side.solutions([values, *pattern.elements], self.columns, ROWS)


def _cells(rows: Iterable[Row]) -> Iterable[Term]:
    return (term for row in rows for term in row)


def _is_known(term: Term, links: Mapping[Term, tuple[Term, ...]]) -> bool:
    return _counterpart(term, links) is not None


def _counterpart(term: Term, links: Mapping[Term, tuple[Term, ...]]) -> Term | None:
    return term if isinstance(term, Literal) else next(iter(links.get(term, ())), None)


def _cell(term: Term | None) -> str | None:
    return (
        f"<{term.value}" if isinstance(term, IRI) else f'"{term.value}' if isinstance(term, Literal) else None
    )


def _iri(cell: str | None) -> IRI | None:
    return IRI(cell[1:]) if cell and cell[0] == "<" else None
