"""Whatever is offered can be taken, and gives a query that both stores answer alike."""

from contextlib import ExitStack
from random import Random

import pytest

from tests.builder.user import User, zoo_of
from tests.builder.walking import STARTS, next_steps
from tests.hifun.answers import same_rows
from tests.support.datasets import Stores


@pytest.fixture(scope="module")
def on_virtuoso(own_virtuoso):
    with ExitStack() as stack:
        yield zoo_of(Stores("virtuoso", own_virtuoso, stack))


@pytest.mark.parametrize("seed", range(8))
def test_a_random_walk_never_reaches_an_error(embedded, on_virtuoso, seed):
    random, user, other = Random(seed), User(zoo_of(embedded)), User(on_virtuoso)
    user.pick(*STARTS[seed % len(STARTS)])
    asked = set()
    for _ in range(25):
        user.take(*next_steps(user.view, random))
        if user.view["sparql"] and user.view["sparql"] not in asked:
            asked.add(user.view["sparql"])
            other.view = other.look(user.view["steps"])
            assert same_rows(other.answer().rows, user.answer().rows), user.english()
            assert other.view["warnings"] == user.view["warnings"]
            assert not any("missing" in warning for warning in user.view["warnings"])
    assert len(asked) > 3
