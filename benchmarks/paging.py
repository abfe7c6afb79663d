"""Time and memory of paging a real Virtuoso that is capped at 10,000 rows: `python -m benchmarks.paging`.

Each case has a fresh `sparqlens serve`, and its answer is checked against the data. The yardstick is what
a careful script does: a plain loop over sorted JSON pages.
"""

import argparse
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import httpx

from benchmarks import report
from benchmarks.streaming import LIMIT_MB, peak_megabytes
from tests.support.proxy import run_proxy
from tests.support.virtuoso import MAX_ROWS, run_virtuoso

WHERE = "{ ?s <urn:amount> ?x }"
INTEGER = "^^<http://www.w3.org/2001/XMLSchema#integer>"


def amount(number):
    return number * 7919 % 15_000


def subject(number):
    return f"<http://example.org/item/{number}>"


def pair(number):
    return f"{subject(number)}\t{amount(number)}"


def triple(number):
    return f'{subject(number)} <urn:amount> "{amount(number)}"{INTEGER} .'


# Each query, and the line of its answer for an item.
CASES = {
    "all rows": ("SELECT ?s ?x", WHERE, pair),
    "CONSTRUCT": ("CONSTRUCT WHERE", WHERE, triple),
    "duplicates": ("SELECT ?x", WHERE, lambda number: str(amount(number))),
    "ORDER BY": ("SELECT ?s ?x", WHERE + " ORDER BY ?x", pair),
}


def through_proxy(url, graph, rows, case):
    """The seconds, and the proxy's peak megabytes."""
    head, rest, line = CASES[case]
    form = {"query": f"{head} {rest}", "format": ["tsv", "ntriples"], "default-graph-uri": graph}
    with run_proxy("--upstream", url) as proxy:
        started = time.perf_counter()
        response = httpx.post(proxy.endpoint, data=form, timeout=None).raise_for_status()
        seconds, peak = time.perf_counter() - started, peak_megabytes(proxy.process.pid)
    lines = response.text.splitlines()[head.startswith("SELECT") :]
    report.require(Counter(lines) == Counter(map(line, range(rows))), f"the rows of {case}")
    return seconds, peak


def plain_loop(url, graph, rows):
    started, count = time.perf_counter(), 0
    with httpx.Client(headers={"Accept": "application/sparql-results+json"}, timeout=None) as client:
        for offset in range(0, rows, MAX_ROWS):
            query = f"SELECT * {{ SELECT ?s ?x {WHERE} ORDER BY ?s ?x }} LIMIT {MAX_ROWS} OFFSET {offset}"
            page = client.post(url, data={"query": query, "default-graph-uri": graph}).raise_for_status()
            count += len(page.json()["results"]["bindings"])
    report.require(count == rows, "the plain loop lost rows")
    return time.perf_counter() - started


def load(virtuoso, folder, rows):
    parts = [Path(folder, f"{rows}-{start}.nt") for start in range(0, rows, 50_000)]
    for place, part in enumerate(parts):  # Virtuoso loads a file as one transaction.
        part.write_text("\n".join(map(triple, range(rows)[place * 50_000 :][:50_000])))
    return virtuoso.load(*parts)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--rows", type=int, default=200_000, help="for the times")
    parser.add_argument("--many", type=int, default=1_000_000, help="rows for the memory")
    options = parser.parse_args()
    if sys.platform != "linux":
        sys.exit("This benchmark reads peak memory from Linux's /proc.")

    report.heading()
    with tempfile.TemporaryDirectory() as folder, run_virtuoso(Path(folder)) as virtuoso:
        at = virtuoso.url, load(virtuoso, folder, options.rows), options.rows
        for case in CASES:
            seconds, _ = through_proxy(*at, case)
            report.ratio(
                f"{options.rows:,} rows past the cap: {case}",
                seconds,
                plain_loop(*at),
                "s",
                report.Goal(most=0.5),
            )
        at = virtuoso.url, load(virtuoso, folder, options.many), options.many
        for case in ("all rows", "CONSTRUCT"):
            _, peak = through_proxy(*at, case)
            report.figure(
                f"{options.many:,} rows past the cap: {case}", peak, "MB", report.Goal(most=LIMIT_MB)
            )


if __name__ == "__main__":
    main()
