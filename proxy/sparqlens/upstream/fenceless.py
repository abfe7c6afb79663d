"""What spares Virtuoso a fence: steps that it computes rightly as they stand, and orders that need fewer."""

from collections.abc import Iterator

from sparqlens.sparql import tree
from sparqlens.sparql.terms import IRI, Var
from sparqlens.sparql.traverse import walk
from sparqlens.table import algebra
from sparqlens.table.columns import columns_of
from sparqlens.table.variables import substitute
from sparqlens.upstream import virtuoso_expressions as expressions


def only_joins(table: algebra.Table) -> bool:
    """Whether it is made of triples alone, so that Virtuoso can't tell beforehand that it has no row."""
    source, steps = algebra.unwind(table)
    return (
        isinstance(source, algebra.Match)
        and all(_is_open_triple(pattern) for pattern in source.patterns)
        and all(
            isinstance(step, algebra.Project | algebra.Distinct)
            or (isinstance(step, algebra.Join | algebra.LeftJoin) and only_joins(step.other))
            for step in steps
        )
    )


def is_plain_negation(step: algebra.Step) -> bool:
    """`OPTIONAL` and `!BOUND` over triples alone, which it computes rightly as they stand."""
    match step:
        case algebra.Where(algebra.LeftJoin() as both, tree.Unary("!", tree.Call("BOUND"))):
            return only_joins(both) and sum(isinstance(n, algebra.LeftJoin) for n in walk(both)) == 1
    return False


def with_bare_negations(steps: list[algebra.Step]) -> list[algebra.Step]:
    """Where the rows that find a partner all go, it does not matter how many they find."""
    for at, step in enumerate(steps[1:]):
        match step:
            case algebra.Where(
                algebra.LeftJoin(table, algebra.Distinct(other)), tree.Unary("!", tree.Call("BOUND", [mark]))
            ) if is_plain_negation(step) and mark in set(columns_of(other)).difference(columns_of(table)):
                steps[at] = algebra.LeftJoin(table, other)
    return steps


def _is_open_triple(pattern: tree.Pattern) -> bool:
    match pattern:
        case tree.TriplePattern(Var(), IRI(), Var() | IRI()):
            return True
    return False


def inlined(steps: list[algebra.Step]) -> list[algebra.Step]:
    """Arithmetic goes into the one aggregate that uses it, which saves a fence around all the rows."""
    for at in reversed(range(len(steps) - 1)):
        match steps[at : at + 2]:
            case [algebra.Extend(table, column, value), algebra.Summarize(_, keys, aggregates)]:
                uses = sum(node == column for node in walk(aggregates))
                if uses == 1 and column not in keys and expressions.is_total_arithmetic(value):
                    steps[at : at + 2] = [
                        algebra.Summarize(table, keys, substitute(aggregates, {column: value}))
                    ]
    return steps


def hoisted(steps: list[algebra.Step]) -> Iterator[algebra.Step]:
    """What a joined table computes on its aggregates at its end is computed after the join instead."""
    for step in steps:
        if not isinstance(step, algebra.Join):
            yield step
            continue
        other, after = step.other, list[algebra.Extend]()
        while isinstance(other, algebra.Project | algebra.Extend):
            after += [other] if isinstance(other, algebra.Extend) else []
            other = other.table
        left = set(columns_of(step.table))
        shared = left.intersection(columns_of(step.other))
        if (
            after
            and isinstance(other, algebra.Summarize)
            and shared
            and shared == left.intersection(columns_of(other))
        ):
            yield algebra.Join(step.table, other)
            yield from reversed(after)
            yield algebra.Project(step, columns_of(step))
        else:
            yield step
