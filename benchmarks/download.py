"""From an endpoint to pandas, against SPARQLWrapper: `python -m benchmarks.download`.

The endpoint is an Oxigraph server. Each run is a fresh process, timed from the request to the DataFrame; its
memory is the kernel's high-water mark, imports included. SPARQLWrapper's side keeps every value as a string,
which is the least work that it can do, while ours gives each column its type.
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

LEAST_SPEEDUP = 2
QUERY = """PREFIX : <http://example.org/shop#>
SELECT ?invoice ?day ?quantity ?note { ?invoice :day ?day ; :quantity ?quantity ; :note ?note }"""


def write_data(path, rows):
    dice = Random(1)
    with path.open("w", encoding="utf-8") as file:
        print(
            "@prefix : <http://example.org/shop#> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .",
            file=file,
        )
        for number in range(rows):
            day = date(2019, 1, 1) + timedelta(dice.randrange(1096))
            note = f"Crate {dice.randrange(5000)} for the café" + ', \\"urgent\\"' * (number % 50 == 0)
            quantity = dice.randrange(1, 500)
            print(
                f':invoice{number} :day "{day}"^^xsd:date ; :quantity {quantity} ; :note "{note}"@en .',
                file=file,
            )


def with_sparqlwrapper():
    from pandas import DataFrame
    from SPARQLWrapper import JSON, SPARQLWrapper

    def download(url):
        client = SPARQLWrapper(url, returnFormat=JSON)
        client.setQuery(QUERY)
        bindings = client.queryAndConvert()["results"]["bindings"]
        return DataFrame([{name: cell["value"] for name, cell in row.items()} for row in bindings])

    return download


def with_sparqlens():
    import pandas  # noqa: F401 - imports are not timed, on either side

    from sparqlens.frames.sources import HttpClient

    return lambda url: HttpClient(url).select(QUERY).to_pandas(progress=False)


WAYS = {"SPARQLWrapper": with_sparqlwrapper, "sparqlens": with_sparqlens}


def measure(way, url):
    download = WAYS[way]()
    started = time.perf_counter()
    frame = download(url)
    seconds = time.perf_counter() - started
    peak = (
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    )
    from pandas.util import hash_pandas_object

    digest = int(hash_pandas_object(frame.astype(str), index=False).sum())
    print(json.dumps({"seconds": seconds, "peak": peak, "rows": len(frame), "digest": digest}))


def in_a_process(way, url):
    command = [sys.executable, "-m", "benchmarks.download", "--measure", way, url]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--rows", type=int, default=500_000)
    parser.add_argument("--runs", type=int, default=3, help="of which the quickest counts")
    parser.add_argument("--measure", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        return measure(*options.measure)

    from tests.support.oxigraph import run_oxigraph

    with tempfile.TemporaryDirectory() as folder:
        write_data(data := Path(folder, "invoices.ttl"), options.rows)
        with run_oxigraph(data) as url:
            runs = [{way: in_a_process(way, url) for way in WAYS} for _ in range(options.runs)]
    theirs, ours = (min((run[way] for run in runs), key=lambda found: found["seconds"]) for way in WAYS)
    print(f"{'client':15}{'rows':>9}{'seconds':>9}{'peak MB':>9}")
    for way, found in zip(WAYS, (theirs, ours), strict=True):
        print(f"{way:15}{found['rows']:>9,}{found['seconds']:>9.2f}{found['peak']:>9.0f}")
    speedup = theirs["seconds"] / ours["seconds"]
    print(f"{speedup:.1f} times as fast, in {ours['peak'] / theirs['peak']:.0%} of the memory")
    if {(found["rows"], found["digest"]) for run in runs for found in run.values()} != {
        (options.rows, ours["digest"])
    }:
        sys.exit("The tables differ.")
    if speedup < LEAST_SPEEDUP or ours["peak"] >= theirs["peak"]:
        sys.exit(f"The aim is {LEAST_SPEEDUP} times as fast, in less memory.")
    return None


if __name__ == "__main__":
    main()
