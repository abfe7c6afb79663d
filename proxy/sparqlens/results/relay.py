"""Passing an answer on unparsed, while making sure that it ends as its format must.

Only for a store whose output is known to be standard: nothing here is mended.
"""

import re

from sparqlens.results import markup
from sparqlens.results.formats import Format
from sparqlens.results.json_strings import Quotes
from sparqlens.results.rows import Malformed

_ENDINGS = {
    Format.JSON: (b"]}}", b"]}}\n"),
    Format.XML: (b"</sparql>", b"</sparql>\n"),
    Format.CSV: (b"\r\n",),
    Format.TSV: (b"\n",),
    Format.NTRIPLES: (b" .\n",),
}
RELAYED_FORMATS = frozenset(_ENDINGS)
_NO_TSV_ROW = re.compile(rb'\n\t*+(?![\n<"_0-9.+-]|true|false|\Z)')  # a line that begins with no term
_HELD_BACK = 2048  # so that a store's last words, and the end of a failed document, never go out


class Relay:
    def __init__(self, format: Format) -> None:
        self._format = format
        self._held = b""
        self._json = Quotes()
        self._in_string = False  # where the format's ending could be data

    def feed(self, data: bytes) -> bytes:
        if self._format is Format.JSON:
            # No string holds these bytes, whose quotation marks have no escape. So the count can begin there.
            if (cell := data.rfind(b'{"type"')) >= 0:
                self._json = Quotes()
            self._json.feed(data[max(cell, 0) :])
            self._in_string = self._json.in_string
        elif self._format is Format.CSV:
            self._in_string ^= data.count(b'"') % 2 == 1
        data = self._held + data
        if self._format is Format.XML:
            data = markup.legal(data).replace(b"\r", b"&#13;")  # Oxigraph writes both kinds raw
        self._held = data[-_HELD_BACK:]
        return data[:-_HELD_BACK]

    def finish(self) -> bytes:
        empty_graph = self._format.is_graph and not self._held
        if not empty_graph and (self._in_string or not self._held.endswith(_ENDINGS[self._format])):
            raise Malformed("it ends early")
        if self._format is Format.TSV and _NO_TSV_ROW.search(self._held):
            raise Malformed("it ends in an error message")
        return self._held
