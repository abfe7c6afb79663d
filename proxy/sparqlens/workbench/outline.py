"""What the page must know of a query, beyond its rows, to chart it rightly.

A column may have a role. A `dimension` names a group, even if it is a number. A `total` is a sum or a count.
A `summary`, such as an average, does not add up over the groups. Of a plain column nothing is known.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from sparqlens.engine import Plan
from sparqlens.errors import SparqlensError
from sparqlens.hifun.parser import parse_hifun
from sparqlens.sparql.terms import Var
from sparqlens.sparql.traverse import walk
from sparqlens.sparql.tree import Aggregate, Arithmetic, Bind, Select

_ADDITIVE = frozenset({"SUM", "COUNT", "COUNT_DISTINCT"})


def outline(plan: Plan, text: str) -> dict[str, object]:
    """What `explain` says of the plan of a text, with the columns' roles in place of the passes."""
    said = {key: value for key, value in plan.explain().items() if key != "passes"}
    form = None if isinstance(plan.query, str) else plan.query.form
    roles = _roles_in_sparql(form, plan.columns) if isinstance(form, Select) else {}
    if plan.dimensions is not None:
        roles |= dict.fromkeys(plan.columns[: plan.dimensions], "dimension")
        roles |= _roles_in_hifun(text, plan.prefixes, plan.columns[plan.dimensions :])
    return said | {
        "prefixes": dict(plan.prefixes),
        "ordered": bool(form and form.modifiers.order_by),
        "roles": roles,
    }


def _roles_in_hifun(text: str, prefixes: Mapping[str, str], results: Sequence[str]) -> dict[str, str]:
    """The text knows best, since its SPARQL may take the `MAX` of one sum, or divide for a share."""
    try:
        operations = parse_hifun(text, prefixes=prefixes).query.operations
    except SparqlensError:  # it nests deeper than is usual
        return {}
    if len(operations) != len(results):  # `asFeatures` makes several columns
        return {}
    return {name: _role({each.aggregate}) for name, each in zip(results, operations, strict=True)}


def _roles_in_sparql(select: Select, columns: Sequence[str]) -> dict[str, str]:
    definitions = defaultdict(list)
    for node in walk(select):
        if isinstance(node, Bind):
            definitions[node.variable].append(node.expression)
    keys = {key.variable if isinstance(key, Bind) else key for key in select.modifiers.group_by}
    roles = {}
    for column in columns:
        if Var(column) in keys:
            roles[column] = "dimension"
        elif operations := set(_operations(Var(column), definitions)):
            roles[column] = _role(operations)
    return roles


def _role(operations: set[str]) -> str:
    return "total" if operations <= _ADDITIVE else "summary"


def _operations(column: Var, definitions: Mapping[Var, Sequence[object]]) -> Iterator[str]:
    """The outermost aggregates from which a column is computed, and any division outside of them."""
    waiting, seen = [column], {column}
    while waiting:
        expressions = tuple(definitions.get(waiting.pop(), ()))
        for node in walk(expressions, into=lambda node: not _combines(node)):
            match node:
                case Aggregate(name) if _combines(node):
                    yield name
                case Arithmetic(_, rest) if any(sign == "/" for sign, _ in rest):
                    yield "/"
                case Var() if node not in seen:
                    seen.add(node)
                    waiting.append(node)


def _combines(node: object) -> bool:
    """`SAMPLE` only hands a value on."""
    return isinstance(node, Aggregate) and node.name != "SAMPLE"
