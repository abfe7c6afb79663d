"""The F1 of rewritten queries, and the error of its prediction. It takes half an hour.

    python -m benchmarks.rewriting_quality [--model FILE]

`--model` writes the model that is trained on all of the settings; the one that ships was made so.
"""

import argparse
import asyncio
import logging
import sys
from itertools import chain, islice
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.conference import by_direction, copy_without_names, engine_for, files_of, settings, stores
from sparqlens.cli.gold import read_pairs
from sparqlens.engine.evaluation import evaluate
from sparqlens.vocab.quality.outcomes import Summary
from sparqlens.vocab.quality.training import cross_validated, train
from tests.support.environment import public_data

NAMELESS = "edoal", "links", "reference+30%", "ALIN", "DOME", "KEPLER", "LogMapLt"  # every third matcher


async def outcomes_of(urls, patterns, pairs):
    outcomes = []
    for ends, some in by_direction(pairs):
        async with engine_for(urls, ends, files_of(patterns, *ends)) as engine:
            outcomes += [(await evaluate(engine, pair))[0] for pair in some]
    return outcomes


async def measured(data, only=()):
    """The outcomes of each setting."""
    pairs, results = read_pairs(data / "pairs.tsv"), {}
    async with stores(data, pairs) as (scratch, urls):
        for name, patterns in settings(data, scratch).items():
            if not only or name in only:
                results[name] = await outcomes_of(urls, patterns, pairs)
                print(f"{name}: F1 {Summary.of(results[name]).f1:.3f}", file=sys.stderr)
    return results


def report(groups):
    """Returns all outcomes. Each is predicted by a model that saw its question in no group."""
    outcomes = [each for results in groups.values() for each in chain(*results.values())]
    checked = iter(cross_validated(outcomes))
    for title, results in groups.items():
        print(f"\n| {title} | Answered | Precision | Recall | F1 | Mean error of the prediction |")
        parts = {name: list(islice(checked, len(some))) for name, some in results.items()}
        for name, some in parts.items():
            summary = Summary.of(some)
            figures = summary.precision, summary.recall, summary.f1, summary.mean_error
            print(f"| {name} | {summary.answered} | {' | '.join(f'{each:.3f}' for each in figures)} |")
        summary = Summary.of(list(chain(*parts.values())))
        print(
            f"\nOver {summary.answered} answered pairs: R² {summary.r_squared:.3f}, mean error "
            f"{summary.mean_error:.3f}. Similarity and F1 correlate by {summary.similarity_correlation:.3f}."
        )
    return outcomes


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--model", type=Path)
    model = parser.parse_args().model
    logging.getLogger("sparqlens.mappings").setLevel(logging.ERROR)
    data = public_data("conference")
    groups = {"Mappings": asyncio.run(measured(data))}
    with TemporaryDirectory() as folder:
        groups["Without names"] = asyncio.run(measured(copy_without_names(data, Path(folder)), NAMELESS))
    outcomes = report(groups)
    if model:
        model.write_bytes(train(outcomes).json())


if __name__ == "__main__":
    main()
