"""The functions and the aggregators: their types, their words and their SPARQL.

Their keys stand in shared links, so none may go or change its meaning. A test is 1, 0 or no value.
"""

from collections.abc import Callable
from dataclasses import dataclass

from sparqlens.builder.kinds import Kind
from sparqlens.builder.query import Call, Formula
from sparqlens.builder.rows import Operand, Rows
from sparqlens.hifun import functions as hifun
from sparqlens.hifun import values
from sparqlens.hifun.comparison import compare, compare_values
from sparqlens.sparql import tree
from sparqlens.sparql.terms import Literal, Var
from sparqlens.table.formula import formula

_Build = Callable[..., tree.Expression]  # from the rows, and an operand for each parameter

NUMBER, DATE, TEXT, TEST, VALUE = Kind.NUMBER, Kind.DATE, Kind.TEXT, Kind.TEST, Kind.VALUE

# Beyond ASCII, Virtuoso has a constant and a value of the data in different encodings, until they are typed.
_A, _B, _C = (f"STRDT(?{name}, xsd:string)" for name in "abc")


@dataclass(frozen=True, slots=True)
class Function:
    words: str  # with {} for each argument
    takes: tuple[Kind, ...]
    gives: Kind
    build: _Build
    places: tuple[int, ...] = (0,)  # where the focus may go among the arguments
    needs: int | None = None  # it has no value unless so many of its first arguments have; None: all
    rank: int = 0  # of an operator between two arguments; a higher one binds closer
    hint: str = ""  # that tells it from another with the same words


def _template(text: str) -> _Build:
    return lambda _, *operands: formula(text, **dict(zip("abc", operands, strict=False)))


def _test(text: str) -> _Build:
    return _template(f"IF({text}, 1, 0)")


def _arithmetic(sign: str, operator: str, rank: int, places: tuple[int, ...]) -> Function:
    def build(rows: Rows, a: Operand, b: Operand) -> tree.Expression:
        return values.arithmetic(a, operator, b)

    return Function(f"{{}} {sign} {{}}", (NUMBER, NUMBER), NUMBER, build, places, rank=rank)


def _built_in(name: str, words: str, takes: Kind, gives: Kind) -> Function:
    return Function(words, (takes,), gives, lambda rows, a: hifun.FUNCTIONS[name].build(rows.column(a)))


def _relation(words: str, operator: str, takes: Kind) -> Function:
    def build(rows: Rows, a: Operand, b: Operand) -> tree.Expression:
        def number(value: values.Value) -> Var:
            return rows.number(value.variable)

        left, positive = values.Value(rows.column(a)), operator.replace("!", "")
        if isinstance(b, Literal):
            holds = compare(left, positive, [b], lambda: number(left))
        else:
            holds = compare_values(left, positive, values.Value(b), number)
        outcomes = "1, 0" if operator == positive else "0, 1"
        return formula(f"IF(COALESCE(?holds, false), {outcomes})", holds=holds)

    return Function(f"{{}} {words} {{}}", (takes, takes), TEST, build, rank=3)


def _comparison(sign: str, operator: str) -> Function:
    return Function(f"{{}} {sign} {{}}", (NUMBER, NUMBER), TEST, _test(f"?a {operator} ?b"), rank=3)


def _search(words: str, function: str) -> Function:
    found = _test(f"{function}({_A}, {_B})")
    return Function(f"{{}} {words} {{}}", (TEXT, TEXT), TEST, found, rank=3)


def _logic(word: str, decisive: int, rank: int) -> Function:
    """One operand may decide it, though the other has no value (section 17.2 of SPARQL 1.1)."""
    a, b, other = "COALESCE(?a, 2)", "COALESCE(?b, 2)", 1 - decisive
    undecided = f"IF({a} = {other} && {b} = {other}, {other}, COALESCE())"
    build = _template(f"IF({a} = {decisive} || {b} = {decisive}, {decisive}, {undecided})")
    return Function(f"{{}} {word} {{}}", (TEST, TEST), TEST, build, needs=0, rank=rank)


def _presence(words: str, outcomes: str) -> Function:
    def build(rows: Rows, a: Operand) -> tree.Expression:
        return formula(f"IF(BOUND(?a), {outcomes})", a=rows.column(a))

    return Function(f"{{}} {words}", (VALUE,), TEST, build, needs=0, rank=3)


def _choice(kind: Kind, hint: str) -> Function:
    build = _template(f"IF(?a = 1, {_B}, {_C})" if kind is TEXT else "IF(?a = 1, ?b, ?c)")
    return Function("if {} then {} else {}", (TEST, kind, kind), kind, build, needs=1, hint=hint)


def _fallback(kind: Kind, hint: str) -> Function:
    return Function("{} or else {}", (kind, kind), kind, _template("COALESCE(?a, ?b)"), needs=0, hint=hint)


FUNCTIONS: dict[str, Function] = {
    ">": _comparison(">", ">"),
    ">=": _comparison("≥", ">="),
    "<": _comparison("<", "<"),
    "<=": _comparison("≤", "<="),
    "=": _comparison("=", "="),
    "!=": _comparison("≠", "!="),
    "after": _relation("is after", ">", DATE),
    "before": _relation("is before", "<", DATE),
    "is": _relation("is", "=", Kind.THING | DATE | TEXT),
    "is-not": _relation("is not", "!=", Kind.THING | DATE | TEXT),
    "contains": _search("contains", "CONTAINS"),
    "starts": _search("starts with", "STRSTARTS"),
    "ends": _search("ends with", "STRENDS"),
    "known": _presence("is known", "1, 0"),
    "missing": _presence("is missing", "0, 1"),
    "and": _logic("and", 0, 2),
    "or": _logic("or", 1, 1),
    "not": Function("not {}", (TEST,), TEST, _test("?a = 0")),
    "+": _arithmetic("+", "+", 5, (0,)),
    "-": _arithmetic("−", "-", 5, (0, 1)),
    "*": _arithmetic("×", "*", 6, (0,)),
    "/": _arithmetic("÷", "/", 6, (0, 1)),
    "round": _built_in("round", "{} rounded", NUMBER, NUMBER),
    "floor": _built_in("floor", "{} rounded down", NUMBER, NUMBER),
    "ceil": _built_in("ceil", "{} rounded up", NUMBER, NUMBER),
    "abs": _built_in("abs", "the absolute value of {}", NUMBER, NUMBER),
    "year": _built_in("year", "the year of {}", DATE, NUMBER),
    "quarter": _built_in("quarter", "the quarter of {}", DATE, NUMBER),
    "month": _built_in("month", "the month of {}", DATE, NUMBER),
    "day": _built_in("day", "the day of {}", DATE, NUMBER),
    "length": Function("the length of {}", (TEXT,), NUMBER, _template("STRLEN(?a)")),
    "lower": Function("{} in lower case", (TEXT,), TEXT, _template("LCASE(?a)")),
    "upper": Function("{} in upper case", (TEXT,), TEXT, _template("UCASE(?a)")),
    "concat": Function(
        "{} followed by {}", (TEXT, TEXT), TEXT, _template(f"CONCAT({_A}, {_B})"), (0, 1), rank=4
    ),
    "if-number": _choice(NUMBER, " (a number)"),
    "if-text": _choice(TEXT, " (a text)"),
    "else-number": _fallback(NUMBER, " (a number)"),
    "else-text": _fallback(TEXT, " (a text)"),
}


def gives(call: Call) -> Kind:
    return FUNCTIONS[call.function].gives


def is_filter(statement: object) -> bool:
    return isinstance(statement, Formula) and gives(statement.expression) is TEST


@dataclass(frozen=True, slots=True)
class Aggregator:
    words: str
    takes: Kind
    gives: Kind
    # Of the values ?v, some of which may be unbound. One such would leave SPARQL's own aggregate unbound.
    aggregate: str
    finish: str = "?all"  # from that aggregate, where ?known values are bound, and that is one at least


AGGREGATORS: dict[str, Aggregator] = {
    "sum": Aggregator("total", NUMBER, NUMBER, "SUM(COALESCE(?v, 0))"),
    # On Virtuoso, a divisor of 0 would fail the query, and an integer one would truncate.
    "avg": Aggregator(
        "average", NUMBER, NUMBER, "SUM(COALESCE(?v, 0))", "?all / IF(?known > 0, ?known * 1.0, 1.0)"
    ),
    "min": Aggregator("lowest", NUMBER, NUMBER, 'MIN(COALESCE(?v, "INF"^^xsd:double))'),
    "max": Aggregator("highest", NUMBER, NUMBER, 'MAX(COALESCE(?v, "-INF"^^xsd:double))'),
    "earliest": Aggregator("earliest", DATE, DATE, 'MIN(STR(COALESCE(?v, "~")))'),
    "latest": Aggregator("latest", DATE, DATE, 'MAX(STR(COALESCE(?v, " ")))'),
    "count": Aggregator("number of", VALUE, NUMBER, "COUNT(DISTINCT ?v)"),
}
