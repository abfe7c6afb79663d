"""Expressions of ours in the forms that Virtuoso computes rightly. Each fault was seen on 7.2.5."""

from collections.abc import Iterator, Set
from dataclasses import replace
from typing import Any, TypeVar

from sparqlens.sparql import tree
from sparqlens.sparql.namespaces import XSD_STRING
from sparqlens.sparql.terms import IRI, Literal, Var
from sparqlens.sparql.traverse import transform, walk
from sparqlens.table.formula import formula
from sparqlens.table.numbers import is_precise_number

Node = TypeVar("Node")

# A float can't tell the first two numbers apart.
_IS_PRECISE = "?v * 0 + 16777217 > 16777216 && ?v < 1000000000000000 && ?v > -1000000000000000"
_ONE = formula("1.0")
_ANY_ROW = formula("MAX(1)")


def as_filter(condition: tree.Expression, computed: Set[Var], optional: Set[Var]) -> tree.Expression:
    """`computed` and `optional` are the variables that `BIND` and `OPTIONAL` may leave unbound."""

    def bound_first(node: Any) -> Any:
        """An unbound cell may pass for less than a number, or for more than a text."""
        if not isinstance(node, tree.Comparison | tree.In):
            return node
        operands = walk(
            node, lambda part: not (isinstance(part, tree.Call) and part.name in ("IF", "COALESCE"))
        )
        unsure = dict.fromkeys(v for v in operands if isinstance(v, Var) and (v in computed or v in optional))
        node = _iris_by_text(node, computed)
        return tree.And((*(tree.Call("BOUND", (v,)) for v in unsure), node)) if unsure else node

    # The optimiser leaves what is inside COALESCE alone. It loses rows where it takes an OR apart, and
    # crashes where it merges an IN with another condition on a computed column.
    return formula("COALESCE(?c, false)", c=mended(transform(condition, bound_first), optional))


def _iris_by_text(test: tree.Comparison | tree.In, computed: Set[Var]) -> tree.Expression:
    """An IRI that an aggregate has picked equals no constant."""
    options: tuple[tree.Expression, ...]
    match test:
        case tree.Comparison("=", Var() as v, constant):
            options = (constant,)
        case tree.In(Var() as v, options, False):
            pass
        case _:
            return test
    texts = tuple(_as_string(tree.Call("STR", (o,))) for o in options if isinstance(o, IRI))
    if v not in computed or not texts or len(texts) < len(options):
        return test
    return formula(
        "!isLiteral(?v) && ?among", v=v, among=tree.In(_as_string(formula("STR(?v)", v=v)), texts, False)
    )


def mended(node: Node, optional: Set[Var]) -> Node:
    def is_entered(part: Any) -> bool:
        return _tested_for_precision(part) is None

    return transform(node, lambda part: _mend(part, optional), is_entered)


def without_sample(node: Node, texts: Set[Var]) -> Node:
    """Its `SAMPLE` of 0 is unbound. So is its `MAX` of some computed `texts`, and those need both."""

    def mend(part: Any) -> Any:
        if not isinstance(part, tree.Aggregate) or part.name != "SAMPLE":
            return part
        greatest = replace(part, name="MAX")
        return tree.Call("COALESCE", (greatest, part)) if part.argument in texts else greatest

    return transform(node, mend)


def _tested_for_precision(node: Any) -> Var | None:
    match node:
        case tree.And([tree.Call("ISNUMERIC", [Var() as v]), *_]) if node == is_precise_number(v):
            return v
    return None


def _mend(node: Any, optional: Set[Var]) -> Any:
    if (v := _tested_for_precision(node)) is not None:
        return _is_number(v, _IS_PRECISE)
    match node:
        case tree.Call("COALESCE", (tree.Arithmetic() as exact, tree.Arithmetic())):
            # Its decimals are wide enough, and the second way would make every result a double. But a
            # product of integers wraps around.
            is_product = [sign for sign, _ in exact.rest] == ["*"]
            return replace(exact, rest=(("*", _ONE), *exact.rest)) if is_product else exact
        case tree.Call("ISNUMERIC", (Var() as v,)):
            return _is_number(v, "true")
        case tree.Call("SAMETERM", (Var() as v, Var() as w)):
            # Inside an expression, neither this nor = tells whether two IRIs are the same.
            return tree.Comparison("=", _as_string(spelling(v)), _as_string(spelling(w)))
        case tree.Call("BOUND", (Var() as v,)) if v in optional:
            # Inside an expression, it is true of some of the cells that OPTIONAL has left unbound.
            return formula("COALESCE(STR(?v), ?none) != ?none", v=v, none="\u0003")
        # Beyond ASCII, a constant and the result of STR are in different encodings.
        case tree.Comparison(operator, left, right) if _beyond_ascii(left, right):
            return tree.Comparison(operator, _as_string(left), _as_string(right))
        case tree.Comparison(operator, tree.Call("STR") as left, tree.Call("STR") as right):
            return tree.Comparison(operator, _as_string(left), _as_string(right))
        case tree.In(operand, options, negated) if _beyond_ascii(*options):
            return tree.In(_as_string(operand), tuple(map(_as_string, options)), negated)
    return node


def _is_number(v: Var, and_also: str) -> tree.Expression:
    """To its `isNumeric`, a boolean is a number. `DATATYPE` would tell as well, at ten times the cost.

    Without `isLiteral`, a long text fails the query (SR586).
    """
    is_other = f'IF(?v = 0 || ?v = 1, STR(?v) NOT IN ("true", "false") && {and_also}, {and_also})'
    return formula(f"IF(isLiteral(?v) && isNumeric(?v), {is_other}, false)", v=v)


def is_total_arithmetic(expression: tree.Expression) -> bool:
    """A sum, difference or product, with the way out that other stores need where it overflows."""
    match expression:
        case tree.Call("COALESCE", (tree.Arithmetic(_, [("+" | "-" | "*", _)]), tree.Arithmetic())):
            return True
    return False


def keeps_unbound(expression: tree.Expression) -> bool:
    match expression:
        case tree.Call("IF", (tree.Call("BOUND"), _, tree.Call("COALESCE", ()))):
            return True
    return False


def is_count(expression: tree.Expression) -> bool:
    return expression == _ANY_ROW or (isinstance(expression, tree.Aggregate) and expression.name == "COUNT")


def _as_string(text: tree.Expression) -> tree.Expression:
    return formula("STRDT(?text, xsd:string)", text=text)


def _beyond_ascii(*operands: tree.Expression) -> bool:
    return any(isinstance(operand, Literal) and not operand.value.isascii() for operand in operands)


def with_all_digits(value: Var) -> tree.Expression:
    """A double is written with six digits, and a decimal with all. A decimal can't have an exponent."""
    return formula(
        """IF(IF(isLiteral(?v) && REGEX(STR(?v), "^-?[0-9.]{7,}$"),
                 DATATYPE(?v) IN (xsd:double, xsd:float), false),
              STRDT(STR(?v), xsd:decimal), ?v)""",
        v=value,
    )


_GIVE_TEXT = frozenset(
    {
        "CONCAT",
        "ENCODE_FOR_URI",
        "GROUP_CONCAT",
        "LANG",
        "LCASE",
        "MD5",
        "REPLACE",
        "SHA1",
        "SHA256",
        "SHA384",
    }
    | {"SHA512", "STR", "STRAFTER", "STRBEFORE", "STRLANG", "SUBSTR", "TZ", "UCASE"}
)


def may_choose_text(expression: tree.Expression, chosen: Set[Var]) -> bool:
    """Whether it may be a text out of `IF` or `COALESCE`, as `chosen` may. Two equal ones group apart."""
    if isinstance(expression, tree.Aggregate):
        return expression.name in ("MIN", "MAX", "SAMPLE") and expression.argument in chosen
    if not (isinstance(expression, tree.Call) and expression.name in ("IF", "COALESCE")):
        return expression in chosen
    if chooses_plain_text(expression):
        return False
    outcomes = list(_outcomes(expression))
    return all(isinstance(outcome, Var) for outcome in outcomes) or any(
        outcome in chosen
        or (isinstance(outcome, Literal) and outcome.datatype in (None, XSD_STRING))
        or (isinstance(outcome, tree.Call) and outcome.name in _GIVE_TEXT)
        for outcome in outcomes
    )


def chooses_plain_text(expression: tree.Expression) -> bool:
    """Then `STR` around it changes nothing, but that equal ones group together."""
    outcomes = list(_outcomes(expression))
    return outcomes not in ([], [expression]) and all(
        (isinstance(outcome, Literal) and outcome == Literal(outcome.value))
        or (isinstance(outcome, tree.Call) and _is_plain(outcome))
        for outcome in outcomes
    )


def _is_plain(call: tree.Call) -> bool:
    if call.name in ("STR", "LANG", "ENCODE_FOR_URI"):
        return True
    first = call.arguments[0] if call.arguments else None
    return call.name in _GIVE_TEXT - {"STRLANG"} and isinstance(first, tree.Call) and _is_plain(first)


def _outcomes(expression: tree.Expression) -> Iterator[tree.Expression]:
    if isinstance(expression, tree.Call) and expression.name in ("IF", "COALESCE"):
        for branch in expression.arguments[expression.name == "IF" :]:
            yield from _outcomes(branch)
    else:
        yield expression


def spelling(value: Var) -> tree.Expression:
    """A plain string that two terms share just when they are the same. Such strings group rightly."""
    return formula(
        """STR(COALESCE(CONCAT(STR(?v), " ",
               IF(isLiteral(?v), COALESCE(STR(DATATYPE(?v)), LANG(?v)), "")), ""))""",
        v=value,
    )
