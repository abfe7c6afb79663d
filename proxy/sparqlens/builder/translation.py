"""From the abstract query to the table at its focus (section 5.2).

The table is right whatever the data are: each value is read as what its function takes, and gives no value
if it is not that.
"""

from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass

from sparqlens.builder.functions import AGGREGATORS, FUNCTIONS, gives, is_filter
from sparqlens.builder.kinds import Kind
from sparqlens.builder.levels import idle_parts, level_at_focus, origins, saturate, uses
from sparqlens.builder.patterns import pattern_table, sure_columns
from sparqlens.builder.query import (
    ROOT,
    Aggregation,
    Call,
    Constant,
    Expression,
    Formula,
    Hole,
    Measure,
    Query,
    Reference,
    Statement,
    Thing,
    columns_in,
    parts,
)
from sparqlens.builder.rows import Operand, Rows
from sparqlens.hifun import values
from sparqlens.sparql import tree
from sparqlens.sparql.terms import Var
from sparqlens.table import algebra
from sparqlens.table.formula import formula
from sparqlens.table.variables import Names
from sparqlens.upstream.virtuoso_expressions import spelling

_ONE = formula("1")
_WATCHED = 10_000  # rows


@dataclass(frozen=True, slots=True)
class Translation:
    table: algebra.Table
    columns: tuple[int, ...]
    at_work: Set[int]  # the statements that play a part in it
    repeats: Mapping[int, algebra.Table]  # for a total or an average: a row if it meets some value twice


def translate(query: Query, variables: Mapping[int, Var], kinds: Mapping[int, Kind]) -> Translation:
    """`kinds` only tells which columns have numbers, of which 8 and 8.0 are to group and sort alike."""
    return _Translator(query, variables, kinds).at_focus()


class _Translator:
    def __init__(self, query: Query, variables: Mapping[int, Var], kinds: Mapping[int, Kind]) -> None:
        self._query = query
        self._variables = variables
        self._kinds = kinds
        self._names = Names(variables.values())
        self._idle = idle_parts(query)
        self._at_work: set[int] = set()
        self._repeats: dict[int, algebra.Table] = {}

    def at_focus(self) -> Translation:
        query, level = self._query, level_at_focus(self._query)
        while level in self._idle and isinstance(waiting := query[level], Aggregation):
            level = waiting.level
        columns = [column for column in saturate(query, level).columns if column not in self._idle]
        rows = self._saturated(level, None, columns)
        if (part := self._part_at_focus(columns)) is not None:
            column, value = self._variables[part.id], self._value(rows, part)
            shown = values.boolean(formula("?t = 1", t=value)) if gives(part) is Kind.TEST else value
            rows.extend(column, shown, value)
            columns.append(part.id)
        if query.order and query.order[0] in columns:
            self._sort(rows, *query.order)
        table = algebra.Project(rows.table, tuple(self._variables[column] for column in columns))
        return Translation(table, tuple(columns), self._at_work, self._repeats)

    def _part_at_focus(self, columns: list[int]) -> Call | None:
        """Inside an expression, the table shows the values of what is at the focus."""
        part, around = self._query.focused, self._query.around(Formula)
        if (
            around is None
            or not isinstance(part, Call)
            or part == around.expression
            or any(parts(part, Hole))
        ):
            return None
        self._at_work.add(around.id)
        return part if all(each.column in columns for each in parts(part, Reference)) else None

    def _sort(self, rows: Rows, column: int, descending: bool) -> None:
        value = self._variables[column]
        keys = dict.fromkeys([rows.number(value), value] if self._has_numbers(column) else [value])
        rows.table = algebra.Sort(rows.table, tuple(tree.OrderKey(key, descending) for key in keys))

    def _saturated(self, level: int, before: Statement | None, wanted: Iterable[int]) -> Rows:
        """With every filter, but of the other statements only those that something needs."""
        needed, steps = set(wanted), list[Statement]()
        saturation = saturate(self._query, level, before)
        for statement in reversed(saturation.statements):
            made = {statement.id, *(measure.id for measure in parts(statement, Measure))}
            if statement.id not in self._idle and (is_filter(statement) or made & needed):
                is_formula = isinstance(statement, Formula)
                needed |= uses(statement) if is_formula else _keys(statement)
                steps.append(statement)

        own = self._query[level]
        if isinstance(own, Aggregation):
            rows, taken = self._summary(own, self._measures(own)), _keys(own)
        else:
            table = pattern_table(self._query.pattern, self._variables, self._names)
            sure = {self._variables[column] for column in sure_columns(self._query.pattern)}
            rows, taken = Rows(table, self._names, sure, set()), set()
        for statement in reversed(steps):
            if isinstance(statement, Formula):
                self._compute(rows, statement)
            elif measures := [m for m in self._measures(statement) if m.id in needed - taken]:
                self._join(rows, level, statement, measures)
        return rows

    def _compute(self, rows: Rows, statement: Formula) -> None:
        self._at_work.add(statement.id)
        if is_filter(statement):
            test = formula("?test = 1", test=self._value(rows, statement.expression))
            rows.table = algebra.Where(rows.table, test)
        else:
            self._value(rows, statement.expression, self._variables[statement.id])

    def _value(self, rows: Rows, call: Call, into: Var | None = None) -> Var:
        function = FUNCTIONS[call.function]
        operands = [self._operand(rows, *pair) for pair in zip(call.arguments, function.takes, strict=True)]
        expression = function.build(rows, *operands)
        column = into or self._names.fresh("test" if function.gives is Kind.TEST else "part")
        if function.gives is Kind.NUMBER:
            rows.numbers.add(column)
        return rows.extend(column, expression, *operands[: function.needs])

    def _operand(self, rows: Rows, expression: Expression, kind: Kind) -> Operand:
        match expression:
            case Call():
                return self._value(rows, expression)
            case Constant(term=term):
                return term
            case Reference(column=column):
                read = {Kind.NUMBER: rows.number, Kind.TEXT: rows.text}.get(kind)
                return read(self._variables[column]) if read else self._variables[column]
        raise AssertionError("a formula with a hole is idle")

    def _measures(self, aggregation: Aggregation) -> list[Measure]:
        return [measure for measure in aggregation.measures if measure.id not in self._idle]

    def _summary(self, aggregation: Aggregation, measures: list[Measure], whole: Var | None = None) -> Rows:
        """`whole` is a key that all rows share."""
        self._at_work.add(aggregation.id)
        wanted = _keys(aggregation) | {measure.column for measure in measures}
        rows = self._saturated(aggregation.level, aggregation, wanted)
        for measure in measures:
            if measure.aggregator in ("sum", "avg") and aggregation.level == ROOT:
                self._watch_for_repeats(rows.table, aggregation, measure)
        keys = {self._variables[key.column]: self._key(rows, key.column) for key in aggregation.keys}
        keys |= {whole: rows.extend(whole, _ONE)} if whole else {}
        aggregates: dict[tree.Expression, Var] = {}  # each once: Virtuoso fails on two that are alike
        finished = {self._variables[m.id]: self._aggregate(rows, m, aggregates) for m in measures}
        binds = tuple(tree.Bind(*pair) for pair in aggregates.items())
        table: algebra.Table = algebra.Summarize(rows.table, tuple(keys.values()), binds)
        for column, expression in (keys | finished).items():
            table = table if expression == column else algebra.Extend(table, column, expression)

        counts = {self._variables[m.id] for m in measures if m.aggregator == "count"}
        numbers = {self._variables[m.id] for m in measures if AGGREGATORS[m.aggregator].gives is Kind.NUMBER}
        sure, numbers = counts | rows.sure.intersection(keys), numbers | rows.numbers.intersection(keys)
        return Rows(algebra.Project(table, (*keys, *finished)), self._names, sure, numbers)

    def _watch_for_repeats(self, table: algebra.Table, aggregation: Aggregation, measure: Measure) -> None:
        """A country with two continents has two rows, and so its population is summed twice."""
        apart = origins(self._query, measure.column) | _keys(aggregation)
        if not apart.issuperset(columns_in(self._query.pattern)):
            keys, times = (
                tuple(self._variables[column] for column in sorted(apart)),
                self._names.fresh("times"),
            )
            counted = tree.Bind(tree.Aggregate("COUNT", None), times)
            valued = algebra.Where(table, formula("BOUND(?v)", v=self._variables[measure.column]))
            groups = algebra.Summarize(algebra.Slice(valued, _WATCHED), keys, (counted,))
            repeated = algebra.Project(algebra.Where(groups, formula("?n > 1", n=times)), (times,))
            self._repeats[measure.id] = algebra.Slice(repeated, 1)

    def _aggregate(self, rows: Rows, measure: Measure, made: dict[tree.Expression, Var]) -> tree.Expression:
        def part(hint: str, template: str, value: Var) -> Var:
            if (aggregate := formula(template, v=value)) not in made:
                made[aggregate] = self._names.fresh(hint)
            return made[aggregate]

        aggregator, value = AGGREGATORS[measure.aggregator], self._variables[measure.column]
        if measure.aggregator == "count":
            key = self._key(rows, measure.column)
            if value in rows.sure or (key == value and isinstance(self._query[measure.column], Thing)):
                return made.setdefault(formula(aggregator.aggregate, v=key), self._variables[measure.id])
            # Of a computed column, Virtuoso counts the unbound too.
            return formula(
                "?all - COALESCE(?empty, 0)",
                all=part("all", aggregator.aggregate, rows.once("spelt", spelling(key))),
                empty=part("empty", "MAX(IF(BOUND(?v), 0, 1))", value),
            )
        value = rows.number(value) if aggregator.takes is Kind.NUMBER else rows.date(value)
        return formula(
            f"IF(?known > 0, {aggregator.finish}, COALESCE())",
            all=part("all", aggregator.aggregate, value),
            known=part("known", "SUM(IF(BOUND(?v), 1, 0))", value),
        )

    def _join(self, rows: Rows, level: int, aggregation: Aggregation, measures: list[Measure]) -> None:
        # Run again for a second batch of rows, Virtuoso's COUNT(DISTINCT) is 0, unless it has a GROUP BY.
        counts = any(measure.aggregator == "count" for measure in measures)
        own = self._query[level]
        is_one_row = isinstance(own, Aggregation) and not own.keys
        whole = self._names.fresh("whole") if counts and not (aggregation.keys or is_one_row) else None
        groups = self._summary(aggregation, measures, whole)
        shared = [rows.extend(whole, _ONE)] if whole else []
        for key in aggregation.keys:
            shared += self._links(key.column, rows, groups)
        columns = [self._variables[measure.id] for measure in measures]
        other = algebra.Project(groups.table, (*shared, *columns))
        # The groups of another table's rows may have been filtered otherwise.
        every_row_has_one = aggregation.level == level or not shared
        rows.table = (algebra.Join if every_row_has_one else algebra.LeftJoin)(rows.table, other)
        rows.numbers |= groups.numbers.intersection(columns)
        rows.sure |= groups.sure.intersection(columns if every_row_has_one else ())

    def _links(self, column: int, *sides: Rows) -> list[Var]:
        """What to join on for a key. An unbound cell would join every group, so it is spelt out."""
        value, is_stated = self._variables[column], isinstance(self._query[column], Thing)
        if is_stated and not self._has_numbers(column) and all(value in side.sure for side in sides):
            return [value]
        spelt, blank = self._names.fresh("key"), self._names.fresh("blank")
        for side in sides:
            side.extend(spelt, spelling(self._key(side, column)))
            if is_stated:  # a blank node has no spelling
                side.extend(blank, formula('IF(?spelt = "", COALESCE(?v, 0), 0)', spelt=spelt, v=value))
        return [spelt, blank] if is_stated else [spelt]

    def _key(self, rows: Rows, column: int) -> Var:
        value = self._variables[column]
        if not self._has_numbers(column) or value in rows.sure & rows.numbers:  # a count
            return value
        return rows.once("plain", values.one_spelling(value), value)

    def _has_numbers(self, column: int) -> bool:
        return Kind.NUMBER in self._kinds[column]


def _keys(statement: Statement) -> set[int]:
    return {key.column for key in statement.keys} if isinstance(statement, Aggregation) else set()
