"""Read rules: `REPLACE template BY template WHEN { pattern }`. `docs/rules.md` has the grammar."""

import re
from collections.abc import Iterable, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

import pyoxigraph
import pyparsing as pp

from sparqlens.errors import ConfigError, QuerySyntaxError, SparqlensError
from sparqlens.hifun.scanner import usual_whitespace
from sparqlens.sparql import tree
from sparqlens.sparql.namespaces import RDF_TYPE
from sparqlens.sparql.parser import parse_group_at, parse_term_at
from sparqlens.sparql.printer import print_query
from sparqlens.sparql.terms import IRI, BlankNode, Var
from sparqlens.sparql.traverse import walk
from sparqlens.text import decode, place, read_bytes
from sparqlens.vocab.model import Relation
from sparqlens.vocab.rules.rule import (
    DATASETS,
    MARKS,
    Closest,
    Each,
    Rule,
    bind,
    side,
    variables,
    written,
)

THRESHOLD = 0.5
"""`h`. Two terms of flat hierarchies reach it when about half the words that describe them are the same."""

_MAX_BYTES = 1_000_000
_PIECE = re.compile(
    r"""(?P<kept>(?i:PREFIX)\s+[\w.-]*:\s*<[^<>\n]*>|<[^<>"\s]*>|"(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+')"""
    r"|(?P<comment>#(?![^\W\d]).*)"
    r"|#(?P<wild>\w+)|(?<![\w:?$.-])(?P<side>[stb]):(?P<name>\w+)",
)
_TOKEN = r"\?\w+"
_CLOSEST = re.compile(
    rf"FILTER\s*\(\s*({_TOKEN})\s*=\s*maxSim\s*\(\s*{_TOKEN}\s*,\s*(h|1|[01]?\.[0-9]+|0)\s*,"
    rf"\s*profile\s*\(\s*{_TOKEN}\s*\)\s*\)\s*\)",
    re.IGNORECASE,
)


def load_rules(files: Iterable[Path]) -> list[Rule]:
    """Raises `ConfigError`, with the file and the place."""
    rules = []
    for path in files:
        data = read_bytes(path, _MAX_BYTES + 1)
        if len(data) > _MAX_BYTES:
            raise ConfigError(f"A file of rules may have {_MAX_BYTES:,} bytes. Split it.", file=path)
        try:
            rules += parse_rules(decode(data), path.stem)
        except SparqlensError as error:
            raise ConfigError(error.detail, file=path, line=error.line, column=error.column) from None
    return rules


@cache
def built_in(kind: str) -> tuple[Rule, ...]:
    return tuple(load_rules([Path(__file__).with_name("builtin") / f"{kind}.rules"]))


def parse_rules(text: str, title: str = "rule") -> list[Rule]:
    """A rule with no name of its own is named by the title and its number.

    >>> [rule.name for rule in parse_rules("REPLACE #s s:p #o BY #s t:p #o WHEN { s:p owl:sameAs t:p }")]
    ['rule-1']
    """
    return _Reader(re.sub("\r\n?", "\n", text), re.sub(r"[^\w.-]", "-", title, flags=re.ASCII)).rules()


class _Sparql(pp.Token):
    """A group or a term, which the SPARQL parser reads."""

    def __init__(self, opening: str, read: Any, prefixes: Mapping[str, str]) -> None:
        super().__init__()
        self._opening, self._read, self._prefixes = re.compile(opening), read, prefixes
        self.mayIndexError = False

    def parseImpl(self, instring: str, loc: int, do_actions: bool = True) -> tuple[int, Any]:
        if not self._opening.match(instring, loc):
            raise pp.ParseException(instring, loc, self.errmsg, self)
        node, end = self._read(instring, loc, prefixes=self._prefixes)
        return end, [node]


class _Reader:
    def __init__(self, text: str, title: str) -> None:
        self._title = title
        self._written = text
        self._prefixes = {name: iri.value for name, iri in DATASETS.items()}
        self._wild: dict[int, Var] = {}  # by offset
        self._closest: dict[int, Closest] = {}
        self._text = _CLOSEST.sub(self._take_closest, _PIECE.sub(self._as_sparql, text))

    def rules(self) -> list[Rule]:
        try:
            parsed = self._grammar().parse_with_tabs().parse_string(self._text, parse_all=True)
        except pp.ParseBaseException as error:
            found = next(iter(self._written[error.loc :].split(maxsplit=1)), None)
            ending = "the file ends" if found is None else f"found `{found[:40]}`"
            ending += ". A comment starts with # and a space" if error.loc in self._wild else ""
            raise self._fault(f"{error.msg}, but {ending}.", error.loc) from None
        except RecursionError:
            raise self._fault("UNION and AND are nested too deep.", 0) from None
        except QuerySyntaxError as error:
            raise QuerySyntaxError(_as_written(error.detail), line=error.line, column=error.column) from None
        return [self._rule(number, each) for number, each in enumerate(parsed, 1)]

    def _as_sparql(self, piece: re.Match[str]) -> str:
        if piece["wild"]:
            self._wild[piece.start()] = Var(piece["wild"])
            return "?" + piece["wild"]
        if piece["side"]:
            return "?" + MARKS[piece["side"]] + piece["name"]
        return piece["kept"] or " " * len(piece[0])

    def _take_closest(self, call: re.Match[str]) -> str:
        threshold = THRESHOLD if call[2].lower() == "h" else float(call[2])
        self._closest[call.start()] = Closest(Var(call[1][1:]), threshold)
        return re.sub(".", " ", call[0])

    def _declare(self, parts: pp.ParseResults) -> list[object]:
        if parts["prefix"] not in MARKS:  # these three are tokens, whatever is declared
            self._prefixes[parts["prefix"]] = parts["iri"]
        return []

    @usual_whitespace()
    def _grammar(self) -> pp.ParserElement:
        word = partial(pp.CaselessKeyword, ident_chars=pp.alphanums + "_:-")
        token = pp.Regex(_TOKEN).set_parse_action(lambda parts: Var(parts[0][1:]))
        constant = _Sparql(r"""[<"'+\-0-9]|[\w.-]*:|(?:true|false)\b""", parse_term_at, self._prefixes)
        term = (token | constant).set_name("a token, an IRI or a literal")
        verb = (pp.Regex(r"a(?![\w:.-])").set_parse_action(lambda: RDF_TYPE) | term).set_name("a predicate")
        dot = pp.Opt(".").suppress()
        triple = (term - verb - term).set_parse_action(lambda parts: tree.TriplePattern(*parts))
        group = _Sparql(r"\{", parse_group_at, self._prefixes).set_name("a pattern in braces")
        items = pp.Forward()
        each = (
            (word("UNION") | word("AND")) - pp.Group(token[...]) - pp.Suppress("(") - items - pp.Suppress(")")
        )
        each.set_parse_action(lambda parts: Each(parts[0], tuple(parts[1]), tuple(parts[2:])))
        items <<= ((each | group | triple).set_name("a triple pattern, UNION or AND") + dot)[1, ...]
        number = pp.Regex(r"(?:0?\.[0-9]+|0|1(?:\.0+)?)(?![\w.])").set_parse_action(lambda p: float(p[0]))
        measure = (number | word("hierarchy") | word("combined")).set_name("0 to 1, hierarchy or combined")
        relation = pp.one_of([each.value for each in Relation], caseless=True, as_keyword=True)
        rule = (
            pp.Opt(word("RULE") - pp.Regex("[A-Za-z0-9_.-]+").set_name("a name")("name"))
            + word("REPLACE")
            - pp.Group((triple + dot)[1, ...])("replace")
            - word("BY").set_name("BY")
            - pp.Group(items)("by")
            - pp.Opt(word("WHEN") - pp.Group(group)("when"))
            - pp.Opt(word("SIMILARITY") - measure("similarity"))
            - pp.Opt(word("RELATION") - relation("relation"))
        )
        declaration = pp.Regex(r"(?P<prefix>[\w.-]*):\s*<(?P<iri>[^<>\n]*)>").set_name("`name: <IRI>`")
        prefix = word("PREFIX").suppress() - declaration.set_parse_action(self._declare)
        end = pp.StringEnd().set_name("PREFIX, RULE or REPLACE")
        known = pp.Regex(r"1(?![\w.])").set_name("1, the only version of the rules that this release reads")
        version = pp.Opt(word("VERSION") - known).suppress()
        return version + pp.ZeroOrMore(prefix | pp.Group(pp.Located(rule))) + end

    def _rule(self, number: int, located: pp.ParseResults) -> Rule:
        parts, span = located["value"], range(located["locn_start"], located["locn_end"])
        start = span.stop - len(self._text[span.start : span.stop].lstrip())
        closest = next((self._closest[offset] for offset in span if offset in self._closest), None)
        rule = Rule(
            parts.get("name", f"{self._title}-{number}"),
            tuple(parts["replace"]),
            tuple(parts["by"]),
            parts["when"][0] if "when" in parts else tree.Group(),
            frozenset(self._wild[offset] for offset in span if offset in self._wild),
            parts.get("similarity", "combined" if closest else 1.0),
            Relation(parts.get("relation", Relation.CLOSE if closest else Relation.EQUIVALENT)),
            closest,
        )
        if flaw := _flaw(rule):
            raise self._fault(flaw, start)
        return rule

    def _fault(self, detail: str, offset: int) -> QuerySyntaxError:
        line, column = place(self._text, offset)
        return QuerySyntaxError(detail, line=line, column=column)


def _as_written(text: str) -> str:
    return re.sub(rf"\?([{''.join(MARKS.values())}]\w+)", lambda token: written(Var(token[1])), text)


def _flaw(rule: Rule) -> str | None:
    nodes = list(walk((rule.by, rule.when)))
    if any(isinstance(node, tree.Service | tree.WithOptions | tree.Include) for node in nodes):
        return "A rule may use neither SERVICE nor a vendor's syntax. Name a third dataset under `bridges`."
    if any(isinstance(node, tree.Graph) and node.name not in DATASETS.values() for node in walk(rule.when)):
        return "In WHEN, a GRAPH is one of s:, t: and b:."
    if any(isinstance(node, BlankNode) for node in walk(rule.by)):
        return "BY has a blank node. Write a new variable in its place."
    if not any(isinstance(node, IRI) or side(node) == "s" for node in walk(rule.replace)):
        return "REPLACE names no term: it needs an IRI, or a token such as s:u."
    for token in variables(rule.by):
        if (side(token) or token in rule.wild) and token not in rule.matched | rule.found:
            name = written(token).replace("?", "#")
            advice = " The prefixes s:, t: and b: mark tokens; give a namespace another." * bool(side(token))
            return f"BY has {name}, which neither REPLACE nor WHEN binds.{advice}"
    template = rule.replace[0]
    for end in () if rule.takes_fragment else (template.subject, template.object):
        if isinstance(end, Var) and not side(end) and end not in variables(rule.by):
            return f"BY leaves out `{end.name}` of REPLACE, which the rest of a query may need."
    if rule.closest and rule.closest.token != rule.successor:
        return "maxSim chooses the token that takes the place of the term, so BY may change nothing else."
    if isinstance(rule.similarity, str) and rule.successor is None:
        return f"The measure `{rule.similarity}` compares two terms, so BY may only put one for another."
    when = bind(rule.when, {token: RDF_TYPE for token in rule.matched if side(token)})
    try:
        pyoxigraph.Store().query(print_query(tree.Query(tree.Select(None, when))))
    except (SyntaxError, RuntimeError, SparqlensError):
        return (
            "WHEN can't be run. It may not project or bind a token of REPLACE, nor call a store's function."
        )
    return None
