"""Frames beside queries written directly, on RDFFrames' workloads: `python -m benchmarks.frames`.

Each query goes straight to the store, in turns, and is read to its last byte. The third column is what a
naive generator makes of the same frame: a subquery for each step. Virtuoso's cap is lifted here, so that
the times are those of the queries and not of their pages.
"""

import argparse
import statistics
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import httpx

from benchmarks import knowledge
from benchmarks.workloads import WORKLOADS
from sparqlens.frames.query.lowering import lower
from sparqlens.frames.query.summaries import summarize
from sparqlens.sparql.printer import print_query
from sparqlens.sparql.terms import Var
from sparqlens.table import algebra
from sparqlens.table.compiler import compile_table
from sparqlens.table.variables import Names
from tests.support.oxigraph import run_oxigraph
from tests.support.virtuoso import run_virtuoso

MEAN, GENERATION = 1.05, 0.005
PATIENCE = 3  # seconds for a naive query


def step_by_step(table):
    """The table with each step in a subquery of its own."""

    def closed(part):
        return algebra.Match((compile_table(part),))

    source, steps = algebra.unwind(table)
    if isinstance(source, algebra.Append):
        source = algebra.Append(tuple(map(step_by_step, source.tables)))
    if isinstance(source, algebra.Match) and len(source.patterns) > 1:
        source, *others = (algebra.Match((pattern,)) for pattern in source.patterns)
        steps = [*(algebra.Join(source, other) for other in others), *steps]
    table = closed(source)
    for step in steps:
        if isinstance(step, algebra.Join | algebra.LeftJoin):
            step = replace(step, other=step_by_step(step.other))
        table = closed(replace(step, table=table))
    return table


def naive(frame):
    plan = frame._plan
    columns = tuple(map(Var, plan.columns))
    table = lower(plan.last, columns, Names(columns), summarize, len(plan.graphs) > 1)
    return print_query(replace(plan.query("standard"), form=compile_table(step_by_step(table))))


def ask(client, url, query, timeout=60):
    start = time.perf_counter()
    answer = client.post(url, data={"query": query}, timeout=timeout).raise_for_status()
    return time.perf_counter() - start, answer


def bag(answer):
    rows = answer.json()["results"]["bindings"]
    return Counter(frozenset((name, cell["value"]) for name, cell in row.items()) for row in rows)


def generation(make, dialect):
    """From the first step to the query's text."""
    times = []
    for _ in range(9):
        start = time.perf_counter()
        make().to_sparql(dialect)
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def measure(client, url, dialect, make, direct, seconds):
    ours = make().to_sparql(dialect)
    rows = bag(ask(client, url, direct)[1])
    assert rows
    assert bag(ask(client, url, ours)[1]) == rows, f"{make.__name__} differs from the direct query"
    times, end = ([], []), time.monotonic() + seconds
    while len(times[0]) < 3 or time.monotonic() < end:
        for side in (0, 1) if len(times[0]) % 2 else (1, 0):
            times[side].append(ask(client, url, (direct, ours)[side])[0])
    return rows, min(times[0]), min(times[1])


def measure_naive(client, url, make, direct, rows):
    query, times = naive(make()), ([], [])
    try:
        for _ in range(2):
            times[0].append(ask(client, url, direct)[0])
            seconds, answer = ask(client, url, query, PATIENCE)
            times[1].append(seconds)
            if bag(answer) != rows:
                return "wrong rows"
    except (httpx.TimeoutException, ValueError):  # Oxigraph ends a cancelled answer with a message
        return f"over {PATIENCE} s"
    except httpx.HTTPError:
        return "fails"
    return f"{min(times[1]) / min(times[0]):.2f}"


def compare(dialect, url, names, seconds):
    with httpx.Client(headers={"Accept": "application/sparql-results+json"}) as client:
        found = {name: measure(client, url, dialect, *WORKLOADS[name], seconds) for name in names}
        print(f"\n{dialect:10}{'rows':>8}{'direct, ms':>12}{'frame':>8}{'naive':>12}{'generation, ms':>16}")
        ratios, generations = [], []
        for name, (rows, direct, ours) in found.items():  # last, since a store works on after a timeout
            ratios.append(ours / direct)
            generations.append(generation(WORKLOADS[name][0], dialect))
            print(
                f"{name:10}{rows.total():8}{direct * 1000:12.1f}{ratios[-1]:8.2f}"
                f"{measure_naive(client, url, *WORKLOADS[name], rows):>12}{generations[-1] * 1000:16.2f}",
                flush=True,
            )
    mean = statistics.geometric_mean(ratios)
    print(f"geometric mean {mean:.3f} (at most {MEAN}); slowest generation {max(generations) * 1000:.2f} ms")
    return mean <= MEAN and max(generations) < GENERATION


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=2000, help="films; there are about 48 triples for each")
    parser.add_argument("--seconds", type=float, default=1, help="for each query on each store")
    parser.add_argument("--store", choices=["oxigraph", "virtuoso"], action="append")
    parser.add_argument("--only", choices=WORKLOADS, nargs="+", default=list(WORKLOADS))
    arguments = parser.parse_args()
    held = []
    with tempfile.TemporaryDirectory() as folder:
        files, trig = knowledge.write(folder, arguments.size)
        for store in arguments.store or ["oxigraph", "virtuoso"]:
            with ExitStack() as stack:
                if store == "oxigraph":
                    url = stack.enter_context(run_oxigraph(trig, timeout=PATIENCE * 5))
                else:
                    server = stack.enter_context(run_virtuoso(Path(folder), max_rows=1_000_000))
                    url = server.url
                    for graph, file in files.items():
                        server.sql(f"DB.DBA.TTLP_MT(file_to_string_output('./{file.name}'), '', '{graph}')")
                held.append(compare(store, url, arguments.only, arguments.seconds))
    return 0 if all(held) else 1


if __name__ == "__main__":
    sys.exit(main())
