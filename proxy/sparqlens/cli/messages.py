"""What the command line tells a person, and its exit status."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from sparqlens.errors import ConfigError, SparqlensError
from sparqlens.results.files import open_output

# Control characters, and those that break a line or reorder its text.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_CONTEXT = 50  # characters shown on each side of an error


def printable(text: str) -> str:
    r"""Data must not drive the terminal.

    >>> print(printable("a\x1b[2J\nb"))
    a\x1b[2J\nb
    """
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def say(message: str) -> None:
    """Print now, even into a pipe, and in UTF-8 like the answers."""
    with open_output(None) as write:
        write(f"{printable_lines(message)}\n".encode())


def complain(kind: str, message: object) -> None:
    print(f"{kind}: {printable_lines(str(message))}", file=sys.stderr)


def exit_status(error: SparqlensError) -> int:
    return 2 if isinstance(error, ConfigError) else 1


def excerpt(text: str, line: int, column: int) -> str:
    """A line of a text, with a caret under a column.

    >>> print(excerpt("ASK {\\n?s ?p }", 2, 7))
      ?s ?p }
            ^
    """
    from rich.cells import cell_len

    row = "".join(re.split("\r\n|\r|\n", text)[line - 1 : line]).replace("\t", " ")
    before, after = row[: column - 1], row[column - 1 :]
    before = printable(before if len(before) <= _CONTEXT else "..." + before[-_CONTEXT:])
    after = printable(after if len(after) <= _CONTEXT else after[:_CONTEXT] + "...")
    return f"  {before}{after}\n  {' ' * cell_len(before)}^"


@contextmanager
def reporting_failures() -> Iterator[None]:
    """Ends the program with one message, and no traceback, for all that is not a bug."""
    try:
        yield
    except SparqlensError as error:
        complain("error", "\n".join([str(error), *getattr(error, "__notes__", ())]))
        sys.exit(exit_status(error))
    except BrokenPipeError:
        sys.exit(0)  # as after `| head`: the reader has what it wants
    except KeyboardInterrupt:
        sys.exit(130)
