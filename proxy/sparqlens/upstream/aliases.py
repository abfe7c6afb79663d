"""ASCII names for variables. Virtuoso refuses a Greek name, and leaves `?größe` out of its answer."""

import re

from sparqlens.sparql.scope import columns
from sparqlens.sparql.terms import Var
from sparqlens.sparql.traverse import transform
from sparqlens.sparql.tree import Query


def with_aliases(query: Query) -> Query:
    return transform(query, lambda node: Var(_alias(node.name)) if isinstance(node, Var) else node)


def names_by_alias(query: Query) -> dict[str, str]:
    """Of those columns that have one."""
    return {_alias(name): name for name in columns(query) if not name.isascii()}


def may_be_alias(name: str) -> bool:
    return "_u" in name


def _alias(name: str) -> str:
    """
    >>> _alias("größe")
    'gr_uf6__udf_e'
    """
    return re.sub(r"[^\x00-\x7f]", lambda letter: f"_u{ord(letter[0]):x}_", name)
