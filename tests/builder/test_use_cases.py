import pytest

from tests.builder.use_cases import USE_CASES
from tests.builder.user import User
from tests.hifun.answers import same_rows


@pytest.mark.parametrize("name", USE_CASES)
def test_a_use_case_equals_the_sparql_beside_it(stores, embedded, name):
    case = USE_CASES[name]
    right = embedded.named("mondial").ask(case.sparql).rows
    assert right
    user = User(stores.named("mondial")).pick(*case.pattern, *case.computing)
    assert same_rows(user.answer().rows, right)
