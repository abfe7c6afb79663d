"""Which table the focus is in, and which statements join a table: its saturation (definition 3)."""

from dataclasses import dataclass

from sparqlens.builder.functions import is_filter
from sparqlens.builder.query import (
    ROOT,
    Aggregation,
    Formula,
    Hole,
    Key,
    Measure,
    Query,
    Reference,
    Statement,
    Thing,
    columns_in,
    parts,
)
from sparqlens.sparql.traverse import walk


@dataclass(frozen=True, slots=True)
class Saturation:
    columns: tuple[int, ...]
    statements: tuple[Statement, ...]  # that add to the level's own table, in their order


def saturate(query: Query, level: int, before: Statement | None = None) -> Saturation:
    """An aggregation joins if each row has at most one of its groups. It brings its own formulas along.

    Unlike in the paper, a computed column may be a key of that join, as a dimension may.
    """
    own = query[level]
    if isinstance(own, Aggregation):
        keys = [key.column for key in own.keys]
        columns = keys + [measure.id for measure in own.measures]
    else:
        keys = list(columns_in(query.pattern))
        columns = list(keys)
    levels, joined = {level}, list[Statement]()
    for statement in query.statements:
        if before is not None and statement.id == before.id:
            break
        if isinstance(statement, Formula) and statement.level in levels and statement.id not in columns:
            made = [] if is_filter(statement) else [statement.id]
            keys += made
        elif isinstance(statement, Aggregation) and statement.id != level:
            if any(key.column not in keys for key in statement.keys):
                continue
            made = [measure.id for measure in statement.measures if measure.id not in columns]
            levels.add(statement.id)
        else:
            continue
        columns += made
        joined.append(statement)
    return Saturation(tuple(columns), tuple(joined))


def inputs(query: Query, statement: Statement) -> tuple[int, ...]:
    """The columns that a statement may use."""
    return saturate(query, statement.level, statement).columns


def uses(statement: Statement) -> set[int]:
    return {part.column for part in walk(statement) if isinstance(part, Reference | Key | Measure)}


def origins(query: Query, column: int) -> set[int]:
    """The columns of the pattern that tell one of a column's values from another that is equal to it."""
    match query.paths[column]:
        case [Formula() as formula]:
            sources = uses(formula)
        case [Aggregation(keys=keys), _]:
            sources = {key.column for key in keys}
        case path:
            return {part.id for part in path if isinstance(part, Thing)}
    return set().union(*(origins(query, source) for source in sources))


def level_at_focus(query: Query) -> int:
    match query.paths[query.focus][0]:
        case Formula(level=level) | Aggregation(id=level):
            return level
    return ROOT


def column_at_focus(query: Query) -> int | None:
    """The whole of a binding's expression stands for its column, and a class or a value for its thing."""
    match query.paths[query.focus]:
        case [Formula() as formula] | [Formula() as formula, _]:
            return None if is_filter(formula) else formula.id
        case [_, Key(column=column) | Measure(id=column)]:
            return column
        case [Thing(), *_] if query.pattern.clauses and not isinstance(query.focused, Hole):
            thing = query.around(Thing)
            return thing.id if thing and thing.id in columns_in(query.pattern) else None
    return None


def idle_parts(query: Query) -> frozenset[int]:
    """The statements and measures that can't be computed yet, and those that depend on them (section 5.2).

    A formula waits while it has a hole, and while the focus is on a part of its expression.
    """
    path = query.paths[query.focus]
    idle = {path[0].id} if isinstance(path[0], Formula) and len(path) > 2 else set()
    for statement in query.statements:
        if isinstance(statement, Formula):
            waits = any(parts(statement, Hole)) or not idle.isdisjoint(uses(statement))
        else:
            idle.update(measure.id for measure in statement.measures if measure.column in idle)
            waits = any(key.column in idle for key in statement.keys)
            waits = waits or all(measure.id in idle for measure in statement.measures)
        if waits or statement.level in idle:
            idle.add(statement.id)
            idle.update(measure.id for measure in parts(statement, Measure))
    return frozenset(idle)
