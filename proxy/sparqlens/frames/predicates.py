"""The ways to say which property `expand` follows."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any, TypeAlias


class PredicateDirection(Enum):
    OUTGOING = "outgoing"
    INCOMING = "incoming"


@dataclass(frozen=True, slots=True, init=False)
class RDFPredicate:
    """A property to follow, and the column for what it leads to.

    After those two may come, in any order, `True` to keep the rows that lack the property, and a direction.
    """

    uri: str
    new_col_name: str
    optional: bool
    direction: PredicateDirection

    def __init__(
        self,
        uri: str,
        new_col_name: str,
        *options: bool | PredicateDirection,
        optional: bool = False,
        directionality: PredicateDirection = PredicateDirection.OUTGOING,
    ) -> None:
        flags = [option for option in options if isinstance(option, bool)] or [optional]
        directions = [option for option in options if not isinstance(option, bool)] or [directionality]
        if len(flags) > 1 or len(directions) > 1 or not isinstance(directions[0], PredicateDirection):
            raise TypeError(
                "after a property and its column may come True or False for `optional`, and a "
                f"PredicateDirection, each once; not {options or directionality!r}"
            )
        for name, value in zip(self.__slots__, (uri, new_col_name, flags[0], directions[0]), strict=True):
            object.__setattr__(self, name, value)


Predicates: TypeAlias = RDFPredicate | Iterable[Any]


def read_predicates(given: Predicates) -> list[RDFPredicate]:
    """Of a list, or of one that was given without a list around it."""
    listed = [given] if isinstance(given, str | Mapping) or not isinstance(given, Iterable) else list(given)
    if listed and isinstance(listed[0], str):
        listed = [listed]
    for each in listed:
        if not isinstance(each, RDFPredicate) and not (isinstance(each, list | tuple) and len(each) > 1):
            raise TypeError(f"a property to follow is a tuple (property, new column), not {each!r}")
    return [each if isinstance(each, RDFPredicate) else RDFPredicate(*each) for each in listed]
