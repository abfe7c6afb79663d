"""The whole answer to a `SELECT`.

The query goes out as it is. If the response turns out to be cut, the rest is sought in the store's own
order, which is cheap, and if those windows don't fit together, in a total order. What has gone out is
remembered and left out of each later pass, so a failed attempt costs time but never a row.
"""

from array import array
from collections.abc import AsyncGenerator
from contextlib import aclosing
from functools import cached_property

from sparqlens.results.rows import Row
from sparqlens.sparql.scope import in_scope
from sparqlens.sparql.tree import OrderKey, Query
from sparqlens.upstream import faults
from sparqlens.upstream.paging import identity
from sparqlens.upstream.paging.selection import Order, Selection
from sparqlens.upstream.paging.source import Source
from sparqlens.upstream.paging.spool import DigestSpool, Spool
from sparqlens.upstream.paging.tally import Tally
from sparqlens.upstream.paging.windows import Unstable, Windows

_SAMPLING = 64


class WholeTable:
    """Put each batch of the first response through `admit`, then read `rest`, and in any case `close`.

    `marked` says that this response has a header that names a cap.
    """

    def __init__(self, source: Source, query: Query, *, marked: bool = False) -> None:
        self._source = source
        self._selection = selection = Selection.of(query)
        self._marked = marked
        self._known_cap = source.caps.current
        self._admitted = DigestSpool()
        self._sent = array("q")  # once the response is known to be cut
        self._held = Spool()
        self._kinds: set[tuple[str, ...]] = set()  # of a sample's terms: column, type, datatype, language
        # A sorted pass may settle ties, or a choice that is left to the store, in another way.
        in_doubt = marked or selection.is_sliced or selection.is_ordered
        self._holding = in_doubt and not self._takes_any_order

    @cached_property
    def _takes_any_order(self) -> bool:
        return not self._selection.is_ordered and self._selection.is_determinate

    def admit(self, rows: list[Row]) -> list[Row]:
        """Those that may go out now."""
        self._kinds.update(
            (name, cell["type"], cell.get("datatype", ""), cell.get("xml:lang", ""))
            for row in rows[::_SAMPLING]
            for name, cell in row.items()
        )
        if self._holding:
            self._held.add(rows)
            return []
        self._admitted.add(identity.digests(rows, lasting_labels=self._source.dialect.lasting_labels))
        return rows

    async def rest(self) -> AsyncGenerator[list[Row], None]:
        count = len(self._admitted) + len(self._held)
        if not await self._is_cut(count):
            for rows in self._held.batches():
                yield rows
            return
        self._held.clear()
        self._sent = self._admitted.take()
        if call := self._selection.volatile_call:
            raise faults.capped(count, "rows", f"A query with {call}() can't be fetched in pages")
        self._source.on_page()
        size = min(count, self._source.caps.configured or count)
        for order in self._orders():
            windows = Windows(self._source, self._selection, order, size)
            try:
                async with aclosing(
                    self._go_on(windows) if order is None else self._redo(windows)
                ) as batches:
                    async for rows in batches:
                        yield rows
                return
            except Unstable:
                if self._selection.is_ordered and self._sent:  # What another pass finds would come too late.
                    raise
        raise Unstable

    def close(self) -> None:
        self._admitted.clear()
        self._held.clear()

    def _orders(self) -> list[Order | None]:
        """The passes to try, the cheapest first."""
        dialect, selection = self._source.dialect, self._selection
        orders: list[Order | None] = [None] if self._takes_any_order else []
        is_uniform = len(self._kinds) == len({kind[0] for kind in self._kinds})
        plain, exact = tuple(map(OrderKey, in_scope(selection.core))), dialect.tie_breakers(selection.core)
        if dialect.sorts_plainly_first and is_uniform and selection.sorts_twins_together and plain != exact:
            orders.append(plain)
        return [*orders, exact]

    async def _is_cut(self, count: int) -> bool:
        caps, limit = self._source.caps, self._selection.limit
        if (limit is not None and count >= limit) or not caps.may_have_cut(count):
            return False
        known = count == self._known_cap and (self._marked or caps.is_unmarked_cap(count))
        if known and self._takes_any_order:
            return True  # The next window tells, at no greater cost.
        more = 0
        async with aclosing(self._source.fetch(self._selection.window(count, 1, None))) as batches:
            async for rows in batches:
                if (more := more + len(rows)) > 1:
                    break
        if more > 1 and (self._marked or known):
            raise faults.capped(count, "rows", "It ignores LIMIT, so the rest can't be fetched")
        if more == 1 and not self._marked:
            caps.note_unmarked(count)
        return more == 1

    async def _go_on(self, windows: Windows) -> AsyncGenerator[list[Row], None]:
        async with aclosing(windows.read(len(self._sent), None, self._sent)) as batches:
            async for rows, digests in batches:
                self._sent.extend(digests)
                yield rows

    async def _redo(self, windows: Windows) -> AsyncGenerator[list[Row], None]:
        """Read from the start, and leave out what has gone out."""
        selection, owed, total = self._selection, Tally(self._sent), 0
        # Any rows may make up a slice that has no order. Those sent need not be among these, so as many
        # wait in reserve until it is known how many the slice lacks.
        spare = len(self._sent) if selection.is_sliced and self._takes_any_order else 0
        with Spool() as reserve:
            async with aclosing(windows.read(0, None)) as batches:
                async for rows, digests in batches:
                    new = [place for place, digest in enumerate(digests) if not owed.take(digest)]
                    total += len(rows)
                    kept = spare - len(reserve)
                    reserve.add([rows[place] for place in new[:kept]])
                    self._sent.extend(digests[place] for place in new[kept:])
                    yield [rows[place] for place in new[kept:]]
            saw_all = not selection.offset and total != selection.limit
            if total < len(self._sent) or (owed and (saw_all or not spare)):
                raise Unstable
            for rows in reserve.batches(total - len(self._sent)):
                yield rows


async def whole_rows(source: Source, query: Query) -> AsyncGenerator[list[Row], None]:
    """Every row of a `SELECT`, in batches."""
    table = WholeTable(source, query)
    try:
        async with aclosing(source.fetch(query)) as batches:
            async for rows in batches:
                yield table.admit(rows)
        async with aclosing(table.rest()) as batches:
            async for rows in batches:
                yield rows
    finally:
        table.close()
