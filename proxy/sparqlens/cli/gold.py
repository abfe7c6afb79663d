"""Read gold queries: a table of pairs, and each question in the words of each dataset."""

import csv
from itertools import product
from pathlib import Path
from unicodedata import normalize

from sparqlens.engine.evaluation import Pair
from sparqlens.errors import BadRequest, ConfigError
from sparqlens.text import decode, read_bytes, unify_line_ends

_COLUMNS = ("question", "source", "target")
_SUFFIXES = (".sparql", ".rq", ".hifun")
_MOST_BYTES = 16 * 1024 * 1024


def read_pairs(table: Path, questions: Path | None = None) -> list[Pair]:
    """Raises `ConfigError`."""
    folder = questions or table.parent / "questions"
    lines = _text(table).split("\n")
    rows = csv.reader(lines, delimiter=next((mark for mark in "\t;" if mark in lines[0]), ","))
    head = [name.strip().lower() for name in next(rows)]
    if not set(_COLUMNS) <= set(head):
        raise ConfigError(
            "The first line must name the columns question, source and target.", file=table, line=1
        )

    def query(dataset: str, question: str) -> str:
        # macOS writes an accent apart from its letter, in a table or in a file's name.
        names = question, normalize("NFC", question), normalize("NFD", question)
        for suffix, name in product(_SUFFIXES, names):
            if (path := folder / dataset / f"{name}{suffix}").is_file():
                return _text(path)
        raise ConfigError(
            f"There is no {folder / dataset / question}.sparql.", file=table, line=rows.line_num
        )

    pairs = []
    for row in filter(any, ([cell.strip() for cell in each] for each in rows)):
        cells = dict(zip(head, row, strict=False))
        question, source, target = (cells.get(name, "") for name in _COLUMNS)
        if not (question and source and target) or source == target:
            raise ConfigError(
                "A pair is a question and two different datasets.", file=table, line=rows.line_num
            )
        asked, gold = query(source, question), query(target, question)
        pairs.append(Pair(normalize("NFC", question), source, target, asked, gold))
    if not pairs:
        raise ConfigError("The table has no pairs.", file=table)
    return pairs


def _text(path: Path) -> str:
    data = read_bytes(path, _MOST_BYTES + 1)
    if len(data) > _MOST_BYTES:
        raise ConfigError(f"The file has more than {_MOST_BYTES:,} bytes.", file=path)
    try:
        return "".join(unify_line_ends([decode(data)]))
    except BadRequest as error:
        raise ConfigError(error.detail, file=path, line=error.line, column=error.column) from None
