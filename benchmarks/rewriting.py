"""The time that a rewriting takes, or the F1 of rewritten queries and the error of its prediction.

    python -m benchmarks.rewriting
    python -m benchmarks.rewriting --quality [--only SETTING]... [--model FILE]

Each dataset's instances first get IRIs that share nothing with the others'. `--model` writes the model
that is trained on all of the settings; the one that ships was made so.
"""

import argparse
import asyncio
import hashlib
import logging
import re
import sys
from contextlib import AsyncExitStack, asynccontextmanager
from itertools import groupby
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

from sparqlens.cli.gold import read_pairs
from sparqlens.config import Config
from sparqlens.engine import Engine, Request
from sparqlens.engine.evaluation import evaluate
from sparqlens.errors import Untranslatable
from sparqlens.upstream.embedded import EmbeddedStore
from sparqlens.vocab.quality.outcomes import Summary
from sparqlens.vocab.quality.training import cross_validated, train
from tests.support.environment import public_data

INSTANCE = re.compile(r"<(http://\w+-instances#)([^>]*)>")
NAMESPACE = re.compile(r"(http://[\w-]+)#")


def disguised(text):
    return INSTANCE.sub(lambda iri: f"<{iri[1]}i{hashlib.sha256(iri[0].encode()).hexdigest()[:16]}>", text)


def is_in_the_30_percent(link):
    return int(hashlib.sha256(INSTANCE.match(link)[2].encode()).hexdigest(), 16) % 10 < 3


def settings(data, scratch):
    """For each, the patterns of the files that are given."""
    for path in (data / "links").iterdir():
        links = path.read_text(encoding="utf-8").splitlines(keepends=True)
        (scratch / f"all-{path.name}").write_text(disguised("".join(links)))
        (scratch / f"some-{path.name}").write_text(disguised("".join(filter(is_in_the_30_percent, links))))
    alignments = data / "alignments"
    edoal, every = alignments / "edoal/{source}-{target}.edoal", scratch / "all-{pair}.nt"
    return {
        "edoal": [edoal],
        "links": [every],
        "reference+30%": [alignments / "reference-level0/{pair}.rdf", scratch / "some-{pair}.nt"],
        "edoal+links": [edoal, every],
    } | {path.name: [path / "{pair}.rdf"] for path in sorted((alignments / "matchers").iterdir())}


def files_of(patterns, source, target):
    named = (
        Path(str(pattern).format(source=source, target=target, pair=pair))
        for pattern in patterns
        for pair in (f"{source}-{target}", f"{target}-{source}")
    )
    files = [path for path in dict.fromkeys(named) if path.exists()]
    assert len(files) == len(patterns), (patterns, source, target)
    return files


def direction(pair):
    return pair.source, pair.target


def by_direction(pairs):
    return [(ends, list(some)) for ends, some in groupby(sorted(pairs, key=direction), direction)]


def engine_for(urls, ends, files):
    datasets = {name: {"url": urls[name], "dialect": "oxigraph", "timeout": 10} for name in ends}
    mapping = {"between": ends, "files": list(map(str, files))}
    return Engine(Config.model_validate({"datasets": datasets, "mappings": [mapping]}))


@asynccontextmanager
async def stores(data, pairs):
    """A scratch folder, and the address of each dataset."""
    async with AsyncExitStack() as stack:
        scratch, urls = Path(stack.enter_context(TemporaryDirectory())), {}
        for name in {name for pair in pairs for name in direction(pair)}:
            file = scratch / f"{name}.ttl"
            file.write_text(disguised((data / f"data/{name}_eswc.ttl").read_text("utf-8")), "utf-8")
            store = EmbeddedStore([file])
            await store.start()
            stack.push_async_callback(store.stop)
            urls[name] = await store.url()
        yield scratch, urls


async def outcomes_of(urls, patterns, pairs):
    outcomes = []
    for ends, some in by_direction(pairs):
        async with engine_for(urls, ends, files_of(patterns, *ends)) as engine:
            outcomes += [(await evaluate(engine, pair))[0] for pair in some]
    return outcomes


async def measure_quality(data, only, model):
    pairs, results = read_pairs(data / "pairs.tsv"), {}
    async with stores(data, pairs) as (scratch, urls):
        for name, patterns in settings(data, scratch).items():
            if not only or name in only:
                results[name] = await outcomes_of(urls, patterns, pairs)
                print(f"{name}: F1 {Summary.of(results[name]).f1:.3f}", file=sys.stderr)
    outcomes = [outcome for some in results.values() for outcome in some]
    checked = cross_validated(outcomes)
    print("| Mappings | Answered | Precision | Recall | F1 | Mean error of the prediction |")
    for index, name in enumerate(results):
        summary = Summary.of(checked[index * len(pairs) : (index + 1) * len(pairs)])
        figures = summary.precision, summary.recall, summary.f1, summary.mean_error
        print(f"| {name} | {summary.answered} | {' | '.join(f'{each:.3f}' for each in figures)} |")
    summary = Summary.of(checked)
    print(
        f"\nOver {summary.answered} answered pairs, cross-validated by question: R² {summary.r_squared:.3f}, "
        f"mean error {summary.mean_error:.3f}. Similarity and F1 correlate by "
        f"{summary.similarity_correlation:.3f}."
    )
    if model:
        model.write_bytes(train(outcomes).json())


def multiplied(file, times, scratch):
    """The file, and copies of it that are about other terms and instances."""
    copies = [scratch / f"copy{number}-{file.name}" for number in range(1, times)]
    for number, copy in enumerate(copies):
        copy.write_text(NAMESPACE.sub(rf"\1{number}#", file.read_text("utf-8")), "utf-8")
    return [file, *copies]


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
        started = perf_counter()
        async with engine_for(urls, ends, files) as engine:
            loading.append(perf_counter() - started)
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


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--quality", action="store_true", help="of all pairs; it takes half an hour")
    parser.add_argument("--only", action="append")
    parser.add_argument("--model", type=Path)
    options = parser.parse_args()
    logging.getLogger("sparqlens.mappings").setLevel(logging.ERROR)
    data = public_data("conference")
    asyncio.run(
        measure_quality(data, options.only, options.model) if options.quality else measure_times(data)
    )


if __name__ == "__main__":
    main()
