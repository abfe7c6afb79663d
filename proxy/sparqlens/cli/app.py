"""The commands and their options. Each imports its work when it runs, so that `--help` is quick."""

import os
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from sparqlens import __version__
from sparqlens.cli.describing import describe
from sparqlens.cli.messages import reporting_failures
from sparqlens.cli.options import ConfigFile, Data, DatasetName, Output, Upstream
from sparqlens.cli.rewrite_commands import rewrite

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,  # they can show local variables, and so credentials
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

_MORE_FILES = {"allow_extra_args": True}  # a shell turns `--data *.ttl` into several arguments

Infer = Annotated[str | None, typer.Option(metavar="rdfs|none", help="Default: as the dataset says.")]
From = Annotated[
    str | None, typer.Option("--from", metavar="NAME", help="The dataset in whose vocabulary the query is.")
]
Check = Annotated[
    bool | None,
    typer.Option(
        "--check/--no-check", help="Look at the data, and warn of what would surprise. Default: for a table."
    ),
]
Text = Annotated[
    str,
    typer.Argument(metavar="QUERY", help="SPARQL or HIFUN; @FILE reads it from a file, and - from stdin."),
]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"sparqlens {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """A SPARQL proxy that adds one-line analytics to any triple store.

    With no configuration, --data or --upstream, a command uses the demo, a generated shop.
    """


@app.command(context_settings=_MORE_FILES)
def serve(
    context: typer.Context,
    config: Annotated[Path | None, typer.Argument(metavar="CONFIG", help="A configuration file.")] = None,
    data: Data = None,
    upstream: Upstream = None,
    host: Annotated[str | None, typer.Option(help="The address to listen on. Default: 127.0.0.1.")] = None,
    port: Annotated[int | None, typer.Option(help="0 takes a free one. Default: 8080.")] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Processes that answer. Default: 1.")
    ] = None,
) -> None:
    """Answer SPARQL and HIFUN queries over HTTP."""
    # prometheus_client would share its values through another program's folder, with that one's leftovers.
    # It reads these names when it is imported. Workers get a new folder of their own.
    for name in ("PROMETHEUS_MULTIPROC_DIR", "prometheus_multiproc_dir"):
        os.environ.pop(name, None)
    with reporting_failures():
        from sparqlens.cli.serving import run_server
        from sparqlens.cli.source import Source

        loose = [config, *map(Path, context.args)] if config else []
        run_server(Source.of(None, data, upstream, loose), host=host, port=port, workers=workers)


@app.command(context_settings=_MORE_FILES)
def query(
    context: typer.Context,
    text: Text,
    config: ConfigFile = None,
    data: Data = None,
    upstream: Upstream = None,
    dataset: DatasetName = None,
    vocabulary: From = None,
    infer: Infer = None,
    format: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="table (default), csv, tsv, json, xml or parquet. "
            "For a graph: turtle, ntriples, rdfxml or jsonld.",
        ),
    ] = None,
    output: Output = None,
    check: Check = None,
    min_quality: Annotated[
        float, typer.Option(min=0, max=1, metavar="Q", help="Refuse a rewriting whose predicted F1 is lower.")
    ] = 0,
) -> None:
    """Run one query and print its answer."""
    with reporting_failures():
        from sparqlens.cli.asking import Question, print_answer

        question = Question.of([text, *context.args], config, data, upstream, dataset, infer, vocabulary)
        print_answer(question, format, output, check, min_quality)


@app.command(context_settings=_MORE_FILES)
def explain(
    context: typer.Context,
    text: Text,
    config: ConfigFile = None,
    data: Data = None,
    upstream: Upstream = None,
    dataset: DatasetName = None,
    vocabulary: From = None,
    infer: Infer = None,
    format: Annotated[
        str | None, typer.Option(metavar="NAME", help="table (default) for the SPARQL, or json for all.")
    ] = None,
    output: Output = None,
    check: Annotated[
        bool, typer.Option("--check", help="Look at the data, and warn of what would surprise.")
    ] = False,
) -> None:
    """Print the SPARQL that a query becomes, without running it."""
    with reporting_failures():
        from sparqlens.cli.asking import Question, print_explanation

        question = Question.of([text, *context.args], config, data, upstream, dataset, infer, vocabulary)
        print_explanation(question, format, output, check)


app.command()(describe)
app.add_typer(rewrite, name="rewrite")


@app.command()
def check(config: Annotated[Path, typer.Argument(metavar="CONFIG", help="A configuration file.")]) -> None:
    """Validate a configuration, then try each of its stores."""
    with reporting_failures():
        from sparqlens.cli.checking import check_stores

        sys.exit(check_stores(config))


def main() -> None:
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # so that `finally` blocks run
    app(prog_name="sparqlens")
