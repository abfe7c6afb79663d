from sparqlens.table import algebra
from sparqlens.table.compiler import compile_table
from sparqlens.sparql import tree
from sparqlens.table.formula import formula


def summarize(table, keys, aggregates, names):
    return algebra.Summarize(
        table,
        keys,
        tuple(
            tree.Bind(formula("COALESCE(?s, 0)", s=a) if a.name == "SUM" else a, c)
            for c, a in aggregates.items()
        ),
    )


def compile_rightly(table):
    return compile_table(table)
