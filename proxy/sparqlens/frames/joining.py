"""Read the arguments of a join, and keep apart the columns that only share a name."""

import warnings
from collections.abc import Iterable
from typing import TypeAlias

from sparqlens.errors import BadRequest
from sparqlens.frames.names import as_list
from sparqlens.frames.plan import Plan
from sparqlens.frames.steps import JoinType

JoinArgument: TypeAlias = str | Iterable[str] | JoinType | None

_KINDS = {kind.value: kind for kind in JoinType} | {"full": JoinType.OuterJoin}


def join(left: Plan, right: Plan, arguments: list[JoinArgument], suffix: str | None) -> Plan:
    """`arguments` are the left's keys, the right's, their new names and the kind, which may stand earlier."""
    *names, last = arguments
    kinds = [each for each in names if isinstance(each, JoinType)]
    names = [each for each in names if not isinstance(each, JoinType)]
    if kinds and isinstance(last, str) and last not in _KINDS:  # the new name, in the order of the paper
        names, last = [*names, last], None
    kinds += [] if last is None else [_kind(last)]
    if len(kinds) > 1:
        raise TypeError("join() got two join types")
    ours, theirs, new = (None if each is None else as_list(each) for each in (*names, None, None)[:3])  # type: ignore[arg-type]
    if not ours:
        raise BadRequest("A join needs a column to join on.")
    theirs, new = theirs or ours, new or ours
    left.known(ours)
    right.known(theirs, "The other frame")
    if not len(ours) == len(theirs) == len(new):
        raise BadRequest("A join needs as many columns of one frame as of the other, and as many new names.")
    left = left.renamed(dict(zip(ours, new, strict=True)))
    apart = _apart(left, [name for name in right.columns if name not in theirs], suffix)
    right = right.renamed(dict(zip(theirs, new, strict=True)) | apart)
    return left.joined(right, new, kinds[0] if kinds else JoinType.InnerJoin)


def _kind(given: object) -> JoinType:
    if isinstance(given, JoinType):
        return given
    if not isinstance(given, str) or given not in _KINDS:
        raise BadRequest(f"There is no join type {given!r}. Give a JoinType, or one of {', '.join(_KINDS)}.")
    return _KINDS[given]


def _apart(left: Plan, names: list[str], suffix: str | None) -> dict[str, str]:
    if suffix == "":
        raise BadRequest("The suffix can't be empty.")
    taken, apart = {*left.columns, *names}, {}
    for name in filter(left.columns.__contains__, names):
        apart[name] = name
        while apart[name] in taken:
            apart[name] += suffix or "_right"
        taken.add(apart[name])
    if apart and suffix is None:
        # RDFFrames joins on these too, so a script of its own would change its meaning unseen.
        warnings.warn(
            f"Both frames have {', '.join(apart)}; the other's are kept as {', '.join(apart.values())}. "
            "To join on them too, list them among the join's columns. To keep both, give a `suffix`.",
            stacklevel=4,
        )
    return apart
