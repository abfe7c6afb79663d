"""The time that a rewriting takes, for every sixth direction between the conference datasets."""

import asyncio
import logging
import re
from statistics import median
from time import perf_counter

from benchmarks.conference import by_direction, engine_for, files_of, settings, stores
from sparqlens.cli.gold import read_pairs
from sparqlens.engine import Request
from sparqlens.errors import Untranslatable
from tests.support.environment import public_data

NAMESPACE = re.compile(r"(http://[\w-]+)#")


def multiplied(file, times, scratch):
    """The file, and copies of it that are about other terms and instances."""
    copies = [scratch / f"copy{number}-{file.name}" for number in range(1, times)]
    for number, copy in enumerate(copies):
        copy.write_text(NAMESPACE.sub(rf"\g<1>{number}#", file.read_text("utf-8")), "utf-8")
    return [file, *copies]


async def loading_time(urls, ends, files):
    started = perf_counter()
    async with engine_for(urls, ends, files):
        return perf_counter() - started


async def planning_time(engine, pair):
    started = perf_counter()
    try:
        await engine.plan(pair.target, Request(pair.asked, vocabulary=pair.source))
    except Untranslatable:
        return None
    return perf_counter() - started


async def median_times(urls, patterns, pairs, times, scratch):
    """In ms: to load the mappings, to rewrite a query, and to do so again. Each direction starts cold."""
    loading, first, again = [], [], []
    for ends, some in by_direction(pairs):
        files = [copy for file in files_of(patterns, *ends) for copy in multiplied(file, times, scratch)]
        loading.append(min([await loading_time(urls, ends, files) for _ in range(3)]))
        async with engine_for(urls, ends, files) as engine:
            for pair in some:
                if seconds := await planning_time(engine, pair):
                    first.append(seconds)
                    again.append(await planning_time(engine, pair))
    return [1000 * median(each) for each in (loading, first, again)]


async def measure_times(data):
    pairs = [pair for _, some in by_direction(read_pairs(data / "pairs.tsv"))[::6] for pair in some]
    async with stores(data, pairs) as (scratch, urls):
        given, medians = settings(data, scratch), []
        print(f"| Mappings, for {len(pairs)} pairs | Loading ms | Median ms | Repeated ms |")
        for name, times in ("edoal", 1), ("links", 1), ("edoal+links", 1), ("edoal+links", 10):
            medians.append(await median_times(urls, given[name], pairs, times, scratch))
            print("| {} x{} | {:.0f} | {:.0f} | {:.2f} |".format(name, times, *medians[-1]), flush=True)
    loading, first, _ = (tenfold / once for once, tenfold in zip(*medians[-2:], strict=True))
    print(f"\nTen times the mappings take {loading:.1f} times as long to load, and {first:.1f} to rewrite.")


if __name__ == "__main__":
    logging.getLogger("sparqlens.mappings").setLevel(logging.ERROR)
    asyncio.run(measure_times(public_data("conference")))
