"""The datasets of a configuration, and the queries on them."""

from collections.abc import AsyncGenerator, Mapping
from contextlib import AbstractAsyncContextManager, AsyncExitStack
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Self

from sparqlens.config import Config
from sparqlens.engine.cube import as_cube
from sparqlens.engine.dataset import Dataset
from sparqlens.engine.describing import Profile, describe
from sparqlens.engine.offload import Backlog
from sparqlens.engine.plan import Graphs, Plan
from sparqlens.engine.planning import Origin, environment_for, graphs_for, make_plan
from sparqlens.engine.recent import RecentPlans
from sparqlens.engine.request import Request
from sparqlens.engine.sites import Site, local_sites
from sparqlens.engine.updating import prepare_update
from sparqlens.engine.vocabularies import Vocabularies
from sparqlens.errors import LowQuality, NotFound
from sparqlens.events import Events, QueryPlanned, QueryRewritten
from sparqlens.hifun.olap import OlapStep, take_step
from sparqlens.results.formats import Format
from sparqlens.sparql.parser import parse_query
from sparqlens.sparql.tree import Query
from sparqlens.text import nearest
from sparqlens.upstream.store import Page

_ANY_TRIPLE = "SELECT ?s { ?s ?p ?o } LIMIT 1"


@dataclass(frozen=True, slots=True)
class Finding:
    """What a store turned out to be."""

    dialect: str
    has_triples: bool  # in the dataset's default graph

    def __str__(self) -> str:
        content = "has triples" if self.has_triples else "is empty"
        return f"answers as {self.dialect}; its default graph {content}"


class Engine:
    """`async with Engine(config) as engine` loads the datasets' files, and stops their stores at its end."""

    def __init__(
        self, config: Config, events: Events | None = None, sites: Mapping[str, Site] | None = None
    ) -> None:
        self._limits = config.limits
        self._events = events or Events()
        self._datasets = {
            name: Dataset(name, config.datasets[name], site, self._events)
            for name, site in (sites or local_sites(config)).items()
        }
        self._config = config
        self._vocabularies = Vocabularies(config)
        self._backlog = Backlog(config.limits)
        self._recent = RecentPlans(self._make_plan)
        self._closing = AsyncExitStack()

    async def __aenter__(self) -> Self:
        await self._vocabularies.open()
        async with AsyncExitStack() as closing:
            for dataset in self._datasets.values():
                await dataset.open(closing)
            self._closing = closing.pop_all()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._closing.aclose()

    async def plan(self, dataset: str, request: Request) -> Plan:
        """Everything short of running the query. The store gets only look-ups."""
        started = perf_counter()
        request.check(self._limits.query_bytes)
        plan = await self._recent.plan(dataset, request)
        self._events.publish(QueryPlanned(dataset, perf_counter() - started))
        if plan.rewriting:
            self._events.publish(QueryRewritten(dataset, quality := plan.rewriting.quality))
            if quality < request.min_quality:
                raise LowQuality(
                    f"The rewriting's predicted F1 is {quality:g}, and `min_quality` asks for "
                    f"{request.min_quality:g}. Explain the query without it, to see each term's replacement."
                )
        return plan

    def run(self, plan: Plan, format: Format) -> AsyncGenerator[bytes, None]:
        """The whole answer in one of `plan.formats`, or an error. Closing it cancels the query."""
        dataset = self._datasets[plan.dataset]
        if plan.dimensions is None or not format.is_graph:
            return dataset.stream(plan.graphs, plan.query, format, plan.text)
        return as_cube(
            dataset.stream(plan.graphs, plan.query, Format.JSON, plan.text),
            format,
            columns=plan.columns,
            dimensions=plan.dimensions,
            english=plan.english or "",
            prefixes=plan.prefixes,
        )

    async def olap(self, dataset: str, request: Request, step: OlapStep) -> str:
        """The HIFUN text that is one step on from the request's. The store gets only look-ups."""
        request.check(self._limits.query_bytes)
        found = self.dataset(dataset)
        dialect = await found.find_dialect()
        environment = environment_for(found, request, dialect, graphs_for(found, request), self._limits.depth)
        with self._backlog.holding(request.text):
            text = await take_step(request.text, step, environment)
        replace(request, text=text).check(self._limits.query_bytes)
        return text

    async def describe(self, dataset: str, of_class: str | None = None) -> Profile:
        """What the dataset holds, or the members of one class, and queries worth trying."""
        return await describe(self.dataset(dataset), of_class)

    def page(
        self, plan: Plan, format: Format, *, offset: int, size: int, mark: str = ""
    ) -> AbstractAsyncContextManager[Page]:
        """At most `size` rows of a parsed `SELECT`, from `offset` on. `mark` is that of the page before."""
        assert isinstance(plan.query, Query)
        return self._datasets[plan.dataset].page(plan.graphs, plan.query, format, offset, size, mark)

    async def update(self, dataset: str, request: Request) -> None:
        """Whether the client may write is for the caller to have checked."""
        request.check(self._limits.query_bytes)
        found = self.dataset(dataset)
        with self._backlog.holding(request.text):
            update = await prepare_update(found, request, self._limits.depth)
        try:
            await found.update(Graphs(request.default_graphs, request.named_graphs), update)
        finally:
            self._recent.forget()

    async def check(self, dataset: str) -> Finding:
        """Try the dataset's store. Raises what a query on it would."""
        found = self.dataset(dataset)
        dialect = await found.find_dialect()
        graphs = Graphs(tuple(found.settings.default_graph))
        return Finding(dialect.name, bool(await found.select(graphs, parse_query(_ANY_TRIPLE))))

    def unknown_dataset(self, name: str) -> NotFound:
        near = nearest(name, self._datasets)
        way_out = f"Did you mean {near[0]}?" if near else f"The datasets are: {', '.join(self._datasets)}."
        return NotFound(f"There is no dataset {name!r}. {way_out}", suggestions=near)

    async def _make_plan(self, dataset: str, request: Request) -> Plan:
        with self._backlog.holding(request.text):
            found = self.dataset(dataset)
            return await make_plan(found, request, self._limits.depth, self._origin(dataset, request))

    def _origin(self, dataset: str, request: Request) -> Origin | None:
        if request.vocabulary is None or request.vocabulary == dataset:
            return None
        source = self.dataset(request.vocabulary)
        self._vocabularies.require(source.name, dataset)
        bridges = self._config.bridges_between(source.name, dataset)
        return Origin(source, tuple(map(self.dataset, bridges)), self._vocabularies)

    def dataset(self, name: str) -> Dataset:
        if name not in self._datasets:
            raise self.unknown_dataset(name)
        return self._datasets[name]
