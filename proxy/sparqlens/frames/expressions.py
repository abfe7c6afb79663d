"""Typed expressions over a frame's columns, as in `col("n") >= 3`. A value in one is only ever a value."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NoReturn

from sparqlens.errors import BadRequest
from sparqlens.frames.names import require_text
from sparqlens.frames.values import to_literal
from sparqlens.sparql import tree
from sparqlens.sparql.namespaces import WELL_KNOWN_PREFIXES
from sparqlens.sparql.printer import print_term
from sparqlens.sparql.printer.requests import RequestPrinter
from sparqlens.sparql.terms import Literal, Var
from sparqlens.sparql.traverse import transform
from sparqlens.table.formula import formula

_CASTS: dict[type, str] = {int: "xsd:integer(?x)", float: "xsd:double(?x)", str: "STR(?x)"}
_ESCAPE = re.compile(r"(\\\\)|\\[pP]\{[^}]*\}|\\[iIcC]")  # a backslash, or a class that Python lacks


@dataclass(frozen=True, slots=True)
class UnreadIri:
    """Only the frame that it is used on knows its prefix."""

    text: str


@dataclass(frozen=True, slots=True)
class UnreadSparql:
    text: str


class Expr:
    """A value for each row. Combine conditions with `&`, `|` and `~`, each in its own parentheses."""

    __slots__ = ("_node",)
    __array_ufunc__ = None  # so that a numpy number on the left leaves the operator to us
    __hash__ = None  # type: ignore[assignment]

    def __init__(self, node: Any) -> None:
        self._node = node

    def __repr__(self) -> str:
        return f"<Expr {_spelt(self._node)}>"

    def __bool__(self) -> NoReturn:
        raise TypeError(
            "an expression is neither true nor false until the store runs it. Write (a) & (b), (a) | (b) and "
            "~(a) for `and`, `or` and `not`; isin() for `in`; and between() for a chain of comparisons."
        )

    def _compare(self, operator: str, other: object) -> Expr:
        left, right = self._node, node_of(other)
        if _is_text(right):
            left = _text(left)
        elif _is_text(left):
            right = _text(right)
        return Expr(tree.Comparison(operator, left, right))

    def __eq__(self, other: object) -> Expr:  # type: ignore[override]
        return self._compare("=", other)

    def __ne__(self, other: object) -> Expr:  # type: ignore[override]
        return self._compare("!=", other)

    def __lt__(self, other: object) -> Expr:
        return self._compare("<", other)

    def __le__(self, other: object) -> Expr:
        return self._compare("<=", other)

    def __gt__(self, other: object) -> Expr:
        return self._compare(">", other)

    def __ge__(self, other: object) -> Expr:
        return self._compare(">=", other)

    def __and__(self, other: object) -> Expr:
        return _connected(tree.And, self._node, node_of(other))

    def __or__(self, other: object) -> Expr:
        return _connected(tree.Or, self._node, node_of(other))

    __rand__, __ror__ = __and__, __or__

    def __invert__(self) -> Expr:
        return Expr(tree.Unary("!", self._node))

    def __add__(self, other: object) -> Expr:
        return _arithmetic(self, "+", other)

    def __radd__(self, other: object) -> Expr:
        return _arithmetic(other, "+", self)

    def __sub__(self, other: object) -> Expr:
        return _arithmetic(self, "-", other)

    def __rsub__(self, other: object) -> Expr:
        return _arithmetic(other, "-", self)

    def __mul__(self, other: object) -> Expr:
        return _arithmetic(self, "*", other)

    def __rmul__(self, other: object) -> Expr:
        return _arithmetic(other, "*", self)

    def __truediv__(self, other: object) -> Expr:
        return _arithmetic(self, "/", other)

    def __rtruediv__(self, other: object) -> Expr:
        return _arithmetic(other, "/", self)

    def __neg__(self) -> Expr:
        return Expr(tree.Unary("-", self._node))

    def __abs__(self) -> Expr:
        return _apply("ABS(?x)", self)

    def is_null(self) -> Expr:
        return ~self.is_not_null()

    def is_not_null(self) -> Expr:
        is_column = isinstance(self._node, Var)
        return _apply("BOUND(?x)" if is_column else "COALESCE(isLiteral(?x) || !isLiteral(?x), false)", self)

    def fill_null(self, value: object) -> Expr:
        return _apply("COALESCE(?x, ?value)", self, value=value)

    def isin(self, values: Iterable[object]) -> Expr:
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise TypeError(
                "isin() takes a list of values. For a part of a text, use .str.contains(), and for the "
                "values of another frame, join()."
            )
        nodes = list(dict.fromkeys(map(node_of, values)))
        texts, others = tuple(filter(_is_text, nodes)), tuple(node for node in nodes if not _is_text(node))
        tests = [tree.In(x, some) for x, some in ((_text(self._node), texts), (self._node, others)) if some]
        return Expr(tree.Or(tuple(tests)) if len(tests) > 1 else tests[0] if tests else to_literal(False))

    def between(self, low: object, high: object) -> Expr:
        """Both ends count."""
        return (self >= low) & (self <= high)

    def cast(self, kind: type) -> Expr:
        """To `int`, `float` or `str`. What can't be read as one is null."""
        if kind not in _CASTS:
            raise TypeError(f"cast() takes int, float or str, not {kind!r}")
        return _apply(_CASTS[kind], self)

    def is_iri(self) -> Expr:
        return _apply("isIRI(?x)", self)

    def is_literal(self) -> Expr:
        return _apply("isLiteral(?x)", self)

    def lang(self) -> Expr:
        """The language tag in lower case, or an empty string."""
        return _apply("LCASE(LANG(?x))", self)

    @property
    def dt(self) -> Dates:
        return Dates(self)

    @property
    def str(self) -> Texts:
        return Texts(Expr(_text(self._node)))


@dataclass(frozen=True, slots=True)
class Texts:
    """Functions of a cell's text. An IRI's text is the IRI in full."""

    _text: Expr

    def contains(self, part: str | Expr) -> Expr:
        """`part` is plain text. For a regular expression, see `matches`."""
        return self._test("CONTAINS", part)

    def matches(self, pattern: str | Expr) -> Expr:
        """Whether a regular expression, in XPath's syntax, matches anywhere in it."""
        if isinstance(pattern, str):
            _check_pattern(pattern)
        return self._test("REGEX", pattern)

    def startswith(self, start: str | Expr) -> Expr:
        return self._test("STRSTARTS", start)

    def endswith(self, end: str | Expr) -> Expr:
        return self._test("STRENDS", end)

    def lower(self) -> Expr:
        return _apply("LCASE(?x)", self._text)

    def upper(self) -> Expr:
        return _apply("UCASE(?x)", self._text)

    def len(self) -> Expr:
        return _apply("STRLEN(?x)", self._text)

    def _test(self, function: str, other: str | Expr) -> Expr:
        given = other if isinstance(other, Expr) else require_text(other, "what a text is searched for")
        return Expr(tree.Call(function, (node_of(self._text), _text(node_of(given)))))


@dataclass(frozen=True, slots=True)
class Dates:
    """Parts of a date as it is written. SPARQL's `YEAR` is defined only on `xsd:dateTime`."""

    _date: Expr

    def year(self) -> Expr:
        return self._part(r"^(-?[0-9]{4,})([-+Z].*)?$")

    def month(self) -> Expr:
        return self._part(r"^-?[0-9]{4,}-([0-9]{2})([-+Z].*)?$")

    def day(self) -> Expr:
        return self._part(r"^-?[0-9]{4,}-[0-9]{2}-([0-9]{2})([-+ZT].*)?$")

    def _part(self, shape: str) -> Expr:
        read = 'xsd:integer(IF(REGEX(STR(?x), ?shape), REPLACE(STR(?x), ?shape, "$1"), COALESCE()))'
        return _apply(read, self._date, shape=shape)


def col(name: str) -> Expr:
    """A column."""
    return Expr(Var(require_text(name, "a column's name")))


def lit(value: object, lang: str | None = None) -> Expr:
    """A string, number, boolean or date. With `lang`, a text in that language and no other."""
    literal = to_literal(value) if lang is None else Literal(require_text(value, "a text"), language=lang)
    print_term(literal)  # refuses a bad tag
    return Expr(literal)


def iri(name: str) -> Expr:
    """A resource, by its prefixed name or its full IRI."""
    return Expr(UnreadIri(require_text(name, "an IRI")))


def sparql(expression: str) -> Expr:
    """One SPARQL expression, in which `?name` is a column."""
    return Expr(UnreadSparql(require_text(expression, "an expression")))


def node_of(value: object) -> Any:
    return value._node if isinstance(value, Expr) else to_literal(value)


def _apply(template: str, x: Expr, **others: object) -> Expr:
    return Expr(formula(template, x=x._node, **{name: node_of(value) for name, value in others.items()}))


def _check_pattern(pattern: str) -> None:
    """With a wrong one, a store would silently keep no row."""
    try:
        re.compile(_ESCAPE.sub(lambda found: found[1] or r"\w", pattern))
    except re.error as error:
        raise BadRequest(
            f"{pattern[:100]!r} is no regular expression: {error.msg}. For plain text, use .str.contains()."
        ) from None


def _connected(kind: type[tree.And | tree.Or], *nodes: Any) -> Expr:
    """Flat, so that a loop can join any number of conditions."""
    return Expr(kind(sum((node.operands if isinstance(node, kind) else (node,) for node in nodes), ())))


def _arithmetic(left: object, operator: str, right: object) -> Expr:
    first, second = node_of(left), node_of(right)
    if _is_text(first) or _is_text(second):
        if operator != "+":
            raise TypeError(f"`{operator}` takes numbers, not text")
        return Expr(tree.Call("CONCAT", (_text(first), _text(second))))
    if isinstance(first, tree.Arithmetic) and (first.rest[0][0] in "+-") == (operator in "+-"):
        return Expr(tree.Arithmetic(first.first, (*first.rest, (operator, second))))
    return Expr(tree.Arithmetic(first, ((operator, second),)))


def _is_text(node: object) -> bool:
    """Whether it is surely a plain string."""
    match node:
        case Literal(_, None, None) | tree.Call("STR" | "LANG" | "CONCAT" | "LCASE" | "UCASE"):
            return True
    return False


def _text(node: Any) -> Any:
    """IRIs and tagged texts arrive as plain strings, so that is how they compare with one."""
    return node if _is_text(node) else tree.Call("STR", (node,))


def _spelt(node: Any) -> str:
    def shown(part: Any) -> Any:
        return Literal(part.text) if isinstance(part, UnreadIri | UnreadSparql) else part

    return RequestPrinter(WELL_KNOWN_PREFIXES).expression(transform(node, shown))
