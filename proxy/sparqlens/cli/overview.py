"""What a dataset holds, as `sparqlens describe` prints it."""

import asyncio
import json
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

from rich.cells import cell_len

from sparqlens.catalog.cubes import Component, Cube
from sparqlens.catalog.profile import RESOURCE, Class, Property
from sparqlens.cli.messages import printable
from sparqlens.cli.source import Source
from sparqlens.engine.describing import Profile
from sparqlens.errors import ConfigError
from sparqlens.results.files import open_output
from sparqlens.upstream.embedded.datafile import is_data_file

_WIDEST = 48  # a cell that is longer, and long for its column, pushes its own row and not every other
_LABEL = 80
_SINGLE = {True: "yes", False: "no", None: "in the sample"}
_COUNTS = frozenset({"members", "subjects", "values"})


def source_and_class(
    arguments: Sequence[str], config: Path | None, data: Sequence[Path] | None, upstream: str | None
) -> tuple[Source, str | None]:
    """A shell turns `--data *.ttl` into several arguments, so one is a class only if it is no file."""

    def is_file(argument: str) -> bool:
        path = Path(argument)
        named_as_one = is_data_file(path) or path.suffix.lower() in (".yaml", ".yml")
        return named_as_one and "://" not in argument

    classes = [argument for argument in arguments if not is_file(argument)]
    if len(classes) > 1:
        raise ConfigError(f"Name one class at most. These are no data files: {', '.join(classes)}.")
    files = [Path(argument) for argument in arguments if is_file(argument)]
    return Source.of(config, data, upstream, files), classes[0] if classes else None


def print_overview(
    source: Source, dataset: str | None, of_class: str | None, format: str | None, output: Path | None
) -> None:
    format = (format or ("json" if output and output.suffix.lower() == ".json" else "table")).lower()
    if format not in ("table", "json"):
        raise ConfigError("--format: A description is `table`, which is plain text, or `json`.")

    async def ask() -> Profile:
        async with source.engine(dataset) as (engine, name):
            return await engine.describe(name, of_class)

    with open_output(output) as write:
        profile = asyncio.run(ask())
        # In ASCII, so that no character of the data can drive a terminal.
        text = json.dumps(profile.as_json(), indent=2) if format == "json" else as_text(profile)
        write(f"{text}\n".encode())


def as_text(profile: Profile) -> str:
    sections = [list(section) for section in _sections(profile)]
    return "\n\n".join("\n".join(map(printable, lines)) for lines in sections if lines)


def _sections(profile: Profile) -> Iterator[Sequence[str]]:
    classes, properties = profile.classes, profile.properties
    yield [line for note in profile.notes for line in textwrap.wrap(note, 100)]
    if not properties.items:
        yield ["The dataset's default graph is empty."]
    yield _table(
        ("class", "members", "label"),
        [
            (profile.name(each.iri), _count(each.members, classes.sampled), _label(profile, each))
            for each in classes.items
        ],
    )
    yield _table(
        ("property", "subjects", "values", "single-valued", "datatypes", "label"),
        [
            (
                profile.name(each.iri),
                _count(each.subjects, properties.sampled),
                _count(each.values, properties.sampled),
                _SINGLE[each.single_valued],
                _datatypes(profile, each),
                _label(profile, each),
            )
            for each in properties.items
        ],
    )
    for cube in profile.cubes.items:
        yield list(_cube(profile, cube))
    if profile.examples:
        yield ["Queries to try:"]
    for example in profile.examples:
        yield [f"  # {example.english}", f"  {example.query}"]


def _cube(profile: Profile, cube: Cube) -> Iterator[str]:
    yield f"Data Cube {profile.name(cube.iri)}  {_label(profile, cube)}".rstrip()
    structure = "" if cube.has_structure else "; its structure definition is missing"
    yield f"Observations: {_count(cube.observations, profile.cubes.sampled)}{structure}"
    yield from _table(
        ("role", "property", "values", "label", "code list"),
        [
            (
                each.role + " (guessed)" * each.guessed,
                profile.name(each.iri),
                _values(each, cube.sampled),
                _label(profile, each),
                "; ".join(
                    f"{profile.name(codes.iri)} ({_codes(codes.codes, codes.sampled)})"
                    for codes in each.code_lists
                ),
            )
            for each in cube.components
        ],
    )


def _values(component: Component, sampled: bool) -> str:
    if component.use is None and component.attachment != "observation":
        return f"on the {component.attachment}"
    return _count(component.use.values if component.use else 0, sampled)


def _codes(number: int, sampled: bool) -> str:
    return f"codes: {_count(number, sampled)}" if number else "not in this dataset"


def _count(number: int, sampled: bool) -> str:
    return f"{'≥ ' * sampled}{number:,}"


def _datatypes(profile: Profile, property: Property) -> str:
    return ", ".join("resource" if each == RESOURCE else profile.name(each) for each in property.datatypes)


def _label(profile: Profile, described: Class | Property | Cube | Component) -> str:
    label = profile.labels.get(described.iri, "")
    return label if len(label) <= _LABEL else label[: _LABEL - 1] + "…"


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    """With no column that is empty throughout."""
    columns = []
    for title, cells in zip(header, zip(*rows, strict=True), strict=False):
        if any(cells):
            texts = [title, *map(printable, cells)]
            lengths = sorted(map(cell_len, texts))
            width = max(each for each in lengths if each <= max(_WIDEST, 2 * lengths[len(lengths) // 2]))
            texts.insert(1, "-" * width)
            pads = [" " * (width - cell_len(text)) for text in texts]
            columns.append([p + t if title in _COUNTS else t + p for t, p in zip(texts, pads, strict=True)])
    return ["  ".join(line).rstrip() for line in zip(*columns, strict=True)]
