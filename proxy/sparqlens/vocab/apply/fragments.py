"""The parts of a query that say one thing in several triples.

`?paper :decision ?d . ?d a :Acceptance` is a class of papers if nothing else mentions `?d`. Another dataset
may have that class, and nothing like a decision.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sparqlens.sparql import tree
from sparqlens.sparql.terms import IRI, Var
from sparqlens.sparql.traverse import walk
from sparqlens.sparql.tree import Group, Pattern, Query, TriplePattern
from sparqlens.table import variables
from sparqlens.vocab.apply.contexts import ignores_repeats, map_children
from sparqlens.vocab.apply.forms import instantiate, variables_of
from sparqlens.vocab.apply.substitution import once_each
from sparqlens.vocab.model import X, Y

_LONGEST_RUN = 24  # patterns side by side, beyond which each term is replaced by itself


@dataclass(frozen=True, slots=True)
class Fragment:
    elements: tuple[Pattern, ...]
    ends: tuple[Var, ...]  # the one or two variables that the rest of the query sees
    as_set: bool  # whether it is all the same how often a row comes

    @property
    def pattern(self) -> Group:
        """Over `?x` and `?y`, as a replacement is."""
        return variables.substitute(Group(self.elements), self.renaming)

    @property
    def renaming(self) -> dict[Var, Var]:
        inner = {own: Var(f"inner{index}") for index, own in enumerate(variables_of(self.elements))}
        return inner | dict(zip(self.ends, (X, Y), strict=False))


def fragments_in(query: Query, opened: Collection[Fragment]) -> list[Fragment]:
    """The largest ones, and in the place of each that is `opened`, the largest inside it."""
    found: dict[Fragment, None] = {}
    _Fragments(query, opened, found.setdefault).visit(query, as_set=False)
    return list(found)


def replace_fragments(
    query: Query, opened: Collection[Fragment], patterns: Mapping[Fragment, Group], names: variables.Names
) -> Query:
    def find(fragment: Fragment) -> list[Pattern] | None:
        if fragment not in patterns:
            return None
        # A user's rule may keep inner variables of the fragment, and they still tell its rows apart.
        kept = X, Y, *variables_of(patterns[fragment])
        ends = {name: own for own, name in fragment.renaming.items() if name in kept}
        placed = instantiate(patterns[fragment], ends, names)
        return placed if fragment.as_set else [once_each(placed, list(ends.values()))]

    result: Query = _Fragments(query, opened, find).visit(query, as_set=False)
    return result


class _Fragments:
    def __init__(
        self, query: Query, opened: Collection[Fragment], find: Callable[[Fragment], list[Pattern] | None]
    ) -> None:
        self._opened = opened
        self._mentions = _mentions(query)
        self._find = find

    def visit(self, node: Any, as_set: bool) -> Any:
        if isinstance(node, tree.Service | tree.Graph | TriplePattern | tree.Values):
            return node  # look-ups see the default graph alone
        as_set = ignores_repeats(node, as_set)
        if not isinstance(node, Group):
            return map_children(node, lambda child: self.visit(child, as_set))
        placed: dict[int, list[Pattern]] = {}
        for indexes, fragment in self._parts(node.elements, as_set):
            found = self._find(fragment)
            placed |= {index: [node.elements[index]] if found is None else [] for index in indexes}
            if found is not None:
                placed[indexes[0]] = found
        return Group(
            tuple(
                part
                for index, each in enumerate(node.elements)
                for part in (placed[index] if index in placed else [self.visit(each, as_set)])
            )
        )

    def _parts(self, elements: Sequence[Pattern], as_set: bool) -> Iterator[tuple[list[int], Fragment]]:
        def within(part: list[int]) -> Iterator[tuple[list[int], Fragment]]:
            group = Group(tuple(elements[index] for index in part))
            inside = _mentions(group)
            hidden = [each for each, count in inside.most_common() if count == self._mentions[each]]
            # Under ASK or COUNT(*) no variable is seen from outside, and the busiest does for an end.
            ends = tuple(each for each in inside if each not in hidden) or tuple(hidden[:1])
            fragment = Fragment(group.elements, ends, as_set)
            is_fragment = 0 < len(ends) <= 2 and variables.always_bound(group).issuperset(ends)
            if is_fragment and fragment not in self._opened:
                yield part, fragment
            elif not any(isinstance(each, tree.Minus) for each in group.elements):
                pieces = _connected(part, elements, hidden.__contains__)
                if len(pieces) == 1 and fragment in self._opened:
                    pieces = _connected(part, elements, hidden[1:].__contains__)
                for piece in pieces if len(pieces) > 1 else ():
                    yield from within(piece)

        for run in _runs(elements):
            for part in _connected(run, elements, lambda _: True) if len(run) <= _LONGEST_RUN else ():
                yield from within(part)


def _mentions(node: object) -> Counter[Var]:
    return Counter(part for part in walk(node) if isinstance(part, Var))


def _runs(elements: Sequence[Pattern]) -> Iterator[list[int]]:
    """The indexes of plain patterns that nothing but filters stands between, so that they may be moved."""
    run: list[int] = []
    is_first = True
    for index, each in enumerate(elements):
        if _is_plain(each):
            run.append(index)
        elif not isinstance(each, tree.Filter):
            if is_first and run and isinstance(each, tree.Minus) and _is_plain(each.pattern):
                run.append(index)
            yield run
            run, is_first = [], False
    yield run


def _is_plain(pattern: Pattern) -> bool:
    match pattern:
        case Group(parts) | tree.Union(parts):
            return all(map(_is_plain, parts))
    return isinstance(pattern, TriplePattern) and isinstance(pattern.predicate, IRI)


def _connected(run: list[int], elements: Sequence[Pattern], joins: Callable[[Var], bool]) -> list[list[int]]:
    parts: list[tuple[set[Var], list[int]]] = []
    for index in run:
        shared, members = set(filter(joins, variables_of(elements[index]))), [index]
        for other in [part for part in parts if part[0] & shared]:
            parts.remove(other)
            shared |= other[0]
            members += other[1]
        parts.append((shared, sorted(members)))
    return [members for _, members in parts]
