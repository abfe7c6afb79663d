"""The table of a pattern, and the patterns whose values are looked up."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from sparqlens.builder.query import Clause, Hole, Is, IsA, Option, Query, Thing, columns_in, parts
from sparqlens.hifun.comparison import any_of, same_term
from sparqlens.sparql import tree
from sparqlens.sparql.namespaces import RDF_TYPE
from sparqlens.sparql.terms import IRI, Var
from sparqlens.table import algebra
from sparqlens.table.columns import columns_of
from sparqlens.table.formula import formula
from sparqlens.table.variables import Names

_MODES = ("required", "optional", "not")


def pattern_table(pattern: Thing, variables: Mapping[int, Var], names: Names) -> algebra.Table:
    """A row for each way to match. A thing that meets two alternatives of classes has one row."""
    table = _described(algebra.Match(), pattern, variables, names)
    may_repeat = any(len(clause.chosen) > 1 and not clause.of_values for clause in parts(pattern, Clause))
    return algebra.Distinct(table) if may_repeat else table


def sure_columns(thing: Thing) -> Iterator[int]:
    """Those that no row leaves empty."""
    yield thing.id
    for clause in thing.clauses:
        match clause.chosen:
            case [Thing() as only] if clause.mode == "required":
                yield from sure_columns(only)


def leading_to(query: Query, number: int) -> Thing:
    """The pattern with only what is required, and with the way to one of its parts made so.

    A clause that waits for an alternative there is left out, so that others than its own are found.
    """
    way = {part.id for part in query.paths[number]}

    def kept(thing: Thing) -> Thing:
        return replace(thing, clauses=tuple(filter(None, map(narrowed, thing.clauses))))

    def narrowed(clause: Clause) -> Clause | None:
        if clause.id not in way:
            return None if clause.mode == "optional" else clause
        match next(option for option in clause.options if option.id in way):
            case Thing() as thing:
                return Clause(clause.id, (kept(thing),))
            case Hole():
                return None
        return clause

    return kept(query.pattern)


def bare_way_to(query: Query, column: int) -> Thing:
    """Only the properties that lead to a column, and the classes of the things on the way."""
    inner: tuple[Clause, ...] = ()
    for thing in reversed([part for part in query.paths[column] if isinstance(part, Thing)]):
        required = [clause for clause in thing.clauses if clause.mode == "required"]
        own = [c for c in required if all(isinstance(option, IsA) for option in c.chosen)]
        bare = replace(thing, clauses=(*(own or (required if thing.id == column else ())), *inner))
        inner = (Clause(thing.id, (bare,)),)
    return bare


def _described(
    table: algebra.Table, thing: Thing, variables: Mapping[int, Var], names: Names
) -> algebra.Table:
    """The order of the clauses has no meaning, so those that are required come first."""
    subject = variables[thing.id]

    def matches(option: Option) -> algebra.Table:
        if isinstance(option, IsA):
            return algebra.Match((tree.TriplePattern(subject, RDF_TYPE, option.iri),))
        assert isinstance(option, Thing)
        assert option.property is not None
        start, end = (variables[option.id], subject) if option.inverse else (subject, variables[option.id])
        triple = algebra.Match((tree.TriplePattern(start, option.property, end),))
        return _described(triple, option, variables, names)

    for clause in sorted(thing.clauses, key=lambda each: (_MODES.index(each.mode), each.of_values)):
        if clause.of_values:
            table = algebra.Where(table, _among(subject, clause))
            continue
        ways = tuple(map(matches, clause.chosen))
        found = algebra.Append(ways) if ways[1:] else ways[0]
        if clause.mode == "not":
            table = _lacking(table, found, subject, names.fresh("found"))
        else:
            table = (algebra.Join if clause.mode == "required" else algebra.LeftJoin)(table, found)
    return table if thing.property else algebra.Project(table, tuple(variables[c] for c in columns_in(thing)))


def _among(subject: Var, clause: Clause) -> tree.Expression:
    terms = [option.term for option in clause.options if isinstance(option, Is)]
    if clause.mode == "not":
        return formula("!COALESCE(?same, false)", same=any_of(same_term(subject, term) for term in terms))
    # A store can put an IRI in the place of a variable that equals it.
    return any_of(
        tree.Comparison("=", subject, term) if isinstance(term, IRI) else same_term(subject, term)
        for term in terms
    )


def _lacking(table: algebra.Table, found: algebra.Table, subject: Var, count: Var) -> algebra.Table:
    """By a count, since Virtuoso inverts `MINUS` and `NOT EXISTS` around some subqueries."""
    counts = algebra.Summarize(found, (subject,), (tree.Bind(tree.Aggregate("COUNT", None), count),))
    without = algebra.Where(algebra.LeftJoin(table, counts), formula("!BOUND(?n)", n=count))
    return algebra.Project(without, columns_of(table))
