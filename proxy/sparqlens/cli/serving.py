"""`sparqlens serve`."""

import shlex
from contextlib import ExitStack

from sparqlens.cli.messages import say
from sparqlens.cli.source import Source
from sparqlens.config import Config, with_server
from sparqlens.server import serve

_DEMO_QUERY = "(brand ∘ delivers, inQuantity, SUM)"
_ANY_QUERY = "SELECT * { ?s ?p ?o } LIMIT 5"


def run_server(source: Source, **server_options: object) -> None:
    with ExitStack() as loading:
        config = with_server(loading.enter_context(source.opened()), **server_options)

        def on_ready(url: str) -> None:
            loading.close()
            say(_greeting(config, url, demo=source.config is None))

        serve(config, on_ready)


def _greeting(config: Config, url: str, *, demo: bool) -> str:
    endpoint = f"{url}/sparql"
    lines = [f"sparqlens is serving {'the demo shop ' if demo else ''}at {endpoint}"]
    if len(config.datasets) > 1:
        lines += [f"  {name}: {url}/{name}/sparql" for name in config.datasets]
    query = _DEMO_QUERY if demo else _ANY_QUERY
    curl = shlex.join(["curl", endpoint, "-H", "Accept: text/csv", "--data-urlencode", f"query={query}"])
    return "\n".join([*lines, f"The workbench is at {url}/", "", "Try:", f"  {curl}", "", "Ctrl-C stops it."])
