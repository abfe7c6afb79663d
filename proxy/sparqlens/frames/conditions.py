"""Turn what `filter` and `assign` are given into SPARQL expressions over a frame's columns."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from sparqlens.errors import BadRequest, QuerySyntaxError
from sparqlens.frames.expressions import Expr, UnreadIri, UnreadSparql, node_of
from sparqlens.frames.names import in_text, known_column, parser_of, read_iri
from sparqlens.sparql import lexer, tree
from sparqlens.sparql.namespaces import XSD_INTEGER
from sparqlens.sparql.terms import Literal, Var
from sparqlens.sparql.traverse import transform, walk
from sparqlens.table.formula import formula

Conditions: TypeAlias = Expr | str | Mapping[str, Any]

_OPERATORS = frozenset({"=", "!=", "<", "<=", ">", ">=", "IN"})
_TESTS = frozenset({"BOUND", "ISBLANK", "ISIRI", "ISLITERAL", "ISNUMERIC", "ISURI"})
_YEAR = re.compile("[12][0-9]{3}")
# The first way is the cheap one, and misses only a sign before the year or a zone right after it.
_YEAR_OR_SELF = """IF(isNumeric(?x), ?x, COALESCE(
    xsd:integer(STRBEFORE(CONCAT(STR(?x), "-"), "-")),
    xsd:integer(REPLACE(STR(?x), "^(-?[0-9]{4,})[-+Z].*$", "$1"))))"""


@dataclass(frozen=True, slots=True)
class Reader:
    columns: Collection[str]
    prefixes: Mapping[str, str]

    def conditions(self, given: Conditions) -> Iterator[tree.Expression]:
        if isinstance(given, Expr):
            yield self.value(given)
        elif isinstance(given, str):
            yield self._checked(self._parsed(given))
        elif isinstance(given, Mapping):
            for name, some in given.items():
                column = known_column(name, self.columns)
                for each in some if isinstance(some, list | tuple) else [some]:
                    yield self.value(each) if isinstance(each, Expr) else self._on_column(column, each)
        else:
            raise TypeError(
                'a condition is an expression such as col("n") >= 3, a string such as "?n >= 3", or a dict '
                f'such as {{"n": [">= 3"]}}, not a {type(given).__name__}'
            )

    def value(self, given: object) -> tree.Expression:
        def read(node: Any) -> Any:
            if isinstance(node, UnreadIri):
                return read_iri(node.text, self.prefixes)
            return self._parsed(node.text) if isinstance(node, UnreadSparql) else node

        return self._checked(transform(node_of(given), read))

    def _on_column(self, column: Var, text: object) -> tree.Expression:
        """A comparison with its left side left out, the name of a test, or a whole expression."""
        if not isinstance(text, str):
            raise TypeError(
                f"a condition on `{column.name}` is a string such as '>= 3', not a {type(text).__name__}. "
                f'To compare with a value, write col("{column.name}") == value.'
            )
        match [token.upper() for token in lexer.tokenize(text)]:
            case [test] | ["!", test] if test in _TESTS:
                return self._parsed(f"{text}(?{column.name})")
            case [first, *rest] if first in _OPERATORS or (first, rest[:1]) == ("NOT", ["IN"]):
                return self._checked(_by_year(self._parsed(f"?{column.name} {text}"), column))
            case [_]:
                raise BadRequest(
                    f"`{text[:200]}` is no condition on `{column.name}`. Begin with an operator, as in "
                    f"'= …', or name a test: isURI, isLiteral, isBlank, isNumeric or bound."
                )
        return self._checked(self._parsed(text))

    def _parsed(self, text: str) -> tree.Expression:
        parser = parser_of(text, self.prefixes)
        try:
            expression = parser.expression()
            if parser.token != lexer.END:
                raise parser.expected("an operator or the end of the expression")
        except QuerySyntaxError as error:
            raise in_text(error, text) from None
        return expression

    def _checked(self, expression: tree.Expression) -> tree.Expression:
        for node in walk(expression):
            if isinstance(node, tree.Exists):
                raise BadRequest(
                    "An expression sees only its row, so it can't hold EXISTS. Expand with an optional "
                    "property, and test the new column with is_null() or is_not_null()."
                )
            if isinstance(node, Var):
                known_column(node.name, self.columns)
        return expression


def _by_year(condition: tree.Expression, column: Var) -> tree.Expression:
    """RDFFrames' scripts write `>= 2005` of dates too. Plain SPARQL would silently keep no row."""
    match condition:
        case tree.Comparison(operator, left, Literal(digits, datatype) as year) if (
            left == column and datatype == XSD_INTEGER and _YEAR.fullmatch(digits)
        ):
            return tree.Comparison(operator, formula(_YEAR_OR_SELF, x=column), year)
    return condition
