"""How soon the command answers, and the demo is ready: `python -m benchmarks.startup`."""

import subprocess
import sys
import time
from pathlib import Path
from statistics import median

import httpx

from benchmarks import report
from tests.support.proxy import run_proxy

ROUNDS = 5


def helping():
    started = time.perf_counter()
    said = subprocess.run([Path(sys.executable).with_name("sparqlens"), "--help"], capture_output=True)
    report.require(b"serve" in said.stdout, said.stderr)
    return time.perf_counter() - started


def demo():
    """Until it has answered its first query."""
    with httpx.Client() as client:
        started = time.perf_counter()
        with run_proxy() as proxy:
            answer = client.get(proxy.endpoint, params={"query": "(takesPlaceAt, inQuantity, SUM)"})
            report.require(answer.is_success and answer.json()["results"]["bindings"], answer.text)
            return time.perf_counter() - started


def main():
    report.heading()
    for work, measure, most in ("sparqlens --help", helping, 0.3), ("The demo's first answer", demo, 3):
        report.figure(work, median(measure() for _ in range(ROUNDS)), "s", report.Goal(most=most))


if __name__ == "__main__":
    main()
