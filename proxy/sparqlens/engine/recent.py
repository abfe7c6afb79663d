"""The plans of the last moments, so that a busy query is not planned again and again."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field, replace
from time import monotonic
from typing import TypeAlias

from sparqlens.engine.dataset import FRESH_SECONDS
from sparqlens.engine.plan import Plan
from sparqlens.engine.request import Request
from sparqlens.engine.stencils import Constants, Stencil, mark_constants
from sparqlens.errors import SparqlensError

_LONGEST = 4096  # characters of a request
_ROOM = 256 * 1024  # characters of all requests and plans; their trees take some 30 bytes for each

_Key: TypeAlias = tuple[str, Request]
_Planner: TypeAlias = Callable[[str, Request], Awaitable[Plan]]


@dataclass(slots=True)
class _Period:
    number: float
    room: int = _ROOM
    plans: dict[_Key, Plan] = field(default_factory=dict)
    seen: set[_Key] = field(default_factory=set)  # marked requests that have come once
    stencils: dict[_Key, Stencil | None] = field(default_factory=dict)


class RecentPlans:
    """A plan may rest on look-ups, so none outlasts the shortest time for which those hold."""

    def __init__(self, planner: _Planner) -> None:
        self._planner = planner
        self.forget()

    def forget(self) -> None:
        """A plan that is being made meanwhile goes to the period in which it was begun."""
        self._period = _Period(monotonic() // FRESH_SECONDS)

    async def plan(self, dataset: str, request: Request) -> Plan:
        if request.check_data or len(request.text) > _LONGEST:
            return await self._planner(dataset, request)
        if monotonic() // FRESH_SECONDS != self._period.number:
            self.forget()
        period = self._period
        if plan := period.plans.get((dataset, request)):
            return plan
        # A rewriting rule may depend on a constant.
        text, constants = mark_constants(request.text) if request.vocabulary is None else ("", {})
        shape = dataset, replace(request, text=text) if constants else request
        if constants and (stencil := period.stencils.get(shape)):
            return stencil.fill(constants)

        plan = await self._planner(dataset, request)
        period.room -= len(request.text) + len(plan.text) + sum(map(len, request.graphs))
        if period.room < 0 or (dataset, request) in period.plans:
            return plan
        period.plans[dataset, request] = plan
        if constants and shape not in period.seen:
            period.seen.add(shape)
        elif constants and shape not in period.stencils:
            period.stencils[shape] = None  # so that no other request tries meanwhile
            period.stencils[shape] = await self._cut(shape, constants, plan)
        return plan

    async def _cut(self, shape: _Key, constants: Constants, plan: Plan) -> Stencil | None:
        try:
            return Stencil.cut(await self._planner(*shape), constants, plan)
        except SparqlensError:  # what looked like a constant was none
            return None
