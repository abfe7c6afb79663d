"""`sparqlens query` and `sparqlens explain`."""

import asyncio
import json
import os
import sys
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import aclosing, asynccontextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from sparqlens.cli.messages import complain, excerpt, printable, printable_lines
from sparqlens.cli.source import Source
from sparqlens.cli.table import as_table
from sparqlens.config import Limits, check_dataset_options
from sparqlens.engine import Engine, Plan, Request
from sparqlens.engine.request import query_too_large
from sparqlens.errors import BadRequest, ConfigError, SparqlensError
from sparqlens.results.files import Write, open_output
from sparqlens.results.formats import Format, find_format
from sparqlens.text import decode, did_you_mean, read_bytes, unify_line_ends
from sparqlens.vocab.rewriting import Rewriting

_TABLE, _PARQUET = "table", "parquet"
_EXTENSIONS = {"": _TABLE, "txt": _TABLE, "srj": "json", "srx": "xml", "rq": _TABLE, "sparql": _TABLE}


@dataclass(frozen=True, slots=True)
class Question:
    text: str
    source: Source
    dataset: str | None
    infer: str | None
    vocabulary: str | None = None

    @classmethod
    def of(
        cls,
        arguments: Sequence[str],
        config: Path | None,
        data: Sequence[Path] | None,
        upstream: str | None,
        dataset: str | None,
        infer: str | None,
        vocabulary: str | None = None,
    ) -> Self:
        *loose, query = arguments
        if loose and not data:
            raise ConfigError("A query is one argument. Put it in quotes.")
        check_dataset_options(infer=infer)
        source = Source.of(config, data, upstream, [Path(path) for path in loose])
        limits = source.config.limits if source.config else Limits()
        return cls(_read_query(query, limits.query_bytes), source, dataset, infer, vocabulary)


def print_answer(
    question: Question, format: str | None, output: Path | None, check: bool | None, min_quality: float = 0
) -> None:
    name = _format_name(format, output)

    checks = name == _TABLE if check is None else check

    @asynccontextmanager
    async def planned() -> AsyncIterator[tuple[Engine, Plan]]:
        async with _planned(question, checks, min_quality) as (engine, plan):
            if plan.rewriting:
                complain("rewritten", _scores(plan.rewriting))
            yield engine, plan

    if name == _PARQUET:
        from sparqlens.cli.parquet import save_parquet

        save_parquet(planned, output)
        return

    async def answer(write: Write) -> None:
        async with planned() as (engine, plan):
            chosen = _fitting_format(name, plan)
            async with aclosing(engine.run(plan, chosen)) as chunks:
                as_text = name == _TABLE and not chosen.is_graph
                async for chunk in as_table(chunks, _prefixes(plan)) if as_text else chunks:
                    write(chunk)

    with open_output(output) as write:
        asyncio.run(answer(write))


def print_explanation(question: Question, format: str | None, output: Path | None, check: bool) -> None:
    name = _format_name(format, output)
    if name not in (_TABLE, "json"):
        raise ConfigError("--format: An explanation is `table`, which is plain text, or `json`.")

    async def explain() -> str:
        async with _planned(question, check) as (_, plan):
            explanation = plan.explain()
        if name == "json":
            return json.dumps(explanation, ensure_ascii=False, indent=2)
        comment = "" if plan.english is None else f"# {printable(plan.english)}\n"
        if plan.rewriting:
            told = [step.explain() for step in plan.rewriting.steps]
            lines = [
                "{term} becomes {replacement} ({rule}, similarity {similarity})".format(**t) for t in told
            ]
            comment += "".join(f"# {printable(line)}\n" for line in (_scores(plan.rewriting), *lines))
        sparql = str(explanation["sparql"]).rstrip()
        return comment + (printable_lines(sparql) if output is None and sys.stdout.isatty() else sparql)

    with open_output(output) as write:
        write(f"{asyncio.run(explain())}\n".encode())


@asynccontextmanager
async def _planned(
    question: Question, check: bool, min_quality: float = 0
) -> AsyncIterator[tuple[Engine, Plan]]:
    async with question.source.engine(question.dataset, question.vocabulary) as (engine, name):
        request = Request(
            question.text,
            vocabulary=question.vocabulary,
            infer=question.infer,
            check_data=check,
            min_quality=min_quality,
        )
        try:
            plan = await engine.plan(name, request)
        except SparqlensError as error:
            if error.line is not None:
                error.add_note(excerpt(question.text, error.line, error.column or 1))
            raise
        for warning in plan.warnings:
            complain("warning", warning)
        yield engine, plan


def _scores(rewriting: Rewriting) -> str:
    return f"predicted quality {rewriting.quality:.2f}, similarity {rewriting.similarity:.2f}"


def _read_query(argument: str, query_bytes: int) -> str:
    most = 4 * query_bytes + 4  # in UTF-32, with its mark
    if argument == "-":
        data = sys.stdin.buffer.read(most + 1) if sys.stdin else b""
    elif argument.startswith("@"):
        data = read_bytes(Path(argument[1:]), most + 1)
    elif argument.lower().endswith((".rq", ".sparql", ".hifun")) and not {"(", "{"} & set(argument):
        raise ConfigError(f"To read the query from a file, write @{argument}.")
    else:
        data = os.fsencode(argument)
    if len(data) > most:
        raise query_too_large(query_bytes)
    try:
        return "".join(unify_line_ends([decode(data)]))
    except BadRequest as error:
        source = argument[1:] if argument.startswith("@") else "the query"
        raise ConfigError(error.detail, file=source, line=error.line, column=error.column) from None


def _format_name(option: str | None, output: Path | None) -> str:
    """The format that the user asked for. What `json` and `xml` mean depends on the query's form."""
    extension = output.suffix.lower().removeprefix(".") if output else ""
    name = _EXTENSIONS.get(extension, extension) if option is None else option.lower()
    if name in (_TABLE, _PARQUET) or find_format(name, tuple(Format)):
        return name
    known = [_TABLE, *(format.short_name for format in Format), _PARQUET]
    advice = did_you_mean(name, known) or f" Choose from {', '.join(known)}."
    if option is None:
        raise ConfigError(f"--output: The extension .{name} names no format, so give --format.{advice}")
    raise ConfigError(f"--format: There is no format `{option}`.{advice}")


def _fitting_format(name: str, plan: Plan) -> Format:
    chosen = plan.formats[0] if name == _TABLE else find_format(name, plan.formats)
    if chosen is None:
        fitting = ", ".join(format.short_name for format in plan.formats)
        raise ConfigError(f"The format `{name}` can't hold this query's answer. Choose from {fitting}.")
    return chosen


def _prefixes(plan: Plan) -> Mapping[str, str]:
    return {} if isinstance(plan.query, str) else plan.query.prefixes
