import json
import re
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pyoxigraph
import pytest
from playwright.sync_api import expect

from sparqlens.cli.demo import shop, shop_in
from tests.support.browser import address, marks, open_page, results, shown_rows
from tests.support.datasets import SHOP
from tests.support.proxy import run_proxy

BOOKS = "(ε, id, COUNT) OVER Book"


@pytest.fixture(scope="module")
def proxy(tmp_path_factory):
    """The demo, a small library, and a dataset with no classes."""
    folder = tmp_path_factory.mktemp("explore")
    (folder / "bare.nt").write_text("<urn:a> <urn:b> <urn:c> .")
    datasets = {
        "default": shop_in(folder).datasets["default"].model_dump(mode="json", exclude_unset=True),
        "library": {"files": [str(Path(__file__).parent.parent / "explore" / "library.ttl")]},
        "bare": {"files": ["bare.nt"]},
    }
    (folder / "config.yaml").write_text(json.dumps({"datasets": datasets}))
    with run_proxy(folder / "config.yaml") as proxy:
        yield proxy


def button(scope, name):
    return scope.get_by_role("button", name=name, exact=isinstance(name, str))


def expect_text(page, query):
    expect(page.get_by_role("group", name="HIFUN text")).to_have_text(query)
    assert parse_qs(urlsplit(page.url).query)["query"] == [query]


def open_library(page, proxy, query=BOOKS):
    page.goto(address(proxy, dataset="library", tab="explore", query=query))


def quantities(path):
    """By plain SPARQL, on a store of the test's own."""
    store = pyoxigraph.Store()
    store.load(shop(), pyoxigraph.RdfFormat.TURTLE)
    query = f"PREFIX : <{SHOP}> SELECT ?g (SUM(?q) AS ?n) {{ ?i {path} ?g ; :inQuantity ?q }} GROUP BY ?g"
    return sorted([group.value.removeprefix(SHOP), n.value] for group, n in store.query(query))


def test_from_the_demos_first_page_to_the_quantity_by_branch_rolled_up_and_reopened(browser, page, proxy):
    page.goto(proxy.url)
    expect(marks(page).first).to_be_visible()

    button(page, "Sum inQuantity").click()  # the one click
    expect_text(page, "(takesPlaceAt, inQuantity, SUM) OVER Invoice")
    expect(results(page)).to_contain_text("The sum of inQuantity, over every Invoice, for each takesPlaceAt.")
    assert sorted(shown_rows(page)) == quantities(":takesPlaceAt")
    expect(button(results(page), "Bar")).to_have_attribute("aria-pressed", "true")
    expect(marks(page)).to_have_count(12)

    marks(page).first.click()
    page.get_by_role("menuitem", name="Roll up to location").click()
    expect(button(page, "Remove takesPlaceAt › location")).to_be_visible()
    by_city = quantities(":takesPlaceAt/:location")
    assert sorted(shown_rows(page)) == by_city

    with open_page(browser) as colleague:
        colleague.goto(page.url)
        expect_text(colleague, "(takesPlaceAt.location, inQuantity, SUM) OVER Invoice")
        expect(marks(colleague)).to_have_count(8)
        assert sorted(shown_rows(colleague)) == by_city


def test_the_keyboard_follows_a_path_and_the_focus_stays(page, proxy):
    open_library(page, proxy)
    button(page, re.compile("^author Person")).press("Enter")
    expect(button(page, "Ada 3")).to_be_visible()
    expect(button(page, re.compile("^author Person"))).to_be_focused()
    page.keyboard.press("Tab")
    page.keyboard.press("Tab")
    expect(button(page, "each value")).to_be_focused()

    button(page, "Group by author › citizenOf").press("Space")
    expect_text(page, "(author.citizenOf, id, COUNT) OVER Book")
    expect(button(page, "Group by author › citizenOf")).to_be_focused()
    assert shown_rows(page) == [["The North", "4"], ["south", "2"]]

    button(page, "Remove author › citizenOf").press("Enter")
    expect_text(page, BOOKS)
    expect(page.get_by_role("combobox", name="Class")).to_be_focused()
    page.go_back()
    expect_text(page, "(author.citizenOf, id, COUNT) OVER Book")


def test_a_value_stays_text_and_a_bound_can_be_typed(page, proxy):
    open_library(page, proxy)
    button(page, re.compile("^genre text")).click()
    button(page, "<b>war</b> 1").click()
    expect(button(page, "Remove genre: <b>war</b>")).to_be_visible()
    expect(page.locator(".explore b")).to_have_count(0)
    assert shown_rows(page) == [["1"]]

    button(page, "Remove genre: <b>war</b>").click()
    expect_text(page, BOOKS)
    button(page, re.compile("^price number")).click()
    page.get_by_label("price at least").fill("12")
    page.keyboard.press("Enter")
    expect_text(page, "(ε / price >= 12, id, COUNT) OVER Book")
    assert shown_rows(page) == [["3"]]


def test_a_click_before_the_last_one_is_answered_is_not_lost(page, proxy):
    open_library(page, proxy)
    expect(button(page, "Sum price")).to_be_visible()
    held = []
    page.route("**/explore", lambda route: held.append(route))
    button(page, "Group by author").click()
    button(page, "Sum price").click()
    page.unroute("**/explore")  # which lets the held requests go on
    assert held
    expect_text(page, "(author, price, SUM) OVER Book")


def test_a_suggested_view_shows_a_slice_beside_its_class_and_opens(page, proxy):
    page.set_viewport_size({"width": 400, "height": 800})
    open_library(page, proxy, "(author / ada, id, COUNT) OVER Book")
    card = page.get_by_role("group", name="Suggested views").get_by_role("listitem").first
    expect(card.locator("svg.marks")).to_have_count(2)
    assert page.evaluate("document.documentElement.scrollWidth") <= 400
    card.get_by_role("button").click()
    expect(card.get_by_role("button")).to_have_attribute("aria-pressed", "true")
    expect(page.get_by_role("group", name="HIFUN text")).to_contain_text("⊗ (ε / author = :ada)")


def test_where_clicks_have_nothing_to_change_the_tab_says_so(page, proxy):
    open_library(page, proxy, "ASK {}")
    expect(page.get_by_text("this one is SPARQL")).to_be_visible()
    button(page, "Person 3").click()
    expect_text(page, "(ε, id, COUNT) OVER Person")
    page.get_by_role("combobox", name="Dataset").select_option("bare")
    expect(page.get_by_text("This dataset has no classes")).to_be_visible()
