"""Where a command's datasets come from: a configuration, files, an endpoint, or else the demo."""

from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Self

from sparqlens.cli.demo import shop_in
from sparqlens.config import Config, for_data, for_upstream, load_config
from sparqlens.engine import Engine
from sparqlens.errors import ConfigError
from sparqlens.text import did_you_mean
from sparqlens.upstream.embedded.datafile import is_data_file


@dataclass(frozen=True, slots=True)
class Source:
    config: Config | None  # None for the demo

    @classmethod
    def of(
        cls,
        config: Path | None,
        data: Sequence[Path] | None,
        upstream: str | None,
        loose: Sequence[Path] = (),
    ) -> Self:
        """`loose` are paths that follow no option: a configuration, or the rest of `--data *.ttl`."""
        files, configs = list(data or ()), [config] if config else []
        for path in loose:
            (files if data and path.suffix.lower() not in (".yaml", ".yml") else configs).append(path)
        for path in configs:
            if is_data_file(path) and path.suffix.lower() != ".json":  # JSON is YAML too
                raise ConfigError("This is data, not a configuration. Put --data before it.", file=path)
        if len(configs) + bool(files) + (upstream is not None) > 1:
            raise ConfigError("Give only one of these: a configuration, --data, --upstream.")
        if configs:
            return cls(load_config(configs[0]))
        if files:
            return cls(for_data(files))
        return cls(None if upstream is None else for_upstream(upstream))

    @contextmanager
    def opened(self) -> Iterator[Config]:
        """The demo's file lasts as long as the block, which may end as soon as the stores have loaded."""
        if self.config:
            yield self.config
            return
        with TemporaryDirectory(prefix="sparqlens-demo-") as folder:
            yield shop_in(Path(folder))

    @asynccontextmanager
    async def engine(
        self, dataset: str | None, vocabulary: str | None = None
    ) -> AsyncIterator[tuple[Engine, str]]:
        """One that has only what `--dataset` and `--from` need, and the name of the dataset to ask."""
        async with AsyncExitStack() as running:
            with self.opened() as config:
                name = next(iter(config.datasets)) if dataset is None else dataset
                source = name if vocabulary is None else vocabulary
                for option, given in ("--dataset", name), ("--from", source):
                    if given not in config.datasets:
                        advice = (
                            did_you_mean(given, config.datasets)
                            or f" Choose from {', '.join(config.datasets)}."
                        )
                        raise ConfigError(f"{option}: There is no dataset `{given}`.{advice}")
                needed = only(config, name, source, *config.bridges_between(source, name))
                engine = await running.enter_async_context(Engine(needed))
            yield engine, name


def only(config: Config, *names: str) -> Config:
    """So that a command on some datasets doesn't load the files of the others."""
    return config.model_copy(update={"datasets": {name: config.datasets[name] for name in names}})
