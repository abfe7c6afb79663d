"""Ten times the rows, and ten times the query: `python -m benchmarks.growth`.

Rows are converted from Oxigraph's JSON to CSV, by a fresh proxy for each size. A query is sent to `explain`,
so that no store's time is in the figure. The best of the rounds counts.
"""

import argparse
import tempfile
import time
from itertools import count
from pathlib import Path

import httpx

from benchmarks import report
from benchmarks.large import download, finish
from benchmarks.streaming import peak_megabytes, write_data
from sparqlens.results.formats import Format
from tests.support.oxigraph import run_oxigraph
from tests.support.proxy import run_configured

TENFOLD = report.Goal(most=12)

# A text around its parts, a part, what parts them, and how many are usual.
QUERIES = {
    "SPARQL, triples": ("SELECT ?s {{ {} }}", "?s :p{0} ?o{0}", " . ", 500),
    "SPARQL, VALUES": ("SELECT * {{ VALUES ?s {{ {} }} ?s ?p ?o }}", ":item{}", " ", 5000),
    "SPARQL, UNION": ("SELECT * {{ {} }}", "{{ ?s :p{0} ?o FILTER (?o > {0}) }}", " UNION ", 500),
    "SPARQL, OPTIONAL": ("SELECT * {{ ?s a :C {} }}", "OPTIONAL {{ ?s :p{0} ?o{0} }}", " ", 500),
    "HIFUN, IN": ("(:by / IN ({}), :amount, SUM)", ":item{}", ", ", 500),
    "HIFUN, dimensions": ("({}, :amount, SUM)", ":p{}", " ⊗ ", 10),
}

_fresh = count()


def rows(rounds):
    seconds, peaks = [], []
    for side in (1000, 316):
        with tempfile.TemporaryDirectory() as folder:
            data, file = Path(folder, "pairs.ttl"), Path(folder, "rows.csv")
            write_data(data, side)
            with (
                run_oxigraph(data) as store,
                run_configured({"datasets": {"d": {"url": store, "dialect": "standard"}}}) as proxy,
            ):
                turns = (
                    finish(download(proxy.endpoint, Format.CSV, file), file, side**2) for _ in range(rounds)
                )
                seconds.append(min(turn.seconds for turn in turns))
                peaks.append(peak_megabytes(proxy.process.pid))
    report.ratio("Ten times the rows", *seconds, "s", TENFOLD)
    report.ratio("  peak memory", *peaks, "MB", report.Goal(most=1.1))


def explaining(client, around, part, between, parts):
    text = around.format(between.join(map(part.format, range(parts))))
    started = time.perf_counter()
    response = client.post("/d/explain", data={"query": f"{text} # {next(_fresh)}"})  # no plan is remembered
    seconds = time.perf_counter() - started
    report.require(response.is_success and f"{parts - 1}" in response.json()["sparql"], response.text[:300])
    return seconds * 1000


def queries(rounds):
    dataset = {"url": "http://127.0.0.1:1/", "dialect": "standard", "prefixes": {"": "http://example.org/"}}
    with (
        run_configured({"datasets": {"d": dataset}}) as proxy,
        httpx.Client(base_url=proxy.url, timeout=60) as client,
    ):
        for name, (*text, usual) in QUERIES.items():
            turns = [
                [explaining(client, *text, parts) for parts in (10 * usual, usual)] for _ in range(rounds)
            ]
            report.ratio(f"Ten times the query: {name}", *map(min, zip(*turns, strict=True)), "ms", TENFOLD)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--rounds", type=int, default=3)
    rounds = parser.parse_args().rounds
    report.heading()
    queries(rounds)
    rows(rounds)


if __name__ == "__main__":
    main()
