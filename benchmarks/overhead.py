"""Small queries a second, beside a bare forwarder: `python -m benchmarks.overhead`.

The store is nginx with a fixed answer, and wrk makes the load and checks every body. The proxy has its
defaults, with its guards, metrics and log. The two take turns, and the median of the rounds counts.
"""

import argparse
import json
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path
from statistics import median
from urllib.parse import quote

import httpx

from benchmarks import report
from tests.support.environment import free_port, program
from tests.support.nginx import run_fixed_store
from tests.support.proxy import run_configured

CONNECTIONS = 16
INTEGER = "http://www.w3.org/2001/XMLSchema#integer"
ROWS = [
    {
        "branch": {"type": "uri", "value": f"http://example.org/shop#branch{number}"},
        "total": {"type": "literal", "value": str(number * 100), "datatype": INTEGER},
    }
    for number in range(1, 6)
]
ANSWER = {"head": {"vars": ["branch", "total"]}, "results": {"bindings": ROWS}}

# Each has its constant at the `#`.
SPARQL = """PREFIX : <http://example.org/shop/>
SELECT ?branch (SUM(?quantity) AS ?total)
WHERE { ?invoice :takesPlaceAt ?branch ; :inQuantity ?quantity FILTER (?quantity > #) }
GROUP BY ?branch"""
HIFUN = "PREFIX : <http://example.org/shop/> (:takesPlaceAt AS branch, :inQuantity / > #, SUM AS total)"
SPARQL_IRI = SPARQL.replace("FILTER (?quantity > #)", "; :delivers :product#")
HIFUN_IRI = HIFUN.replace("> #", ":delivers = :product#")

# What is asked, whether the cache is on, whether the constant changes, and the least ratio.
CASES = {
    "Small SPARQL, repeated, cache off": (SPARQL, False, False, 0.5),
    "Small HIFUN, repeated, cache off": (HIFUN, False, False, 0.5),
    "Small SPARQL, each with a new number": (SPARQL, False, True, 0.25),
    "Small HIFUN, each with a new number": (HIFUN, False, True, 0.25),
    "Small SPARQL, each with a new IRI": (SPARQL_IRI, False, True, 0.25),
    "Small HIFUN, each with a new IRI": (HIFUN_IRI, False, True, 0.25),
    "A cached answer": (SPARQL, True, False, 1.5),
}

_first_constants = count(10**6, 10**6)


@contextmanager
def run_forwarder(store):
    port = free_port()
    command = [sys.executable, "-u", "-m", "benchmarks.forwarder", store, str(port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            process.stdout.readline()  # its greeting
            yield f"http://127.0.0.1:{port}"
        finally:
            process.kill()


@contextmanager
def run_sparqlens(store, cache):
    with run_configured({"datasets": {"fixed": {"url": store}}, **({"cache": {}} if cache else {})}) as proxy:
        yield proxy.url


def rate(url, query, changing, seconds):
    before, after = map(quote, query.split("#"))
    before = f"/sparql?query={before}"
    sample = httpx.get(f"{url}{before}0{after}", headers={"Accept": "application/sparql-results+json"})
    report.require(sample.is_success and sample.json() == ANSWER, sample.text)
    command = [program("wrk", "wrk"), "-t1", f"-c{CONNECTIONS}", f"-d{seconds}s", url]
    command += ["-s", Path(__file__).with_name("load.lua"), "--", before, after]
    command += [str(next(_first_constants) if changing else 0), sample.text]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    requests, taken, wrong = map(float, output.split()[-3:])
    report.require(requests and not wrong, f"{wrong:.0f} of {requests:.0f} answers")
    return requests / taken


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seconds", type=int, default=3, help="of one turn")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()

    report.heading()
    with ExitStack() as servers:
        store = servers.enter_context(run_fixed_store(json.dumps(ANSWER)))
        forwarder = servers.enter_context(run_forwarder(store))
        proxies = {cache: servers.enter_context(run_sparqlens(store, cache)) for cache in (False, True)}
        for work, (query, cache, changing, least) in CASES.items():
            rounds = [
                [rate(url, query, changing, options.seconds) for url in (proxies[cache], forwarder)]
                for _ in range(options.rounds)
            ]
            ours, baseline = map(median, zip(*rounds, strict=True))
            report.ratio(work, ours, baseline, "/s", report.Goal(least=least))


if __name__ == "__main__":
    main()
