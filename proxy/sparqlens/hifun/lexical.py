"""One quick pass over a text, before the grammar sees it: is it HIFUN, and is it of a size to be parsed?"""

import re
from collections.abc import Iterator

from sparqlens.errors import TooDeep, TooLarge
from sparqlens.sparql.parser.extension import DECLARATIONS, PATTERN
from sparqlens.sparql.traverse import allow_depth
from sparqlens.text import place

MAX_TOKENS = 20_000  # outside `{ … }`, which the much faster SPARQL parser reads
_SHALLOW = 10  # brackets, which fit Python's own recursion limit

# SPARQL's PN_CHARS_U and PN_CHARS, so that every word can name a variable once its hyphens are gone.
# They are given by what they lack: `re` compiles a class by visiting each character that it lists.
_NOT_IN_WORDS = (
    r"\x00-/:-@\[-^`{-\xb6\xb8-\xbf\xd7\xf7\u037e\u2000-\u200b\u200e-\u203e\u2041-\u206f\u2190-\u2bff"
    r"\u2ff0-\u3000\ud800-\uf8ff\ufdd0-\ufdef\ufeff\ufffe\uffff\U000f0000-\U0010ffff"
)
WORD_CHARACTER = rf"(?-i:[^{_NOT_IN_WORDS}])"
WORD = rf"(?![0-9\xb7\u0300-\u036f\u203f\u2040]){WORD_CHARACTER}+(?:-+{WORD_CHARACTER}+)*"
IRI_CHARACTERS = r'[^<>"{}|^`\x00-\x20]*'
STRING = (
    r'"""(?:[^"\\]|\\.|"(?!""))*+"""|'
    r"'''(?:[^'\\]|\\.|'(?!''))*+'''|"
    r'"(?:[^"\\\n\r]|\\.)*+"|'
    r"'(?:[^'\\\n\r]|\\.)*+'"
)
CURLY_STRING = r"[“„][^“”\n\r]*[”“]"

_TOKEN = re.compile(
    rf"(?P<blank>[\s\ufeff\u200b]+|#[^\r\n]*)|{STRING}|{CURLY_STRING}|<{IRI_CHARACTERS}>|{WORD}|\d+|\\?.",
    re.DOTALL,
)
_LOOK_ALIKES = {"◦": "∘", "ϵ": "ε"}


def is_hifun(text: str) -> bool:
    """Whether the first token after the declarations is `(`.

    >>> is_hifun("PREFIX : <urn:x#> # by branch\\n(takesPlaceAt, id, COUNT)"), is_hifun("SELECT (1 AS ?x) {}")
    (True, False)
    """
    return _opening(text)[0] == "("


def is_surely_a_query(text: str) -> bool:
    """Whether the text is HIFUN or extended SPARQL, which a client may take for an update."""
    first, defines = _opening(text)
    return first == "(" or (defines and first in ("SELECT", "CONSTRUCT", "ASK", "DESCRIBE"))


def _opening(text: str) -> tuple[str, bool]:
    """The first token after the declarations, and whether they define a feature or a class."""
    tokens = (token[0].upper() for token in _TOKEN.finditer(text) if not token["blank"])
    defines = False
    for token in tokens:
        if token in ("PREFIX", "BASE"):
            _skip_past_iri(tokens)
        elif token in DECLARATIONS:
            defines = True
            if not _skip_definition(tokens):
                return "(", True  # HIFUN's grammar says what is wrong with it
        else:
            return token, defines
    return "(" if defines else "", defines


def _skip_definition(tokens: Iterator[str]) -> bool:
    braces = 0
    for token in tokens:
        braces += (token == "{") - (token == "}")
        if token == ";" and braces <= 0:
            return True
    return False


def _skip_past_iri(tokens: Iterator[str]) -> None:
    for token in tokens:
        if token[0] == "<" and len(token) > 1:
            return


def prepare(text: str, max_depth: int) -> str:
    """The text with comments blanked and what pasting brings made plain. Every character keeps its place.

    >>> prepare("(ϵ,\\u00a0a ◦ b / “x # y”) # sum", max_depth=5)
    '(ε, a ∘ b / "x # y")      '
    """
    pieces: list[str] = []
    inside: list[bool] = []  # for each open bracket, whether HIFUN's grammar reads what it holds
    count, last = 0, ""
    for token in _TOKEN.finditer(text):
        piece = token[0]
        if token["blank"]:
            pieces.append(re.sub(r"[^\r\n]", " ", piece))
            continue
        if piece in "({":
            inside.append(piece == "(" and (not inside or inside[-1] or last.upper() in (PATTERN, "OVER")))
        elif piece in ")}" and inside:
            inside.pop()
        depth, last = len(inside), piece
        count += not inside or inside[-1]
        if depth > max_depth:
            line, column = place(text, token.start())
            detail = f"The query is nested more than {max_depth} deep (limits.depth)."
            raise TooDeep(detail, line=line, column=column)
        if depth > _SHALLOW:
            allow_depth(depth)
        if count > MAX_TOKENS:
            raise TooLarge(
                f"A HIFUN query may have {MAX_TOKENS:,} names, numbers and signs outside of patterns. "
                "Put a long list of items in OVER { VALUES ?x { … } }."
            )
        if piece[0] in "“„" and len(piece) > 1 and '"' not in piece:
            piece = f'"{piece[1:-1]}"'
        pieces.append(_LOOK_ALIKES.get(piece, piece))
    return "".join(pieces)
