"""`sparqlens rewrite eval`, `tune` and `train`."""

import asyncio
import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from rich.console import Console
from rich.progress import Progress

from sparqlens.cli.messages import say
from sparqlens.config import load_config
from sparqlens.engine import Engine
from sparqlens.engine.evaluation import Pair, evaluate
from sparqlens.errors import ConfigError, SparqlensError
from sparqlens.results.files import open_output
from sparqlens.text import did_you_mean
from sparqlens.vocab.quality import training
from sparqlens.vocab.quality.outcomes import Outcome, Summary
from sparqlens.vocab.rewriting import Rewriting
from sparqlens.vocab.similarity import similarity_factor
from sparqlens.vocab.weights import Weights, tune

_WORST = 10
_LABELS = {
    "pairs": "Pairs",
    "answered": "Answered",
    "precision": "Precision",
    "recall": "Recall",
    "f1": "F1",
    "mean_error": "Mean error of the predicted F1",
    "r_squared": "R² of the predicted F1",
    "similarity_correlation": "Correlation of similarity and F1",
}


def print_evaluation(configs: Sequence[Path], pairs: Sequence[Pair], format: str) -> None:
    if format not in ("table", "json"):
        raise ConfigError("--format: A report is `table`, which is plain text, or `json`.")
    outcomes = [outcome for outcome, _ in asyncio.run(_tried(configs, pairs))]
    if format == "json":
        each = [{**asdict(outcome), "f1": outcome.f1} for outcome in outcomes]
        for told in each:
            del told["features"]
        say(json.dumps({**asdict(Summary.of(outcomes)), "outcomes": each}, indent=2))
        return
    _print_summary(outcomes)
    if worst := sorted((each for each in outcomes if each.f1 < 1), key=lambda each: each.f1)[:_WORST]:
        say("\nThe worst:")
        for one in worst:
            result = "refused" if one.quality is None else f"F1 {one.f1:.2f}, predicted {one.quality:.2f}"
            say(f"  {one.question}, from {one.source} to {one.target}: {result}")


def print_weights(configs: Sequence[Path], pairs: Sequence[Pair]) -> None:
    tried = [(outcome.f1, done.steps) for outcome, done in asyncio.run(_tried(configs, pairs)) if done]
    if not any("measures" in step.choice.replacement.details for _, steps in tried for step in steps):
        raise ConfigError(
            "No pair was rewritten by a rule that measures similarity, so any weights would do."
        )

    async def factors(weights: Weights) -> list[tuple[float, float]]:
        return [
            (similarity_factor(weights.similarity(step.choice.replacement) for step in steps), f1)
            for f1, steps in tried
        ]

    tuned = asyncio.run(tune(factors, iterations=1000))
    say(f"# Within 0.2 of F1 for {tuned.fitness:.0%} of the answered pairs; mean gap {tuned.error:.3f}.")
    say(f"weights: {{{', '.join(f'{name}: {value:.3f}' for name, value in asdict(tuned.weights).items())}}}")


def write_model(configs: Sequence[Path], pairs: Sequence[Pair], output: Path) -> None:
    training.regressor()  # so that its absence is told before the long part
    with open_output(output) as write:
        outcomes = [outcome for outcome, _ in asyncio.run(_tried(configs, pairs))]
        checked = training.cross_validated(outcomes)
        write(training.train(outcomes).json())
    say(f"Wrote {output}. Name it as a mapping's `model`. On questions that it had not seen:\n")
    _print_summary(checked)


def _print_summary(outcomes: Sequence[Outcome]) -> None:
    width = max(map(len, _LABELS.values()))
    for name, value in asdict(Summary.of(outcomes)).items():
        shown = "undefined" if value is None else f"{value:.3f}" if isinstance(value, float) else value
        say(f"{_LABELS[name]:{width}}  {shown}")


async def _tried(paths: Sequence[Path], pairs: Sequence[Pair]) -> list[tuple[Outcome, Rewriting | None]]:
    configs = [load_config(path) for path in paths]
    for path, config in zip(paths, configs, strict=True):
        for name in dict.fromkeys(name for pair in pairs for name in (pair.source, pair.target)):
            if name not in config.datasets:
                hint = did_you_mean(name, config.datasets)
                raise ConfigError(f"There is no dataset `{name}`, which the pairs name.{hint}", file=path)
    results = []
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task("Rewriting", total=len(configs) * len(pairs))
        for config in configs:
            async with Engine(config) as engine:
                for pair in pairs:
                    try:
                        results.append(await evaluate(engine, pair))
                    except SparqlensError as error:
                        error.add_note(
                            f"The question is {pair.question}, from {pair.source} to {pair.target}."
                        )
                        raise
                    progress.advance(task)
    return results
