"""One plan for all the queries that differ only in what they compare with, as in `price > 20`.

Such a query is planned once more with a mark in the place of each constant. If putting the constants back
gives the very plan that the query had, the marked plan serves for other constants too.

That holds only for constants which every pass treats alike, so they are of two narrow kinds: small whole
numbers, and plain ASCII words that can't be read as a number or a date. Neither kind ever needs an escape.
"""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeAlias

from sparqlens.engine.plan import Plan
from sparqlens.sparql.terms import Literal
from sparqlens.sparql.traverse import transform, walk
from sparqlens.sparql.tree import Query

Constants: TypeAlias = Mapping[str, str]  # by their marks

_CONSTANT = re.compile(
    r'([<>=≠≤≥] *)(?:(0|[1-9][0-9]{0,8})(?![\w.])|"([A-Za-z][A-Za-z0-9 _.-]*)"(?!\s*[\^#]))'
)
_STEM = "7319428650"
_MARK = re.compile(rf"m?{_STEM}[0-9]{{4}}")


def mark_constants(text: str) -> tuple[str, Constants]:
    """
    >>> text, constants = mark_constants('?a > 5 && ?b = "five" && ?c != 5.5')
    >>> text, list(constants.values())
    ('?a > 73194286500000 && ?b = "m73194286500001" && ?c != 5.5', ['5', 'five'])
    """
    marks: dict[str, str] = {}

    def mark(found: re.Match[str]) -> str:
        operator, number, words = found.groups()
        if number:
            return operator + marks.setdefault(number, f"{_STEM}{len(marks):04}")
        return f'{operator}"{marks.setdefault(words, f"m{_STEM}{len(marks):04}")}"'

    marked = text if _STEM in text else _CONSTANT.sub(mark, text)
    return marked, {mark: constant for constant, mark in marks.items()}


class Stencil:
    def __init__(self, marked: Plan, constants: Constants) -> None:
        self._plan = marked
        self._trees = {id(query): query for _, query in marked.passes}
        trees = tuple(self._trees.values())
        filled = transform(trees, lambda node: _filled(node, constants))  # which shares all other nodes
        self._above_marks = set(map(id, walk(trees))) - set(map(id, walk(filled)))

    @classmethod
    def cut(cls, marked: Plan, constants: Constants, plan: Plan) -> "Stencil | None":
        """None unless each mark has come through as a literal, and all else is as in the query's own plan."""
        literals = {node.value for node in walk(marked.query) if isinstance(node, Literal)}
        if not literals >= constants.keys():
            return None
        stencil = cls(marked, constants)
        return stencil if stencil.fill(constants) == plan else None

    def fill(self, constants: Constants) -> Plan:
        def in_tree(query: Query) -> Query:
            return transform(query, lambda node: _filled(node, constants), lambda node: id(node) in above)

        def in_text(text: str) -> str:
            return _MARK.sub(lambda mark: constants.get(mark[0], mark[0]), text)

        plan, above = self._plan, self._above_marks
        trees = {key: in_tree(query) for key, query in self._trees.items()}
        return replace(
            plan,
            query=trees[id(plan.query)],
            text=in_text(plan.text),
            passes=tuple((name, trees[id(query)]) for name, query in plan.passes),
            english=plan.english and in_text(plan.english),
        )


def _filled(node: object, constants: Constants) -> object:
    if type(node) is Literal and node.value in constants:
        return Literal(constants[node.value], node.datatype, node.language, node.direction)
    return node
