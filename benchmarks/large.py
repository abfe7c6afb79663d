"""A million rows through the proxy, and small queries meanwhile: `python -m benchmarks.large`.

Passing rows on is set against asking the same Oxigraph directly. Converting them is set against rdflib, with
nginx serving Oxigraph's JSON from a file so that no store sets the pace. The median of the rounds counts.
"""

import argparse
import http.client
import io
import json
import math
import subprocess
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path
from statistics import median, quantiles
from typing import NamedTuple
from urllib.parse import urlencode, urlsplit

import httpx
from rdflib.query import Result

from benchmarks import overhead, report
from benchmarks.streaming import EACH_ROW_HAS, TABLE, write_data
from sparqlens.results.formats import Format
from tests.support.environment import program
from tests.support.nginx import run_fixed_store
from tests.support.oxigraph import run_oxigraph
from tests.support.proxy import run_configured

QUERY = f"PREFIX e: <http://example.org/> {TABLE}"
SMALL = overhead.SPARQL.replace("#", "0")


class Timing(NamedTuple):
    seconds: float
    first_byte: float


def download(url, format, file):
    """curl, so that the client costs next to nothing and has no share of this process."""
    command = [program("curl", "curl"), "-sS", "--fail", "--noproxy", "*", url, "-o", file]
    command += ["--data-urlencode", f"query={QUERY}", "-H", f"Accept: {format.media_type}"]
    return subprocess.Popen([*command, "-w", "%{time_total} %{time_starttransfer}"], stdout=subprocess.PIPE)


def finish(curl, file, rows):
    timing = Timing(*map(float, curl.communicate()[0].split()))
    report.require(curl.returncode == 0 and file.read_bytes().count(EACH_ROW_HAS) == rows, "rows are missing")
    return timing


def passing_on(store, proxy, folder, rows, rounds):
    for format in (Format.JSON, Format.CSV):
        files = folder / f"ours.{format.short_name}", folder / f"direct.{format.short_name}"
        turns = [
            [
                finish(download(url, format, file), file, rows)
                for url, file in zip((proxy, store), files, strict=True)
            ]
            for _ in range(rounds)
        ]
        report.require(files[0].read_bytes() == files[1].read_bytes(), "the bytes are not the store's")
        ours, direct = (Timing(*map(median, zip(*each, strict=True))) for each in zip(*turns, strict=True))
        work = f"{rows:,} rows in the store's own {format.name}"
        report.ratio(work, ours.seconds, direct.seconds, "s", report.Goal(most=1.15))
        report.difference(
            "  the first byte", ours.first_byte * 1000, direct.first_byte * 1000, "ms", report.Goal(most=50)
        )


def converting(proxy, folder, rows, rounds):
    file, ours, baseline = folder / "converted.csv", [], []
    for turn in range(rounds):
        ours.append(finish(download(proxy, Format.CSV, file), file, rows).seconds)
        if turn == rounds // 2:  # once, as it takes a minute
            started = time.perf_counter()
            parsed = Result.parse(io.BytesIO((folder / "direct.json").read_bytes()), format="json")
            theirs = parsed.serialize(format="csv")
            baseline.append(time.perf_counter() - started)
            del parsed
    report.require(file.read_bytes() == theirs, "the CSV is not rdflib's")
    work = f"{rows:,} rows, JSON to CSV"
    report.ratio(work, rows / median(ours), rows / median(baseline), "rows/s", report.Goal(least=5))


def latencies(url, goes_on):
    """Of one client that asks a small query every 5 ms, in milliseconds."""
    address, taken = urlsplit(url), []
    with closing(http.client.HTTPConnection(address.netloc)) as connection:
        while goes_on(len(taken)):
            started = time.perf_counter()
            connection.request("GET", f"{address.path}?{urlencode({'query': SMALL})}")
            body = connection.getresponse().read()
            taken.append((time.perf_counter() - started) * 1000)
            report.require(json.loads(body) == overhead.ANSWER, body)
            time.sleep(0.005)
    return taken


def meanwhile(small, large, folder, rows, rounds):
    file, busy, idle = folder / "converted.csv", [], []
    for _ in range(rounds):
        idle += latencies(small, lambda count: count < 300)
        curl = download(large, Format.CSV, file)
        busy += latencies(small, lambda _, curl=curl: curl.poll() is None)
        finish(curl, file, rows)
    slowest = (quantiles(each, n=100)[-1] for each in (busy, idle))
    report.difference("Small queries during that, 99th percentile", *slowest, "ms", report.Goal(most=50))


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--rows", type=int, default=1_000_000, help="rounded down to a square")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    side = math.isqrt(options.rows)

    report.heading()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        write_data(folder / "pairs.ttl", side)
        stores = {
            "oxigraph": stack.enter_context(run_oxigraph(folder / "pairs.ttl")),
            "small": stack.enter_context(run_fixed_store(json.dumps(overhead.ANSWER))),
            "large": stack.enter_context(run_fixed_store(folder / "direct.json")),
        }
        datasets = {name: {"url": url} for name, url in stores.items()}
        datasets["large"] |= {"dialect": "standard", "max_rows": 10**9}  # or a round count would be doubted
        proxy = stack.enter_context(run_configured({"datasets": datasets}))
        oxigraph, small, large = (f"{proxy.url}/{name}/sparql" for name in stores)
        httpx.get(oxigraph, params={"query": "ASK {}"}).raise_for_status()
        sizes = folder, side**2, options.rounds
        passing_on(stores["oxigraph"], oxigraph, *sizes)
        converting(large, *sizes)
        meanwhile(small, large, *sizes)


if __name__ == "__main__":
    main()
