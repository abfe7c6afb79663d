"""How long the guided builder takes to answer a step, on Mondial: `python -m benchmarks.builder`.

Each step is cold: it goes to a dataset that has been asked nothing, though all have the same store.
"""

import json
import statistics
import sys
import tempfile
import time
from pathlib import Path

import httpx

from tests.builder.use_cases import USE_CASES
from tests.builder.user import User
from tests.support.datasets import MONDIAL, open_dataset
from tests.support.environment import public_data
from tests.support.oxigraph import run_oxigraph
from tests.support.proxy import run_proxy

BOUND = 0.3  # seconds
# Besides the use cases: the largest classes, a relation of many to many, blank nodes, and `not`.
WALKS = {name: [*case.pattern, *case.computing] for name, case in USE_CASES.items()} | {
    "cities": ["a city", "is the city of …", "a country", "@city", "has a population"],
    "members": ["an organization", "… is member", "has a neighbor", "Not"],
    "censuses": ["a country", "had population …", "has a year"],
}


def requests(url):
    """The steps after each pick, and the start."""
    found = {"[]": "the start"}
    with open_dataset(url=url, prefixes={"": MONDIAL}) as dataset:
        for name, picks in WALKS.items():
            user = User(dataset)
            for pick in picks:
                found.setdefault(json.dumps(user.pick(pick).view["steps"]), f"{name}: {pick}")
    return found


def main():
    with (
        run_oxigraph(public_data("mondial/mondial-world.ttl")) as url,
        tempfile.TemporaryDirectory() as folder,
    ):
        asked, config = requests(url), Path(folder, "config.yaml")
        settings = {"url": url, "prefixes": {"": MONDIAL}}
        config.write_text(json.dumps({"datasets": {f"d{i}": settings for i in range(len(asked))}}))
        with run_proxy(config) as proxy, httpx.Client(base_url=proxy.url, timeout=60) as client:

            def seconds(dataset, steps):
                started = time.perf_counter()
                client.post(f"/d{dataset}/builder", json={"version": 1, "steps": steps}).raise_for_status()
                return time.perf_counter() - started

            times = {
                name: (seconds(i, json.loads(steps)), seconds(i, json.loads(steps)))
                for i, (steps, name) in enumerate(asked.items())
            }
    print(f"{'cold':>7} {'again':>7}  the slowest of {len(times)} steps")
    for name in sorted(times, key=times.get, reverse=True)[:8]:
        print(*(f"{each * 1000:4.0f} ms" for each in times[name]), "", name)
    cold, again = zip(*times.values(), strict=True)
    print(f"{statistics.median(cold) * 1000:4.0f} ms {statistics.median(again) * 1000:4.0f} ms  the median")
    if max(cold) > BOUND:
        sys.exit(f"A step took over {BOUND * 1000:.0f} ms.")


if __name__ == "__main__":
    main()
