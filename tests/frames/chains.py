"""Random small graphs, and random chains of steps taken on a frame and on a plain table side by side."""

import operator
from dataclasses import dataclass
from fractions import Fraction

from sparqlens.frames import INCOMING, JoinType, col, iri
from tests.frames.tables import Table, Undecided

EX = "http://example.org/"
NODES = [f"{EX}n{number}" for number in range(7)]
VALUES = {"node": NODES, "number": [-1, 0, 1, 2, 3, 5], "text": ["a", "b", "ab", "c"]}
PROPERTIES = {"p": "node", "q": "node", "r": "node", "u": "number", "v": "number", "t": "text"}
NAMES = "abcdefgh"  # few, so that they clash and come back
COMPARISONS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
MOST_ROWS = 300


def random_graph(rng):
    """Pairs by property. Some nodes lack a property, and some have it twice."""
    return {
        name: [
            (node, value) for node in NODES for value in rng.sample(VALUES[kind], rng.choice([0, 1, 1, 2]))
        ]
        for name, kind in PROPERTIES.items()
    }


def turtle(graph):
    spelt = {"node": "<{}>", "number": "{}", "text": '"{}"'}
    return "".join(
        f"<{node}> <{EX}{name}> {spelt[PROPERTIES[name]].format(value)} .\n"
        for name, pairs in graph.items()
        for node, value in pairs
    )


@dataclass
class Chain:
    frame: object
    table: Table
    homes: dict  # the pairs of the graph that each column is from
    said: str

    def then(self, method, *arguments, table, homes=None, **named):
        shown = [each.said if isinstance(each, Chain) else repr(each) for each in arguments]
        arguments = [each.frame if isinstance(each, Chain) else each for each in arguments]
        frame = getattr(self.frame, method)(*arguments, **named)
        said = f"{self.said}.{method}({', '.join(shown + [f'{k}={v!r}' for k, v in named.items()])})"
        return Chain(frame, table, {**self.homes, **(homes or {})}, said)

    def of_kind(self, *kinds):
        return [name for name, kind in self.table.kinds.items() if kind in kinds]


class Chains:
    """`graphs` are pairs of a `KnowledgeGraph` and what it holds."""

    def __init__(self, rng, graphs):
        self.rng, self.graphs = rng, graphs

    def chain(self, length):
        rng = self.rng
        (graph, held), name = rng.choice(self.graphs), rng.choice(list(PROPERTIES))
        start, end = rng.sample(NAMES, 2)
        frame = graph.feature_domain_range(f":{name}", start, end)
        chain = Chain(
            frame, _pairs(held, name, start, end), {start: held, end: held}, f"{name}({start}, {end})"
        )
        steps = [self.expand] * 3 + [self.filter, self.join, self.group, self.slice] * 2
        steps += [self.assign, self.select, self.rename, self.distinct, self.sort]
        while length:
            try:
                longer = rng.choice(steps)(chain, length)
            except (Undecided, IndexError):  # no column fits the step
                continue
            rows = len(longer.table.rows)
            if rows <= MOST_ROWS and (rows or rng.random() < 0.2):
                chain, length = longer, length - 1
        return chain

    def new_name(self, taken):
        return self.rng.choice([name for name in NAMES if name not in taken])

    def some(self, names, most):
        if not names:
            raise Undecided
        return self.rng.sample(list(names), self.rng.randint(1, min(most, len(names))))

    def expand(self, chain, _):
        rng = self.rng
        name, new, optional = (
            rng.choice(list(PROPERTIES)),
            self.new_name(chain.table.kinds),
            rng.random() < 0.6,
        )
        incoming = rng.random() < 0.3
        column = rng.choice(chain.of_kind(PROPERTIES[name] if incoming else "node"))
        home = chain.homes[column]
        found = _pairs(home, name, *((new, column) if incoming else (column, new)))
        table = chain.table.join(found, [column], "left" if optional else "inner")
        predicate = (f":{name}", new, optional, *[INCOMING] * incoming)
        return chain.then("expand", column, [predicate], table=table, homes={new: home})

    def condition(self, chain, depth=1):
        """An expression, and the function that is True, False or None on a row."""
        rng = self.rng
        if depth and rng.random() < 0.3:
            (a, holds_a), (b, holds_b) = self.condition(chain, 0), self.condition(chain, 0)
            return rng.choice(
                [
                    (a | b, lambda row: _either(holds_a(row), holds_b(row))),
                    (a & b, lambda row: _not(_either(_not(holds_a(row)), _not(holds_b(row))))),
                    (~a, lambda row: _not(holds_a(row))),
                ]
            )
        name = rng.choice(list(chain.table.kinds))
        kind, draw = chain.table.kinds[name], rng.random()
        if draw < 0.15:
            return col(name).is_null(), lambda row: row[name] is None
        if draw < 0.25 or kind == "flag":
            return col(name).is_not_null(), lambda row: row[name] is not None
        values = VALUES.get(kind, [0.37, 1.37, 2.37])
        term = iri if kind == "node" and rng.random() < 0.7 else lambda value: value
        if draw < 0.4:
            options = self.some(values, 3)
            return col(name).isin(map(term, options)), _strictly(lambda cell: cell in options, name)
        compare = COMPARISONS[rng.choice(["=", "!="] if kind == "node" else list(COMPARISONS))]
        if draw < 0.55 and kind != "ratio":
            other = rng.choice([each for each in chain.of_kind(kind) if each != name])
            return compare(col(name), col(other)), _strictly(compare, name, other)
        value = rng.choice(values)
        return compare(col(name), term(value)), _strictly(lambda cell: compare(cell, value), name)

    def filter(self, chain, _):
        if self.rng.random() < 0.25:
            name, sign = self.rng.choice(chain.of_kind("number")), self.rng.choice(list(COMPARISONS))
            holds = _strictly(lambda cell: COMPARISONS[sign](cell, 1), name)
            return chain.then("filter", {name: [f"{sign} 1"]}, table=chain.table.filter(holds))
        condition, holds = self.condition(chain)
        return chain.then("filter", condition, table=chain.table.filter(holds))

    def assign(self, chain, _):
        rng = self.rng
        name, any_column = rng.choice(NAMES), rng.choice(list(chain.table.kinds))
        homes = {name: chain.homes[any_column]}
        match rng.randrange(8):
            case 0:
                kind, expression, value = (
                    chain.table.kinds[any_column],
                    col(any_column),
                    lambda r: r[any_column],
                )
            case 1:
                kind, expression, value = "number", 2, lambda _: 2
            case 2:
                kind, (expression, value) = "flag", self.condition(chain, 0)
            case 3 | 4:
                kind = rng.choice(["number", "text"])
                a, filler = rng.choice(chain.of_kind(kind)), rng.choice(VALUES[kind])
                expression, value = col(a).fill_null(filler), lambda r: filler if r[a] is None else r[a]
            case 5:
                a, b = rng.choice(chain.of_kind("number")), rng.choice(chain.of_kind("number"))
                kind, expression = "ratio", col(a) / col(b)
                value = _strictly(lambda x, y: Fraction(x, y) if y else None, a, b)
            case _:
                a, b = rng.choice(chain.of_kind("number")), rng.choice(chain.of_kind("number"))
                apply = rng.choice([operator.add, operator.sub, operator.mul])
                kind, expression, value = "number", apply(col(a), col(b)), _strictly(apply, a, b)
        if kind != "node":
            homes = {name: None}
        return chain.then(
            "assign", table=chain.table.assign(name, kind, value), homes=homes, **{name: expression}
        )

    def select(self, chain, _):
        names = self.some(chain.table.kinds, 4)
        return chain.then("select_cols", names, table=chain.table.select(names))

    def rename(self, chain, _):
        names = list(chain.table.kinds)
        new = dict(zip(names, self.rng.sample(sorted({*NAMES, *names}), len(names)), strict=True))
        homes = {new[name]: chain.homes[name] for name in names}
        return chain.then("rename", new, table=chain.table.rename(new), homes=homes)

    def distinct(self, chain, length):
        chain = self.select(chain, length) if self.rng.random() < 0.7 else chain
        chain = chain.then("distinct", table=chain.table.distinct())
        if chain.table.sorted_by.count(None) < 2:
            return chain
        # The manual promises this order only to the end of the chain, or to a limit that follows at once.
        if self.rng.random() < 0.5:
            chain = chain.then("limit", 3, table=chain.table.slice(0, 3))
        return self.sort(chain, length, list(chain.table.kinds))

    def join(self, chain, length):
        rng = self.rng
        other = chain if rng.random() < 0.15 else self.chain(rng.randrange(min(length + 1, 4)))
        ours = self.some(chain.of_kind("node", "number", "text"), rng.choice([1, 1, 1, 2]))
        theirs = []
        for name in ours:
            theirs.append(rng.choice([c for c in other.of_kind(chain.table.kinds[name]) if c not in theirs]))
        new, taken = dict(zip(theirs, ours, strict=True)), {*chain.table.kinds}
        rest = [name for name in other.table.kinds if name not in theirs]
        for name in rest:
            new[name] = name
            while name in chain.table.kinds and new[name] in {*taken, *rest}:
                new[name] += "2"
            taken.add(new[name])
        kind = rng.choice(list(JoinType))
        table = chain.table.join(other.table.rename(new), ours, kind.value)
        homes = {new[name]: other.homes[name] for name in rest}
        return chain.then("join", other, ours, theirs, kind, suffix="2", table=table, homes=homes)

    def group(self, chain, _):
        rng = self.rng
        keys = [] if rng.random() < 0.15 else self.some(chain.table.kinds, 2)
        wanted, homes = {}, {}
        for _ in range(rng.choice([1, 1, 2, 3])):
            function = rng.choice(["count", "count", "distinct_count", "sum", "avg", "min", "max"])
            kinds = ["number"] if function in ("sum", "avg") else ["number", "text", "node", "ratio"]
            column = None if function == "count" and rng.random() < 0.4 else rng.choice(chain.of_kind(*kinds))
            name = self.new_name([*keys, *wanted])
            wanted[name], homes[name] = (column, function), chain.homes.get(column)
        groups = chain.then("group_by", keys, table=None)
        return groups.then("agg", table=chain.table.group(keys, wanted), homes=homes, **wanted)

    def sort(self, chain, _, names=None):
        directions = {
            name: self.rng.choice(["ASC", "DESC"]) for name in names or self.some(chain.table.kinds, 2)
        }
        return chain.then("sort", directions, table=chain.table.sort(directions))

    def slice(self, chain, length):
        rng = self.rng
        chain = self.sort(chain, length, self.some(chain.table.kinds, 8)) if rng.random() < 0.7 else chain
        count, start = rng.randint(0, 7), rng.choice([0, 0, 1, 3])
        if rng.random() < 0.2:
            return chain.then("offset", start, table=chain.table.slice(start, None))
        return chain.then("head", count, start, table=chain.table.slice(start, start + count))


def _pairs(graph, name, start, end):
    if graph is None:
        raise Undecided  # a computed column belongs to no one graph
    return Table({start: "node", end: PROPERTIES[name]}, [(0, {start: s, end: o}) for s, o in graph[name]])


def _strictly(function, *names):
    return lambda row: None if any(row[name] is None for name in names) else function(*map(row.get, names))


def _not(truth):
    return None if truth is None else not truth


def _either(a, b):
    return True if a or b else None if None in (a, b) else False
