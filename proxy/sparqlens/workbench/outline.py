"""What the page must know of a query, beyond its rows, to chart it rightly."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from sparqlens.engine import Plan
from sparqlens.sparql.terms import Var
from sparqlens.sparql.traverse import walk
from sparqlens.sparql.tree import Aggregate, Arithmetic, Bind, Select

_Definitions = Mapping[Var, Sequence[object]]


def outline(plan: Plan) -> dict[str, object]:
    """What `explain` says, with each column's role in place of the passes."""
    said = {key: value for key, value in plan.explain().items() if key != "passes"}
    form = None if isinstance(plan.query, str) else plan.query.form
    return said | {
        "prefixes": dict(plan.prefixes),
        "ordered": bool(form and form.modifiers.order_by),
        "roles": _roles(plan, form) if isinstance(form, Select) else {},
    }


def _roles(plan: Plan, select: Select) -> dict[str, str]:
    """A `dimension` names a group, even if it is a number. A `total` is a sum or a count. A `summary`, such
    as an average, does not add up over the groups. Of a plain column nothing is known, and it is left out.
    """
    definitions = defaultdict(list)
    for node in walk(select):
        if isinstance(node, Bind):
            definitions[node.variable].append(node.expression)
    if plan.dimensions is None:
        keys = (key.variable if isinstance(key, Bind) else key for key in select.modifiers.group_by)
        dimensions = {key.name for key in keys if isinstance(key, Var)}
    else:
        dimensions = set(plan.columns[: plan.dimensions])
    roles = {}
    for column in plan.columns:
        if column in dimensions:
            roles[column] = "dimension"
        elif found := set(_operations(Var(column), definitions)):
            roles[column] = "total" if found <= {"SUM", "COUNT"} else "summary"
    return roles


def _operations(column: Var, definitions: _Definitions) -> Iterator[str]:
    """The outermost aggregates from which a column is computed, and any division outside of them."""
    waiting, seen = [column], {column}
    while waiting:
        expressions = tuple(definitions.get(waiting.pop(), ()))
        for node in walk(expressions, into=lambda node: not isinstance(node, Aggregate)):
            match node:
                case Aggregate(name):
                    yield name
                case Arithmetic(_, rest) if any(sign == "/" for sign, _ in rest):
                    yield "/"
                case Var() if node not in seen:
                    seen.add(node)
                    waiting.append(node)
