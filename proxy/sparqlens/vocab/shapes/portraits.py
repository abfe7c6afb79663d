"""Whether two answers hold the same kinds of things. That needs no link between instances.

A date may be the same on both sides, and be that of a conference here and of its call for papers there.
"""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from heapq import nsmallest
from statistics import fmean
from typing import NamedTuple, Self

from sparqlens.catalog.survey import count, number
from sparqlens.sparql.namespaces import RDF_TYPE, XSD_BOOLEAN
from sparqlens.sparql.terms import IRI, Literal, Term, Var
from sparqlens.sparql.tree import Call, Filter, TriplePattern
from sparqlens.table.algebra import Match, Slice, Summarize
from sparqlens.vocab.lookups import Lookups, Row, one_of, shuffled
from sparqlens.vocab.model import Kind, X
from sparqlens.vocab.rules.context import VACUOUS
from sparqlens.vocab.shapes.links import Links, Sides
from sparqlens.vocab.shapes.merit import harmonic_mean, likeness, words_of

_MEMBERS = 64  # of a column, whose classes are looked up
_CLASSES = 64
_FEW = 16  # members, whose texts are read too
_TEXTS = 500
_DOUBT = 0.25  # the weight of a mapping between classes whose names share nothing
_CLASS, _P, _TEXT = map(Var, ("class", "p", "text"))
_IS_NAMED = Filter(Call("ISIRI", (_CLASS,)))  # a reasoner may give each instance a blank class of its own


@dataclass(frozen=True, slots=True)
class Portrait:
    """Of one column of an answer."""

    values: int  # different ones
    literals: float  # their share of the values
    classes: Mapping[IRI, float]  # each with its share of the IRIs
    texts: Sequence[Set[str]]  # of each IRI that has any, if there are few

    @classmethod
    async def of(cls, side: Lookups, rows: Sequence[Row], column: int) -> Self:
        values = {row[column] for row in rows}
        iris = [value for value in values if isinstance(value, IRI)]
        members = nsmallest(_MEMBERS, iris, key=lambda iri: (shuffled(iri.value), iri.value))
        return cls(
            len(values),
            sum(isinstance(value, Literal) for value in values) / max(len(values), 1),
            await _classes(side, members) if members else {},
            await _texts(side, members, rows) if 0 < len(members) <= _FEW else (),
        )

    @property
    def words(self) -> frozenset[str]:
        return words_of(each.value for each, share in self.classes.items() if share > 0.5)


class Shares(NamedTuple):
    """Of two classes that are mapped to each other, each in a column of its own side."""

    ours: float
    theirs: float
    trust: float  # in the mapping. Matchers err less where the names agree.
    is_on_trial: bool = False  # the two patterns name the classes, so their shares agree whatever the truth


@dataclass(frozen=True, slots=True, eq=False)
class Resemblance:
    """Of a column in the source's answer and in the target's. Each measure is from 0 to 1."""

    ours: Portrait
    theirs: Portrait
    shares: Sequence[Shares]

    @classmethod
    async def of(cls, sides: Sides, ours: Portrait, theirs: Portrait, named: Set[IRI]) -> Self:
        """`named` are the terms of the two patterns."""
        pairs: list[tuple[IRI, IRI]] = []
        if ours.classes and theirs.classes:
            pairs = await counterparts(sides.forth, sides.target, list(ours.classes))
            back = await counterparts(sides.back, sides.source, list(theirs.classes))
            pairs += [(here, there) for there, here in back]
        shares = [
            Shares(
                ours.classes.get(here, 0),
                theirs.classes.get(there, 0),
                _DOUBT + (1 - _DOUBT) * likeness(words_of([here.value]), words_of([there.value])),
                {here, there} <= named,
            )
            for here, there in dict.fromkeys(pairs)
        ]
        return cls(ours, theirs, shares)

    @property
    def kinship(self) -> float:
        """How far literals and mapped classes have equal shares. With no such class, names say a little."""
        sorts = 1 - abs(self.ours.literals - self.theirs.literals)
        if not self.shares:
            return sorts * (1 + self.names) / 2
        common = sum(trust * min(ours, theirs) for ours, theirs, trust, _ in self.shares)
        either = sum(trust * max(ours, theirs) for ours, theirs, trust, _ in self.shares)
        return sorts * (common + _DOUBT) / (either + _DOUBT)

    @property
    def ceiling(self) -> float:
        """The highest F1 that the mapped classes leave room for, on average.

        A class parts each column in two, and only values on the same side of it can be the same.
        """
        n, m = self.ours.values, self.theirs.values
        shares = [each for each in self.shares if not each.is_on_trial]
        shares = shares or [Shares(self.ours.literals, self.theirs.literals, 1)]
        common = [min(n * a, m * b) + min(n * (1 - a), m * (1 - b)) for a, b, *_ in shares]
        return 2 * fmean(common, [each.trust for each in shares]) / (n + m)

    @property
    def clash(self) -> float:
        """The greatest gap between two shares, as far as their mapping is trusted."""
        return max((trust * abs(ours - theirs) for ours, theirs, trust, _ in self.shares), default=0)

    @property
    def names(self) -> float:
        """The likeness of the names of the usual classes, if both have any."""
        ours, theirs = self.ours.words, self.theirs.words
        return likeness(ours, theirs) if ours and theirs else 1

    @property
    def texts(self) -> float:
        """The F1 of the instances, were two that share a text the same; if both have any."""
        ours, theirs = self.ours.texts, self.theirs.texts
        return harmonic_mean(_found(ours, theirs), _found(theirs, ours)) if ours and theirs else 1


async def counterparts(links: Links, side: Lookups, classes: Sequence[IRI]) -> list[tuple[IRI, IRI]]:
    """Each class with those of the other side that are the same, and have members."""
    same = await links.of(classes)
    return [
        (each, other)
        for each in classes
        for other in same.get(each, ())
        if isinstance(other, IRI) and await side.uses(other, Kind.CLASS)
    ]


async def _classes(side: Lookups, members: Sequence[IRI]) -> dict[IRI, float]:
    typed = Match((one_of(X, members), TriplePattern(X, RDF_TYPE, _CLASS), _IS_NAMED))
    counts = Summarize(typed, (_CLASS,), (count("count", X.name),))
    shares = {
        name: number(row, "count") / len(members)
        for row in await side.rows(Slice(counts, _CLASSES))
        if isinstance(name := row.get(_CLASS.name), IRI)
    }
    return {name: shares[name] for name in sorted(shares.keys() - VACUOUS, key=lambda iri: iri.value)}


async def _texts(side: Lookups, members: Sequence[IRI], rows: Sequence[Row]) -> list[set[str]]:
    """Those that the answer itself shows have been compared already."""
    shown = {cell.value for row in rows for cell in row if isinstance(cell, Literal)}
    patterns = one_of(X, members), TriplePattern(X, _P, _TEXT), Filter(Call("ISLITERAL", (_TEXT,)))
    texts: dict[Term, set[str]] = {}
    for member, text in await side.solutions(patterns, (X, _TEXT), _TEXTS):
        if isinstance(text, Literal) and text.datatype != XSD_BOOLEAN and text.value not in shown:
            texts.setdefault(member, set()).add(text.value.casefold())
    return list(texts.values())


def _found(some: Sequence[Set[str]], others: Sequence[Set[str]]) -> float:
    known = {text for texts in others for text in texts}
    return sum(not known.isdisjoint(texts) for texts in some) / len(some)
