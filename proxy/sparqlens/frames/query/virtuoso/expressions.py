"""A frame's expressions for Virtuoso.

There a null or a text compares with a number as if it were one, and a bad operand fails the whole query.
So each part that the standard would leave without a value is guarded.
"""

from collections.abc import Set
from dataclasses import dataclass, replace
from typing import Any

from sparqlens.frames.query.nulls import spoilt_by
from sparqlens.sparql import tree
from sparqlens.sparql.namespaces import XSD, XSD_DECIMAL, XSD_DOUBLE, XSD_INTEGER, XSD_STRING
from sparqlens.sparql.terms import IRI, Literal, Var
from sparqlens.sparql.traverse import transform, walk
from sparqlens.table.formula import formula
from sparqlens.upstream.virtuoso_expressions import mended

_TESTS = frozenset(
    {"BOUND", "CONTAINS", "LANGMATCHES", "REGEX", "SAMETERM", "STRENDS", "STRSTARTS"}
    | {"ISBLANK", "ISIRI", "ISLITERAL", "ISNUMERIC", "ISURI"}
)
_NUMBERS = (XSD_INTEGER, XSD_DECIMAL, XSD_DOUBLE)
_DATES = (IRI(XSD + "date"), IRI(XSD + "dateTime"))


@dataclass(frozen=True, slots=True)
class Expressions:
    nullable: Set[Var]
    counts: Set[Var]  # which are surely numbers

    def condition(self, test: tree.Expression) -> tree.Expression:
        return self._mended(self._decides(test, True))

    def value(self, expression: tree.Expression) -> tree.Expression:
        return self._mended(self._guarded(expression))

    def _guarded(self, expression: tree.Expression) -> tree.Expression:
        if _is_test(expression):
            holds, fails = self._decides(expression, True), self._decides(expression, False)
            return formula("IF(?holds, true, IF(?fails, false, COALESCE()))", holds=holds, fails=fails)
        if isinstance(expression, Var) or not (guards := self._guards(expression)):
            return expression
        return formula("IF(?known, ?value, COALESCE())", known=_all(guards), value=expression)

    def _decides(self, test: tree.Expression, outcome: bool) -> tree.Expression:
        """Whether the test has this outcome. That is never null, so the store's own logic plays no part."""
        match test:
            case tree.Unary("!", operand):
                return self._decides(operand, not outcome)
            case tree.And(operands) | tree.Or(operands):
                kind = tree.And if isinstance(test, tree.And) == outcome else tree.Or
                return kind(tuple(self._decides(operand, outcome) for operand in operands))
        plain = _with_both_strings(test)
        return _all([*self._guards(test), plain if outcome else tree.Unary("!", plain)])

    def _guards(self, expression: tree.Expression) -> list[tree.Expression]:
        columns = sorted(spoilt_by(expression) & self.nullable, key=lambda column: column.name)
        guards: list[tree.Expression] = [tree.Call("BOUND", (column,)) for column in columns]
        for node in walk(expression, lambda part: not _chooses(part)):
            match node:
                case tree.Arithmetic():
                    guards += [tree.Call("ISNUMERIC", (each,)) for each in self._unsure_operands(node)]
                case tree.Call("IF", (known, _, tree.Call("COALESCE", ()))) if _is_test(known):
                    guards.append(known)
                case tree.Comparison("<" | "<=" | ">" | ">=", left, right):
                    guards += self._comparable(left, right) + self._comparable(right, left)
        return list(dict.fromkeys(guards))

    def _comparable(self, cell: tree.Expression, constant: tree.Expression) -> list[tree.Expression]:
        if not isinstance(cell, Var) or cell in self.counts or not isinstance(constant, Literal):
            return []
        if constant.datatype in _NUMBERS:
            return [tree.Call("ISNUMERIC", (cell,))]
        kinds = _DATES if constant.datatype in _DATES else (XSD_STRING,) if _is_string(constant) else ()
        return [tree.In(tree.Call("DATATYPE", (cell,)), kinds)] if kinds else []

    def _unsure_operands(self, node: tree.Arithmetic) -> list[Var]:
        operands = (node.first, *(operand for _, operand in node.rest))
        return [each for each in operands if isinstance(each, Var) and each not in self.counts]

    def _mended(self, expression: tree.Expression) -> tree.Expression:
        def guard_choices(node: Any) -> Any:
            is_choice = isinstance(node, tree.Call) and node.name == "COALESCE"
            return replace(node, arguments=tuple(map(self._guarded, node.arguments))) if is_choice else node

        guarded = transform(expression, guard_choices)
        return transform(mended(guarded, self.nullable), self._harmless)

    def _harmless(self, node: Any) -> Any:
        """It computes both sides of a guard, so what is guarded must not fail either."""
        match node:
            case tree.Arithmetic(first, rest):
                safe: dict[tree.Expression, tree.Expression] = {
                    each: formula("IF(isNumeric(?v), ?v, 1)", v=each) for each in self._unsure_operands(node)
                }
                result = safe.get(first, first)
                for sign, operand in rest:
                    result = formula(_OPERATIONS[sign], a=result, b=safe.get(operand, operand))
                return result
            case tree.Call("REGEX", [tree.Call("STR") as text, *others]) if not _is_word(others):
                # The result of STR is matched byte by byte.
                return tree.Call("REGEX", (formula("STRDT(?text, xsd:string)", text=text), *others))
        return node


_OPERATIONS = {sign: f"?a {sign} ?b" for sign in "+-*"} | {
    "/": "IF(?b != 0, ?a * 1.0 / IF(?b != 0, ?b, 1), COALESCE())"  # it divides integers as SQL does
}


def _is_test(expression: tree.Expression) -> bool:
    match expression:
        case tree.Or() | tree.And() | tree.Comparison() | tree.In() | tree.Unary("!"):
            return True
    return isinstance(expression, tree.Call) and expression.name in _TESTS


def _chooses(node: object) -> bool:
    return isinstance(node, tree.Call) and node.name in ("IF", "COALESCE")


def _all(tests: list[tree.Expression]) -> tree.Expression:
    return tests[0] if len(tests) == 1 else tree.And(tuple(tests))


def _is_string(node: object) -> bool:
    return isinstance(node, Literal) and node.language is None and node.datatype in (None, XSD_STRING)


def _is_word(pattern_and_flags: list[tree.Expression]) -> bool:
    match pattern_and_flags:
        case [Literal(pattern)]:
            return pattern.isalnum()
    return False


def _with_both_strings(test: tree.Expression) -> tree.Expression:
    """It holds `"a"` and `"a"^^xsd:string` to be different."""

    def spellings(option: tree.Expression) -> tuple[tree.Expression, ...]:
        if isinstance(option, Literal) and _is_string(option):
            return Literal(option.value), Literal(option.value, XSD_STRING)
        return (option,)

    match test:
        case tree.Comparison("=" | "!=" as sign, Var() as cell, text) if _is_string(text):
            tests = tuple(tree.Comparison(sign, cell, each) for each in spellings(text))
            return tree.In(cell, spellings(text)) if sign == "=" else tree.And(tests)
        case tree.Comparison(sign, Var() as cell, Literal(value) as text) if _is_string(text):
            return tree.Comparison(sign, tree.Call("STR", (cell,)), Literal(value))
        case tree.In(Var(), options):
            return replace(test, options=tuple(each for option in options for each in spellings(option)))
    return test
