"""From an endpoint to pandas, against SPARQLWrapper: `python -m benchmarks.download`.

The endpoint is an Oxigraph server. Each run is a fresh process, timed from the request to the DataFrame; its
memory is the kernel's high-water mark, imports included. SPARQLWrapper's side keeps every value as a string,
which is the least work that it can do, while ours gives each column its type.

No client is faster than the store, so its time alone is shown too. The aim is set for `offers`, a join that
the store computes quickly. For `triples` it reads each row from its files, and sets the pace.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path
from random import Random
from urllib.parse import urlencode
from urllib.request import Request, urlopen

LEAST_SPEEDUP = 2
BRANCHES = 100
QUERIES = {
    "offers": """PREFIX : <http://example.org/shop#>
        SELECT ?product ?name ?launched ?stock ?branch {
            { SELECT * { ?product :name ?name ; :launched ?launched ; :stock ?stock } }
            { SELECT * { ?branch a :Branch } }
        }""",
    "triples": "SELECT ?s ?p ?o { ?s ?p ?o }",
}


def triples(rows):
    """So many, among which each product at each branch makes as many offers."""
    dice, products = Random(1), rows // BRANCHES
    yield "@prefix : <http://example.org/shop#> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> ."
    for number in range(BRANCHES):
        yield f":branch{number} a :Branch ."
    for number in range(products):
        day, stock = date(2019, 1, 1) + timedelta(dice.randrange(1096)), dice.randrange(500)
        name = f"Café blend number {number}" + ', \\"dark\\"' * (number % 50 == 0)
        yield f':product{number} :name "{name}"@en ; :launched "{day}"^^xsd:date ; :stock {stock} .'
    for number in range(rows - BRANCHES - 3 * products):
        yield f":invoice{number} :delivers :product{dice.randrange(products)} ."


def with_sparqlwrapper():
    from pandas import DataFrame
    from SPARQLWrapper import JSON, SPARQLWrapper

    def download(url, query):
        client = SPARQLWrapper(url, returnFormat=JSON)
        client.setQuery(query)
        bindings = client.queryAndConvert()["results"]["bindings"]
        return DataFrame([{name: cell["value"] for name, cell in row.items()} for row in bindings])

    return download


def with_sparqlens():
    import pandas  # noqa: F401 - imports are not timed, on either side

    from sparqlens.frames.sources import HttpClient

    return lambda url, query: HttpClient(url).select(query).to_pandas(progress=False)


WAYS = {"SPARQLWrapper": with_sparqlwrapper, "sparqlens": with_sparqlens}


def measure(way, url, query):
    download = WAYS[way]()
    started = time.perf_counter()
    frame = download(url, query)
    seconds = time.perf_counter() - started
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    from pandas.util import hash_pandas_object

    digest = int(hash_pandas_object(frame.astype(str), index=False).sum())
    print(json.dumps({"seconds": seconds, "megabytes": peak / 1e6, "table": [len(frame), digest]}))


def in_a_process(way, url, query):
    command = [sys.executable, "-m", "benchmarks.download", "--measure", way, url, query]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def store_alone(url, query):
    """The seconds in which it sends its quickest format to a reader that keeps nothing."""
    request = Request(url, urlencode({"query": query}).encode(), {"Accept": "text/tab-separated-values"})
    started = time.perf_counter()
    with urlopen(request) as response:
        while response.read(1 << 20):
            pass
    return time.perf_counter() - started


def compare(url, name, rows, times):
    """Prints a line, and says whether the aim is met."""
    alone = store_alone(url, QUERIES[name])
    runs = [[in_a_process(way, url, QUERIES[name]) for way in WAYS] for _ in range(times)]
    theirs, ours = (min(side, key=lambda run: run["seconds"]) for side in zip(*runs, strict=True))
    if theirs["table"] != ours["table"] or ours["table"][0] != rows:
        sys.exit(f"The tables of `{name}` differ, or have not {rows:,} rows.")
    speedup = theirs["seconds"] / ours["seconds"]
    sides = "".join(f"{side['seconds']:>9.2f} s{side['megabytes']:>6.0f} MB" for side in (theirs, ours))
    print(f"{name:9}{alone:>10.2f} s{sides}{speedup:>9.2f}", flush=True)
    return speedup >= LEAST_SPEEDUP and ours["megabytes"] < theirs["megabytes"]


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--rows", type=int, default=500_000, help=f"a multiple of {BRANCHES}")
    parser.add_argument("--runs", type=int, default=2, help="of which the quickest counts")
    parser.add_argument("--measure", nargs=3, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        measure(*options.measure)
        return

    from tests.support.oxigraph import run_oxigraph

    print(f"{'query':9}{'store alone':>12}{'SPARQLWrapper':>20}{'sparqlens':>20}{'speed-up':>9}")
    with tempfile.TemporaryDirectory() as folder:
        (data := Path(folder, "shop.ttl")).write_text("\n".join(triples(options.rows)), encoding="utf-8")
        with run_oxigraph(data) as url:
            met = {name: compare(url, name, options.rows, options.runs) for name in QUERIES}
    if not met["offers"]:
        sys.exit(f"The aim is {LEAST_SPEEDUP} times as fast, in less memory.")


if __name__ == "__main__":
    main()
