"""SSSOM tables (https://mapping-commons.github.io/sssom/spec-formats-tsv/), also from a spreadsheet."""

import csv
import re
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path

import yaml

from sparqlens.errors import BadRequest
from sparqlens.sparql.namespaces import WELL_KNOWN_PREFIXES
from sparqlens.sparql.terms import IRI, Literal
from sparqlens.text import did_you_mean
from sparqlens.upstream.embedded.datafile import is_data_file
from sparqlens.upstream.embedded.filetext import file_text
from sparqlens.vocab.mappings.correspondence import (
    PREDICATES,
    Correspondence,
    Link,
    Meaning,
    read_confidence,
    stated,
)
from sparqlens.vocab.mappings.expressions import Unusable
from sparqlens.vocab.mappings.reading import checked_iri
from sparqlens.vocab.model import Constant, Kind

_BUILT_IN = {
    **WELL_KNOWN_PREFIXES,
    "sssom": "https://w3id.org/sssom/",
    "semapv": "https://w3id.org/semapv/vocab/",
}
_NO_TERM = IRI(_BUILT_IN["sssom"] + "NoTermFound")
_MEANINGS = {
    **PREDICATES,
    IRI(_BUILT_IN["sssom"] + "superClassOf"): Meaning(Link.SUB, Kind.CLASS, backwards=True),
}
_LITERAL_SIDE = re.compile(r"""\s*((?:subject|object)_type)\s*:\s*["']?(rdfs literal)""", re.IGNORECASE)
_PREDICATE = re.compile(r"predicate[ _-]?id", re.IGNORECASE)
_PREAMBLE = re.compile(r"""[\s,;]*(?:"?\s*#|$)|"?sep=.?"?\s*$""")


def is_sssom(path: Path) -> bool:
    """By its name, or by the first line that is no comment."""
    if Path(path.name.lower().removesuffix(".gz")).suffix in (".tsv", ".csv", ".sssom"):
        return True
    if is_data_file(path):
        return False
    header = next((line for line in _text(path).splitlines() if not _PREAMBLE.match(line)), "")
    return bool(_PREDICATE.search(header)) and "<" not in header


def sssom_entries(path: Path) -> Iterator[tuple[Callable[[], Correspondence | None], int]]:
    """For each row, how to read it, and its line."""
    lines = re.split("\r\n?|\n", _text(path))
    start = next((n for n, line in enumerate(lines) if not _PREAMBLE.match(line)), None)
    if start is None:
        raise BadRequest("There is no table: SSSOM needs a row of column names.", line=len(lines))
    separator = max("\t,;|", key=lines[start].count)
    metadata = [_comment(line, separator) for line in lines[:start]] or _beside(path)
    prefixes = _prefixes(metadata)
    of_all = {found[1].lower(): found[2] for found in map(_LITERAL_SIDE.match, metadata) if found}
    rows = csv.reader((line + "\n" for line in lines[start:]), delimiter=separator, skipinitialspace=True)
    line = start + 1
    try:
        columns = _columns(next(rows), of_all, line)
        line = start + rows.line_num + 1
        for cells in rows:
            last = start + rows.line_num
            if last > line and any(
                cell.count(separator) >= len(columns) - 1 and "\n" in cell for cell in cells
            ):
                raise BadRequest("A quote is left open, and takes in the rows after it.", line=line)
            if any(cell.strip() for cell in cells) and not cells[0].startswith("#"):
                row = of_all | {
                    name: cell.strip() for name, cell in zip(columns, cells, strict=False) if cell.strip()
                }
                yield partial(_read_row, row, prefixes), line
            line = last + 1
    except csv.Error as error:
        raise BadRequest(f"The table can't be read: {error}. Is a quote left open?", line=line) from None


def _text(path: Path) -> str:
    """Spreadsheets save in code pages. That matters only in the few cells that are read."""
    try:
        return "".join(file_text(path))
    except BadRequest as error:
        if error.column is None or path.suffix == ".gz":  # not a fault of the encoding
            raise
        return path.read_bytes().decode("utf-8-sig", errors="replace")


def _columns(cells: list[str], of_all: Mapping[str, str], line: int) -> list[str]:
    names = [re.sub(r"[\s-]+", "_", cell.strip().lower()) for cell in cells]
    for needed in ("predicate_id",), ("subject_id", "subject_label"), ("object_id", "object_label"):
        is_literal = f"{needed[0].removesuffix('_id')}_type" in (*names, *of_all)
        if needed[0] not in names and not (is_literal and needed[-1] in names):
            advice = did_you_mean(needed[0], names) or " Only lines that start with # may precede the names."
            raise BadRequest(f"There is no column `{needed[0]}`.{advice}", line=line)
    for name in "subject_id", "predicate_id", "object_id", "confidence", "predicate_modifier":
        if names.count(name) > 1:
            raise BadRequest(f"The column `{name}` is there twice.", line=line)
    return names


def _comment(line: str, separator: str) -> str:
    """A spreadsheet takes a line of the metadata for a row: it pads it, and may quote it."""
    if line.startswith('"'):
        line = separator.join(next(csv.reader([line], delimiter=separator)))
    return line.rstrip(separator + " \t").lstrip().removeprefix("#")


def _beside(path: Path) -> list[str]:
    """The metadata of a table that has none of its own is in a YAML file of the same name."""
    stem = Path(path.name.removesuffix(".gz")).stem
    files = (path.with_name(stem + suffix) for suffix in (".yml", ".yaml"))
    return next(("".join(file_text(file)).split("\n") for file in files if file.is_file()), [])


def _prefixes(lines: list[str]) -> dict[str, str]:
    """Only `curie_map` is read, so that free text which is no valid YAML does no harm."""
    prefixes = dict(_BUILT_IN)
    start = next((n for n, line in enumerate(lines) if re.match(r"\s*curie_map\s*:", line)), None)
    if start is None:
        return prefixes
    block = [lines[start].strip()]
    for line in lines[start + 1 :]:
        if line.strip() and _indent(line) <= _indent(lines[start]) and line.strip() != "}":
            break
        block.append(" " + line.strip())
    try:
        declared = yaml.load("\n".join(block), yaml.BaseLoader)["curie_map"] or {}  # so that `NO` stays text
    except (yaml.YAMLError, KeyError, TypeError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        raise BadRequest(
            "The `curie_map` is not valid YAML.", line=start + 1 + (mark.line if mark else 0)
        ) from None
    if not isinstance(declared, dict) or not all(isinstance(iri, str) for iri in declared.values()):
        raise BadRequest("The `curie_map` must have a line `prefix: IRI` for each prefix.", line=start + 1)
    return prefixes | declared


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip())


def _read_row(row: Mapping[str, str], prefixes: Mapping[str, str]) -> Correspondence | None:
    """None for a row that says that there is no mapping."""
    if modifier := row.get("predicate_modifier"):
        if modifier.lower() != "not":
            raise Unusable(f"The modifier `{modifier[:40]}` is not `Not`, the only one that SSSOM has.")
        return None
    subject, value = _entity(row, "subject", prefixes), _entity(row, "object", prefixes)
    if _NO_TERM in (subject, value):
        return None
    if "\N{REPLACEMENT CHARACTER}" in subject.value + value.value:
        raise Unusable("A term has a letter of a code page such as Windows-1252. Save the file as UTF-8.")
    meaning = _MEANINGS.get(_expand(row, "predicate_id", prefixes))
    if meaning is None:
        raise Unusable(f"`{row['predicate_id'][:80]}` is no equivalence, subsumption or SKOS match.")
    return stated(subject, meaning, value, read_confidence(row.get("confidence", "")))


def _entity(row: Mapping[str, str], side: str, prefixes: Mapping[str, str]) -> Constant:
    if row.get(f"{side}_type", "").lower() == "rdfs literal" and row.get(f"{side}_label"):
        return Literal(row[f"{side}_label"])
    return _expand(row, f"{side}_id", prefixes)


def _expand(row: Mapping[str, str], column: str, prefixes: Mapping[str, str]) -> IRI:
    if not (text := row.get(column)):
        raise Unusable(f"The row has no `{column}`.")
    prefix, colon, name = text.partition(":")
    if colon and prefix in prefixes:
        return checked_iri(prefixes[prefix] + name)
    if colon and not name.startswith("//") and prefix != "urn" and not text.startswith("<"):
        raise Unusable(f"The prefix `{prefix[:40]}` is not in the `curie_map`.")
    return checked_iri(text.removeprefix("<").removesuffix(">"))
