import pytest

from tests.builder.user import User, zoo_of


@pytest.fixture
def user(embedded):
    return User(zoo_of(embedded))


@pytest.fixture
def any_user(stores):
    """On each kind of store."""
    return User(zoo_of(stores))
