import json

import pytest

from tests.support.browser import open_page, run_browser
from tests.support.datasets import MONDIAL
from tests.support.environment import public_data
from tests.support.mock_store import MockStore, Reply, table
from tests.support.proxy import run_proxy
from tests.workbench.stage import run_stage


@pytest.fixture(scope="module")
def browser():
    """For a module and no longer, since async tests can't run beside Playwright's loop."""
    with run_browser() as browser:
        yield browser


@pytest.fixture
def page(browser):
    with open_page(browser) as page:
        yield page


@pytest.fixture(scope="session")
def demo():
    """`sparqlens serve` with no arguments. Its dataset is `default`."""
    with run_proxy() as proxy:
        yield proxy


@pytest.fixture(scope="session")
def mondial(tmp_path_factory):
    """A proxy whose one dataset is `mondial`."""
    files = [str(public_data("mondial/mondial-world.ttl"))]
    config = tmp_path_factory.mktemp("mondial") / "config.yaml"
    config.write_text(json.dumps({"datasets": {"mondial": {"files": files, "prefixes": {"": MONDIAL}}}}))
    with run_proxy(config) as proxy:
        yield proxy


@pytest.fixture(scope="session")
def stage_store():
    with MockStore() as store:
        yield store


@pytest.fixture(scope="session")
def stage(tmp_path_factory, stage_store):
    with run_stage(tmp_path_factory.mktemp("stage"), stage_store) as proxy:
        yield proxy


@pytest.fixture
def store(stage_store):
    """The store of the stage's datasets `mock` and `closed`."""
    stage_store.reply = Reply(table(1))
    stage_store.hung_up.clear()
    return stage_store
