"""The steps of a frame on plain lists of dicts. It shares no code with the frames, and knows no SPARQL."""

from collections import Counter
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby

from sparqlens.sparql.terms import Literal

AGGREGATES = {
    "count": len,
    "distinct_count": lambda values: len(set(values)),
    "sum": sum,
    "avg": lambda values: Fraction(sum(values), len(values)) if values else None,
    "min": lambda values: min(values, default=None),
    "max": lambda values: max(values, default=None),
}


class Undecided(Exception):
    """The step has more than one right answer."""


@dataclass
class Table:
    """Rows in order, each with its rank. The order of those with one rank is open."""

    kinds: dict  # by column
    rows: list  # of (rank, row)
    sorted_by: tuple = ()  # with None for a column that is gone

    def filter(self, holds):
        return Table(self.kinds, [(rank, row) for rank, row in self.rows if holds(row)], self.sorted_by)

    def assign(self, name, kind, value):
        rows = [(rank, {**row, name: value(row)}) for rank, row in self.rows]
        return Table(
            {**self.kinds, name: kind}, rows, tuple(None if k == name else k for k in self.sorted_by)
        )

    def select(self, names):
        return self.rename({name: name for name in names})

    def rename(self, new):
        rows = [(rank, {new[name]: row[name] for name in new}) for rank, row in self.rows]
        return Table({new[name]: self.kinds[name] for name in new}, rows, tuple(map(new.get, self.sorted_by)))

    def distinct(self):
        first = {}
        for rank, row in self.rows:
            first.setdefault(self._cells(row), (rank, row))
        return Table(self.kinds, list(first.values()), self.sorted_by)

    def join(self, other, keys, how):
        kinds = {**self.kinds, **other.kinds}
        nulls = dict.fromkeys(kinds)

        def pairs(a, b):
            return all(a[key] is not None and a[key] == b[key] for key in keys)

        if how == "right":
            return replace(other.join(self, keys, "left"), kinds=kinds)
        rows = []
        for rank, row in self.rows:
            found = [{**row, **theirs} for _, theirs in other.rows if pairs(row, theirs)]
            rows += [(rank, each) for each in found or ([] if how == "inner" else [{**nulls, **row}])]
        if how == "outer":
            alone = [row for _, row in other.rows if not any(pairs(row, ours) for _, ours in self.rows)]
            rows = [(0, row) for _, row in rows] + [(0, {**nulls, **row}) for row in alone]
        return Table(kinds, rows, () if how == "outer" else self.sorted_by)

    def group(self, keys, wanted):
        groups = {} if keys else {(): []}
        for _, row in self.rows:
            groups.setdefault(tuple(row[key] for key in keys), []).append(row)
        kinds = {key: self.kinds[key] for key in keys}
        for name, (column, function) in wanted.items():
            kinds[name] = {"avg": "ratio", "min": None, "max": None}.get(function, "number") or self.kinds[
                column
            ]
        rows = []
        for cells, members in groups.items():
            row = dict(zip(keys, cells, strict=True))
            for name, (column, function) in wanted.items():
                values = members if column is None else [m[column] for m in members if m[column] is not None]
                row[name] = AGGREGATES[function](values)
            rows.append((0, row))
        return Table(kinds, rows)

    def sort(self, directions):
        rows = self.rows
        for name, direction in reversed(directions.items()):
            present = [each for each in rows if each[1][name] is not None]
            present.sort(key=lambda each, name=name: each[1][name], reverse=direction == "DESC")
            rows = present + [each for each in rows if each[1][name] is None]
        ties = groupby(rows, lambda each: (each[0], [each[1][name] for name in directions]))
        rows = [(rank, row) for rank, (_, tie) in enumerate(ties) for _, row in tie]
        return Table(self.kinds, rows, (*directions, *(k for k in self.sorted_by if k not in directions)))

    def slice(self, start, stop):
        for cut in (start, stop):
            splits_a_tie = cut and cut < len(self.rows) and self.rows[cut][0] == self.rows[cut - 1][0]
            if splits_a_tie and len({self._cells(row) for n, row in self.rows if n == self.rows[cut][0]}) > 1:
                raise Undecided
        return Table(self.kinds, self.rows[start:stop], self.sorted_by)

    def _cells(self, row):
        return tuple(_rounded(row[name]) for name in self.kinds)

    def expected(self):
        """The rows as bags, one for each rank."""
        ties = groupby(self.rows, lambda each: each[0])
        return [Counter(self._cells(row) for _, row in tie) for _, tie in ties]

    def like_expected(self, solutions):
        """A store's rows, cut into bags of the same sizes."""
        rows = [self._cells({name: plain(row.get(name)) for name in self.kinds}) for row in solutions]
        bags = []
        for bag in self.expected():
            bags.append(Counter(rows[: bag.total()]))
            del rows[: bag.total()]
        return bags + ([Counter(rows)] if rows else [])


def plain(term):
    if isinstance(term, Literal) and term.datatype:
        if term.datatype.value.endswith(("integer", "int", "decimal", "double")):
            return Fraction(term.value)
        if term.datatype.value.endswith("boolean"):
            return term.value == "true"
    return term and term.value


def _rounded(value):
    return round(float(value), 6) if isinstance(value, Fraction) else value
